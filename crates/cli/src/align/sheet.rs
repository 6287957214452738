//! The sheet that `--lanes` names, as people type it and spreadsheets save it: `READS1 [READS2] @RG-line` on each line.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use astern_reads::LaneFiles;
use astern_sam::HeaderLine;

use super::cells::{SEPARATORS, cells, is_blank, is_gap, is_quote, row, split_quoted};
use super::log::Log;
use super::text_file::read_text;

const MAX_LENGTH: u64 = 16 << 20;
const FORM: &str = r"expected one or two files and a read group, as in: a_1.fq a_2.fq @RG\tID:a\tSM:me";
const NO_BREAK_SPACE: char = '\u{A0}';
/// Titles of columns, in lower case and with only letters and digits. Those of the reads end in 1 or 2.
const READS_TITLES: [&str; 6] = ["reads", "read", "r", "fastq", "fq", "file"];
const GROUP_TITLES: [&str; 4] = ["readgroup", "readgroupline", "rg", "rgline"];

/// Each lane's files and read group.
pub fn read(sheet: &Path, log: &Log) -> Result<Vec<(LaneFiles, HeaderLine)>> {
    let text = read_text(sheet, MAX_LENGTH)?.replace(NO_BREAK_SPACE, " ");
    let (mut lanes, mut titles, mut columns) = (Vec::new(), Vec::new(), None);
    for (line, number) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        let content = line.trim_start_matches(|letter| is_gap(letter) || is_quote(letter));
        // Text that is copied from a web page may keep its Markdown fence.
        if content.is_empty() || content.starts_with('#') || content.starts_with("```") {
            continue;
        }
        if lanes.is_empty() && columns.is_none() && is_title(line, sheet) {
            columns = Columns::named_in(line);
            titles.extend(columns.is_none().then_some(number));
            continue;
        }
        let fields = columns
            .as_ref()
            .map_or_else(|| split_line(line.trim_matches(is_blank), sheet), |columns| columns.split(line));
        let lane = fields.and_then(|(names, group)| lane_of(&names, &group, sheet));
        lanes.push(lane.with_context(|| format!("{}, line {number}", sheet.display()))?);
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

/// Where a row of titles puts the cells.
struct Columns {
    separator: char,
    first: usize,
    second: Option<usize>,
    /// It goes on beyond the last title if it starts there, for a read group with a cell for each field.
    group: Range<usize>,
}

impl Columns {
    fn named_in(line: &str) -> Option<Self> {
        let separator = SEPARATORS.into_iter().find(|&separator| line.contains(separator))?;
        let simplified = |title: String| title.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        let titles: Vec<_> = row(line, |letter| letter == separator).ok()?.into_iter().map(simplified).collect();
        let of_reads = |numbers: &[&str]| {
            let is_named = |title: &String| {
                READS_TITLES.iter().filter_map(|stem| title.strip_prefix(stem)).any(|rest| numbers.contains(&rest))
            };
            titles.iter().position(is_named)
        };
        let group = titles.iter().position(|title| GROUP_TITLES.contains(&title.as_str()))?;
        let end = if titles[group + 1..].iter().all(String::is_empty) { usize::MAX } else { group + 1 };
        Some(Self { separator, first: of_reads(&["1", ""])?, second: of_reads(&["2"]), group: group..end })
    }

    /// The files and the read group. Other columns are ignored, unless they seem to hold a field of the read group.
    fn split(&self, line: &str) -> Result<(Vec<String>, String)> {
        let row = row(line, |letter| letter == self.separator)?;
        let is_file = |column| column == self.first || Some(column) == self.second;
        let is_field = |cell: &str| matches!(cell.as_bytes(), [b'A'..=b'Z', b'A'..=b'Z', b':', _, ..]);
        let filled = || row.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
        let others =
            filled().filter(|&(column, cell)| !self.group.contains(&column) && !is_file(column) && is_field(cell));
        let group = filled().filter(|(column, _)| self.group.contains(column)).chain(others);
        let names = [Some(self.first), self.second].into_iter().filter_map(|column| row.get(column?).cloned());
        Ok((
            names.filter(|name| !name.is_empty()).collect(),
            group.map(|(_, cell)| cell.as_str()).collect::<Vec<_>>().join("\t"),
        ))
    }
}

/// Whether a line holds no read group and nothing that may be a file.
fn is_title(line: &str, sheet: &Path) -> bool {
    let has_ending =
        |word: &str| word.rsplit_once('.').is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic));
    let mut words = line.split(|letter| is_gap(letter) || is_quote(letter));
    !line.contains("ID:") && !words.any(|word| has_ending(word) || find(word, sheet).is_file())
}

/// A relative path starts at the current folder, or else at that of the sheet.
fn find(name: &str, sheet: &Path) -> PathBuf {
    let beside_sheet = sheet.with_file_name(name);
    if name != "-" && !Path::new(name).exists() && beside_sheet.exists() { beside_sheet } else { name.into() }
}

/// The files and the read group of a line, where no titles name the columns.
fn split_line(line: &str, sheet: &Path) -> Result<(Vec<String>, String)> {
    // A spreadsheet that holds a line in one cell puts all of it in quotes.
    if let Some((whole, rest)) = split_quoted(line.trim_start_matches(is_gap))
        && whole.contains("@RG")
        && !rest.contains("@RG")
    {
        if !cells(rest, is_gap)?.is_empty() {
            bail!(FORM);
        }
        return split_line(whole.trim_matches(is_blank), sheet);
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
    Ok((names, cells(line[files.len()..].trim_end_matches(is_gap), is_separator)?.join("\t")))
}

fn lane_of(names: &[String], group: &str, sheet: &Path) -> Result<(LaneFiles, HeaderLine)> {
    let lane = match names {
        [first] => LaneFiles::new(find(first, sheet), None),
        [first, second] => LaneFiles::new(find(first, sheet), Some(find(second, sheet))),
        _ => bail!(FORM),
    };
    lane.paths().try_for_each(check_exists)?;
    Ok((lane, HeaderLine::parse_read_group(group).map_err(|cause| anyhow!(cause))?))
}

pub fn check_exists(path: &Path) -> Result<()> {
    if path.as_os_str() != "-" {
        path.metadata().with_context(|| path.display().to_string())?;
    }
    Ok(())
}
