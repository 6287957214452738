//! Decides which hits of a placed template are written, and as what.

use crate::extend::extender::{Extender, PROBES_PER_ALIGNMENT};
use crate::judge::verdict::{self, Verdict};
use crate::model::context::Context;
use crate::model::costs::Phred;
use crate::report::alignments::{Alignments, Role, TemplateEntry};
use crate::report::spell::{self, Label};
use crate::state::hit::Hit;
use crate::state::search::Search;
use astern_cpu::dispatch;

/// An alternative is listed from this percentage of the score, and with `-a` written from this one, as in bwa.
const ALTERNATIVE_PERCENT: i32 = 80;
const SECONDARY_PERCENT: i32 = 50;
/// The most hits in a read's clipped ends that are tried with gaps.
const PART_ALIGNMENTS: usize = 6;

#[derive(Default)]
pub(crate) struct Reporter {
    /// The parts of each read, the primary one first.
    parts: [Vec<(Hit, u8)>; 2],
    others: Vec<Hit>,
}

impl Reporter {
    #[inline(always)]
    pub fn report(
        &mut self,
        mates: &mut [Search; 2],
        verdict: &Verdict,
        extender: &mut Extender,
        context: &Context<'_>,
        out: &mut Alignments,
    ) -> TemplateEntry {
        for (mate, search) in mates.iter_mut().enumerate() {
            self.parts[mate].clear();
            if let Some(choice) = &verdict.choices[mate] {
                self.parts[mate].push((choice.hit, choice.mapq()));
                if !choice.hit.is_whole(search.query.len()) && search.hits.list.len() > 1 {
                    self.add_parts(mate, search, extender, context);
                }
            }
        }
        let proper_pair = match (self.parts[0].first(), self.parts[1].first()) {
            (Some(_), Some(_)) if verdict.proper_pair && self.parts.iter().all(|parts| parts.len() == 1) => true,
            (Some((first, _)), Some((second, _))) if !context.options.skip_pairing => context
                .library
                .insert_cost(first.extent(), second.extent(), context.reference.bounds(first.contig).period)
                .is_some(),
            _ => false,
        };
        let mut reads = [0..0, 0..0];
        for (mate, search) in mates.iter_mut().enumerate() {
            let first = out.alignments.len();
            self.write_read(mate, search, context.options.all_alignments && !proper_pair, context, out);
            reads[mate] = first..out.alignments.len();
        }
        TemplateEntry { reads, proper_pair }
    }

    /// Finds the other parts of a split read.
    fn add_parts(&mut self, mate: usize, search: &mut Search, extender: &mut Extender, context: &Context<'_>) {
        let parts = &mut self.parts[mate];
        let best_apart = |search: &Search, parts: &[(Hit, u8)]| {
            let is_apart = |hit: &Hit| {
                !parts.iter().any(|(part, _)| part.read_span(&search.query).competes_with(hit.read_span(&search.query)))
            };
            let apart =
                search.hits.list.iter().enumerate().filter(|(_, hit)| is_apart(hit) && search.hits.is_eligible(hit));
            apart.min_by_key(|(_, hit)| (hit.cost, hit.tie_break(&search.query))).map(|(number, _)| number)
        };
        search.hits.budget = PART_ALIGNMENTS * PROBES_PER_ALIGNMENT;
        while let Some(number) = best_apart(search, parts) {
            let hit = search.hits.list[number];
            if hit.gap_bound.is_some() && search.hits.budget > 0 {
                extender.try_gaps(&search.query, &mut search.hits, number, Phred::MAX, context);
                search.hits.merge(&search.query, context);
            } else if hit.peak >= context.min_score {
                parts.push((hit, verdict::alone(search, &hit, context).mapq()));
            } else {
                break;
            }
        }
        let options = &context.options;
        let first = match options.five_prime_primary {
            true => (0..parts.len()).min_by_key(|&part| parts[part].0.read_span(&search.query).start()),
            // As in bwa, the best part is primary even if another lies beside the mate, unless that needs the mate.
            false if parts[0].0.peak < context.min_score => None,
            false => (0..parts.len()).min_by_key(|&part| std::cmp::Reverse(parts[part].0.score)),
        };
        parts[..=first.unwrap_or(0)].rotate_right(1);
        if !options.five_prime_primary && !options.keep_supplementary_mapq {
            let cap = parts[0].1;
            parts.iter_mut().for_each(|(_, mapq)| *mapq = cap.min(*mapq));
        }
    }

