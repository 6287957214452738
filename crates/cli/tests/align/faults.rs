//! Faults of the surroundings: each ends the run, and leaves nothing that looks finished.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::support::{Folder, assert_same};

#[test]
fn a_full_disk() {
    let folder = Folder::with_pairs(4000);
    folder.ok("for out in out.sam out.bam out.cram; do echo old > $out; done");
    for options in
        ["-o out.sam", "-o out.bam", "-o out.cram", "--sort -o out.bam", "-o /dev/null --unmapped out.sam -T 200"]
    {
        folder
            .refused(&format!("ulimit -f 64; astern-align {options} ref.fa 1.fq 2.fq"), &["cannot write", "too large"]);
    }
    folder.refused(
        "ulimit -f 64; astern-align --sort --sort-memory 1M ref.fa <(cat 1.fq 1.fq 1.fq) > /dev/null",
        &["temporary file"],
    );
    assert_eq!(folder.ok("cat out.*").stdout, "old\n".repeat(3));
    if cfg!(target_os = "linux") {
        for format in ["sam", "bam", "cram"] {
            folder.refused(
                &format!("astern-align --format {format} ref.fa 1.fq > /dev/full"),
                &["standard output", "No space"],
            );
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    for format in ["sam", "bam", "cram"] {
        let ran = folder
            .run(&format!("astern-align --format {format} ref.fa <(while cat 1.fq; do :; done 2>&-) | head -c 1"));
        assert_eq!((ran.code, ran.stderr.as_str()), (Some(141), ""), "{format}");
    }
}

#[test]
fn a_path_that_cannot_be_written_is_found_before_the_reads_are_touched() {
    let folder = Folder::with_pairs(0);
    folder.ok("mkfifo never; mkdir folder");
    for options in
        ["-o no/out.bam", "-o folder", "-o new/", "--stats no/s.json", "--unmapped no/u.fq", "--sort --temp-dir no"]
    {
        folder.refused(&format!("astern-align {options} ref.fa never"), &["cannot write"]);
    }
}

#[test]
fn an_output_is_never_an_input_or_another_output() {
    let folder = Folder::with_pairs(10);
    let before = folder.ok("ln 2.fq hard; ln -s 1.fq soft; cksum *").stdout;
    for options in [
        "-o 1.fq",
        "-o hard",
        "-o soft",
        "-o ref.fa",
        "-o ref.fa.astern",
        "--unmapped 2.fq",
        "--stats ./1.fq",
        ">> 1.fq",
    ] {
        folder.refused(&format!("astern-align ref.fa 1.fq 2.fq {options}"), &["also an input"]);
    }
    folder.refused("astern-align -o 1.fq ref.fa - < 1.fq", &["also an input"]);
    folder.refused("astern-align -o new --stats ./new ref.fa 1.fq", &["two outputs"]);
    folder.refused("astern-align --unmapped - ref.fa 1.fq", &["two outputs"]);
    assert_eq!(folder.ok("cksum *").stdout, before);
}

#[test]
fn a_signal_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::with_pairs(4000);
    folder.write("out.cram", "old");
    let (before, reads) = (folder.files(), folder.read("1.fq").repeat(8));
    for (signal, number) in [("INT", 2), ("TERM", 15)] {
        let mut command =
            folder.command("exec astern-align --sort --sort-memory 1M --stats s.json -o out.cram ref.fa -");
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        // This is more than the pipe and the read-ahead hold, so the run is under way once it is written.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(reads.as_bytes()).unwrap();
        assert!(folder.files().len() > before.len());
        folder.ok(&format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!((folder.files(), folder.read("out.cram")), (before.clone(), "old".to_owned()));
    }
}

#[test]
fn a_bad_record_ends_the_run_while_more_input_is_awaited() {
    let folder = Folder::with_pairs(4000);
    let mut child =
        folder.command("exec astern-align -t 8 -o out.bam ref.fa - 2> log").stdin(Stdio::piped()).spawn().unwrap();
    let (good, mut stdin) = (folder.read("1.fq"), child.stdin.take().unwrap());
    // The run may end before all is written.
    let _ = write!(stdin, "{good}{good}@r\nA!\n+\nII\n{}", &good[..good.len() / 3]);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(folder.read("log").contains("record 8001"));
}

#[test]
fn a_stream_has_no_end_marker_after_a_failure() {
    let folder = Folder::with_pairs(4000);
    folder.ok("(cat 1.fq 1.fq; echo junk) > bad.fq");
    for format in ["bam", "cram"] {
        assert_eq!(folder.run(&format!("astern-align --format {format} ref.fa bad.fq | cat > cut")).code, Some(1));
        assert_ne!(folder.run("samtools quickcheck cut").code, Some(0), "{format}");
        folder.ok(&format!("astern-align --format {format} ref.fa 1.fq | cat > whole; samtools quickcheck whole"));
    }
}

#[test]
fn fifos_links_and_descriptors_are_written_through() {
    let folder = Folder::new();
    let clean = folder.align("ref.fa 1.fq");
    for script in [
        "mkfifo pipe.bam; samtools view pipe.bam & astern-align -o pipe.bam ref.fa 1.fq; wait; test -p pipe.bam",
        "ln -s target.sam link.sam; astern-align -o link.sam ref.fa 1.fq; test -L link.sam; cat target.sam",
        "astern-align -o /dev/stdout ref.fa 1.fq",
        "astern-align -o /dev/fd/3 ref.fa 1.fq 3>&1",
        "touch own.sam; chmod 600 own.sam; astern-align -o own.sam ref.fa 1.fq; test \"$(find own.sam -perm 600)\"; cat own.sam",
    ] {
        assert_same(&folder.ok(script).records(), &clean, script);
    }
}
