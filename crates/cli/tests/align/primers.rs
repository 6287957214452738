//! `--primers`.

use crate::support::{Folder, fastq, reverse_complement};
use crate::trimming::assert_consistent;

const AMPLICONS: &str = r#"ref.fa "$DATA"/amplicon_[12].fq.gz"#;
/// In ARTIC's first layout, which has no strands. The two amplicons overlap from 180 to 220.
const SCHEME: &str = "chrM\t100\t120\tx_1_LEFT\tx_1\nchrM\t200\t220\tx_1_RIGHT\tx_1\n\
    chrM\t160\t180\tx_2_LEFT\tx_2\nchrM\t164\t186\tx_2_LEFT_alt1\tx_2\nchrM\t300\t320\tx_2_RIGHT\tx_2\n";

#[test]
fn the_consensus_is_that_after_ivar_trim() {
    let folder = Folder::with_pairs(0);
    assert_consistent(&folder, &format!(r#"--primers "$DATA/primers.bed" {AMPLICONS}"#));
    folder.ok(&format!(
        r#"# ivar looks at the first contig only.
        samtools faidx ref.fa chrM > chrM.fa && mv chrM.fa ref.fa && astern-index ref.fa
        astern-align --sort -o plain.bam {AMPLICONS}
        astern-align --sort -o ours.bam --primers "$DATA/primers.bed" {AMPLICONS}
        ivar trim -i plain.bam -b "$DATA/primers.bed" -q 0 -p trimmed
        samtools sort -o theirs.bam trimmed.bam
        for name in plain ours theirs; do
            samtools mpileup -A -Q 0 $name.bam | ivar consensus -t 0.75 -m 5 -i sample -p $name
        done"#
    ));
    assert_eq!(folder.read("ours.fa"), folder.read("theirs.fa"));
    let is_unmixed =
        |name: &str| folder.read(name).lines().skip(1).all(|line| line.chars().all(|it| "ACGT".contains(it)));
    assert!(folder.read("ours.fa").len() > 2500 && is_unmixed("ours.fa") && !is_unmixed("plain.fa"));
}

#[test]
fn only_the_primers_of_a_reads_own_amplicon_are_clipped() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    folder.write("p.bed", SCHEME);
    let with_gap = format!("{}{}", &contig[100..120], &contig[123..200]);
    for (read, expected) in [
        (contig[100..220].to_owned(), (121, "20S80M20S")),
        (contig[160..210].to_owned(), (181, "20S30M")),
        (contig[165..260].to_owned(), (187, "21S74M")),
        (reverse_complement(&contig[170..320]), (187, "16S114M20S")),
        (contig[130..210].to_owned(), (131, "70M10S")),
        (contig[400..500].to_owned(), (401, "100M")),
    ] {
        folder.write("1.fq", fastq(&[("r", &read)]));
        let records = folder.align("--primers p.bed ref.fa 1.fq");
        assert_eq!(records[0].place(), ("chrM", expected.0, expected.1));
    }
    folder.write("1.fq", fastq(&[("r", &with_gap)]));
    assert_consistent(&folder, "--primers p.bed ref.fa 1.fq");
    assert!(!folder.read("out.sam").contains("S3D"));
}

#[test]
fn a_read_that_is_all_primer_is_unmapped() {
    let folder = Folder::with_pairs(0);
    let contig = folder.contig("chrM");
    folder.write("p.bed", "chrM\t100\t140\ta_LEFT\nchrM\t300\t320\ta_RIGHT\n");
    folder.write("1.fq", fastq(&[("r", &contig[100..140])]));
    folder.write("2.fq", fastq(&[("r", &reverse_complement(&contig[220..320]))]));
    let records = folder.align("--primers p.bed ref.fa 1.fq 2.fq");
    assert_eq!([records[0].flag(), records[1].flag()], [0x65, 0x99]);
    assert_eq!([records[0].place(), records[1].place()], [("chrM", 221, "*"), ("chrM", 221, "80M20S")]);
}

#[test]
fn a_faulty_bed_file_is_refused_before_any_output() {
    let folder = Folder::with_pairs(10);
    for option in ["--primers", "--sort --qc qc --targets"] {
        for (text, words) in [
            ("M\t1\t20\ta_LEFT\nM\t80\t99\ta_RIGHT\n", &["p.bed, line 1", "no contig 'M'", "'chrM'"][..]),
            ("chrM\t1\t20\ta_LEFT\nchrM\t99\t80\ta_RIGHT\n", &["p.bed, line 2", "not above the start"]),
        ] {
            folder.write("p.bed", text);
            let script = format!("astern-align {option} p.bed ref.fa 1.fq 2.fq");
            folder.refused(&script, words);
            assert_eq!(folder.run(&script).stdout, "");
        }
    }
}
