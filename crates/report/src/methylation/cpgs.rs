//! The calls at each CpG of the genome, and Bismark's coverage file of them.
//!
//! The counts lie in one table, in the order of the CpGs. So records may come in any order and from any thread.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use astern_genome::{Contig, Genome};

use super::calls::Call;
use crate::table::{ratio, short_decimal};

const BASES_PER_WORD: u64 = 32;
/// The number of CpGs so far is kept for every so many words of the reference.
const WORDS_PER_SAMPLE: usize = 16;
/// The lower bit of each base of a word.
const LOW_BITS: u64 = 0x5555_5555_5555_5555;
/// Bismark writes percentages with this many digits.
const DIGITS: usize = 15;

/// Unmethylated and methylated calls.
type Counts = [AtomicU32; 2];

pub(crate) struct Cpgs {
    before_sample: Vec<usize>,
    /// For each CpG, its cytosine on the forward and on the reverse strand.
    counts: Vec<[Counts; 2]>,
}

/// The lower bit of each C (1) of a word that a G (2) follows.
#[inline(always)]
fn cpgs_in(genome: &Genome, word: usize) -> u64 {
    let own = genome.packed()[word];
    let next = own >> 2 | genome.packed()[word + 1] << (u64::BITS - 2);
    own & !(own >> 1) & !next & next >> 1 & LOW_BITS
}

impl Cpgs {
    pub fn new(genome: &Genome) -> Self {
        let (mut before_sample, mut count) = (Vec::new(), 0);
        for word in 0..genome.len().div_ceil(BASES_PER_WORD) as usize {
            before_sample.extend((word % WORDS_PER_SAMPLE == 0).then_some(count));
            count += cpgs_in(genome, word).count_ones() as usize;
        }
        Self { before_sample, counts: std::iter::repeat_with(Default::default).take(count).collect() }
    }

    /// The counts of the CpG whose C is at this position, if there is one.
    #[inline(always)]
    fn at(&self, genome: &Genome, contig: &Contig, position: u32) -> Option<&[Counts; 2]> {
        let offset = contig.start() + u64::from(position);
        let (word, bit) = ((offset / BASES_PER_WORD) as usize, 1 << (2 * (offset % BASES_PER_WORD)));
        let (own, sample) = (cpgs_in(genome, word), word / WORDS_PER_SAMPLE);
        (own & bit != 0).then(|| {
            let earlier = (sample * WORDS_PER_SAMPLE..word).map(|word| cpgs_in(genome, word)).chain([own & (bit - 1)]);
            &self.counts[self.before_sample[sample] + earlier.map(u64::count_ones).sum::<u32>() as usize]
        })
    }

    /// The counts of the cytosine at a position. On a circular contig, a CpG may span the origin.
    #[inline(always)]
    fn of(&self, genome: &Genome, contig: &Contig, position: u32, is_top: bool) -> Option<&Counts> {
        let of_c = if is_top { position } else { position.checked_sub(1).unwrap_or(contig.len() - 1) };
        Some(&self.at(genome, contig, of_c)?[usize::from(!is_top)])
    }

    #[inline(always)]
    pub(super) fn add(&self, genome: &Genome, call: Call) {
        let contig = &genome.contigs()[call.locus.contig as usize];
        if let Some(counts) = self.of(genome, contig, call.locus.position, call.is_top) {
            counts[usize::from(call.is_methylated)].fetch_add(1, Relaxed);
        }
    }

    /// A line for each cytosine that has a call: its position from 1, twice, the percentage, and the two counts.
    pub fn write(&self, genome: &Genome, out: &mut dyn Write) -> io::Result<()> {
        for contig in genome.contigs() {
            let over_origin = contig.is_circular().then_some((0, false));
            let cytosines = positions(genome, contig).flat_map(|position| [(position, true), (position + 1, false)]);
            for (position, is_top) in over_origin.into_iter().chain(cytosines).filter(|it| it.0 < contig.len()) {
                let Some(counts) = self.of(genome, contig, position, is_top) else { continue };
                let [unmethylated, methylated] = counts.each_ref().map(|count| u64::from(count.load(Relaxed)));
                if methylated + unmethylated > 0 {
                    let percent = ratio(methylated, methylated + unmethylated) * 100.0;
                    let whole_digits = (percent as u32).checked_ilog10().map_or(0, |power| power as usize + 1);
                    let (percent, from_1) = (short_decimal(percent, DIGITS - whole_digits), position + 1);
                    writeln!(out, "{}\t{from_1}\t{from_1}\t{percent}\t{methylated}\t{unmethylated}", contig.name())?;
                }
            }
        }
        Ok(())
    }
}

/// Of the C of each CpG on a contig.
fn positions(genome: &Genome, contig: &Contig) -> impl Iterator<Item = u32> {
    let span = contig.start()..contig.start() + u64::from(contig.len());
    let offsets = (span.start / BASES_PER_WORD..span.end.div_ceil(BASES_PER_WORD)).flat_map(|word| {
        let bits =
            std::iter::successors(Some(cpgs_in(genome, word as usize)), |bits| Some(bits & bits.wrapping_sub(1)));
        bits.take_while(|&bits| bits != 0).map(move |bits| word * BASES_PER_WORD + u64::from(bits.trailing_zeros() / 2))
    });
    offsets.filter(move |offset| span.contains(offset)).map(|offset| (offset - contig.start()) as u32)
}
