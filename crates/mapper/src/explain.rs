//! Tells in words how the reads of one name were placed, and why they have their mapping quality.

use std::fmt::{self, Write};

use astern_record::{Alignments, CigarOp, Template};

use crate::effort::Class;
use crate::judge::verdict::{Choice, Verdict};
use crate::model::context::Context;
use crate::model::costs::phred;
use crate::model::step::Step;
use crate::pair::links::{Link, cost_apart};
use crate::sequence::reference::Offset;
use crate::sequence::span::Strand;
use crate::state::hit::{Hit, Source};
use crate::state::search::Search;

/// The most seeds, hits, pairs and records in one list.
const LISTED: usize = 12;
/// Odds beyond this are shown as no doubt at all.
const NO_DOUBT: i32 = 100;

#[derive(Default)]
pub(crate) struct Explainer {
    /// What was said of each step so far, by the number of its template in the block.
    steps: Vec<(usize, String)>,
    /// The explanations of finished blocks.
    pub text: String,
}

impl Explainer {
    /// Notes what is known of a template after a step, and which step comes next.
    #[cold]
    #[inline(never)]
    pub fn step(
        &mut self,
        template: usize,
        (step, next): (Step, Option<Step>),
        (reads, classes): (&[Search], [Class; 2]),
        links: &[Link],
        verdict: &Verdict,
        context: &Context<'_>,
    ) {
        let mut text = String::new();
        let mut write = || -> fmt::Result {
            if step == Step::FirstSeeds {
                write_library(&mut text, reads, context)?;
            }
            writeln!(text, "step {} ({})", Step::RUNGS[step.rung()], purpose(step))?;
            for (mate, search) in reads.iter().enumerate() {
                writeln!(text, "  read {}, {} bases, {}", mate + 1, search.query.len(), class_name(classes[mate]))?;
                write_findings(&mut text, search, context)?;
            }
            if reads.len() == 2 {
                write_pairs(&mut text, reads, links, verdict, context)?;
            }
            for (mate, search) in reads.iter().enumerate() {
                write!(text, "  read {}: ", mate + 1)?;
                write_choice(&mut text, verdict.choices[mate].as_ref(), search, context)?;
                writeln!(text, "    {}", outlook(verdict.choices[mate].as_ref(), search, step, next, context))?;
            }
            Ok(())
        };
        write().expect("a string takes any text");
        self.steps.push((template, text));
    }

    /// Joins the steps of each explained template of a block with its records.
    #[cold]
    pub fn finish(&mut self, block: &[Template<'_>], out: &Alignments, context: &Context<'_>) {
        for (number, (template, found)) in block.iter().zip(out.templates()).enumerate() {
            if !context.options.explains(template) || found.is_continued {
                continue;
            }
            self.text += &format!("explaining {}\n", template.name.escape_ascii());
            self.text.extend(self.steps.iter().filter(|step| step.0 == number).map(|step| &step.1[..]));
            if context.options.guaranteed.is_some() {
                self.text += "the guaranteed search gives MAPQ 60 to a hit with fewer errors than all others, else 0\n";
            }
            for (mate, records) in found.reads.iter().enumerate().take(1 + usize::from(template.second.is_some())) {
                let lines = records.iter().map(|record| {
                    let contig = context.reference.genome.contigs()[record.contig as usize].name();
                    let (start, strand) = (record.start + 1, if record.reverse { '-' } else { '+' });
                    let (role, cigar) = (format!("{:?}", record.role).to_lowercase(), cigar_text(out.cigar(record)));
                    format!("{role} {contig}:{start}{strand} {cigar} MAPQ {}", record.mapq)
                });
                self.text += &format!("result for read {}: {}\n", mate + 1, list(lines, "; ", "unmapped"));
            }
        }
        self.steps.clear();
    }
}

fn purpose(step: Step) -> &'static str {
    match step {
        Step::FirstSeeds => "the first seeds",
        Step::RestOfChain => "seeds over the rest of the read",
        Step::Haplotypes => "seeds in the known haplotypes",
        Step::FewCopies => "seeds with a few copies",
        Step::OneMismatch => "all loci within 1 mismatch",
        Step::TwoMismatches => "all loci within 2 mismatches",
        Step::ManyCopies => "seeds with many copies",
        Step::Overlapping => "overlapping seeds",
        Step::Sample => "a sample of the commonest seeds",
    }
}

fn class_name(class: Class) -> &'static str {
    match class {
        Class::Ordinary => "ordinary",
        Class::SparseArray => "in a tandem array",
        Class::DenseArray => "in a dense tandem array",
        Class::Foreign => "seems foreign",
        Class::ForeignInArray => "seems foreign, near a tandem array",
        Class::Periodic => "periodic",
        Class::Homeless => "without a home, among mostly foreign reads",
    }
}

fn list(items: impl ExactSizeIterator<Item = String>, separator: &str, if_empty: &str) -> String {
    let more = items.len().checked_sub(LISTED + 1).map(|more| format!("and {} more", more + 1));
    let items: Vec<_> = items.take(LISTED).chain(more).collect();
    if items.is_empty() { if_empty.to_owned() } else { items.join(separator) }
}

fn cigar_text(ops: &[CigarOp]) -> String {
    ops.iter().map(|op| format!("{}{}", op.length(), char::from(op.letter()))).collect()
}

