//! Whether two files are mates or two lanes, and which files are not the sample's reads.

use crate::support::{Folder, Record, assert_same};

fn count(records: &[Record], flags: u16) -> usize {
    records.iter().filter(|record| record.flag() & (0x900 | flags) == flags).count()
}

/// `a.fq` and `b.fq` have 50 interleaved pairs each.
fn with_interleaved_lanes() -> Folder {
    let folder = Folder::with_pairs(100);
    folder.ok("samtools import -1 1.fq -2 2.fq | samtools fastq > all.fq; head -n 400 all.fq > a.fq; tail -n 400 all.fq > b.fq");
    folder
}

#[test]
fn two_interleaved_files_are_two_lanes() {
    let folder = with_interleaved_lanes();
    folder.ok("samtools import -s a.fq | samtools fastq | awk 'NR % 4 == 2 { gsub(/^..../, \"ACGT\") } 1' > alike.fq");
    for files in ["a.fq b.fq", "<(cat a.fq) <(gzip < b.fq)", "a.fq alike.fq"] {
        let ran = folder.ok(&format!("astern-align -p --sample me ref.fa {files}"));
        assert_eq!((count(&ran.records(), 1), ran.read_groups().len()), (200, 2), "{files}");
    }
}

#[test]
fn with_p_only_a_mate_file_is_ignored() {
    let folder = with_interleaved_lanes();
    let ran = folder.ok("astern-align -p ref.fa 1.fq 2.fq");
    ran.assert_warns(&["ignored", "2.fq"]);
    assert_same(&ran.records(), &folder.align("ref.fa 1.fq"), "as bwa");
    folder.ok("head -n 200 1.fq > x.fq; tail -n 200 1.fq > y.fq");
    assert_eq!(count(&folder.align("-p ref.fa x.fq y.fq"), 0), 100);
    folder.write("sheet", "a.fq @RG\\tID:a\n1.fq 2.fq @RG\\tID:b\n");
    assert_eq!(count(&folder.align("-p --lanes sheet ref.fa"), 1), 300);
}

#[test]
fn the_flags_say_whether_two_archives_are_mates() {
    let folder = with_interleaved_lanes();
    folder.ok("for lane in a b; do samtools import -R $lane -s $lane.fq -o $lane.bam; done
        samtools import -R c -s a.fq -o alike.sam
        samtools view -f 64 -o first.bam a.bam; samtools view -f 128 -o second.bam a.bam
        for lane in 1 2; do sed 's,/[12]$,,' $lane.fq | samtools import -R $lane -0 - -o $lane.bam; done");
    for (files, groups) in [("a.bam b.bam", ["a", "b"]), ("a.bam - < alike.sam", ["a", "c"])] {
        let records = folder.align(&format!("ref.fa {files}"));
        let in_group =
            |group| records.iter().filter(|record| record.tag("RG") == Some(group)).cloned().collect::<Vec<_>>();
        assert_eq!(groups.map(|group| count(&in_group(group), 1)), [100, 100], "{files}");
    }
    let singles = folder.align("ref.fa 1.bam 2.bam");
    assert_eq!((count(&singles, 0), count(&singles, 1)), (200, 0));
    for files in ["first.bam second.bam", "second.bam first.bam"] {
        assert_same(&folder.align(&format!("ref.fa {files}")), &folder.align("ref.fa a.bam"), files);
    }
    folder.write("sheet", "a.bam b.bam @RG\\tID:a\n");
    folder.refused("astern-align -o out.bam --lanes sheet ref.fa", &["a.bam", "both reads", "line of its own"]);
}

#[test]
fn index_reads_and_umis_are_no_mates() {
    let folder = Folder::with_pairs(100);
    folder.ok("cp 1.fq me_S1_L001_R1_001.fq; awk 'NR % 2 == 0 { $0 = substr($0, 1, 8) } 1' 2.fq | tee umi.fq > me_S1_L001_I1_001.fq");
    let ran = folder.ok("astern-align --sample me ref.fa me_*");
    assert_eq!((count(&ran.records(), 0), count(&ran.records(), 1)), (100, 0));
    assert!(ran.stderr.contains("left out: me_S1_L001_I1_001.fq"), "{}", ran.stderr);
    folder.ok("astern-align ref.fa 1.fq umi.fq").assert_warns(&["umi.fq", "8 bases"]);
}

#[test]
fn the_same_end_of_two_lanes_is_no_pair() {
    let folder = Folder::with_pairs(100);
    folder.ok("head -n 200 1.fq > me_S1_L001_R1_001.fq; tail -n 200 1.fq > me_S1_L002_R1_001.fq
        for mate in 1 2; do awk 'NR % 4 == 1 { $0 = \"@r\" NR \"/1\" } 1' $mate.fq > lane$mate.fq; done");
    let ran = folder.ok("astern-align --sample me ref.fa me_*");
    assert_eq!((count(&ran.records(), 0), count(&ran.records(), 1), ran.read_groups().len()), (100, 0, 2));
    folder.ok("astern-align ref.fa lane1.fq lane2.fq").assert_warns(&["read 1", "--lanes"]);
}

#[test]
fn other_samples_reads_stay_out() {
    let folder = Folder::with_pairs(100);
    folder.ok("for mate in 1 2; do head -n 200 $mate.fq > me_S1_L001_R${mate}_001.fq
        tail -n 200 $mate.fq | tee Undetermined_S0_L001_R${mate}_001.fq > you_S2_L001_R${mate}_001.fq; done");
    let ran = folder.ok("astern-align --sample me ref.fa me_* Undetermined_*");
    ran.assert_warns(&["left out", "Undetermined_S0_L001_R1_001.fq"]);
    assert_same(&ran.records(), &folder.align("--sample me ref.fa me_*"), "undetermined");
    assert_eq!(count(&folder.align("ref.fa Undetermined_*"), 1), 100);
    folder.refused("astern-align --sample me -o out.bam ref.fa me_* you_*", &["'me' and 'you'", "--lanes"]);
}

#[test]
fn a_copy_of_an_archive_is_pointed_out() {
    let folder = with_interleaved_lanes();
    folder.ok("for lane in a b; do astern-align -p --sort -R \"@RG\\tID:$lane\" -o $lane.bam ref.fa $lane.fq; done
        samtools view -h a.bam > copy.sam");
    for files in ["a.bam b.bam copy.sam", "a.bam copy.sam"] {
        folder.ok(&format!("astern-align ref.fa {files}")).assert_warns(&["a.bam and copy.sam", "a copy"]);
    }
}