    #[inline(always)]
    fn write_read(
        &mut self,
        mate: usize,
        search: &mut Search,
        with_secondary: bool,
        context: &Context<'_>,
        out: &mut Alignments,
    ) {
        for number in 0..self.parts[mate].len() {
            let (part, mapq) = self.parts[mate][number];
            self.others.clear();
            if search.hits.list.len() > 1 {
                self.collect_others(search, &part, context);
            }
            let runner_up_score =
                self.others.iter().find(|hit| search.hits.is_eligible(hit)).map_or(0, |hit| hit.score);
            let label =
                Label { role: if number == 0 { Role::Primary } else { Role::Supplementary }, mapq, runner_up_score };
            let first = out.alignments.len();
            spell::write(&search.query, &part, part.gapped_ops(&search.hits.ops), label, context, out);
            if !self.others.is_empty() {
                self.write_others(search, &part, first, (number == 0, with_secondary), context, out);
            }
        }
    }

    /// Gathers the other placements of a part, the best first.
    fn collect_others(&mut self, search: &Search, part: &Hit, context: &Context<'_>) {
        let is_other = |hit: &&Hit| {
            hit.score >= context.min_rival_score
                && hit.read_span(&search.query).competes_with(part.read_span(&search.query))
                && !hit.end_diagonals().iter().any(|diagonal| part.end_diagonals().contains(diagonal))
        };
        self.others.extend(search.hits.list.iter().filter(is_other));
        self.others.sort_unstable_by_key(|hit| (std::cmp::Reverse(hit.score), hit.start, hit.strand));
    }

    /// Writes the other placements of the part whose record is number `record`.
    fn write_others(
        &mut self,
        search: &mut Search,
        part: &Hit,
        record: usize,
        (is_primary, with_secondary): (bool, bool),
        context: &Context<'_>,
        out: &mut Alignments,
    ) {
        let better_alt =
            self.others.first().filter(|hit| is_primary && hit.is_alt && !part.is_alt && hit.score > part.score);
        let better_alt = better_alt.map(|hit| verdict::alone(search, hit, context));
        let write = |hit: &Hit, role, mapq, out: &mut Alignments| {
            let label = Label { role, mapq, runner_up_score: 0 };
            dispatch!(context.level, || spell::write(
                &search.query,
                hit,
                hit.gapped_ops(&search.hits.ops),
                label,
                context,
                out
            ),);
        };

        let others = &self.others[usize::from(better_alt.is_some())..];
        let reaching = |percent: i32| &others[..others.partition_point(|hit| 100 * hit.score >= percent * part.score)];
        let after_part = out.alignments.len();
        if with_secondary {
            for hit in reaching(SECONDARY_PERCENT).iter().filter(|hit| hit.stands_alone(search.query.len(), context)) {
                write(hit, Role::Secondary, 0, out);
            }
        } else {
            let alternatives = reaching(ALTERNATIVE_PERCENT);
            let limit = context.options.max_alternatives[usize::from(alternatives.iter().any(|hit| hit.is_alt))];
            if alternatives.len() <= limit as usize {
                alternatives.iter().for_each(|hit| write(hit, Role::Alternative, 0, out));
            }
            // They follow the record that they belong to, not the other side of a circular contig's origin.
            out.alignments[record + 1..].rotate_left(after_part - record - 1);
        }
        if let Some(alt) = better_alt {
            write(&alt.hit, Role::Supplementary, alt.mapq(), out);
        }
    }
}
