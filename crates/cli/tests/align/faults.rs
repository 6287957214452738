//! Faults of the surroundings: each ends the run, and leaves nothing that looks finished.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{ExitStatus, Stdio};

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

/// Runs `script`, sends it `signal` while it waits for more `input`, and then ends that.
fn signalled(folder: &Folder, script: &str, input: &str, signal: &str) -> (ExitStatus, String) {
    let mut child = folder.command(script).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // This is more than the pipe holds, so the run is under way once it is written.
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(input.as_bytes()).unwrap();
    folder.ok(&format!("kill -{signal} {}", child.id()));
    let _still_open = (!script.starts_with("trap")).then_some(stdin);
    let ran = child.wait_with_output().unwrap();
    (ran.status, String::from_utf8(ran.stderr).unwrap())
}

#[test]
fn a_signal_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::with_pairs(4000);
    folder.ok("echo old | tee out.cram > out.astern");
    let (before, reads, fasta) =
        (folder.files(), folder.read("1.fq").repeat(8), format!(">c\n{}", "ACGT\n".repeat(1 << 20)));
    for (script, input) in [
        (
            "exec env --default-signal astern-align -v 2 --sort --sort-memory 1M --stats s.json -o out.cram ref.fa -",
            &reads,
        ),
        ("exec env --default-signal astern-index -p out -", &fasta),
    ] {
        for signal in ["INT", "TERM", "HUP", "USR2", "XCPU", "KILL"] {
            // Only Linux has files without names.
            if signal == "KILL" && !cfg!(target_os = "linux") {
                continue;
            }
            let (status, said) = signalled(&folder, script, input, signal);
            match signal {
                "KILL" => assert_eq!(status.signal(), Some(9)),
                "INT" => assert_eq!(status.signal(), Some(2)),
                _ => assert_eq!(status.code(), Some(1)),
            }
            assert!(
                signal == "KILL" || (said.lines().count() == 1 && said.contains(&format!("SIG{signal}"))),
                "{said}"
            );
            assert_eq!((folder.files(), folder.ok("cat out.*").stdout), (before.clone(), "old\nold\n".to_owned()));
        }
    }
}

#[test]
fn a_signal_that_the_caller_ignores_stays_ignored() {
    let folder = Folder::with_pairs(4000);
    for signal in ["INT", "HUP", "TERM"] {
        let script = format!("trap '' {signal}; exec astern-align -o out.bam ref.fa -");
        assert!(signalled(&folder, &script, &folder.read("1.fq").repeat(2), signal).0.success());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_lack_of_memory_gets_one_message() {
    let folder = Folder::with_pairs(4000);
    let (reads, contigs) = ("while cat 1.fq; do :; done 2>&-", "seq 2000000 | sed 's/.*/>contig_&\\nACGT/' 2>&-");
    folder.refused(
        &format!("ulimit -v 120000; astern-align -v 1 -t 1 --sort -o out.bam ref.fa <({reads})"),
        &["out of memory", "--sort-memory"],
    );
    folder.refused(&format!("ulimit -v 150000; astern-index -t 1 -p out <({contigs})"), &["this genome needs"]);
}

/// Network file systems report a full quota only then.
#[test]
#[cfg(target_os = "linux")]
fn an_error_on_closing_the_output_is_a_failure() {
    let folder = Folder::with_pairs(10);
    folder.write(
        "quota.c",
        "#include <errno.h>\n#include <fcntl.h>\n#include <sys/syscall.h>\n#include <unistd.h>
        int close(int fd) {
            int is_written = (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY && lseek(fd, 0, SEEK_CUR) > 0;
            int status = syscall(SYS_close, fd);
            return is_written ? (errno = EDQUOT, -1) : status;
        }",
    );
    folder.ok("cc -shared -fPIC -o quota.so quota.c; touch out.sam");
    for output in ["> out.sam", "-o /dev/fd/3 3> out.sam", "-o new.bam", "-o new.cram"] {
        folder.refused(&format!("LD_PRELOAD=./quota.so astern-align ref.fa 1.fq {output}"), &["cannot write", "quota"]);
    }
}

#[test]
fn a_mounted_file_is_written_in_place() {
    let folder = Folder::with_pairs(10);
    if folder.run("touch host.sam out.sam; unshare -rm mount --bind host.sam out.sam").code != Some(0) {
        return eprintln!("skipped: this system lets us mount nothing");
    }
    let before = folder.files();
    let ran = folder
        .ok("unshare -rm sh -c 'mount --bind host.sam out.sam && astern-align -o out.sam ref.fa 1.fq'; cat host.sam");
    assert_same(&ran.records(), &folder.align("ref.fa 1.fq"), "mounted");
    assert_eq!(folder.files(), before);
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
