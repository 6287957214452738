//! Broken files: exit code 1, and one message with the file, the place and the cause.

use crate::support::{Folder, fastq, record};

/// Checks that the reads which `make` prints are refused, from a file and from a pipe.
#[track_caller]
fn refuses_reads(folder: &Folder, make: &str, words: &[&str]) {
    folder.ok(&format!("({make}) > bad.fq"));
    folder.refused("astern-align -o out.bam ref.fa bad.fq", &[&["bad.fq"], words].concat());
    folder.refused("astern-align -o out.bam ref.fa - < bad.fq", &[&["standard input"], words].concat());
}

#[test]
fn reads_that_are_cut_off() {
    let folder = Folder::new();
    for length in [1, 5, 12, 100, 163, 164, 165, 200, 314] {
        refuses_reads(&folder, &format!("cat 1.fq; head -c {length} 1.fq"), &["record 1201", "cut off"]);
    }
    for (compress, format) in [("gzip", "gzip"), ("bgzip", "BGZF"), ("bzip2", "bzip2"), ("xz", "xz"), ("zstd", "zstd")]
    {
        for kept in ["-3", "20000", "25"] {
            refuses_reads(&folder, &format!("{compress} < 1.fq > whole; head -c {kept} whole"), &[format, "cut off"]);
        }
    }
    refuses_reads(&folder, "head -c -9 1.fq | bgzip | head -c -28", &["record 1200", "cut off"]);
    refuses_reads(&folder, "head -c 999 ref.fa | bgzip | head -c -28", &["end marker"]);
    refuses_reads(&folder, "gzip < 1.fq; head -c 9 /dev/zero; gzip < 1.fq", &["record 1201", "zeros"]);
    refuses_reads(
        &folder,
        "head -n 400 1.fq | gzip; gzip < 1.fq > whole; head -c 20 whole",
        &["record 101", "cut off"],
    );
}

#[test]
fn a_wrong_checksum() {
    let folder = Folder::new();
    refuses_reads(
        &folder,
        "gzip < 1.fq > whole; head -c -8 whole; printf 1234; tail -c 4 whole",
        &["damaged", "checksum"],
    );
    refuses_reads(
        &folder,
        "bgzip < 1.fq > whole; head -c -36 whole; printf 1234; tail -c 32 whole",
        &["damaged", "checksum"],
    );
}

#[test]
fn malformed_records_also_after_many_good_ones() {
    let folder = Folder::with_pairs(4000);
    let cases = [
        (record("r", "ACGTA", "IIII"), "5 bases, 4 qualities"),
        (record("r", &"A".repeat(99), ""), "99 bases, 0 qualities"),
        (format!("@r\n{}\n+\n", "A".repeat(99)), "99 bases, 0 qualities"),
        (record("r", &"A".repeat(99), "@II"), "99 bases, 3 qualities"),
        (record("r", "ACGTA", "IIIIII"), "5 bases, 6 qualities"),
        (record("r", "AC\0TA", "IIIII"), "control character"),
        (record("r", "ACGTA", "II\x07II"), "control character"),
        (record("r", "ACGTA", "II\x7FII"), "control character"),
        (record("r", "AC TA", "IIIII"), "a space"),
        (record("r", "AC-TA", "IIIII"), "no nucleotide"),
        ("some text\n".to_owned(), "must start with '@'"),
        (">r\nACGT\n".to_owned(), "must start with '@'"),
        ("@r\nACGT\n".to_owned(), "'+' line"),
        ("@r\nACGT\n+s\nIIII\n".to_owned(), "another read"),
        (fastq(&[(&"n".repeat(255), "ACGT")]), "254"),
        (fastq(&[("", "ACGT")]), "empty name"),
        (fastq(&[(" comment", "ACGT")]), "empty name"),
        (fastq(&[("@SQ", "ACGT")]), "forbids '@'"),
        (fastq(&[("r\u{1B}", "ACGT")]), "control character"),
        (fastq(&[("r", &"A".repeat(10_001))]), "short-read aligner"),
        (record("r", "T0123012.3", "IIIIIIIII"), "colour-space"),
        (record("r", "T0123012.3", "IIIIIIIIII"), "colour-space"),
    ];
    for (text, cause) in &cases {
        folder.write("record", text);
        refuses_reads(&folder, "head -n 8 1.fq; cat record; head -n 4 1.fq", &["record 3", cause]);
    }
    for (text, cause) in &cases[..3] {
        folder.write("record", text);
        refuses_reads(&folder, "cat 1.fq 1.fq record 1.fq record", &["record 8001", cause]);
    }
    folder.write("longest.fq", fastq(&[(&"n".repeat(254), "ACGT")]));
    assert_eq!(folder.ok("astern-align --format bam ref.fa longest.fq | samtools view").records()[0].name().len(), 254);
}

