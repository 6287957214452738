//! `astern-index` as a user runs it.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const FASTA: &str = ">chr1 the first\nACGTTGCAtgccgatagcta\nNNNNRYACGT\n>ring\nGATTACAGATTACCA\n";

struct Folder(TempDir);

struct Outcome {
    code: Option<i32>,
    output: String,
    messages: String,
}

impl Folder {
    fn with_reference(fasta: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("ref.fa", fasta.as_bytes());
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn files(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
        let mut names: Vec<_> = self.0.path().read_dir().unwrap().map(name).collect();
        names.sort();
        names
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_astern-index"));
        command.current_dir(&self.0).args(arguments);
        command
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        let done = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { code: done.status.code(), output: text(done.stdout), messages: text(done.stderr) }
    }

    #[track_caller]
    fn succeed(&self, arguments: &[&str]) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, Some(0), "{}", outcome.messages);
        outcome
    }

    /// Expects one line that holds each of `words`, no output, and no new file.
    #[track_caller]
    fn refuse(&self, arguments: &[&str], words: &[&str]) -> String {
        let before = self.files();
        let Outcome { code, output, messages } = self.run(arguments);
        assert_eq!((code, &*output, messages.lines().count()), (Some(1), "", 1), "{messages}");
        assert!(words.iter().all(|word| messages.contains(word)), "{messages}");
        assert_eq!(self.files(), before);
        messages
    }
}

/// A contig with a long exact copy and a satellite.
fn repetitive_fasta() -> String {
    let states =
        std::iter::successors(Some(1u64), |state| Some(state.wrapping_mul(6364136223846793005).wrapping_add(1)));
    let unique: String = states.take(100_000).map(|state| ['A', 'C', 'G', 'T'][(state >> 62) as usize]).collect();
    format!(">a\n{unique}{}\n>b\n{}\n", unique[..171].repeat(50), &unique[..20_000])
}

#[test]
fn an_index_gives_its_reference_back() {
    let folder = Folder::with_reference(FASTA);
    assert!(folder.succeed(&["--circular", "ring", "ref.fa"]).messages.contains("45 bases in 2 contigs"));
    assert_eq!(folder.files(), ["ref.fa", "ref.fa.astern"]);
    let fasta = folder.succeed(&["inspect", "ref.fa", "--fasta"]).output;
    assert_eq!(fasta, ">chr1\nACGTTGCATGCCGATAGCTANNNNRYACGT\n>ring\nGATTACAGATTACCA\n");
    let list = folder.succeed(&["inspect", "ref.fa.astern", "--verify"]);
    assert!(list.output.ends_with("\nchr1\t30\t6\tlinear\nring\t15\t0\tcircular\n"), "{}", list.output);
    assert!(list.output.contains(&format!("# file bytes\t{}\n", folder.read("ref.fa.astern").len())));
    assert!(list.messages.contains("OK"));
}

#[test]
fn threads_memory_and_instructions_do_not_change_the_file() {
    let folder = Folder::with_reference(&repetitive_fasta());
    folder.succeed(&["-t", "1", "ref.fa"]);
    let refusal = folder.refuse(&["-t", "7", "--memory", "1M", "ref.fa"], &["ref.fa", "too little"]);
    let least = refusal.split(' ').skip_while(|&word| word != "--memory").nth(1).unwrap();
    folder.succeed(&["-t", "7", "--memory", least, "-p", "tight", "ref.fa"]);
    assert!(folder.read("tight.astern") == folder.read("ref.fa.astern"));
    for level in ["portable", "avx2"] {
        assert!(folder.command(&["-p", "ö k", "ref.fa"]).env("ASTERN_SIMD", level).output().unwrap().status.success());
        assert!(folder.read("ö k.astern") == folder.read("ref.fa.astern"), "{level}");
    }
}

