//! The deflate blocks that begin in one stretch of a gzip file, on their way to bytes.

use std::ops::Range;

use crc32fast::Hasher;

use super::bits::Bits;
use super::symbols::{FIRST_MARKER, Symbols, WINDOW, is_dynamic, skip_header};
use crate::input::plain_file::PlainFile;
use crate::input::stream::read_full;

/// A part is first read with this share more, for the block that crosses its end.
const SPARE_ONE_IN: usize = 2;
/// Each further try reads this many times as much.
const RETRY_FACTOR: usize = 3;
const MAX_INPUT: usize = 16 << 20;

/// The byte that each symbol stands for.
pub(super) struct Meanings(Box<[u8; 1 << u16::BITS]>);

impl Default for Meanings {
    fn default() -> Self {
        Self(Box::new(std::array::from_fn(|symbol| symbol as u8)))
    }
}

impl Meanings {
    /// Makes these the meanings in what follows `symbols`, which have the `earlier` ones.
    pub fn follow(&mut self, symbols: &Symbols, earlier: &Self) {
        earlier.resolve(symbols.last_window(), &mut self.0[FIRST_MARKER..][..WINDOW]);
    }

    fn resolve(&self, symbols: &[u16], bytes: &mut [u8]) {
        bytes.iter_mut().zip(symbols).for_each(|(byte, &symbol)| *byte = self.0[usize::from(symbol)]);
    }
}

/// Where a part was inflated from and to, in bits of the file.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub start: u64,
    /// `None` at the end of the file.
    pub end: Option<u64>,
}

#[derive(Default)]
pub(super) struct Part {
    /// In bytes of the file.
    pub stretch: Range<u64>,
    /// `None` if no block was found, or it could not be inflated.
    pub reach: Option<Reach>,
    pub symbols: Symbols,
    pub meanings: Meanings,
    pub bytes: Vec<u8>,
    /// Of the bytes before each trailer, and of those after the last.
    pub checksums: Vec<Hasher>,
}

impl Part {
    /// Inflates from the bit `start`, or else from the first block that seems to begin in the stretch. `input` is scratch.
    pub fn inflate(&mut self, file: &PlainFile, start: Option<u64>, input: &mut Vec<u8>) {
        let (length, base) = ((self.stretch.end - self.stretch.start) as usize, 8 * self.stretch.start);
        let (mut wanted, mut start) = (length + length / SPARE_ONE_IN, start.map(|start| (start - base) as usize));
        self.reach = None;
        while wanted <= MAX_INPUT {
            input.resize(wanted, 0);
            let Ok(filled) = read_full(&mut file.reader_at(self.stretch.start), input) else { return };
            let (mut bits, is_all) = (Bits { bytes: &input[..filled], position: 0 }, filled < wanted);
            start = start.or_else(|| self.symbols.find_block(bits.bytes, 8 * length.min(filled)));
            let Some(first) = start else { return };
            bits.position = first;
            if let Some(has_more) = self.inflate_blocks(&mut bits, 8 * length, is_all) {
                let end = has_more.then_some(base + bits.position as u64);
                return self.reach = Some(Reach { start: base + first as u64, end });
            }
            // A fault in the last quarter may only mean that the input ran out.
            if is_all || 4 * bits.position < 3 * 8 * filled {
                return;
            }
            wanted *= RETRY_FACTOR;
        }
    }

    /// Stops before the block that the next part will find. Returns whether the file goes on.
    fn inflate_blocks(&mut self, bits: &mut Bits, limit: usize, is_all: bool) -> Option<bool> {
        self.symbols.clear();
        if self.stretch.start == 0 && bits.position == 0 {
            skip_header(bits)?;
        }
        loop {
            if self.symbols.inflate_block(bits)? {
                if is_all && bits.position == 8 * bits.bytes.len() {
                    return Some(false);
                }
                skip_header(bits)?;
            }
            if bits.position >= limit && is_dynamic(bits) || bits.position >= 2 * limit {
                return Some(true);
            }
        }
    }

    /// Turns the symbols into bytes, once their meanings are known.
    pub fn resolve(&mut self) {
        self.bytes.resize(self.symbols.output().len(), 0);
        self.meanings.resolve(self.symbols.output(), &mut self.bytes);
        self.checksums.clear();
        let mut start = 0;
        for end in self.symbols.trailers.iter().map(|trailer| trailer.after).chain([self.bytes.len()]) {
            let mut checksum = Hasher::new();
            checksum.update(&self.bytes[std::mem::replace(&mut start, end)..end]);
            self.checksums.push(checksum);
        }
    }
}
