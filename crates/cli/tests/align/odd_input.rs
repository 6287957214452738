//! Unusual files that must work.

use crate::support::{Folder, assert_same, fastq, random_bases, reverse_complement};

#[test]
fn no_reads_give_a_header() {
    let folder = Folder::with_pairs(0);
    folder.ok(r"gzip < 1.fq > empty.gz; bgzip < 1.fq > empty.bgz; printf '\n\n' > blank");
    for reads in ["1.fq", "1.fq 2.fq", "empty.gz", "empty.bgz blank", "-p - < /dev/null", "/dev/null /dev/null"] {
        let ran = folder.ok(&format!("astern-align ref.fa {reads}"));
        assert_eq!(ran.header()[..2], ["@HD\tVN:1.6\tSO:unsorted\tGO:query", "@SQ\tSN:chr1\tLN:33980"]);
        assert_eq!(ran.records(), []);
    }
    for out in ["out.bam", "out.cram"] {
        let script = format!("astern-align --sort --mark-duplicates -o {out} ref.fa 1.fq; samtools view -c {out} chr1");
        assert_eq!(folder.ok(&script).stdout, "0\n");
    }
}

#[test]
fn a_read_with_nothing_to_align_is_unmapped_beside_its_mate() {
    let folder = Folder::with_pairs(0);
    let good = &folder.contig("chr1")[1000..1150];
    for bases in ["", "A", &"N".repeat(150)] {
        folder.write("1.fq", fastq(&[("p", bases), ("q", good)]));
        folder.write("2.fq", fastq(&[("p", good), ("q", bases)]));
        let records = folder.align("ref.fa 1.fq 2.fq");
        let seen: Vec<_> = records.iter().map(|record| (record.flag(), record.place())).collect();
        let (unmapped, mapped) = (("chr1", 1001, "*"), ("chr1", 1001, "150M"));
        assert_eq!(seen, [(69, unmapped), (137, mapped), (73, mapped), (133, unmapped)]);
        assert_eq!(records[0].bases(), if bases.is_empty() { "*" } else { bases });
        assert_same(
            &folder.ok("astern-align --format bam ref.fa 1.fq 2.fq | samtools view").records(),
            &records,
            bases,
        );
    }
}

#[test]
fn one_pair_of_unequal_mates_is_proper() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr1");
    folder.write("1.fq", fastq(&[("p", &contig[1000..1250])]));
    folder.write("2.fq", fastq(&[("p", &reverse_complement(&contig[1340..1400]))]));
    let records = folder.align("ref.fa 1.fq 2.fq");
    assert_eq!(records[0].0[..9], ["p", "99", "chr1", "1001", "60", "250M", "=", "1341", "400"]);
    assert_eq!(records[1].0[..9], ["p", "147", "chr1", "1341", "60", "60M", "=", "1001", "-400"]);
    assert_eq!(
        (records[1].bases(), records[1].tag("MC"), records[1].tag("MQ")),
        (&contig[1340..1400], Some("250M"), Some("60"))
    );
}

#[test]
fn an_insert_shorter_than_the_reads_has_its_adapters_clipped() {
    let folder = Folder::with_pairs(0);
    let insert = &folder.contig("chr1")[2000..2080];
    folder.write("1.fq", fastq(&[("p", &format!("{insert}{}", "N".repeat(70)))]));
    folder.write("2.fq", fastq(&[("p", &format!("{}{}", reverse_complement(insert), "N".repeat(70)))]));
    let records = folder.align("ref.fa 1.fq 2.fq");
    assert_eq!((records[0].flag(), records[0].place()), (99, ("chr1", 2001, "80M70S")));
    assert_eq!((records[1].flag(), records[1].place()), (147, ("chr1", 2001, "70S80M")));
}

#[test]
fn reads_of_every_length_up_to_the_limit() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chr2");
    let lengths = [40, 10_000, 151, 33, 1000, 64];
    folder.write("1.fq", fastq(&lengths.map(|length| ("r", &contig[100..100 + length]))));
    let records = folder.align("ref.fa 1.fq");
    assert_eq!(records.len(), lengths.len());
    for (record, length) in records.iter().zip(lengths) {
        assert_eq!(record.place(), ("chr2", 101, &*format!("{length}M")));
    }
}

#[test]
fn a_million_equal_reads() {
    let folder = Folder::with_pairs(0);
    folder.write("1.fq", fastq(&[("r", &folder.contig("chr1")[500..540])]).repeat(1_000_000));
    let ran = folder.ok("astern-align ref.fa 1.fq | grep -v '^@' | cut -f 2-4 | uniq -c");
    assert_eq!(ran.stdout.split_whitespace().collect::<Vec<_>>(), ["1000000", "0", "chr1", "501"]);
}