#[test]
fn the_layout_of_the_fasta_does_not_change_the_file() {
    let folder = Folder::with_reference(FASTA);
    folder.succeed(&["ref.fa"]);
    let odd = "\u{feff};note\r\n>chr1\ta>b\r\nacgttgc  \r\n\r\nATGCCGAUAGCTAnnNNryACGT\r\n>ring\r\nGATTACAGATTACCA";
    let mut child = folder.command(&["-p", "piped", "-"]).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(odd.as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    // Only the header, of 16 words, tells that there was a U.
    let (piped, plain) = (folder.read("piped.astern"), folder.read("ref.fa.astern"));
    assert!(piped[128..] == plain[128..] && (piped[56], plain[56]) == (1, 0));
}

#[test]
fn an_empty_contig_is_left_out_with_a_warning() {
    let folder = Folder::with_reference(">nothing\n>chr1\nACGT\n");
    assert!(
        folder
            .succeed(&["ref.fa"])
            .messages
            .contains("ref.fa: empty contigs are left out, as SAM forbids a length of 0: nothing")
    );
    assert_eq!(folder.succeed(&["inspect", "--fasta", "ref.fa"]).output, ">chr1\nACGT\n");
}

#[test]
fn a_bad_reference_is_refused_and_spares_the_old_index() {
    let folder = Folder::with_reference(FASTA);
    folder.succeed(&["ref.fa"]);
    let old = folder.read("ref.fa.astern");
    folder.refuse(&["--circular", "ring,chrM", "ref.fa"], &["ref.fa", "'chrM'"]);
    folder.refuse(&["absent.fa"], &["absent.fa"]);
    for (fasta, cause) in [
        (">a\nAC\n>a\nGT\n", "duplicate"),
        (">\nACGT\n", "no name"),
        (">=a\nACGT\n", "SAM forbids"),
        ("", "no sequence"),
        (">p\nMKLVEEQ\n", "protein"),
        ("@r\nACGT\n+\nIIII\n", "FASTQ"),
        (">a\nACGT>b\nACGT\n", "line break"),
    ] {
        folder.write("ref.fa", fasta.as_bytes());
        folder.refuse(&["ref.fa"], &["ref.fa", cause]);
    }
    assert!(folder.read("ref.fa.astern") == old);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_work() {
    let folder = Folder::with_reference(">a\nACGT\n>a\nnever read\n");
    folder.refuse(&["-p", "absent/ref", "ref.fa"], &["cannot write absent/ref.astern", "-p"]);
    fs::create_dir(folder.0.path().join("ref.fa.astern")).unwrap();
    folder.refuse(&["ref.fa"], &["cannot write ref.fa.astern", "not a regular file"]);
    folder.write("odd.astern", FASTA.as_bytes());
    folder.refuse(&["-p", "odd", "odd.astern"], &["the reference itself"]);
}

#[test]
fn a_killed_build_leaves_nothing() {
    let folder = Folder::with_reference("");
    let mut child = folder.command(&["-p", "killed", "-"]).stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the build is under way when this returns.
    child.stdin.as_mut().unwrap().write_all(format!(">a\n{}", "ACGT".repeat(1 << 19)).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.files(), ["ref.fa"]);
}

#[test]
fn an_unusable_index_is_refused_with_a_remedy() {
    let folder = Folder::with_reference(FASTA);
    folder.refuse(&["inspect", "ref.fa"], &["ref.fa", "astern-index REF.fa"]);
    folder.succeed(&["ref.fa"]);
    let sound = folder.read("ref.fa.astern");
    let changed = |place: usize| [&sound[..place], &[sound[place] ^ 4], &sound[place + 1..]].concat();
    for (bytes, cause) in [
        (sound[..sound.len() - 1].to_vec(), "cut off"),
        (changed(sound.len() / 2), "damaged"),
        (changed(8), "newer release"),
        (b"something else".to_vec(), "not an astern index"),
    ] {
        folder.write("bad.astern", &bytes);
        folder.refuse(&["inspect", "--verify", "bad"], &["bad.astern", cause, "astern-index REF.fa"]);
    }
    folder.write("hg38.bwt", &[0; 40]);
    folder.refuse(&["inspect", "hg38"], &["bwa", "astern-index REF.fa"]);
}

#[test]
fn an_index_older_than_its_fasta_gets_a_warning() {
    let folder = Folder::with_reference(FASTA);
    folder.succeed(&["ref.fa"]);
    assert_eq!(folder.succeed(&["inspect", "ref.fa"]).messages, "");
    let index = fs::File::options().write(true).open(folder.0.path().join("ref.fa.astern")).unwrap();
    index.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert!(folder.succeed(&["inspect", "ref.fa"]).messages.contains("ref.fa.astern is older than ref.fa"));
}

#[test]
fn wrong_arguments_are_usage_errors() {
    let folder = Folder::with_reference(FASTA);
    let wrong: [&[&str]; 6] =
        [&[], &["--compact"], &["-t", "0", "ref.fa"], &["--memory", "lots", "ref.fa"], &["-"], &["inspect"]];
    wrong.into_iter().for_each(|arguments| assert_eq!(folder.run(arguments).code, Some(2), "{arguments:?}"));
}

#[test]
fn the_builder_still_writes_version_1() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-data/format-v1");
    let folder = Folder::with_reference(&fs::read_to_string(fixtures.join("ref.fa")).unwrap());
    folder.succeed(&["--circular", "chrM", "--compact", "ref.fa"]);
    assert!(folder.read("ref.fa.astern") == fs::read(fixtures.join("compact.astern")).unwrap());
}

#[test]
fn converted_reads_align_to_the_indexes_of_version_2() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-data/format-v2");
    let reads = fs::read_to_string(fixtures.join("../format-v1/reads.fq")).unwrap();
    let convert = |(number, line): (usize, &str)| if number % 4 == 1 { line.replace('C', "T") } else { line.into() };
    let converted = tempfile::NamedTempFile::new().unwrap();
    fs::write(&converted, reads.lines().enumerate().map(|line| convert(line) + "\n").collect::<String>()).unwrap();
    for index in ["default.astern", "compact.astern"] {
        assert_placed_by_name(&records_of(&fixtures, &["--meth", index, converted.path().to_str().unwrap()]));
    }
}

#[test]
fn reads_align_alike_to_the_indexes_of_every_version() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test-data/format-v1");
    let records = records_of(&fixtures, &["default.astern", "reads.fq"]);
    assert_placed_by_name(&records);
    for index in ["compact.astern", "../format-v2/default.astern", "../format-v2/compact.astern"] {
        assert_eq!(records_of(&fixtures, &[index, "reads.fq"]), records, "{index}");
    }
}

fn records_of(folder: &Path, arguments: &[&str]) -> Vec<String> {
    let done = Command::new(env!("CARGO_BIN_EXE_astern-align")).current_dir(folder).args(arguments).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8(done.stdout).unwrap().lines().filter(|line| !line.starts_with('@')).map(String::from).collect()
}

fn assert_placed_by_name(records: &[String]) {
    assert_eq!(records.len(), 8);
    for record in records {
        let fields: Vec<&str> = record.split('\t').collect();
        let strand = if fields[1] == "16" { '-' } else { '+' };
        assert_eq!((fields[0], fields[5]), (&*format!("{}:{}:{strand}", fields[2], fields[3]), "100M"), "{record}");
    }
}
