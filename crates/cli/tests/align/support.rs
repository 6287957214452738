//! A folder to run commands in, simulated sequences, and SAM records.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

const ALIGN: &str = env!("CARGO_BIN_EXE_astern-align");
const TEST_DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../test-data");

/// A temporary folder that holds `ref.fa` with its index, and the mates `1.fq` and `2.fq`.
pub struct Folder(TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// With the first 1,200 pairs of the test data: a few blocks.
    pub fn new() -> Self {
        Self::with_pairs(1200)
    }

    pub fn with_pairs(count: usize) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.ok(&format!(
            r#"cp "$DATA/ref.fa" . && astern-index ref.fa
            for mate in 1 2; do gzip -dc "$DATA/reads_$mate.fq.gz" | awk 'NR <= 4 * {count}' > $mate.fq; done"#
        ));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A bash script, with our programs on the path and the test data in `$DATA`.
    pub fn command(&self, script: &str) -> Command {
        let programs = PathBuf::from(ALIGN).with_file_name("");
        let mut command = Command::new("bash");
        command.args(["-e", "-o", "pipefail", "-c", script]).current_dir(self.0.path());
        command.env("PATH", format!("{}:{}", programs.display(), env::var("PATH").unwrap()));
        // Without a path for references, samtools would look for those of a CRAM file on the network.
        command.env("DATA", TEST_DATA).env("REF_PATH", self.0.path()).env_remove("TMPDIR");
        command
    }

    pub fn run(&self, script: &str) -> Ran {
        let output = self.command(script).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> Ran {
        let ran = self.run(script);
        assert_eq!(ran.code, Some(0), "{script}\n{}", ran.stderr);
        ran
    }

    /// The records that `astern-align` writes for these arguments.
    #[track_caller]
    pub fn align(&self, arguments: &str) -> Vec<Record> {
        self.ok(&format!("astern-align {arguments}")).records()
    }

    /// Checks for exit code 1, one message with all of `words`, and no file left behind.
    #[track_caller]
    pub fn refused(&self, script: &str, words: &[&str]) {
        let before = self.files();
        let ran = self.run(script);
        assert_eq!(ran.code, Some(1), "{script}\n{}", ran.stderr);
        assert_eq!(ran.stderr.lines().count(), 1, "{script}\n{}", ran.stderr);
        for word in words {
            assert!(ran.stderr.contains(word), "{script}\nexpected '{word}' in {}", ran.stderr);
        }
        assert_eq!(self.files(), before, "{script}");
    }

    /// The letters of a contig of `ref.fa`.
    pub fn contig(&self, name: &str) -> String {
        let text = self.read("ref.fa");
        text.split('>').find_map(|entry| entry.strip_prefix(&format!("{name}\n"))).unwrap().replace('\n', "")
    }

    /// The records of a FASTQ file, each rewritten by `change` from its title, bases and qualities.
    pub fn rewritten(&self, name: &str, mut change: impl FnMut(&str, &str, &str) -> String) -> String {
        let text = self.read(name);
        text.lines().collect::<Vec<_>>().chunks(4).map(|lines| change(&lines[0][1..], lines[1], lines[3])).collect()
    }
}

impl Ran {
    pub fn records(&self) -> Vec<Record> {
        let lines = self.stdout.lines().filter(|line| !line.starts_with('@'));
        lines.map(|line| Record(line.split('\t').map(str::to_owned).collect())).collect()
    }

    pub fn read_groups(&self) -> Vec<&str> {
        self.header().into_iter().filter(|line| line.starts_with("@RG")).collect()
    }

    /// Checks for a warning with all of `words`.
    #[track_caller]
    pub fn assert_warns(&self, words: &[&str]) {
        let fits = |line: &str| line.contains("warning") && words.iter().all(|word| line.contains(word));
        assert!(self.stderr.lines().any(fits), "expected a warning with {words:?} in {}", self.stderr);
    }

    pub fn header(&self) -> Vec<&str> {
        self.stdout.lines().take_while(|line| line.starts_with('@')).collect()
    }
}

/// The fields of a SAM line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record(pub Vec<String>);

impl Record {
    pub fn name(&self) -> &str {
        &self.0[0]
    }

    pub fn flag(&self) -> u16 {
        self.0[1].parse().unwrap()
    }

    /// Contig, position and CIGAR.
    pub fn place(&self) -> (&str, u32, &str) {
        (&self.0[2], self.0[3].parse().unwrap(), &self.0[5])
    }

    pub fn mapq(&self) -> u8 {
        self.0[4].parse().unwrap()
    }

    pub fn bases(&self) -> &str {
        &self.0[9]
    }

    pub fn qualities(&self) -> &str {
        &self.0[10]
    }

    /// What follows `NAME:TYPE:`.
    pub fn tag(&self, name: &str) -> Option<&str> {
        self.0[11..].iter().find(|field| field.starts_with(name)).map(|field| &field[5..])
    }

    /// CRAM does not keep the order of tags.
    pub fn with_sorted_tags(mut self) -> Self {
        self.0[11..].sort();
        self
    }
}

/// Like `assert_eq`, but shows only the first difference.
#[track_caller]
pub fn assert_same(actual: &[Record], expected: &[Record], case: &str) {
    assert!(!expected.is_empty(), "{case}");
    for (actual, expected) in actual.iter().zip(expected) {
        assert_eq!(actual, expected, "{case}");
    }
    assert_eq!(actual.len(), expected.len(), "{case}");
}

pub fn record(title: &str, bases: &str, qualities: &str) -> String {
    format!("@{title}\n{bases}\n+\n{qualities}\n")
}

/// FASTQ for these titles and bases, with quality 40.
pub fn fastq(reads: &[(&str, &str)]) -> String {
    reads.iter().map(|(title, bases)| record(title, bases, &"I".repeat(bases.len()))).collect()
}

/// The SAM line of an unaligned read with quality 40. Each of the `tags` starts with a tab.
pub fn sam_line(name: &str, flag: u16, bases: &str, tags: &str) -> String {
    format!("{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{}{tags}\n", "I".repeat(bases.len()))
}

pub fn reverse_complement(bases: &str) -> String {
    bases.chars().rev().map(|base| "TGCAN".chars().nth("ACGTN".find(base).unwrap()).unwrap()).collect()
}

/// Bases that fit no reference, the same for the same seed.
pub fn random_bases(mut seed: u64, length: usize) -> String {
    let mut next = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ['A', 'C', 'G', 'T'][(seed >> 62) as usize]
    };
    (0..length).map(|_| next()).collect()
}

/// `text` in lines of `width`.
pub fn wrapped(text: &str, width: usize) -> String {
    text.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap()).collect::<Vec<_>>().join("\n")
}
