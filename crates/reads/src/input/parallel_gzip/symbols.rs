//! Inflates from the middle of a gzip file (RFC 1951 and 1952), without the bytes that came before.
//!
//! The output is *symbols*: a byte, or a marker for one of the 32 KiB before the start, which is copied like a byte.

use astern_cpu::{Level, dispatch};

use super::bits::{Bits, lowest};
use super::huffman::{Codes, Kind, may_be_header};

/// How far back a copy reaches.
pub(super) const WINDOW: usize = 32 << 10;
pub(super) const FIRST_MARKER: usize = 256;
/// Copies are made this many symbols at a time, and so may write beyond their end.
const STRIDE: usize = 16;
/// What one code may write.
const ROOM: usize = 258 + STRIDE;
/// The buffer grows by this many symbols, which is more than a stored block has.
const GROWTH: usize = 128 << 10;
/// This bounds the memory. A file that compresses more than about fiftyfold is left to the serial decoder.
const MAX_SYMBOLS: usize = 16 << 20;
const DYNAMIC: u64 = 2;

/// The end of a gzip member.
pub(super) struct Trailer {
    /// How many symbols come before it.
    pub after: usize,
    pub checksum: u32,
    pub length: u32,
}

#[derive(Default)]
pub(super) struct Symbols {
    /// The markers in their order, and then the output up to `end`.
    buffer: Vec<u16>,
    end: usize,
    /// No copy may reach before this, where a member began.
    floor: usize,
    pub trailers: Vec<Trailer>,
    codes: Box<Codes>,
}

/// Whether a block with codes of its own begins at `bits`. Only those can be found by their looks.
#[inline(always)]
pub(super) fn is_dynamic(bits: &Bits) -> bool {
    bits.peek() >> 1 & 3 == DYNAMIC
}

/// Skips the header of a gzip member. One with a checksum, which is rare, is left to the serial decoder.
pub(super) fn skip_header(bits: &mut Bits) -> Option<()> {
    const TEXT: u8 = 1;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    let &[0x1F, 0x8B, 8, flags, _, _, _, _, _, _, ref rest @ ..] = bits.bytes.get(bits.position / 8..)? else {
        return None;
    };
    let mut rest = (flags & !(TEXT | EXTRA | NAME | COMMENT) == 0).then_some(rest)?;
    if flags & EXTRA != 0 {
        rest = rest.get(2 + usize::from(u16::from_le_bytes(*rest.first_chunk()?))..)?;
    }
    for _ in 0..(flags & (NAME | COMMENT)).count_ones() {
        rest = &rest[memchr::memchr(0, rest)? + 1..];
    }
    bits.position = 8 * (bits.bytes.len() - rest.len());
    Some(())
}

impl Symbols {
    pub fn clear(&mut self) {
        if self.buffer.is_empty() {
            self.buffer.extend((FIRST_MARKER..FIRST_MARKER + WINDOW).map(|marker| marker as u16));
        }
        (self.end, self.floor) = (WINDOW, 0);
        self.trailers.clear();
    }

    pub fn output(&self) -> &[u16] {
        &self.buffer[WINDOW..self.end]
    }

    /// The window of what follows.
    pub fn last_window(&self) -> &[u16] {
        &self.buffer[self.end - WINDOW..self.end]
    }

    /// The first bit before `limit` at which a dynamic block seems to begin.
    pub fn find_block(&mut self, bytes: &[u8], limit: usize) -> Option<usize> {
        const TOGETHER: usize = 48;
        for first in (0..limit).step_by(TOGETHER) {
            let word = Bits { bytes, position: first }.peek();
            let mut of_the_type = lowest(!word >> 1 & word >> 2, TOGETHER.min(limit - first) as u32);
            while of_the_type != 0 {
                let start = first + of_the_type.trailing_zeros() as usize;
                let mut header = Bits { bytes, position: start + 3 };
                if may_be_header(header) && self.codes.read(&mut header).is_some() {
                    return Some(start);
                }
                of_the_type &= of_the_type - 1;
            }
        }
        None
    }