#[test]
fn phred_33_after_phred_64() {
    let folder = Folder::with_pairs(0);
    folder.write("bad.fq", record("r", "ACGT", "hhBB").repeat(5000) + &record("r", "ACGT", "II##"));
    folder.refused("astern-align -v 1 -o out.sam ref.fa bad.fq", &["record 5001", "Phred+64"]);
}

#[test]
fn mate_files_that_do_not_belong_together() {
    let folder = Folder::new();
    let refused =
        |reads: &str, words: &[&str]| folder.refused(&format!("astern-align -o out.bam ref.fa {reads}"), words);
    for count in [0, 1199] {
        folder.ok(&format!("head -n {} 2.fq > short.fq", 4 * count));
        let place = format!("short.fq, record {}", count + 1);
        refused("1.fq short.fq", &[&place, "different numbers"]);
        refused("short.fq 1.fq", &[&place, "different numbers"]);
    }
    folder.ok("sed 's/^@pair0700/@other/' 2.fq > renamed.fq; ln -s 1.fq link.fq; cp 1.fq copy.fq");
    refused("1.fq renamed.fq", &["record 701", "pair0700/1", "other/2", "renamed.fq", "repair"]);
    for reads in ["1.fq 1.fq", "1.fq link.fq", "1.fq copy.fq", "- - < 1.fq", "1.fq - < 1.fq", "<(cat 1.fq) <(cat 1.fq)"]
    {
        refused(reads, &["same file"]);
    }
}

#[test]
fn names_that_disagree_are_told_before_a_file_that_ends_early() {
    let folder = Folder::with_pairs(4000);
    for count in [10, 2048, 3000] {
        folder.ok(&format!("tail -n {0} 1.fq > last.fq; head -n {0} 1.fq > first.fq", 4 * count));
        folder.refused("astern-align ref.fa last.fq 2.fq", &["last.fq, record 1:", "disagree", "pair0000/2"]);
        folder.refused("astern-align ref.fa first.fq 2.fq", &[&format!("record {}:", count + 1), "different numbers"]);
    }
}

#[test]
fn files_of_another_kind() {
    let folder = Folder::new();
    let kinds = [
        ("echo '<!DOCTYPE html><html>404 Not Found</html>'", "HTML"),
        ("tar c 1.fq", "tar archive"),
        ("tar c 1.fq | gzip", "tar archive"),
        (r"printf 'PK\3\4'; cat 1.fq", "zip archive"),
        ("iconv -f UTF-8 -t UTF-16 1.fq", "UTF-16"),
        ("iconv -f UTF-8 -t UTF-16BE 1.fq", "UTF-16"),
        ("iconv -f UTF-8 -t UTF-32 1.fq", "UTF-32"),
        ("echo Access denied", "FASTA"),
    ];
    for (make, kind) in kinds {
        refuses_reads(&folder, make, &[kind]);
        folder.refused("astern-align bad.fq 1.fq", &["bad.fq", kind]);
    }
    folder.ok("mkdir reads; astern-align -o in.sam ref.fa 1.fq");
    folder.refused("astern-align in.sam 1.fq", &["in.sam", "SAM file"]);
    folder.refused("astern-align ref.fa reads", &["reads", "folder"]);
    folder.refused("astern-align ref.fa 1.fq missing.fq", &["missing.fq", "No such file"]);
    folder.refused("astern-align 1.fq ref.fa", &["1.fq", "swapped"]);
    folder.refused("astern-align ref.fa ref.fa", &["chr1", "swapped"]);
}

#[test]
fn endless_lines_are_refused_early() {
    let folder = Folder::with_pairs(0);
    for (start, cause) in [
        ("", "not FASTQ"),
        ("@", "64 KiB"),
        (r"@r\n", "short-read"),
        (r">r\n", "short-read"),
        (r"@r\nA\n+\n", "differ"),
    ] {
        folder.refused(
            &format!(r"astern-align ref.fa <(printf '{start}'; tr '\0' A < /dev/zero 2>&-)"),
            &["record 1", cause],
        );
    }
    folder.refused(r"astern-align ref.fa <(printf '@r\nA\n+'; tr '\0' A < /dev/zero 2>&-)", &["record 1", "1 MiB"]);
    folder.refused(r"astern-align <(printf '>'; tr '\0' A < /dev/zero 2>&-) 1.fq", &["line 1", "1 MiB"]);
}

