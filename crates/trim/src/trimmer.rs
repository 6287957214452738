//! A worker's trimming of one block after another.

use std::ops::Range;

use astern_cpu::{Level, dispatch};
use astern_record::{Alignments, MAX_READ_LENGTH, Read, Template, tags};

use crate::adapters::{Adapters, Finder};
use crate::clip::Columns;
use crate::merge::Merged;
use crate::overlap::Overlapper;
use crate::plan::{Cause, Cut, Plan, ReadPlan, part};
use crate::poly_g;
use crate::primers::Primers;
use crate::restore::Restorer;
use crate::structure::ReadStructures;

/// Mates that run past each other by more than this without an adapter are not merged, as that would lose bases.
const MAX_UNEXPLAINED_TAIL: usize = 5;

/// What is taken out of the reads.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Which adapters.
    pub adapters: Adapters,
    /// Remove adapters and poly-G tails from the records, in place of clipping the adapters.
    pub removes: bool,
    /// Where the reads have UMIs and spacers.
    pub structures: Option<ReadStructures>,
    /// So many bases are removed from the start and from the end of each read.
    pub fixed_ends: [usize; 2],
    /// Make one read of overlapping mates.
    pub merges: bool,
    /// Primers to clip.
    pub primers: Option<Primers>,
    /// Alignments must stay as they are, so the reference is not asked about doubtful adapters.
    pub keeps_alignments: bool,
}

/// The plans for one block. They depend on that block alone.
///
/// Call [`Self::plan`], map what [`Self::for_mapping`] gives, call [`Self::restore`], and write what
/// [`Self::for_records`] gives. A template is known by its number in the block.
pub struct Trimmer<'a> {
    settings: &'a Settings,
    finder: Option<Finder>,
    overlapper: Overlapper,
    plans: Vec<Plan>,
    merged: Merged,
    columns: Columns,
    tags: Vec<u8>,
    /// For each template, the tags of each read, if there are read structures.
    tag_ranges: Vec<[Range<usize>; 2]>,
}

