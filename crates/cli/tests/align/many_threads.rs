//! With many workers, helpers inflate gzip files and write the output. Nothing but the time may change.

use crate::support::{Folder, assert_same};

/// Several blocks of reads, in several parts of each gzip file.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.ok("for m in 1 2; do cat $m.fq $m.fq $m.fq $m.fq $m.fq $m.fq | gzip -1 > $m.fq.gz; done");
    assert!(folder.path("1.fq.gz").metadata().unwrap().len() > 600_000);
    folder
}

#[test]
fn each_kind_of_file_gets_the_records_of_one_thread() {
    let folder = folder();
    let (expected, align) = (folder.align("-t 1 ref.fa 1.fq.gz 2.fq.gz"), "astern-align -t 32 ref.fa 1.fq.gz 2.fq.gz");
    for script in [
        format!("{align} -o a.sam; cat a.sam"),
        format!("{align} >> appended.sam; cat appended.sam"),
        format!(
            "(echo before; {align}; echo after) > shared; head -n 1 shared | grep -q before; sed '1d; /^after$/d' shared"
        ),
        format!("{align} -o a.bam; samtools quickcheck a.bam; samtools view a.bam"),
    ] {
        assert_same(&folder.ok(&script).records(), &expected, &script);
    }
    let sorted = |threads| {
        let script =
            format!("astern-align -t {threads} --sort -o s.bam ref.fa 1.fq.gz 2.fq.gz; samtools view s.bam chr2");
        folder.ok(&script).records()
    };
    assert_same(&sorted(32), &sorted(1), "sorted");
}

#[test]
fn a_cut_file_and_a_full_disk_are_refused_as_with_few_threads() {
    let folder = folder();
    folder.ok("head -c 500000 1.fq.gz > cut.fq.gz");
    let [few, many] =
        [2, 32].map(|threads| folder.run(&format!("astern-align -t {threads} -o out.sam ref.fa cut.fq.gz")));
    assert!(few.stderr.contains("the gzip file is cut off"), "{}", few.stderr);
    assert_eq!((many.code, many.stderr), (Some(1), few.stderr));
    for output in ["-o out.sam", "-o out.bam", "--sort -o out.bam", "-o out.cram"] {
        folder.refused(
            &format!("ulimit -f 64; astern-align -t 32 {output} ref.fa 1.fq.gz"),
            &["cannot write", "too large"],
        );
    }
}
