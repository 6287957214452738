//! Adapters, read structures and merging.

use std::collections::HashSet;

use crate::support::{Folder, Record, assert_same, fastq, reverse_complement};

const ADAPTERS: [&str; 2] = ["AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"];
const ANCIENT: &str = r#"ref.fa "$DATA"/ancient_[12].fq.gz"#;
const UMIS: &str = r#"--read-structure 4M2S+T,4M2S+T ref.fa "$DATA"/umi_[12].fq.gz"#;

/// Writes `1.fq` and `2.fq`, with 100 bases from each end of these inserts.
fn sequence(folder: &Folder, inserts: &[&str]) {
    for (mate, adapter) in ADAPTERS.iter().enumerate() {
        let strand = |insert: &str| if mate == 0 { insert.to_owned() } else { reverse_complement(insert) };
        let read =
            |(number, insert)| fastq(&[(&format!("r{number}"), &format!("{:G<100.100}", strand(insert) + adapter))]);
        folder.write(&format!("{}.fq", mate + 1), inserts.iter().copied().enumerate().map(read).collect::<String>());
    }
}

fn cigars(records: &[Record]) -> Vec<&str> {
    records.iter().map(|record| record.place().2).collect()
}

/// samtools finds nothing to correct in `NM`, `MD`, or the fields that describe the mate.
pub fn assert_consistent(folder: &Folder, arguments: &str) {
    let ours = folder.ok(&format!("astern-align {arguments} | tee out.sam")).records();
    let fixed = folder.ok("samtools fixmate -p -O sam out.sam - | samtools calmd - ref.fa").records();
    let telling = |records: Vec<Record>| -> Vec<_> {
        let tags = |it: &Record| ["NM", "MD", "MC"].map(|name| it.tag(name).unwrap_or("*").to_owned());
        records.iter().filter(|it| it.flag() & 0x904 == 0).map(|it| Record([&it.0[..11], &tags(it)].concat())).collect()
    };
    assert_same(&telling(ours), &telling(fixed), arguments);
}

#[test]
fn adapters_are_clipped_or_removed_and_no_read_is_dropped() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    sequence(&folder, &[&contig[100..125], &contig[300..399], "", &contig[500..700]]);
    let clipped = folder.align("ref.fa 1.fq 2.fq");
    assert_eq!(cigars(&clipped), ["25M75S", "75S25M", "99M1S", "1S99M", "*", "*", "100M", "100M"]);
    assert!(clipped.iter().all(|record| record.bases().len() == 100));
    assert_eq!((clipped[0].flag(), &*clipped[0].0[8], clipped[0].tag("MC")), (99, "25", Some("75S25M")));

    let removed = folder.align("--trim ref.fa 1.fq 2.fq");
    assert_eq!(cigars(&removed), ["25M", "25M", "99M", "99M", "*", "*", "100M", "100M"]);
    assert_eq!([removed[1].bases(), removed[4].bases(), removed[5].qualities()], [&contig[100..125], "*", "*"]);
    assert_eq!(cigars(&folder.align("--adapter none ref.fa 1.fq 2.fq"))[2..4], ["100M", "100M"]);
}

#[test]
fn the_reference_tells_a_short_adapter_from_a_dovetail() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    let start = (1000..).find(|&start| &contig[start + 98..start + 100] != "AG").unwrap();
    sequence(&folder, &[&contig[start..start + 98]]);
    assert_eq!(cigars(&folder.align("ref.fa 1.fq 2.fq")), ["98M2S", "2S98M"]);
    assert_eq!(cigars(&folder.align("--trim ref.fa 1.fq 2.fq")), ["98M", "98M"]);
    for shift in [1, 2, 30] {
        folder.write("1.fq", fastq(&[("r", &contig[start + shift..][..100])]));
        folder.write("2.fq", fastq(&[("r", &reverse_complement(&contig[start..][..100]))]));
        assert_eq!(cigars(&folder.align("--trim ref.fa 1.fq 2.fq")), ["100M", "100M"]);
    }
}

