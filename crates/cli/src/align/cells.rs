//! A line of a sheet to its cells, with quotes and comments as people and spreadsheets write them.

use anyhow::{Result, bail};

/// What may stand between cells, besides blanks.
pub const SEPARATORS: [char; 4] = ['\t', ',', ';', '|'];
/// Each opening quote with its closing one. Word processors make the last two.
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// White space, and what is invisible: zero-width spaces, byte-order marks, and the mark that ends a DOS file.
pub fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{200B}' | '\u{FEFF}' | '\u{1A}')
}

/// A blank, or any separator.
pub fn is_gap(letter: char) -> bool {
    is_blank(letter) || SEPARATORS.contains(&letter)
}

pub fn is_quote(letter: char) -> bool {
    QUOTES.iter().any(|&(opening, closing)| letter == opening || letter == closing)
}

/// The text in the quotes that `text` starts with, and what follows them. Within them, a doubled quote is one.
pub fn split_quoted(text: &str) -> Option<(String, &str)> {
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

/// All cells up to a comment, without the blanks around them.
pub fn row(mut text: &str, is_separator: impl Fn(char) -> bool + Copy) -> Result<Vec<String>> {
    let (mut cells, is_padding) = (Vec::new(), |letter| is_blank(letter) && !is_separator(letter));
    loop {
        text = text.trim_start_matches(is_padding);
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
        cells.push(cell.trim_matches(is_blank).to_owned());
        let rest = rest.trim_start_matches(is_padding);
        text = rest.strip_prefix(is_separator).unwrap_or(rest);
    }
}

/// Those that are not empty.
pub fn cells(text: &str, is_separator: impl Fn(char) -> bool + Copy) -> Result<Vec<String>> {
    Ok(row(text, is_separator)?.into_iter().filter(|cell| !cell.is_empty()).collect())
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
