//! Turns the candidates that the index gives for a group of reads into hits.

use astern_cpu::dispatch;
use astern_fm_index::internal::{CandidateSearch, LocateScratch};
use astern_fm_index::{Row, TextPosition, Tolerance};
use astern_genome::Genome;

use super::edits;
use super::listed_read::{ListedRead, MAX_GROUP, holds};
use super::packed_hits::PackedHit;
use super::window::Window;
use crate::model::context::Context;
use crate::model::options::Metric;
use crate::sequence::hash::mix;
use crate::sequence::query::Query;
use crate::sequence::reference::{Diagonal, Offset, Reference};
use crate::sequence::span::{Span, Strand};

/// Rows are located, and their diagonals verified, this many at a time.
const LOCATED_TOGETHER: usize = 512;
/// How many diagonals ahead the reference is prefetched.
const LOOKAHEAD: usize = 12;
/// Several searches of a scheme find the same diagonal. This many recent ones are remembered, to be aligned once.
const REMEMBERED: usize = 1 << 12;
/// Where the fields of a remembered visit start, above its diagonal's offset. Contigs on one diagonal lie within a
/// read's length, so the low bits of their numbers tell them apart.
const STRAND_SHIFT: u32 = 38;
const READ_SHIFT: u32 = 39;
const CONTIG_SHIFT: u32 = 48;
const _: () = assert!(Genome::MAX_LEN < 1 << (STRAND_SHIFT - 1) && 2 * MAX_GROUP < 1 << (CONTIG_SHIFT - READ_SHIFT));

/// The reads of a group have more hits than they may hold together.
pub(super) struct Crowded;

pub(super) struct Finder {
    candidates: CandidateSearch,
    verifier: Verifier,
}

struct Verifier {
    metric: Metric,
    rows: Vec<Row>,
    /// For each row, its read and its candidate's shift.
    owners: Vec<(usize, i64)>,
    positions: Vec<TextPosition>,
    scratch: LocateScratch,
    window: Window,
    recent: Vec<u64>,
}

impl Finder {
    pub fn new(metric: Metric, context: &Context<'_>) -> Self {
        let verifier = Verifier {
            metric,
            rows: Vec::new(),
            owners: Vec::new(),
            positions: Vec::new(),
            scratch: LocateScratch::new(context.level),
            window: Window::default(),
            recent: vec![0; if metric == Metric::Edits { REMEMBERED } else { 0 }],
        };
        Self { candidates: CandidateSearch::new(context.reference.genome.index()), verifier }
    }

    /// Gives each of the `chosen` reads its hits within `errors`. Stops if all reads together hold more than `room`.
    pub fn find(
        &mut self,
        chosen: &[usize],
        errors: u8,
        reads: &mut [ListedRead],
        room: usize,
        context: &Context<'_>,
    ) -> Result<(), Crowded> {
        let Self { candidates, verifier } = self;
        let tolerance = match verifier.metric {
            Metric::Mismatches => Tolerance::Mismatches(errors),
            Metric::Edits => Tolerance::Edits(errors),
        };
        verifier.recent.fill(u64::MAX);
        let letters = chosen.iter().map(|&read| &reads[read].letters);
        context
            .level
            .run(
                #[inline(always)]
                || candidates.start(letters, tolerance),
            )
            .expect("the searcher checked the number of errors");
        dispatch!(context.level, || {
            while let Some(batch) = candidates.next_batch() {
                for candidate in batch {
                    for row in candidate.rows.iter() {
                        verifier.rows.push(row);
                        verifier.owners.push((chosen[candidate.pattern], candidate.shift));
                        if verifier.rows.len() == LOCATED_TOGETHER {
                            verifier.verify(errors, reads, room, context)?;
                        }
                    }
                }
            }
            verifier.verify(errors, reads, room, context)
        },)
    }
}

impl Verifier {
    /// Locates the waiting rows and compares their reads with the reference there.
    #[inline(never)]
    fn verify(
        &mut self,
        errors: u8,
        reads: &mut [ListedRead],
        room: usize,
        context: &Context<'_>,
    ) -> Result<(), Crowded> {
        let reference = &context.reference;
        dispatch!(context.level, || {
            reference.genome.index().locate_batch(&self.rows, &mut self.positions, &mut self.scratch);
            for at in 0..self.rows.len() + LOOKAHEAD {
                if let Some(&(read, _)) = self.owners.get(at) {
                    let len = reads[read].query.len();
                    reference.prefetch(self.diagonal(at, len, reference).0.offset, len);
                }
                if let Some(at) = at.checked_sub(LOOKAHEAD) {
                    self.verify_row(at, errors, reads, reference);
                }
            }
        },);
        self.rows.clear();
        self.owners.clear();
        if reads.iter().map(|read| read.list.hits.len()).sum::<usize>() > room { Err(Crowded) } else { Ok(()) }
    }

    /// The diagonal on which a located row puts its read, and a position of the reference that the read covers.
    #[inline(always)]
    fn diagonal(&self, at: usize, read_len: usize, reference: &Reference<'_>) -> (Diagonal, Offset) {
        let position = self.positions[at].0 as Offset;
        let start = position + self.owners[at].1;
        if position < reference.len {
            (Diagonal { offset: start, strand: Strand::Forward }, position)
        } else {
            let offset = 2 * reference.len - start - read_len as Offset;
            (Diagonal { offset, strand: Strand::Reverse }, 2 * reference.len - 1 - position)
        }
    }

    #[inline(always)]
    fn verify_row(&mut self, at: usize, errors: u8, reads: &mut [ListedRead], reference: &Reference<'_>) {
        let read = self.owners[at].0;
        let ListedRead { query, list, .. } = &mut reads[read];
        let (diagonal, covered) = self.diagonal(at, query.len(), reference);
        if self.metric == Metric::Mismatches || errors == 0 {
            if let Some(place) = ungapped(query, diagonal, errors, reference) {
                list.push(place);
            }
            return;
        }
        let contig = reference.contig_at(covered);
        let visit = (diagonal.offset as u64 % (1 << STRAND_SHIFT))
            | (diagonal.strand as u64) << STRAND_SHIFT
            | (read as u64) << READ_SHIFT
            | u64::from(contig) << CONTIG_SHIFT;
        let slot = mix(visit) as usize % REMEMBERED;
        if std::mem::replace(&mut self.recent[slot], visit) != visit
            && edits::may_align(query, diagonal, errors, reference)
        {
            edits::for_each_hit(query, (diagonal, contig), errors, reference, &mut self.window, |place| {
                list.push(place)
            });
        }
    }
}

#[inline(always)]
fn ungapped(query: &Query, diagonal: Diagonal, errors: u8, reference: &Reference<'_>) -> Option<PackedHit> {
    let mut mismatches = reference.count_mismatches(query, diagonal);
    if mismatches > errors.into()
        || !holds(reference.bounds(reference.contig_at(diagonal.offset)), diagonal.offset, query.len() as Offset)
        || !reference.is_plain(diagonal.offset, query.len())
    {
        return None;
    }
    if !query.unknown(diagonal.strand).is_empty() {
        mismatches = 0;
        reference.for_each_mismatch(query, diagonal, Span::new(0, query.len()), |_| mismatches += 1);
    }
    (mismatches <= errors.into()).then(|| PackedHit::new(mismatches as u8, diagonal, 0))
}
