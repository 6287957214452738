//! A read in the form that the search works on.

use astern_cpu::{Level, prefetch};
use astern_record::{Conversion, MAX_READ_LENGTH, Read, letters};

use crate::sequence::conversion::Alphabet;
use crate::sequence::packed::{self, WORD};
use crate::sequence::span::{Span, Strand};
use crate::sequence::vector;

/// The highest Phred score that FASTQ can hold.
pub(crate) const MAX_QUALITY: usize = 93;
/// Stands in for the qualities of a read that has none.
const ASSUMED_QUALITY: u8 = b'!' + 30;

/// Every period up to 6 divides one of these.
const PERIODS: [usize; 3] = [4, 5, 6];

/// Both strands of a read, packed.
#[derive(Default)]
pub(crate) struct Query {
    /// Differs from that of every other read that this mapper has seen.
    pub serial: u64,
    /// Those of its template's [`Draw`](crate::sequence::hash::Draw).
    pub hash: u64,
    pub salt: u64,
    /// Whether it is mostly a short tandem repeat. Such a read fits countless places about equally badly.
    pub is_periodic: bool,
    len: usize,
    words: [Vec<u64>; 2],
    alphabets: [Alphabet; 2],
    /// Marks the Ns of each strand; empty if there is none.
    unknown: [Vec<u64>; 2],
    qualities: Vec<u8>,
}

impl Query {
    /// The read counts as periodic if less than one base in `periodic_one_in` breaks a period.
    #[inline(always)]
    pub fn set(&mut self, read: Read<'_>, periodic_one_in: usize, level: Level) {
        let bases = if read.bases.len() <= MAX_READ_LENGTH { read.bases } else { &[] };
        (self.len, self.alphabets) = (bases.len(), [Alphabet::FULL; 2]);
        self.qualities.clear();
        self.qualities.extend_from_slice(read.qualities);
        self.qualities.resize(bases.len(), ASSUMED_QUALITY);

        let ([forward, reverse], [unknown, unknown_reverse]) = (&mut self.words, &mut self.unknown);
        pack_into(
            bases,
            #[inline(always)]
            |letters| vector::pack(level, letters),
            forward,
        );
        reverse_into(forward, bases.len(), u64::MAX, reverse);
        unknown.clear();
        unknown_reverse.clear();
        let is_known = |letter| letters::is_plain_base(letter) & (letter != b'N');
        if !letters::all(bases, is_known) {
            // A C is packed as the low bit, which marks a base.
            let mark = |letter| if is_known(letter) { b'A' } else { b'C' };
            pack_into(
                bases,
                #[inline(always)]
                |letters| vector::pack(level, &letters.map(mark)),
                unknown,
            );
            reverse_into(unknown, bases.len(), 0, unknown_reverse);
        }
        self.is_periodic =
            !self.starts_aperiodic(periodic_one_in) && self.has_period(Span::new(0, self.len), periodic_one_in);
    }

    /// Whether the first words alone break each period too often, as in nearly all reads.
    #[inline(always)]
    fn starts_aperiodic(&self, one_in: usize) -> bool {
        let mut breaks = [0; PERIODS.len()];
        for &word in self.words[0].iter().take((self.len / WORD).min(self.len / (2 * WORD) + 1)) {
            for (breaks, period) in breaks.iter_mut().zip(PERIODS) {
                let compared = packed::first_bases(WORD - period);
                *breaks += (packed::differences(word, word >> (2 * period)) & compared).count_ones() as usize;
            }
        }
        breaks[0].min(breaks[1]).min(breaks[2]) * one_in >= self.len
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        self.words.iter().for_each(|words| prefetch(words, 0));
        prefetch(&self.qualities, 0);
    }

    /// Allows for a conversion of the read as sequenced.
    #[inline(always)]
    pub fn convert(&mut self, conversion: Conversion) {
        self.alphabets = [conversion, conversion.opposite()].map(|conversion| Alphabet(Some(conversion)));
    }

    /// How the oriented read is compared.
    #[inline(always)]
    pub fn alphabet(&self, strand: Strand) -> Alphabet {
        self.alphabets[strand as usize]
    }

    /// The orientation along which seeds grow. The index for converted reads has G read as A, so their other strand
    /// must be the one that has.
    #[inline(always)]
    pub fn seeded_strand(&self) -> Strand {
        if self.alphabets[0].0 == Some(Conversion::GToA) { Strand::Reverse } else { Strand::Forward }
    }

