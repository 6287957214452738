//! The sheet that `--lanes` names, as people type it and spreadsheets save it: `READS1 [READS2] @RG-line` on each line.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use astern_reads::LaneFiles;
use astern_sam::HeaderLine;

use super::log::Log;
use super::text_file::read_text;

const MAX_LENGTH: u64 = 16 << 20;
const FORM: &str = r"expected one or two files and a read group, as in: a_1.fq a_2.fq @RG\tID:a\tSM:me";
/// What may stand between cells, besides blanks.
const SEPARATORS: [char; 4] = ['\t', ',', ';', '|'];
/// Each opening quote with its closing one. Word processors make the last two.
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// Each lane's files and read group.
pub fn read(sheet: &Path, log: &Log) -> Result<Vec<(LaneFiles, HeaderLine)>> {
    let (text, mut lanes, mut titles) = (read_text(sheet, MAX_LENGTH)?, Vec::new(), Vec::new());
    for (line, number) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        let line = line.trim_matches(is_blank);
        let content =
            line.trim_start_matches(|letter| is_blank(letter) || is_quote(letter) || SEPARATORS.contains(&letter));
        if content.is_empty() || content.starts_with('#') {
            continue;
        }
        if lanes.is_empty() && is_title(line, sheet) {
            titles.push(number);
            continue;
        }
        lanes.push(parse_line(line, sheet).with_context(|| format!("{}, line {number}", sheet.display()))?);
    }
    if lanes.is_empty() {
        bail!("{}: there is no lane in this list; {FORM}", sheet.display());
    }
    for number in titles {
        log.warn(format_args!(
            "{}, line {number}: this names no file and no read group, and is taken as a title",
            sheet.display()
        ));
    }
    Ok(lanes)
}

/// White space, and what is invisible: zero-width spaces, byte-order marks, and the mark that ends a DOS file.
fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{200B}' | '\u{FEFF}' | '\u{1A}')
}

fn is_quote(letter: char) -> bool {
    QUOTES.iter().any(|&(opening, closing)| letter == opening || letter == closing)
}

/// Whether a line holds no read group and nothing that may be a file.
fn is_title(line: &str, sheet: &Path) -> bool {
    let has_ending =
        |word: &str| word.rsplit_once('.').is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic));
    let mut words = line.split(|letter| is_blank(letter) || is_quote(letter) || SEPARATORS.contains(&letter));
    !line.contains("ID:") && !words.any(|word| has_ending(word) || find(word, sheet).is_file())
}

/// A relative path starts at the current folder, or else at that of the sheet.
fn find(name: &str, sheet: &Path) -> PathBuf {
    let beside_sheet = sheet.with_file_name(name);
    if name != "-" && !Path::new(name).exists() && beside_sheet.exists() { beside_sheet } else { name.into() }
}

/// The text in the quotes that `text` starts with, and what follows them. Within them, a doubled quote is one.
fn split_quoted(text: &str) -> Option<(String, &str)> {
    let (mut rest, closing) =
        QUOTES.iter().find_map(|&(opening, closing)| Some((text.strip_prefix(opening)?, closing)))?;
    let mut inside = String::new();
    loop {
        let (part, after) = rest.split_once(closing)?;
        inside += part;
        let Some(after_doubled) = after.strip_prefix(closing) else { return Some((inside, after)) };
        inside.push(closing);
        rest = after_doubled;
    }
}

/// The cells that are not empty, up to a comment.
fn cells(mut text: &str, is_separator: impl Fn(char) -> bool + Copy) -> Result<Vec<String>> {
    let mut cells = Vec::new();
    loop {
        text = text.trim_start_matches(|letter| is_blank(letter) || is_separator(letter));
        if text.is_empty() || text.trim_start_matches(is_quote).starts_with('#') {
            return Ok(cells);
        }
        let (cell, rest) = match split_quoted(text) {
            Some(quoted) => quoted,
            None if text.starts_with(is_quote) => bail!("a quote is not closed"),
            None => {
                let end = text.find(is_separator).unwrap_or(text.len());
                let (cell, rest) = text.split_at(start_of_comment(&text[..end])?.unwrap_or(end));
                (cell.to_owned(), rest)
            }
        };
        cells.extend(Some(cell.trim_matches(is_blank).to_owned()).filter(|cell| !cell.is_empty()));
        text = rest;
    }
}

/// A `#` after a blank starts a comment. Before a digit it may as well belong to a name, as in `SM:patient #2`.
fn start_of_comment(cell: &str) -> Result<Option<usize>> {
    let start = cell.match_indices('#').map(|(at, _)| at).find(|&at| cell[..at].ends_with(is_blank));
    match start.map(|at| &cell[at..]) {
        Some(text) if text[1..].starts_with(|next: char| next.is_ascii_digit()) => {
            bail!("is '{text}' a comment? If so, put a blank after the '#'; if not, put the field in quotes")
        }
        _ => Ok(start),
    }
}

fn parse_line(line: &str, sheet: &Path) -> Result<(LaneFiles, HeaderLine)> {
    let is_gap = |letter| is_blank(letter) || SEPARATORS.contains(&letter);
    // A spreadsheet that holds a line in one cell puts all of it in quotes.
    if let Some((whole, rest)) = split_quoted(line.trim_start_matches(is_gap))
        && whole.contains("@RG")
        && !rest.contains("@RG")
    {
        if !cells(rest, is_gap)?.is_empty() {
            bail!(FORM);
        }
        return parse_line(whole.trim_matches(is_blank), sheet);
    }
    let starts = line.match_indices("@RG").map(|(at, _)| line[..at].trim_end_matches(is_quote));
    let files = starts.into_iter().find(|before| before.ends_with(is_gap)).context(FORM)?;
    let gap = &files[files.trim_end_matches(is_gap).len()..];
    let separator = SEPARATORS.into_iter().find(|&separator| gap.contains(separator)).unwrap_or('\t');
    let is_separator = |letter| letter == separator || letter == '\t';
    let mut names = cells(files, is_separator)?;
    // Blanks divide two paths only where the text with them is no file.
    if names.len() == 1 && !find(&names[0], sheet).exists() {
        names = cells(files, |letter| is_blank(letter) || is_separator(letter))?;
    }
    let lane = match &names[..] {
        [first] => LaneFiles::new(find(first, sheet), None),
        [first, second] => LaneFiles::new(find(first, sheet), Some(find(second, sheet))),
        _ => bail!(FORM),
    };
    lane.paths().try_for_each(check_exists)?;
    let group = cells(line[files.len()..].trim_end_matches(is_gap), is_separator)?.join("\t");
    Ok((lane, HeaderLine::parse_read_group(&group).map_err(|cause| anyhow!(cause))?))
}

pub fn check_exists(path: &Path) -> Result<()> {
    if path.as_os_str() != "-" {
        path.metadata().with_context(|| path.display().to_string())?;
    }
    Ok(())
}