#[test]
fn a_mate_that_fits_the_reference_stays_whole_whatever_the_other_runs_into() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    let dimer = format!("{:G<100.100}", format!("ACACTGTATACGC{}", ADAPTERS[0]));
    let noisy = format!("{}{}", &contig[1040..1100], crate::support::random_bases(1, 40));
    for first in [dimer, noisy] {
        folder.write("1.fq", fastq(&[("r", &first)]));
        folder.write("2.fq", fastq(&[("r", &reverse_complement(&contig[1000..1100]))]));
        assert_eq!(cigars(&folder.align("ref.fa 1.fq 2.fq"))[1], "100M");
    }
}

#[test]
fn an_indel_at_the_start_of_one_mates_adapter_does_not_hide_it() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    let insert = &contig[1000..1060];
    // Errors at its start keep the second mate from showing the overlap.
    let second = reverse_complement(&format!("{}{}", &insert[..44], reverse_complement(&insert[44..])));
    folder.write("1.fq", fastq(&[("r", &format!("{insert}{}", &ADAPTERS[0][..30]))]));
    for tail in ["AGATCGAAGAGCGTCGTGTAGGGAAAGAGT", "AGATACGGAAGAGCGTCGTGTAGGGAAAGA"] {
        folder.write("2.fq", fastq(&[("r", &format!("{second}{tail}"))]));
        let records = folder.align("--trim ref.fa 1.fq 2.fq");
        assert_eq!([records[0].bases().len(), records[1].bases().len()], [60, 60], "{tail}");
    }
}

#[test]
fn a_last_base_that_differs_is_an_adapter_only_in_a_read_of_full_length() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    let end = 1000 + contig[1000..].find('G').unwrap();
    let ending_in_a = |length: usize| format!("{}A", &contig[end + 1 - length..end]);
    let with_adapter = format!("{}{}", &contig[100..170], &ADAPTERS[0][..30]);
    folder.write("1.fq", fastq(&[("a", &with_adapter), ("raw", &ending_in_a(100)), ("merged", &ending_in_a(60))]));
    assert_eq!(cigars(&folder.align("ref.fa 1.fq")), ["70M30S", "99M1S", "60M"]);
}