fn locus(hit: &Hit, context: &Context<'_>) -> String {
    let contig = &context.reference.genome.contigs()[hit.contig as usize];
    let strand = if hit.strand == Strand::Forward { '+' } else { '-' };
    format!("{}:{}{strand}", contig.name(), hit.start - contig.start() as Offset + 1)
}

fn write_library(text: &mut String, reads: &[Search], context: &Context<'_>) -> fmt::Result {
    let (rate, cost) = (100.0 * context.library.errors.rate, context.costs.typical_mismatch);
    write!(text, "library: {rate:.2}% of bases differ, and a typical mismatch costs {cost}")?;
    for inserts in context.library.inserts.iter().filter(|_| reads.len() == 2) {
        write!(text, "; {} inserts of {} to {}", inserts.orientation.name(), inserts.sizes.min, inserts.sizes.max)?;
    }
    match reads[0].query.alphabet(Strand::Forward).0 {
        Some(conversion) => writeln!(text, "; read 1 is taken as converted {conversion:?}"),
        None => writeln!(text),
    }
}

fn write_findings(text: &mut String, Search { query, seeds, hits, .. }: &Search, context: &Context<'_>) -> fmt::Result {
    let seeds = seeds.list.iter().map(|seed| {
        let state = if seed.enumerated { "" } else { " unseen" };
        format!("{}-{} x{}{state}", seed.span.start() + 1, seed.span.end(), seed.rows.len())
    });
    writeln!(text, "    seeds: {}", list(seeds, ", ", "none"))?;
    let mut sorted: Vec<_> = hits.list.iter().collect();
    sorted.sort_by_key(|hit| hit.cost);
    let lines = sorted.into_iter().map(|hit| {
        let clips = hit.clipped(query.len()).map(|bases| if bases > 0 { format!("{bases}S") } else { String::new() });
        let ops = if hit.ops.1 == 0 { format!("{}M", hit.span.len()) } else { cigar_text(hit.gapped_ops(&hits.ops)) };
        let kind = match hit.source {
            Source::Reference if hit.is_alt => ", on an ALT",
            Source::Reference => "",
            Source::Haplotype => ", by a known haplotype",
            Source::BesideInsertion => ", up to a known insertion",
            Source::Insertion => ", within a known insertion near there, and so never written",
        };
        format!("{} {}{ops}{} score {} cost {}{kind}", locus(hit, context), clips[0], clips[1], hit.score, hit.cost)
    });
    writeln!(text, "    candidates: {}", list(lines, "\n                ", "none"))
}

fn write_pairs(
    text: &mut String,
    reads: &[Search],
    links: &[Link],
    verdict: &Verdict,
    context: &Context<'_>,
) -> fmt::Result {
    let mut sorted = links.to_vec();
    sorted.sort_by_key(|link| link.cost);
    let lines = sorted.iter().map(|link| {
        let [first, second] = [0, 1].map(|mate| locus(&reads[mate].hits.list[link.hits[mate]], context));
        format!("{first} with {second} cost {}, of which {} for the insert", link.cost, link.insert)
    });
    writeln!(text, "  pairs: {}", list(lines, "\n         ", "none"))?;
    match verdict.proper_pair {
        true => Ok(()),
        false => writeln!(text, "  the mates are placed apart, at a cost of {}", cost_apart(reads, context)),
    }
}

fn write_choice(text: &mut String, choice: Option<&Choice>, search: &Search, context: &Context<'_>) -> fmt::Result {
    let Some(choice) = choice else {
        let best = search.hits.best.map_or(0, |best| best.peak);
        return writeln!(text, "no hit is good enough; the best scores {best}, and {} would do", context.min_score);
    };
    let odds = [
        ("seen rivals", phred(choice.rivals - choice.chance)),
        ("chance", phred(choice.chance)),
        ("a mate in an unscanned window", phred(choice.unscanned)),
        ("an unseen locus", choice.against_unseen),
        ("a copy that the reference lacks", choice.against_missing),
    ];
    let odds = odds.map(|(name, odds)| match odds {
        NO_DOUBT.. => format!("{name} {NO_DOUBT}+"),
        _ => format!("{name} {}", odds.max(0)),
    });
    writeln!(text, "{}, MAPQ {}\n    odds against: {}", locus(&choice.hit, context), choice.mapq(), odds.join(", "))
}

fn outlook(
    choice: Option<&Choice>,
    search: &Search,
    step: Step,
    next: Option<Step>,
    context: &Context<'_>,
) -> &'static str {
    let is_settled = |choice: &Choice| choice.is_settled(step.limits(&context.tuning).enough, context);
    match (search.progress.is_open, search.progress.settled.len() > 0) {
        _ if next == Some(Step::Haplotypes) => "goes on: a known haplotype could fit better",
        (true, _) if next.is_none() => "stops: no further step suits it",
        (true, true) => "goes on: a clipped end may lie elsewhere",
        (true, false) => "goes on: an unseen locus could matter",
        (false, false) => "stops: it is too short for a seed",
        (false, true) if choice.is_some_and(is_settled) => "settled: no unseen locus could matter",
        (false, true) => "settled: it is tied or inserted, and no unseen locus can be better",
    }
}