#[test]
fn odd_contigs() {
    let folder = Folder::with_pairs(0);
    let (long, short) = (random_bases(1, 1000), random_bases(2, 60));
    folder.write("odd.fa", format!(">gap\n{}\n>empty\n>long\n{long}\n>short\n{short}\n>last\n", "N".repeat(300)));
    let (over_end, around) =
        (format!("{}{}", &long[900..], &short[..20]), format!("{}{short}{}", &long[990..], "ACGT"));
    folder.write("1.fq", fastq(&[("over_end", &over_end), ("around", &around)]));
    let ran = folder.ok("astern-align odd.fa 1.fq");
    assert!(ran.stderr.lines().any(|line| line.contains("warning") && line.contains("empty, last")), "{}", ran.stderr);
    assert_eq!(ran.header()[1..4], ["@SQ\tSN:gap\tLN:300", "@SQ\tSN:long\tLN:1000", "@SQ\tSN:short\tLN:60"]);
    assert!(ran.header()[4].starts_with("@PG"));
    let records = ran.records();
    assert_eq!(
        records.iter().map(|record| record.place()).collect::<Vec<_>>(),
        [("long", 901, "100M20S"), ("short", 1, "10S60M4S")]
    );
}

#[test]
fn a_genome_of_twenty_bases() {
    let folder = Folder::with_pairs(100);
    folder.write("tiny.fa", ">t\nACGGTCATTGCAGGATCCTA\n");
    assert_eq!(folder.align("tiny.fa 1.fq 2.fq").iter().filter(|record| record.flag() & 4 != 0).count(), 200);
    folder.write("whole.fq", fastq(&[("r", "ACGGTCATTGCAGGATCCTA")]));
    assert_eq!(folder.align("-T 20 tiny.fa whole.fq")[0].place(), ("t", 1, "20M"));
}

#[test]
fn nm_and_md_are_those_of_samtools_calmd() {
    let folder = Folder::new();
    let mut letters = folder.contig("chr1");
    for (i, letter) in (200..30_000).step_by(97).zip("RYSWKMBDHVN".chars().cycle()) {
        letters.replace_range(i..=i, &letter.to_string());
    }
    folder.write("iupac.fa", format!(">chr1\n{letters}\n"));
    let ours = folder.ok("astern-align iupac.fa 1.fq 2.fq | tee out.sam").records();
    assert!(ours.iter().any(|record| record.tag("MD").is_some_and(|md| md.contains('R'))));
    assert_same(&ours, &folder.ok("samtools calmd out.sam iupac.fa").records(), "calmd");
}

#[test]
fn the_command_line_stays_one_header_line() {
    let folder = Folder::with_pairs(1);
    let ran = folder
        .ok(r"mv 1.fq $'a\tb\nc.fq'; astern-align -R $'@RG\tID:x' ref.fa $'a\tb\nc.fq' | samtools view -h --no-PG");
    let program = ran.header().pop().unwrap();
    assert!(program.ends_with(concat!("\t", r"CL:astern-align -R @RG\tID:x ref.fa a\tb\nc.fq")), "{program}");
    assert_eq!(ran.records().len(), 1);
}

#[test]
fn names_that_sam_forbids_and_samtools_takes_get_a_warning() {
    let folder = Folder::with_pairs(0);
    let bases = random_bases(1, 500);
    folder.write("1.fq", fastq(&[("r@é", &bases[100..200])]));
    for name in ["A/duck/1/2020(H5N8)", "chr1:100-2100(+)", "otu1;size=12", "a,b", "[a]\"b\""] {
        folder.write("odd.fa", format!(">{name}\n{bases}\n"));
        let ran = folder.ok("astern-index odd.fa; astern-align --sort -o out.bam odd.fa 1.fq; samtools view out.bam");
        assert_eq!((ran.records()[0].name(), ran.records()[0].place()), ("r@é", (name, 101, "100M")));
        for word in [name, "read names"] {
            assert!(ran.stderr.lines().any(|line| line.contains("warning") && line.contains(word)), "{}", ran.stderr);
        }
    }
}

#[test]
fn our_own_header_can_be_given_again() {
    let folder = Folder::with_pairs(1);
    let first = folder.ok(r"astern-align -R '@RG\tID:a\tDS:C:\\temp' -H '@CO\ta\\nb' ref.fa 1.fq | tee first.sam");
    let first = first.header();
    assert_eq!(first[4], "@RG\tID:a\tDS:C:\\temp");
    for given in ["first.sam", r#""$(grep ^@ first.sam)""#] {
        let second = folder.ok(&format!("astern-align -H {given} ref.fa 1.fq"));
        let kept: Vec<_> = second.header().into_iter().filter(|line| !line.contains("ID:astern-align.1")).collect();
        assert_eq!(kept, first);
    }
}

#[test]
fn the_list_of_alt_contigs_may_be_named_as_in_the_broad_bundle() {
    let folder = Folder::with_pairs(0);
    let bases = random_bases(1, 2000);
    folder.write("alt.fa", format!(">c\n{bases}\n>c_alt\n{}\n", &bases[500..1500]));
    folder.write("1.fq", fastq(&[("r", &bases[1000..1100])]));
    assert_eq!(folder.align("alt.fa 1.fq")[0].mapq(), 0);
    folder.write("alt.fa.64.alt", "c_alt\t0\tc\n");
    let records = folder.align("alt.fa 1.fq");
    assert_eq!((records[0].place().0, records[0].mapq()), ("c", 60));
}
