//! The Burrows-Wheeler transform and its inverse.

use std::io;

use libsais::{LIBSAIS_I32_OUTPUT_MAXIMUM_SIZE, SuffixArrayConstruction};

use crate::error::Error;
use crate::rows::Row;

/// Stands for the sentinel, which ends the text and sorts before every byte.
const SENTINEL: u8 = b'$';

/// The Burrows-Wheeler transform: the byte before each suffix of `text`, with the suffixes in sorted order.
///
/// The whole text has no byte before it. Its row holds a `$` and is returned too, so the text may have `$`s of its own.
///
/// ```
/// use astern_fm_index::{Row, bwt, inverse_bwt};
///
/// let (transform, sentinel) = bwt(b"abracadabra")?;
/// assert_eq!((&transform[..], sentinel), (&b"ard$rcaaaabb"[..], Row(3)));
/// assert_eq!(inverse_bwt(&transform, sentinel)?, b"abracadabra");
/// # Ok::<(), astern_fm_index::Error>(())
/// ```
///
/// # Errors
/// If memory runs out.
pub fn bwt(text: &[u8]) -> Result<(Vec<u8>, Row), Error> {
    transform(text, |_, _| {})
}

/// The text whose [`bwt`] is `transform`, with the sentinel in row `sentinel`.
///
/// # Errors
/// If no text has this transform.
pub fn inverse_bwt(transform: &[u8], sentinel: Row) -> Result<Vec<u8>, Error> {
    const NO_TRANSFORM: Error = Error::Malformed("the bytes are not the Burrows-Wheeler transform of any text");
    let sentinel = sentinel.0 as usize;
    if sentinel >= transform.len() {
        return Err(NO_TRANSFORM);
    }
    // The rows in the order of their bytes: row `i` leads to the row of its suffix less the first byte.
    let mut next: Vec<_> = (0..transform.len()).collect();
    next.sort_by_key(|&row| (row != sentinel, transform[row]));
    let rows = std::iter::successors(Some(next[sentinel]), |&row| Some(next[row]));
    let text: Vec<_> = rows.take_while(|&row| row != sentinel).map(|row| transform[row]).collect();
    if text.len() + 1 == transform.len() { Ok(text) } else { Err(NO_TRANSFORM) }
}

/// [`bwt`], which also visits each row with the position of its suffix.
pub(super) fn transform(text: &[u8], mut visit: impl FnMut(Row, usize)) -> Result<(Vec<u8>, Row), Error> {
    let (mut column, mut sentinel) = (Vec::with_capacity(text.len() + 1), Row(0));
    let mut add = |position: usize| {
        let row = Row(column.len() as u64);
        visit(row, position);
        sentinel = if position == 0 { row } else { sentinel };
        column.push(position.checked_sub(1).map_or(SENTINEL, |before| text[before]));
    };
    add(text.len());
    let failed = |error| io::Error::other(format!("sorting the suffixes failed: {error:?}"));
    let sorting = SuffixArrayConstruction::for_text(text);
    if text.len() <= LIBSAIS_I32_OUTPUT_MAXIMUM_SIZE {
        let sorted = sorting.in_owned_buffer32().single_threaded().run().map_err(failed)?;
        sorted.suffix_array().iter().for_each(|&position| add(position as usize));
    } else {
        let sorted = sorting.in_owned_buffer64().single_threaded().run().map_err(failed)?;
        sorted.suffix_array().iter().for_each(|&position| add(position as usize));
    }
    Ok((column, sentinel))
}