    /// Inflates one block, and reads the trailer if it ends its member. Returns whether it does.
    pub fn inflate_block(&mut self, bits: &mut Bits) -> Option<bool> {
        let (is_last, kind) = (bits.take(1) == 1, bits.take(2));
        match kind as u64 {
            0 => self.copy_stored(bits)?,
            1 => self.codes.set_fixed()?,
            DYNAMIC => self.codes.read(bits)?,
            _ => return None,
        }
        while kind != 0 && !dispatch!(Level::current(), || self.decode(bits))? {
            self.grow()?;
        }
        if is_last {
            bits.align();
            let (checksum, length) = (bits.take(32) as u32, bits.take(32) as u32);
            self.trailers.push(Trailer { after: self.end - WINDOW, checksum, length });
            self.floor = self.end;
        }
        (!bits.is_past_end()).then_some(is_last)
    }

    fn grow(&mut self) -> Option<()> {
        (self.buffer.len() < MAX_SYMBOLS).then(|| self.buffer.resize(self.buffer.len() + GROWTH, 0))
    }

    fn copy_stored(&mut self, bits: &mut Bits) -> Option<()> {
        bits.align();
        let (length, complement, start) = (bits.take(16), bits.take(16), bits.position / 8);
        (length ^ complement == u16::MAX.into()).then_some(())?;
        bits.position += 8 * length;
        if self.end + length > self.buffer.len() {
            self.grow()?;
        }
        for (symbol, &byte) in self.buffer[self.end..].iter_mut().zip(bits.bytes.get(start..start + length)?) {
            *symbol = byte.into();
        }
        self.end += length;
        Some(())
    }

    /// Decodes until the block ends, and returns `true`, or until the buffer is full.
    #[inline(always)]
    fn decode(&mut self, input: &mut Bits) -> Option<bool> {
        let (Codes { literals, distances, .. }, buffer) = (&*self.codes, &mut self.buffer[..]);
        let (mut bits, mut end) = (*input, self.end);
        let outcome = loop {
            if end + ROOM > buffer.len() || bits.is_past_end() {
                break (!bits.is_past_end()).then_some(false);
            }
            let next = bits.peek();
            let entry = literals.decode(next);
            if entry.kind == Kind::Literal {
                let second = literals.decode(next >> entry.bits);
                let is_literal = usize::from(second.kind == Kind::Literal);
                buffer[end..end + 2].copy_from_slice(&[entry.value, second.value]);
                bits.position += usize::from(entry.bits) + is_literal * usize::from(second.bits);
                end += 1 + is_literal;
                continue;
            }
            let (length, length_bits) = entry.read(next);
            bits.position += length_bits as usize;
            if entry.kind != Kind::Copy {
                break (entry.kind == Kind::End).then_some(true);
            }
            let entry = distances.decode(next >> length_bits);
            let (distance, distance_bits) = entry.read(next >> length_bits);
            bits.position += distance_bits as usize;
            if entry.kind != Kind::Copy || distance > end - self.floor {
                break None;
            }
            repeat(&mut buffer[end - distance..end + ROOM], distance, length);
            end += length;
        };
        (*input, self.end) = (bits, end);
        outcome
    }
}

/// Writes `length` symbols after the first `distance`, each a copy of the one so far before it.
#[inline(always)]
fn repeat(symbols: &mut [u16], distance: usize, length: usize) {
    if distance >= length.min(STRIDE) {
        for from in (0..length).step_by(STRIDE) {
            symbols.copy_within(from..from + STRIDE, from + distance);
        }
    } else if distance == 1 {
        let run = [symbols[0]; STRIDE];
        (0..length).step_by(STRIDE).for_each(|at| symbols[1 + at..][..STRIDE].copy_from_slice(&run));
    } else {
        (0..length).for_each(|from| symbols[from + distance] = symbols[from]);
    }
}