    /// The complements of 32 bases of the seeded strand, in the letters of the index. A backward search for them finds
    /// the read's *pattern*, the reverse complement of that strand.
    #[inline(always)]
    pub fn pattern_from(&self, position: usize) -> u64 {
        let strand = self.seeded_strand();
        self.alphabet(strand.opposite()).fold(!packed::word_at(self.words(strand), position as i64))
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The oriented read, and then zeros. An N is packed as some base.
    #[inline(always)]
    pub fn words(&self, strand: Strand) -> &[u64] {
        &self.words[strand as usize]
    }

    /// Marks the Ns of the oriented read; empty if there is none.
    #[inline(always)]
    pub fn unknown(&self, strand: Strand) -> &[u64] {
        &self.unknown[strand as usize]
    }

    #[inline(always)]
    pub fn is_unknown(&self, strand: Strand, position: usize) -> bool {
        self.unknown(strand).get(position / WORD).is_some_and(|word| word >> (2 * (position % WORD)) & 1 != 0)
    }

    pub fn unknown_count(&self) -> u32 {
        self.unknown[0].iter().map(|word| word.count_ones()).sum()
    }

    /// The first N of the seeded strand from `from` on, or its length.
    #[inline(always)]
    pub fn next_unknown(&self, from: usize) -> usize {
        if self.unknown[0].is_empty() {
            return self.len;
        }
        let mut words = self.unknown(self.seeded_strand()).iter().enumerate().skip(from / WORD);
        let in_word = |(index, word): (usize, &u64)| {
            packed::marked(word & !packed::first_bases(from.saturating_sub(index * WORD)))
                .next()
                .map(|base| index * WORD + base)
        };
        words.find_map(in_word).unwrap_or(self.len)
    }

    /// Whether a stretch of the read as sequenced is a homopolymer or a microsatellite, but for less than one base in
    /// `one_in`.
    #[inline(always)]
    pub fn has_period(&self, span: Span, one_in: usize) -> bool {
        self.breaks(span).into_iter().zip(PERIODS).any(|(breaks, period)| breaks * one_in + period < span.len())
    }

    /// The fewest bases of such a stretch that break any short period.
    pub fn fewest_breaks(&self, span: Span) -> usize {
        self.breaks(span).into_iter().min().unwrap_or(0)
    }

    #[inline(always)]
    fn breaks(&self, span: Span) -> [usize; PERIODS.len()] {
        let word_at = |position: usize| packed::word_at(self.words(Strand::Forward), position as i64);
        let mut breaks = [0; PERIODS.len()];
        for position in (span.start()..span.end()).step_by(WORD) {
            for (breaks, period) in breaks.iter_mut().zip(PERIODS) {
                let compared = packed::first_bases(span.end().saturating_sub(position + period));
                *breaks += (packed::differences(word_at(position), word_at(position + period)) & compared).count_ones()
                    as usize;
            }
        }
        breaks
    }

    /// The quality of each base of the read as sequenced, as a letter of FASTQ.
    #[inline(always)]
    pub fn qualities(&self) -> &[u8] {
        &self.qualities
    }

    /// That of one base of the oriented read.
    #[inline(always)]
    pub fn quality(&self, strand: Strand, position: usize) -> u8 {
        self.qualities[if strand == Strand::Forward { position } else { self.len - 1 - position }]
    }

    /// Adds the Phred scores of a stretch of the read as sequenced to a histogram.
    #[inline(always)]
    pub fn count_qualities(&self, span: Span, counts: &mut [u32; MAX_QUALITY + 1]) {
        self.qualities[span.start()..span.end()].iter().for_each(|&letter| counts[phred_score(letter)] += 1);
    }

    /// Converts a span between the read as sequenced and the oriented read.
    #[inline(always)]
    pub fn flip(&self, strand: Strand, span: Span) -> Span {
        match strand {
            Strand::Forward => span,
            Strand::Reverse => Span::new(self.len - span.end(), self.len - span.start()),
        }
    }
}

#[inline(always)]
pub(crate) fn phred_score(letter: u8) -> usize {
    usize::from(letter.saturating_sub(b'!')).min(MAX_QUALITY)
}

/// Packs the letters a word at a time. A word of zeros follows, so that the last one has a neighbour too.
#[inline(always)]
fn pack_into(letters: &[u8], pack: impl Fn(&[u8; WORD]) -> u64, out: &mut Vec<u64>) {
    let (whole, rest) = letters.as_chunks();
    make_room(out, letters.len().div_ceil(WORD));
    for (out, letters) in out.iter_mut().zip(whole) {
        *out = pack(letters);
    }
    if !rest.is_empty() {
        out[whole.len()] = match letters.last_chunk() {
            Some(last) => pack(last) >> (2 * (WORD - rest.len())),
            None => pack(&std::array::from_fn(|at| rest.get(at).copied().unwrap_or(b'A'))),
        };
    }
}

/// Leaves room for `len` words, and a zero after them.
#[inline(always)]
fn make_room(words: &mut Vec<u64>, len: usize) {
    words.resize(len + 1, 0);
    words[len] = 0;
}

/// Writes the first `len` bases of `words` backwards, each XORed with `flip`.
#[inline(always)]
fn reverse_into(words: &[u64], len: usize, flip: u64, out: &mut Vec<u64>) {
    let used = len.div_ceil(WORD);
    make_room(out, used);
    let (spare, mut later) = ((used * WORD - len) as i64, 0);
    for (out, &word) in out[..used].iter_mut().rev().zip(words) {
        let turned = packed::reversed(word ^ flip);
        (*out, later) = (packed::funnel(turned, later, spare), turned);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::random::{Rng, reverse_complement};

    #[test]
    fn both_strands_spell_the_read() {
        let mut rng = Rng::new(1);
        let mut query = Query::default();
        for len in 0..140 {
            let mut bases = rng.bases(len);
            if len % 3 == 1 {
                bases[rng.below(len)] = b'N';
            }
            query.set(Read { bases: &bases, qualities: &[] }, 6, Level::current());
            for (strand, expected) in [(Strand::Forward, bases.clone()), (Strand::Reverse, reverse_complement(&bases))]
            {
                let spelled = (0..len).map(|at| match query.is_unknown(strand, at) {
                    true => b'N',
                    false => b"ACGT"[usize::from(packed::base_at(query.words(strand), at))],
                });
                assert_eq!(spelled.collect::<Vec<_>>(), expected);
            }
        }
    }
}
