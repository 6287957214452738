//! The files of `--un`, `--al`, `--un-conc` and `--al-conc`, under the names that Bowtie 2 gives them.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use astern_sam::{ReadFile, Wanted};

use crate::bowtie2_arguments::ReadFileArguments;

pub fn read_files(given: &ReadFileArguments) -> Vec<ReadFile> {
    let options = [
        (Wanted::UnalignedSingles, [&given.un, &given.un_gz], "un-seqs"),
        (Wanted::AlignedSingles, [&given.al, &given.al_gz], "al-seqs"),
        (Wanted::OtherPairs, [&given.un_conc, &given.un_conc_gz], "un-conc-mate"),
        (Wanted::ConcordantPairs, [&given.al_conc, &given.al_conc_gz], "al-conc-mate"),
    ];
    let mut files = Vec::new();
    for (wanted, [plain, compressed], name_in_folder) in options {
        let Some(path) = plain.as_ref().or(compressed.as_ref()) else { continue };
        let path = if path.is_dir() { path.join(name_in_folder) } else { path.clone() };
        let file = |path, mates| ReadFile { path, wanted, mates, is_compressed: compressed.is_some() };
        match wanted {
            Wanted::UnalignedSingles | Wanted::AlignedSingles => files.push(file(path, [true, false])),
            _ => files.extend([file(of_mate(&path, b'1'), [true, false]), file(of_mate(&path, b'2'), [false, true])]),
        }
    }
    files
}

/// The number takes the place of each `%` in the file's name, or else goes before its last ending.
fn of_mate(path: &Path, number: u8) -> PathBuf {
    if path == Path::new("/dev/null") {
        return path.to_owned();
    }
    let mut name = path.file_name().unwrap_or_default().as_encoded_bytes().to_vec();
    if name.contains(&b'%') {
        name.iter_mut().filter(|letter| **letter == b'%').for_each(|letter| *letter = number);
    } else {
        let ending = name.iter().rposition(|&letter| letter == b'.').unwrap_or(name.len());
        name.splice(ending..ending, [b'.', number]);
    }
    path.with_file_name(OsString::from_vec(name))
}