#[test]
fn broken_references() {
    let folder = Folder::with_pairs(1);
    let cases: [(&str, &[&str]); 11] = [
        (r"printf '>a\nACGT\n>b\nAC\n>a x\nAC\n'", &["line 5", "duplicate", "'a'", "line 1"]),
        (r"printf '>a\nACGT\n>\nACGT\n'", &["line 3", "no name"]),
        (r"printf '>a\1b\nACGT\n'", &["line 1", "SAM forbids a control"]),
        (r"printf '>*a\nACGT\n'", &["line 1", "SAM forbids '*'"]),
        (r"printf ''", &["no sequence"]),
        (r"printf '>a\n>b\n'", &["no sequence"]),
        (r"printf 'ACGT\n'", &["line 1", "not FASTA"]),
        (r"printf '>p\nMKVLAAGIVEQ\n'", &["line 2", "protein"]),
        (r"printf '>a\nACGT>b\nACGT\n'", &["line 2", "middle of a sequence line"]),
        ("cat 1.fq", &["FASTQ"]),
        ("gzip < ref.fa | head -c -100", &["gzip", "cut off"]),
    ];
    for (make, words) in cases {
        folder.ok(&format!("({make}) > bad.fa"));
        for command in ["astern-index bad.fa", "astern-align -o out.sam bad.fa 1.fq"] {
            folder.refused(command, &[&["bad.fa"], words].concat());
        }
    }
}

#[test]
fn broken_indexes() {
    let folder = Folder::with_pairs(1);
    let whole = std::fs::read(folder.path("ref.fa.astern")).unwrap();
    let changed = |at: usize| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x40;
        bytes
    };
    let version_offset = 8;
    let cases = [
        (whole[..whole.len() / 2].to_vec(), "cut off"),
        (changed(whole.len() / 2), "damaged"),
        (changed(version_offset), "newer"),
    ];
    for (bytes, cause) in cases {
        folder.write("bad.astern", bytes);
        folder.refused("astern-align -o out.sam bad 1.fq", &["bad.astern", cause, "astern-index"]);
    }
    folder.ok("touch theirs.bwt other.1.bt2");
    folder.refused("astern-align theirs 1.fq", &["bwa", "astern-index"]);
    folder.refused("astern-align other 1.fq", &["Bowtie", "astern-index"]);
}

#[test]
fn usage_errors_exit_with_2() {
    let folder = Folder::with_pairs(1);
    let cases = [
        (r"-R 'ID:x'", "@RG"),
        (r"-R '@RG\tSM:x'", "ID:"),
        (r"-R '@RG ID:x'", "tab"),
        (r"-R '@RG\tID:x\n@CO\ty'", "line break"),
        (r"-R '@RG\tID:x\tsample'", "XX:value"),
        (r"-H '@XY\tID:x'", "@XY"),
        ("-x ont2d", "-x ont2d"),
        ("-V", "-V"),
        ("-O 1,2,3", "-O"),
        ("-O 6,300", "0 to 255"),
        ("-L 70000", "0 to 65535"),
        ("-E 0", "-E"),
        ("-A 100", "-A"),
        ("-I nan", "-I"),
        ("-I 300,30,100,200", "-I"),
        ("--shard 0/2", "I/N"),
        ("--shard 3/2", "I/N"),
        ("--sort-memory 1K", "1M"),
        ("--max-edits 99", "--max-edits"),
        ("--report all", "--max-mismatches"),
        ("--max-edits 1 --max-mismatches 1", "cannot be used with"),
    ];
    for (options, word) in cases {
        let ran = folder.run(&format!("astern-align {options} ref.fa 1.fq"));
        assert_eq!((ran.code, ran.stdout.as_str()), (Some(2), ""), "{options}");
        assert!(ran.stderr.contains(word), "{options}: {}", ran.stderr);
    }
    assert_eq!(folder.run("ASTERN_SIMD=sse9 astern-align ref.fa 1.fq").code, Some(2));
}