#[test]
fn fewer_adapter_bases_are_missed_than_by_fastp_and_cutadapt() {
    let folder = Folder::with_pairs(0);
    let table = folder.ok(r#"export PYTHONDONTWRITEBYTECODE=1
        "$DATA/../benchmarks/simulate" ref.fa sim --fragments 4000 --insert 170 --chimeras 0
        "$DATA/../benchmarks/adapters" ref.fa sim_1.fq sim_2.fq"#);
    let figures = |line: &str| line.split('|').skip(4).filter_map(|cell| cell.trim().parse().ok()).collect();
    let rows: Vec<Vec<u64>> = table.stdout.lines().skip(2).map(figures).collect();
    assert_eq!(rows.len(), 6);
    for [ours, peers @ ..] in rows.as_chunks::<3>().0 {
        assert!(peers.iter().all(|peer| ours[0] < peer[0] && ours[1] <= peer[1]), "{}", table.stdout);
    }
}

#[test]
fn trimmed_records_are_consistent_and_the_same_on_any_threads() {
    let folder = Folder::with_pairs(0);
    for options in ["", "--trim", "--merge"] {
        assert_consistent(&folder, &format!("{options} {ANCIENT}"));
    }
    folder.ok(r#"for mate in 1 2; do for copy in {1..9}; do gzip -dc "$DATA"/{ancient,umi}_$mate.fq.gz; done > $mate.fq; done"#);
    let with = |threads: u32| folder.align(&format!("-t {threads} --trim --merge ref.fa 1.fq 2.fq"));
    assert_same(&with(3), &with(1), "threads");
}

#[test]
fn tags_that_run_along_a_read_are_trimmed_with_it() {
    let folder = Folder::with_pairs(0);
    let read = format!("ACGT{}{}", &folder.contig("chrM")[100..150], ADAPTERS[0]);
    let original = format!("####{}{}", "ABCDE".repeat(10), "!".repeat(ADAPTERS[0].len()));
    folder.write("1.fq", fastq(&[(&format!("r OQ:Z:{original}\tMM:Z:C+m,0;\tRX:Z:TT"), &read)]));
    let record = &folder.align("-C --trim --read-structure 4M+T ref.fa 1.fq")[0];
    assert_eq!(["OQ", "MM", "RX"].map(|name| record.tag(name)), [Some(&original[4..54]), None, Some("ACGT")]);
}

#[test]
fn inline_umis_tell_molecules_and_their_strands_apart() {
    let folder = Folder::with_pairs(0);
    let records = folder.align(&format!("--mark-duplicates --umi RX --duplex {UMIS}"));
    let first_read =
        folder.ok(r#"gzip -dc "$DATA"/umi_[12].fq.gz | grep -A1 -x '@molecule0.0' | grep '^[ACGT]'"#).stdout;
    let reads: Vec<_> = first_read.lines().collect();
    assert_eq!(records[1].tag("RX"), Some(&*format!("{}-{}", &reads[0][..4], &reads[1][..4])));
    assert!([reads[0][6..].to_owned(), reverse_complement(&reads[0][6..])].contains(&records[0].bases().to_owned()));

    let kept: Vec<_> = records.iter().filter(|record| record.flag() & 0xD40 == 0x40).collect();
    let molecules: HashSet<_> = kept.iter().map(|record| record.name().split('.').next()).collect();
    assert_eq!(molecules.len(), 120);
    // A UMI with two errors makes a molecule of its own.
    assert!(kept.len() <= 122, "{}", kept.len());
}

#[test]
fn merged_reads_have_the_length_of_their_insert() {
    let records = Folder::with_pairs(0).align(&format!("--merge {ANCIENT}"));
    let merged: Vec<_> = records.iter().filter(|record| record.flag() & 1 == 0).collect();
    assert!(merged.len() >= 298, "{}", merged.len());
    assert!(merged.iter().all(|record| record.name().ends_with(&format!(".{}", record.bases().len()))));
}

#[test]
fn merged_reads_are_duplicates_only_if_both_ends_agree() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    let turned = reverse_complement(&contig[100..160]);
    sequence(&folder, &[&contig[100..160], &contig[100..161], &contig[99..160], &contig[100..160], &turned]);
    let records = folder.align("--merge --mark-duplicates --duplicate-metrics m.txt --stats s.json ref.fa 1.fq 2.fq");
    assert_eq!(records.iter().map(Record::flag).collect::<Vec<_>>(), [0, 0, 0, 0x400, 0x410]);
    assert!(folder.read("m.txt").contains("\t5\t0\t0\t0\t2\t0\t0\t0.4\t"), "{}", folder.read("m.txt"));
    assert!(folder.read("s.json").contains("\"duplicates\": 2,"));
}

#[test]
fn faulty_settings_are_refused() {
    let folder = Folder::with_pairs(10);
    folder
        .refused("astern-align --read-structure 8M150T -o out.sam ref.fa 1.fq 2.fq", &["8M150T needs 158", "has 150"]);
    for (options, words) in [
        ("--adapter AGATCGGAAGXGC", "not 'X'"),
        ("--read-structure 8M", "one T segment"),
        ("--max-edits 1 --primers p.bed", "--primers"),
    ] {
        let ran = folder.run(&format!("astern-align {options} ref.fa 1.fq 2.fq"));
        assert!(ran.code == Some(2) && ran.stdout.is_empty() && ran.stderr.contains(words), "{}", ran.stderr);
    }
}
