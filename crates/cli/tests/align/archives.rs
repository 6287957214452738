//! SAM, CRAM and sorted BAM as input.

use crate::support::{Folder, Record, assert_same, fastq, reverse_complement};

const CRAM_REFERENCE: &str = "--input-reference ref.fa";

/// `sorted.bam` has two read groups, whose reads have the same names.
fn with_sorted_bam(pairs: usize) -> Folder {
    let folder = Folder::with_pairs(pairs);
    folder.write("lanes", "1.fq 2.fq @RG\\tID:a\\tSM:me\nb2.fq b1.fq @RG\\tID:b\\tSM:me\\tLB:other\n");
    folder.ok("cp 1.fq b1.fq; cp 2.fq b2.fq; astern-align --lanes lanes --sort -o sorted.bam ref.fa");
    folder
}

/// The reads of a file as samtools gets them back, each with its group, in the order of their text.
fn reads_in(folder: &Folder, file: &str) -> String {
    folder.ok(&format!("samtools fastq -N -T RG {file} | paste - - - - | sort")).stdout
}

#[test]
fn every_read_comes_back_beside_its_mate() {
    let folder = with_sorted_bam(4000);
    let ran = folder.ok("astern-align ref.fa sorted.bam | tee again.sam");
    assert!(ran.header().contains(&"@RG\tID:b\tSM:me\tLB:other") && !ran.stderr.contains("warning"), "{}", ran.stderr);
    assert!(reads_in(&folder, "again.sam") == reads_in(&folder, "sorted.bam"));
    let primaries: Vec<_> = ran.records().into_iter().filter(|record| record.flag() & 0x900 == 0).collect();
    assert_eq!(primaries.len(), 16_000);
    for [first, second] in primaries.as_chunks().0 {
        assert_eq!((first.flag() & 0xC1, second.flag() & 0xC1), (0x41, 0x81));
        assert_eq!((first.name(), first.tag("RG")), (second.name(), second.tag("RG")));
    }
    let rising = primaries.windows(3).step_by(2).filter(|reads| reads[0].place() < reads[2].place()).count();
    assert!((3600..4400).contains(&rising), "{rising} of 8,000 pairs lie after the pair before them");
}

