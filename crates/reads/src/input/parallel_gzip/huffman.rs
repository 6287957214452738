//! The prefix codes of a deflate block (RFC 1951, section 3.2).

use super::bits::{Bits, lowest};

const MAX_LENGTH: usize = 15;
/// The entries of the table for a block's codes, and for the code of their lengths. Longer codes are read bit by bit.
const TABLE: usize = 1 << 10;
const LENGTHS_TABLE: usize = 1 << 7;
const MAX_LITERAL_CODES: usize = 286;
const MAX_DISTANCE_CODES: usize = 30;
const END_OF_BLOCK: usize = 256;
/// The order in which a header lists the lengths of the code for code lengths.
const LENGTH_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Invalid,
    Literal,
    /// The length or the distance of a copy.
    Copy,
    End,
}

/// What a code stands for.
#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub(super) struct Entry {
    pub kind: Kind,
    /// The length of the code.
    pub bits: u8,
    /// So many bits follow it, and are added to `value`.
    pub extra_bits: u8,
    pub value: u16,
}

impl Entry {
    fn new(kind: Kind, value: usize, extra_bits: usize) -> Self {
        Self { kind, bits: 0, extra_bits: extra_bits as u8, value: value as u16 }
    }

    fn of_literal_or_length(symbol: usize) -> Self {
        match symbol {
            0..END_OF_BLOCK => Self::new(Kind::Literal, symbol, 0),
            END_OF_BLOCK => Self::new(Kind::End, 0, 0),
            257..265 => Self::new(Kind::Copy, symbol - 254, 0),
            265..285 => {
                Self::new(Kind::Copy, 3 + ((4 + (symbol - 261) % 4) << ((symbol - 261) / 4)), (symbol - 261) / 4)
            }
            285 => Self::new(Kind::Copy, 258, 0),
            _ => Self::default(),
        }
    }

    fn of_distance(symbol: usize) -> Self {
        match symbol {
            0..4 => Self::new(Kind::Copy, symbol + 1, 0),
            4..MAX_DISTANCE_CODES => Self::new(Kind::Copy, 1 + ((2 + symbol % 2) << (symbol / 2 - 1)), symbol / 2 - 1),
            _ => Self::default(),
        }
    }

    /// The value, given the bits from the code on, and how many of those it takes.
    #[inline(always)]
    pub fn read(self, bits: u64) -> (usize, u32) {
        let extra = lowest(bits >> self.bits, self.extra_bits.into());
        (usize::from(self.value) + extra, u32::from(self.bits + self.extra_bits))
    }
}

pub(super) struct Code<const SIZE: usize> {
    table: [Entry; SIZE],
    /// The number of codes of each length, and their entries in the order of the codes.
    counts: [usize; MAX_LENGTH + 1],
    sorted: Vec<Entry>,
}

impl<const SIZE: usize> Default for Code<SIZE> {
    fn default() -> Self {
        Self { table: [Entry::default(); _], counts: [0; _], sorted: Vec::new() }
    }
}

impl<const SIZE: usize> Code<SIZE> {
    /// Fails unless the lengths use up all codes. As in zlib, one code of one bit may stand alone, and so may none.
    fn set(&mut self, lengths: &[u8], entry_of: impl Fn(usize) -> Entry) -> Option<()> {
        self.counts = [0; _];
        lengths.iter().for_each(|&length| self.counts[usize::from(length)] += 1);
        let used: usize = (1..=MAX_LENGTH).map(|length| self.counts[length] << (MAX_LENGTH - length)).sum();
        let codes = lengths.len() - std::mem::take(&mut self.counts[0]);
        if used != 1 << MAX_LENGTH && (codes > 1 || codes != self.counts[1]) {
            return None;
        }
        // The next code of each length, and its place in `sorted`.
        let mut next = [(0, 0); MAX_LENGTH + 1];
        for length in 1..=MAX_LENGTH {
            let ((code, place), shorter) = (next[length - 1], self.counts[length - 1]);
            next[length] = (2 * (code + shorter), place + shorter);
        }
        self.table.fill(Entry::default());
        self.sorted.resize(codes, Entry::default());
        for (symbol, &bits) in lengths.iter().enumerate().filter(|&(_, &bits)| bits > 0) {
            let ((code, place), entry) = (next[usize::from(bits)], Entry { bits, ..entry_of(symbol) });
            (next[usize::from(bits)], self.sorted[place]) = ((code + 1, place + 1), entry);
            if u32::from(bits) <= SIZE.ilog2() {
                let first = code.reverse_bits() >> (usize::BITS - u32::from(bits));
                self.table[first..].iter_mut().step_by(1 << bits).for_each(|slot| *slot = entry);
            }
        }
        Some(())
    }

