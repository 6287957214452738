//! The last moments of a run: signals, and the order in which files get their names.

use crate::support::{Folder, fastq, random_bases, record};

#[test]
fn a_signal_ends_the_run_although_nobody_reads_its_messages() {
    let folder = Folder::with_pairs(4000);
    // `yes` fills the pipe of the messages. The reads are more than a pipe holds, so the run has begun when `cat` ends.
    let ran = folder.ok("mkfifo messages reads; exec 3<> messages; timeout 1 yes >&3 || true
        timeout -s KILL 60 astern-align -o out.bam ref.fa reads 2>&3 &
        exec 4> reads; cat 1.fq 1.fq >&4; kill -TERM $!; wait $! || echo $?");
    assert_eq!(ran.stdout, "1\n");
    assert!(!folder.files().contains(&"out.bam".to_owned()));
}

/// A library that logs each sync, and each name that a file gets together with whether `out.bam.bai` exists then.
#[cfg(target_os = "linux")]
#[test]
fn files_are_synced_and_the_old_index_is_gone_before_the_new_file_has_its_name() {
    let folder = Folder::with_pairs(10);
    folder.write(
        "log.c",
        r#"#include <fcntl.h>
        #include <stdio.h>
        #include <unistd.h>
        int fdatasync(int file) { dprintf(1, "sync\n"); return fsync(file); }
        int rename(const char *from, const char *to) {
            dprintf(1, "rename %s\n", access("out.bam.bai", F_OK) ? "alone" : "beside index");
            return renameat(AT_FDCWD, from, AT_FDCWD, to);
        }"#,
    );
    let ran = folder.ok("cc -shared -fPIC -o log.so log.c; astern-align --sort -o out.bam ref.fa 1.fq
        LD_PRELOAD=$PWD/log.so astern-align --sort -o out.bam ref.fa 1.fq 2.fq; samtools idxstats out.bam > /dev/null");
    let calls: Vec<_> = ran.stdout.lines().collect();
    assert_eq!(calls[..2], ["sync", "sync"]);
    assert_eq!(calls.iter().find(|call| call.starts_with("rename")), Some(&"rename alone"));
}

#[test]
fn the_file_of_unmapped_reads_has_one_format() {
    let (folder, [a, b]) = (Folder::with_pairs(0), [1, 2].map(|seed| random_bases(seed, 100)));
    folder.write("a.fa", format!(">a\n{a}\n"));
    folder.write("b.fq", fastq(&[("b", &b)]));
    let rest = |files| folder.ok(&format!("astern-align --unmapped - -o /dev/null ref.fa {files}")).stdout;
    assert_eq!(rest("a.fa b.fq /dev/null"), record("a", &a, &"\"".repeat(100)) + &fastq(&[("b", &b)]));
    assert_eq!(rest("a.fa"), folder.read("a.fa"));
}