#[test]
fn the_records_owe_nothing_to_format_memory_or_threads() {
    let folder = with_sorted_bam(4000);
    folder.ok("samtools view -h sorted.bam > sorted.sam; gzip -1 < ref.fa > ref.gz
        samtools view -C -T ref.fa -o sorted.cram sorted.bam
        samtools view -O cram,version=3.1,embed_ref=1 -T ref.fa -o embedded.cram sorted.bam
        samtools view -O cram,version=2.1,no_ref=1 -o plain.cram sorted.bam");
    let records =
        |script: &str| folder.ok(script).records().into_iter().map(Record::with_sorted_tags).collect::<Vec<_>>();
    let expected = records("astern-align -t 1 ref.fa sorted.bam");
    for script in [
        "astern-align -t 5 --sort-memory 1M ref.fa sorted.bam",
        "astern-align --sort-memory 5M ref.fa sorted.sam",
        "grep -v ^@HD sorted.sam | gzip -1 | astern-align ref.fa -",
        "astern-align -t 1 --input-reference ref.fa ref.fa sorted.cram",
        "astern-align -t 3 --input-reference ref.gz ref.fa - < sorted.cram",
        "astern-align ref.fa embedded.cram",
        "astern-align ref.fa plain.cram",
    ] {
        assert_same(&records(script), &expected, script);
    }
    folder.refused("astern-align --sort-memory 1M --temp-dir none ref.fa sorted.bam", &["none", "--temp-dir"]);
}

#[test]
fn reads_that_all_have_one_name_are_kept() {
    let folder = Folder::with_pairs(0);
    folder.write("same.fq", fastq(&[("r", &folder.contig("chr1")[500..650])]).repeat(5000));
    let script = "astern-align --sort --format bam ref.fa same.fq | astern-align --sort-memory 1M ref.fa -";
    assert_eq!(folder.ok(script).records().len(), 5000);
}

#[test]
fn cram_needs_the_very_reference_that_it_was_written_with() {
    let folder = with_sorted_bam(500);
    folder.ok("samtools view -C -T ref.fa -o in.cram sorted.bam; samtools faidx ref.fa chr2 > part.fa
        sed '100y/ACGT/CATG/' ref.fa > wrong.fa; sed 's/^>chr/>/' ref.fa > renamed.fa
        head -c -38 in.cram > unmarked.cram; head -c -5000 in.cram > cut.cram
        (head -c 20000 in.cram; printf XXXX; tail -c +20005 in.cram) > damaged.cram");
    let cases: [(&str, &[&str]); 7] = [
        ("in.cram", &["in.cram", "needs its reference", "--input-reference", "ref.fa"]),
        ("--input-reference none.fa in.cram", &["none.fa", "No such file"]),
        ("--input-reference wrong.fa in.cram", &["in.cram", "'chr1'", "M5", "wrong.fa"]),
        ("--input-reference part.fa in.cram", &["in.cram", "part.fa lacks", "'chr1'"]),
        (&format!("{CRAM_REFERENCE} unmarked.cram"), &["unmarked.cram", "cut off"]),
        (&format!("{CRAM_REFERENCE} cut.cram"), &["cut.cram", "cut off"]),
        (&format!("{CRAM_REFERENCE} damaged.cram"), &["damaged.cram", "CRAM data is damaged"]),
    ];
    for (arguments, words) in cases {
        for threads in [1, 3] {
            folder.refused(&format!("astern-align -t {threads} -o out.bam ref.fa {arguments}"), words);
        }
    }
    let expected = folder.align(&format!("{CRAM_REFERENCE} ref.fa in.cram"));
    assert_same(&folder.align("--input-reference renamed.fa ref.fa in.cram"), &expected, "other names");
}

#[test]
fn a_damaged_container_is_not_the_end_of_a_cram_file() {
    let folder = with_sorted_bam(500);
    let script = "samtools view -O cram,seqs_per_slice=100 -T ref.fa --write-index -o in.cram sorted.bam
        gzip -d < in.cram.crai | awk 'NR == 9 { print $4 }'";
    let container: usize = folder.ok(script).stdout.trim().parse().unwrap();
    for offset in [0, 3, 6, 12, 30] {
        let mut bytes = std::fs::read(folder.path("in.cram")).unwrap();
        bytes[container + offset] ^= 1;
        folder.write("bad.cram", bytes);
        folder.refused(
            &format!("astern-align -t 3 {CRAM_REFERENCE} -o out.bam ref.fa bad.cram"),
            &["CRAM data is damaged"],
        );
    }
}

#[test]
fn a_read_whose_mate_is_gone_is_aligned_alone() {
    let folder = Folder::with_pairs(3000);
    folder.ok(r#"astern-align ref.fa 1.fq 2.fq > all.sam
        awk '$1 != "pair2900" || int($2 / 64) % 2' all.sam > lone.sam; samtools sort -o lone.bam lone.sam
        (cat lone.sam; awk '$1 == "pair2900" && int($2 / 128) % 2' all.sam) > apart.sam"#);
    for file in ["lone.sam", "lone.bam"] {
        let ran = folder.ok(&format!("astern-align ref.fa {file}"));
        let records = ran.records();
        let single: Vec<_> = records.iter().filter(|record| record.flag() & 1 == 0).map(Record::name).collect();
        assert_eq!(single, ["pair2900"]);
        assert!(ran.stderr.lines().any(|line| line.contains("warning") && line.contains("pair2900")), "{}", ran.stderr);
    }
    let last = folder.ok("grep -vc ^@ apart.sam").stdout;
    folder.refused("astern-align -o out.bam ref.fa apart.sam", &[&format!("record {}:", last.trim()), "samtools sort"]);
}

#[test]
fn the_record_at_fault_is_named() {
    let folder = Folder::with_pairs(0);
    let line =
        |name: &str, flag: u16, qualities: &str| format!("{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\tACGT\t{qualities}\n");
    let good = ["@HD\tVN:1.6\n", &line("a", 4, "IIII"), &line("a", 0x904, "IIII")].concat();
    for (last, cause) in [(line("b", 4, "III"), "no valid SAM"), (line("b", 4, "IIII").replace("ACGT", "AC=T"), "'='")]
    {
        folder.write("bad.sam", good.clone() + &last);
        folder.refused("astern-align -o out.bam ref.fa bad.sam", &["bad.sam, record 3", cause]);
    }
}

#[test]
fn per_base_tags_follow_the_bases_from_either_strand() {
    let folder = Folder::with_pairs(0);
    let (bases, qualities) = (&folder.contig("chr1")[1000..1060], ('0'..).take(60).collect::<String>());
    let backwards: String = qualities.chars().rev().collect();
    let sam: String = [(bases, &qualities, 0), (&reverse_complement(bases), &backwards, 16)]
        .map(|(bases, qualities, flag)| {
            format!("r{flag}\t{flag}\told\t1\t9\t60M\t*\t0\t0\t{bases}\t{qualities}\tOQ:Z:{qualities}\tE2:Z:{bases}\tCO:Z:é\n")
        })
        .concat();
    folder.write("in.sam", format!("@SQ\tSN:old\tLN:60\n{sam}"));
    let records = folder.align("ref.fa in.sam");
    assert_eq!(records.len(), 2);
    for record in records {
        assert_eq!((record.flag(), record.bases(), record.qualities()), (0, bases, &*qualities));
        assert_eq!(["OQ", "E2", "CO"].map(|name| record.tag(name).unwrap()), [&*qualities, bases, "é"]);
    }
}

#[test]
fn headers_are_inherited_and_mended() {
    let folder = Folder::with_pairs(0);
    let header = "@RG\tID:a\tDS:\tSM:old\n@PG\tID:bwa\tCL:bwa mem -R @RG\tID:a\tSM:old ref\n@PG\tID:md\tPP:bwa\n@PG\tID:x\tPP:gone\n";
    let mut bam = [b"BAM\x01", &(header.len() as u32).to_le_bytes()[..], header.as_bytes(), &[0; 4]].concat();
    folder.write("in.bam", &bam);
    let ran = folder.ok("astern-align --sample new ref.fa in.bam | samtools view -H");
    let expected =
        ["@RG\tID:a\tSM:new", "@PG\tID:bwa\tCL:bwa mem -R @RG\\tID:a\\tSM:old ref", "@PG\tID:md\tPP:bwa", "@PG\tID:x"];
    assert_eq!(ran.header()[4..8], expected);
    assert!(!ran.stderr.contains("[W::"), "{}", ran.stderr);

    let at = bam.windows(3).position(|text| text == b"old").unwrap();
    bam[at] = b'c';
    folder.write("other.bam", bam);
    folder.ok("cp in.bam same.bam");
    folder.refused("astern-align ref.fa *.bam", &["in.bam and other.bam", "ID 'a'"]);
}