impl<'a> Trimmer<'a> {
    /// A trimmer for one worker.
    pub fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            finder: Finder::new(&settings.adapters, settings.removes),
            overlapper: Overlapper::default(),
            plans: Vec::new(),
            merged: Merged::default(),
            columns: Columns::default(),
            tags: Vec::new(),
            tag_ranges: Vec::new(),
        }
    }

    /// Plans a block of reads that have only `ACGTN`. `own_tags` gives the tags that the reads of a template bring
    /// along. It fails if the reads are too short for their structure.
    pub fn plan<'b>(
        &mut self,
        templates: &[Template],
        is_first_block: bool,
        own_tags: impl Fn(usize) -> [&'b [u8]; 2],
    ) -> Result<(), String> {
        let structures = self.settings.structures.as_ref();
        if let Some(structures) = structures {
            structures.check(templates, is_first_block)?;
            self.make_tags(structures, templates, own_tags);
        }
        let [head, tail] = self.settings.fixed_ends;
        let whole = |mate: usize, length: usize| {
            let Range { start, end } = structures.map_or(0..length, |structures| structures.template(mate, length));
            let start = start.saturating_add(head).min(end);
            ReadPlan { template: start..end.saturating_sub(tail).max(start), ..ReadPlan::default() }
        };
        self.plans.clear();
        self.plans.extend(templates.iter().map(|it| Plan {
            reads: [whole(0, it.first.bases.len()), whole(1, it.second.map_or(0, |read| read.bases.len()))],
            ..Plan::default()
        }));
        self.merged.clear();
        let level = Level::current();
        dispatch!(level, || {
            if let Some(finder) = &mut self.finder {
                finder.find(level, templates, &mut self.plans);
            }
            if self.settings.removes {
                self.cut_poly_g(templates);
            }
            if self.settings.merges {
                self.merge(templates);
            }
        });
        Ok(())
    }

    fn make_tags<'b>(
        &mut self,
        structures: &ReadStructures,
        templates: &[Template],
        own_tags: impl Fn(usize) -> [&'b [u8]; 2],
    ) {
        self.tags.clear();
        self.tag_ranges.clear();
        for (number, template) in templates.iter().enumerate() {
            self.tag_ranges.push(own_tags(number).map(|own| {
                let start = self.tags.len();
                structures.append_tags(template, &mut self.tags);
                for tag in tags::each(own).filter(|tag| !structures.fill([tag.0[0], tag.0[1]])) {
                    self.tags.extend_from_slice(tag.0);
                }
                start..self.tags.len()
            }));
        }
    }

    /// Gs before an adapter, or within the mates' overlap, are the insert's own.
    #[inline(always)]
    fn cut_poly_g(&mut self, templates: &[Template]) {
        for (template, plan) in templates.iter().zip(&mut self.plans).filter(|(_, plan)| !plan.has_cut()) {
            for (mate, read) in plan.kept(template).into_iter().enumerate() {
                let length = (read.bases.len() - poly_g::tail_length(read.bases)).max(plan.insert.unwrap_or(0));
                if length < read.bases.len() {
                    plan.reads[mate].cut_to(length, Cause::PolyG);
                }
            }
        }
    }

    #[inline(always)]
    fn merge(&mut self, templates: &[Template]) {
        for (template, plan) in templates.iter().zip(&mut self.plans).filter(|(it, _)| it.second.is_some()) {
            let bases = plan.kept(template).map(|read| read.bases);
            let longest = bases[0].len().max(bases[1].len());
            let insert = match plan.insert {
                Some(insert) if longest <= insert => self.overlapper.agree(bases, insert).then_some(insert),
                Some(insert) if longest > insert + MAX_UNEXPLAINED_TAIL => None,
                through => self.overlapper.only_insert(bases, through),
            };
            if let Some(insert) = insert.filter(|&insert| insert <= MAX_READ_LENGTH) {
                plan.cut_both_to(insert);
                plan.merged = Some(self.merged.push(plan.kept(template), insert));
            }
        }
    }

    /// The template without all that is taken out. Merged mates are one read.
    #[inline(always)]
    pub fn for_mapping<'b>(&'b self, number: usize, template: Template<'b>) -> Template<'b> {
        self.with_parts(number, template, self.plans[number].reads.each_ref().map(ReadPlan::kept))
    }

    /// The template as its records show it.
    #[inline(always)]
    pub fn for_records<'b>(&'b self, number: usize, template: Template<'b>) -> Template<'b> {
        self.with_parts(number, template, self.shown(number))
    }

    #[inline(always)]
    fn with_parts<'b>(
        &'b self,
        number: usize,
        whole: Template<'b>,
        [first, second]: [Range<usize>; 2],
    ) -> Template<'b> {
        match self.plans[number].merged.clone() {
            Some(merged) => {
                Template { first: self.merged.read(merged, !whole.first.qualities.is_empty()), second: None, ..whole }
            }
            None => {
                Template { first: part(whole.first, first), second: whole.second.map(|it| part(it, second)), ..whole }
            }
        }
    }

    /// The bases of each read that its records show, unless the mates are merged.
    #[inline(always)]
    pub fn shown(&self, number: usize) -> [Range<usize>; 2] {
        let shown = |read: &ReadPlan| if self.settings.removes { read.kept() } else { read.template.clone() };
        self.plans[number].reads.each_ref().map(shown)
    }

    /// The bases of each read that are mapped, alone or merged. An absent read has none.
    #[inline(always)]
    pub fn kept<'b>(&self, number: usize, template: &Template<'b>) -> [Read<'b>; 2] {
        self.plans[number].kept(template)
    }

    /// Whether records may show other bases or tags than the input had.
    pub fn changes_records(&self) -> bool {
        let Settings { removes, merges, structures, fixed_ends, .. } = self.settings;
        *removes || *merges || structures.is_some() || *fixed_ends != [0; 2]
    }

    /// Whether the mates have become one read.
    #[inline(always)]
    pub fn is_merged(&self, number: usize) -> bool {
        self.plans[number].merged.is_some()
    }

    /// What is cut from the end of each read.
    #[inline(always)]
    pub fn cuts(&self, number: usize) -> [Option<Cut>; 2] {
        self.plans[number].reads.each_ref().map(|read| read.cut)
    }

    /// The tags of each read in BAM's encoding, if they are not just its own.
    #[inline(always)]
    pub fn tags(&self, number: usize) -> Option<[&[u8]; 2]> {
        self.tag_ranges.get(number).map(|ranges| ranges.clone().map(|range| &self.tags[range]))
    }

    /// Fits the alignments of the templates from number `first` on to [`Self::for_records`], and clips primers.
    pub fn restore(&mut self, first: usize, store: &mut Alignments) {
        let Settings { removes, primers, keeps_alignments, .. } = self.settings;
        for (template, plan) in self.plans[first..][..store.templates.len()].iter_mut().enumerate() {
            let (mut restorer, is_merged) =
                (Restorer { store, template, columns: &mut self.columns }, plan.merged.is_some());
            if plan.has_doubt() && !keeps_alignments {
                restorer.settle_doubt(plan);
            }
            if plan.has_cut() && !removes && !is_merged {
                (0..2).for_each(|mate| restorer.change_end_clips(mate, plan.reads[mate].cut_length() as isize));
            }
            if let Some(primers) = primers {
                let ends_in_adapter = |read: &ReadPlan| read.cut.is_some_and(|cut| cut.cause == Cause::Adapter);
                restorer.clip_primers(primers, plan.reads.each_ref().map(|read| is_merged || ends_in_adapter(read)));
            }
        }
    }
}