    /// The entry of the code that `bits` start with.
    #[inline(always)]
    pub fn decode(&self, bits: u64) -> Entry {
        let entry = self.table[lowest(bits, SIZE.ilog2())];
        if entry.kind == Kind::Invalid { self.decode_bit_by_bit(bits) } else { entry }
    }

    #[cold]
    fn decode_bit_by_bit(&self, bits: u64) -> Entry {
        // How far the bits so far lie beyond the first code of their length, and the number of shorter codes.
        let (mut beyond, mut shorter) = (0, 0);
        for (at, &count) in self.counts[1..].iter().enumerate() {
            beyond = 2 * beyond + lowest(bits >> at, 1);
            if beyond < count {
                return self.sorted[shorter + beyond];
            }
            (beyond, shorter) = (beyond - count, shorter + count);
        }
        Entry::default()
    }
}

/// For any four lengths of three bits, how many entries their codes take in a table of `LENGTHS_TABLE`.
const ENTRIES_TAKEN: [u16; 1 << 12] = {
    let (mut taken, mut lengths) = ([0; 1 << 12], 1);
    while lengths < taken.len() {
        taken[lengths] = taken[lengths >> 3] + ((LENGTHS_TABLE >> (lengths % 8)) % LENGTHS_TABLE) as u16;
        lengths += 1;
    }
    taken
};

/// Whether the header of a dynamic block, after its type, begins well. Few bits at random do.
#[inline(always)]
pub(super) fn may_be_header(mut bits: Bits) -> bool {
    let counts = bits.take(14) as u64;
    let lengths = lowest(bits.peek(), 3 * (4 + (counts >> 10) as u32)) as u64;
    let taken: u16 = (0..5).map(|four| ENTRIES_TAKEN[lowest(lengths >> (12 * four), 12)]).sum();
    (usize::from(taken) == LENGTHS_TABLE)
        & (257 + lowest(counts, 5) <= MAX_LITERAL_CODES)
        & (lowest(counts >> 5, 5) < MAX_DISTANCE_CODES)
}

/// The two codes of a block.
#[derive(Default)]
pub(super) struct Codes {
    /// Also of the lengths of copies.
    pub literals: Code<TABLE>,
    pub distances: Code<TABLE>,
    lengths: Code<LENGTHS_TABLE>,
}

impl Codes {
    pub fn set_fixed(&mut self) -> Option<()> {
        let lengths: [u8; 288] = std::array::from_fn(|symbol| match symbol {
            144..256 => 9,
            256..280 => 7,
            _ => 8,
        });
        self.literals.set(&lengths, Entry::of_literal_or_length)?;
        self.distances.set(&[5; 32], Entry::of_distance)
    }

    /// Reads the header of a dynamic block, after its type.
    pub fn read(&mut self, bits: &mut Bits) -> Option<()> {
        may_be_header(*bits).then_some(())?;
        let (literals, distances, listed) = (257 + bits.take(5), 1 + bits.take(5), 4 + bits.take(4));
        let mut lengths = [0; LENGTH_ORDER.len()];
        LENGTH_ORDER[..listed].iter().for_each(|&symbol| lengths[symbol] = bits.take(3) as u8);
        self.lengths.set(&lengths, |symbol| Entry::new(Kind::Literal, symbol, 0))?;

        let mut lengths = [0; MAX_LITERAL_CODES + MAX_DISTANCE_CODES];
        let (lengths, mut filled) = (&mut lengths[..literals + distances], 0);
        while filled < lengths.len() {
            let entry = self.lengths.decode(bits.peek());
            bits.position += usize::from(entry.bits);
            let (length, count) = match entry.value {
                16 => (*lengths[..filled].last()?, 3 + bits.take(2)),
                17 => (0, 3 + bits.take(3)),
                18 => (0, 11 + bits.take(7)),
                length => (length as u8, 1),
            };
            lengths.get_mut(filled..filled + count)?.fill(length);
            filled += count;
        }
        (lengths[END_OF_BLOCK] > 0).then_some(())?;
        self.literals.set(&lengths[..literals], Entry::of_literal_or_length)?;
        self.distances.set(&lengths[literals..], Entry::of_distance)
    }
}
