//! Gives converted reads a second try, with the conversion that was not guessed.

use astern_record::{Alignment, Alignments, Template, TemplateEntry};

use crate::batch::BatchLoop;
use crate::model::context::Context;

#[derive(Default)]
pub(crate) struct OtherStrand {
    /// The numbers of the templates that are tried again, and their first results.
    chosen: Vec<usize>,
    first_tries: Vec<TemplateEntry>,
}

fn primaries<'a>(entry: &'a TemplateEntry, out: &'a Alignments) -> impl Iterator<Item = &'a Alignment> {
    entry.reads.iter().filter_map(|read| out.alignments[read.clone()].first())
}

fn score(entry: &TemplateEntry, out: &Alignments) -> i32 {
    primaries(entry, out).map(|primary| primary.score).sum()
}

/// Whether the other conversion might fit better: elsewhere if this fit is poor, or here if few bases are converted.
fn may_fit_better(template: &Template<'_>, entry: &TemplateEntry, out: &Alignments, context: &Context<'_>) -> bool {
    let costs = &context.costs;
    let perfect = (template.first.bases.len() + template.second.map_or(0, |read| read.bases.len())) as i64
        * i64::from(costs.matched);
    let lost = perfect - i64::from(score(entry, out));
    // The edits include the converted bases, each of which the other conversion would have as a mismatch.
    let edits: i64 = primaries(entry, out).map(|primary| i64::from(primary.edits)).sum();
    let is_poor = 100 * (perfect - lost) < context.tuning.learning.poor_percent * perfect;
    is_poor || lost > 0 && 2 * lost >= edits * i64::from(costs.matched + costs.mismatch)
}

impl OtherStrand {
    /// Maps again those templates of `group` that could gain, and keeps the better result of each.
    pub fn try_again(
        &mut self,
        block: &[Template<'_>],
        group: &[usize],
        batches: &mut BatchLoop,
        context: &Context<'_>,
        out: &mut Alignments,
    ) {
        let guess = batches.strands;
        let Some(other) = guess.second_try() else { return };
        self.chosen.clear();
        self.chosen.extend(group.iter().filter(|&&number| {
            may_fit_better(&block[number], &out.templates[number], out, context)
                && !guess.is_plainly_right(&block[number])
        }));
        self.first_tries.clear();
        self.first_tries.extend(self.chosen.iter().map(|&number| out.templates[number].clone()));
        batches.strands = other;
        batches.map(block, &self.chosen, context, out);
        for (&number, first) in self.chosen.iter().zip(self.first_tries.drain(..)) {
            let second = out.templates[number].clone();
            let lead = score(&first, out) - score(&second, out);
            let (winner, loser) = if lead >= 0 { (first, second) } else { (second, first) };
            let highest_mapq = context.costs.of_points(lead.abs()).min(u8::MAX.into()) as u8;
            for (own, rival) in
                winner.reads.iter().zip(loser.reads).filter(|(own, rival)| !own.is_empty() && !rival.is_empty())
            {
                let (a, b) = (&out.alignments[own.start], &out.alignments[rival.start]);
                if a.contig != b.contig || a.end <= b.start || b.end <= a.start {
                    out.alignments[own.clone()].iter_mut().for_each(|part| part.mapq = part.mapq.min(highest_mapq));
                }
            }
            out.templates[number] = winner;
        }
    }
}
