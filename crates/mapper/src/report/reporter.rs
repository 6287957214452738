//! Decides which hits of a placed template are written, and as what.

use astern_cpu::dispatch;
use astern_record::{Alignments, Role, TemplateEntry};

use crate::extend::extender::Extender;
use crate::judge::placement;
use crate::judge::verdict::Verdict;
use crate::model::context::Context;
use crate::report::record::{self, Label};
use crate::report::split::{Mate, Splitter};
use crate::state::evidence;
use crate::state::hit::{Hit, Source};
use crate::state::search::Search;

#[derive(Default)]
pub(crate) struct Reporter {
    /// The parts of each read, the primary one first.
    parts: [Vec<(Hit, u8)>; 2],
    splitter: Splitter,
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
            if let Some(choice) = verdict.choices[mate].as_ref().filter(|choice| choice.hit.source != Source::Insertion)
            {
                self.parts[mate].push((choice.hit, choice.mapq()));
                if !choice.hit.is_whole(search.query.len()) {
                    let other = verdict.choices[1 - mate].filter(|_| !context.options.skip_pairing);
                    let other = other.map(|other| Mate { extent: other.hit.extent(), is_first: mate == 1 });
                    self.splitter.add_parts(&mut self.parts[mate], search, other, extender, context);
                }
                if context.options.full_rivals {
                    extender.settle_rivals(&search.query, &mut search.hits, &choice.hit, context);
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
            record::write(&search.query, &part, part.gapped_ops(&search.hits.ops), label, context, out);
            if !self.others.is_empty() {
                self.write_others(search, &part, first, (number == 0, with_secondary), context, out);
            }
        }
    }

    /// Gathers the other placements of a part, the best first.
    fn collect_others(&mut self, search: &Search, part: &Hit, context: &Context<'_>) {
        let is_other = |hit: &&Hit| {
            hit.score >= context.min_rival_score
                && hit.source != Source::Insertion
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
        let better_alt = better_alt.map(|hit| {
            let evidence = evidence::confirm_seeds(search, hit, context);
            placement::alone(search, hit, evidence, false, context)
        });
        let write = |hit: &Hit, role, mapq, out: &mut Alignments| {
            let label = Label { role, mapq, runner_up_score: 0 };
            dispatch!(context.level, || record::write(
                &search.query,
                hit,
                hit.gapped_ops(&search.hits.ops),
                label,
                context,
                out
            ));
        };

        let others = &self.others[usize::from(better_alt.is_some())..];
        let reaching = |percent: i32| &others[..others.partition_point(|hit| 100 * hit.score >= percent * part.score)];
        let after_part = out.alignments.len();
        if with_secondary {
            for hit in reaching(context.tuning.reporting.secondary_percent)
                .iter()
                .filter(|hit| hit.stands_alone(search.query.len(), context))
            {
                write(hit, Role::Secondary, 0, out);
            }
        } else {
            let alternatives = reaching(context.tuning.reporting.alternative_percent);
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
