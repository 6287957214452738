//! Goes through the sorted signatures, and marks all templates but the best of each molecule.
//!
//! The best of a family comes first, so the others are marked as they pass. Only one entry for each family is kept.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use astern_sort::Sorter;
use astern_threads::Workers;

use super::metrics::Found;
use super::optical::{Cluster, Copies};
use super::signature::{HIGHER_END, LONE, PLACE_WORDS, SIGNATURE_WORDS, Signature};
use super::umi::Adjacency;
use crate::error::Error;

/// Lone reads are compared with a stand-in for the pairs that have their end. It has this rank, which beats them all.
const OF_PAIRS: u64 = 0;

/// One bit for each template.
#[derive(Default)]
pub(crate) struct Duplicates {
    bits: Vec<AtomicU64>,
    pub found: Found,
}

impl Duplicates {
    pub fn contains(&self, template: u64) -> bool {
        self.bits.get((template / 64) as usize).is_some_and(|word| word.load(Relaxed) >> (template % 64) & 1 != 0)
    }
}

/// `templates` is above all their numbers. Optical duplicates are counted if a distance is given.
pub(crate) fn find(
    signatures: &Sorter<SIGNATURE_WORDS>,
    templates: u64,
    optical_distance: Option<u32>,
    workers: &mut Workers,
) -> Result<Duplicates, Error> {
    let merge = signatures.finish(workers, PLACE_WORDS).map_err(Error::temporary)?;
    let bits: Vec<_> = (0..templates.div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
    let new_finder =
        || Finder { marks: Marks { bits: &bits, found: Found::default() }, optical_distance, ..Finder::default() };
    let search = |finder: &mut Finder, section, (): &mut ()| {
        merge.section(section)?.visit(|key, cluster| finder.take(Signature::from_key(key), cluster))?;
        finder.step(None);
        Ok(())
    };
    let mut found = Found::default();
    let finders = workers.run(merge.section_count(), new_finder, search, |()| Ok(())).map_err(Error::temporary)?;
    finders.iter().for_each(|finder| found.add(&finder.marks.found));
    merge.release(workers);
    Ok(Duplicates { bits, found })
}

#[derive(Clone, Copy)]
struct Family {
    umi: u64,
    /// Those of its best template.
    rank: u64,
    template: u64,
    size: u32,
    optical: u32,
}

#[derive(Default)]
struct Marks<'a> {
    bits: &'a [AtomicU64],
    found: Found,
}

impl Marks<'_> {
    fn mark(&mut self, template: u64, group: Signature) {
        self.bits[(template / 64) as usize].fetch_or(1 << (template % 64), Relaxed);
        let library = self.found.library(group.library());
        *(if group.is_one_read() { &mut library.lone } else { &mut library.pairs }) += 1;
    }
}

#[derive(Default)]
struct Finder<'a> {
    marks: Marks<'a>,
    optical_distance: Option<u32>,
    previous: Option<Signature>,
    /// Those of the current group.
    families: Vec<Family>,
    /// The UMI and size of each family of pairs that has the current end.
    paired: Vec<(u64, u32)>,
    copies: Copies,
    adjacency: Adjacency,
}

impl Finder<'_> {
    fn take(&mut self, signature: Signature, cluster: &[u8]) {
        self.step(Some(signature));
        Cluster::from_bytes(cluster).into_iter().for_each(|cluster| self.copies.push(signature.optical_class, cluster));
    }

    /// `None` ends a section.
    fn step(&mut self, next: Option<Signature>) {
        if let Some(previous) = std::mem::replace(&mut self.previous, next) {
            let at_place = next.filter(|next| (next.end, next.source) == (previous.end, previous.source));
            let in_group = at_place.filter(|next| next.other_end == previous.other_end);
            if in_group.is_none_or(|next| next.umi != previous.umi) {
                self.end_family();
            }
            if in_group.is_none() {
                self.end_group(previous, at_place.is_some());
            }
        }
        let Some(next @ Signature { umi, rank, template, other_end, .. }) = next else { return };
        match self.families.last_mut().filter(|family| family.umi == umi) {
            Some(family) => {
                family.size = family.size.saturating_add(1);
                if other_end != HIGHER_END {
                    self.marks.mark(template, next);
                }
            }
            None => self.families.push(Family { umi, rank, template, size: 1, optical: 0 }),
        }
    }

    fn end_family(&mut self) {
        if let Some((distance, family)) = self.optical_distance.zip(self.families.last_mut()) {
            family.optical = self.copies.take_optical(distance) as u32;
        }
    }

    fn end_group(&mut self, group: Signature, place_goes_on: bool) {
        if group.other_end == LONE && !self.paired.is_empty() {
            self.add_pairs_to_lone_reads(group);
        }
        if group.other_end != HIGHER_END {
            self.mark_molecules(group);
        }
        match place_goes_on {
            true => self.paired.extend(self.families.iter().map(|family| (family.umi, family.size))),
            false => self.paired.clear(),
        }
        self.families.clear();
    }

    fn add_pairs_to_lone_reads(&mut self, group: Signature) {
        let stand_in = |(umi, size)| Family { umi, rank: OF_PAIRS, template: 0, size, optical: 0 };
        self.families.extend(self.paired.drain(..).map(stand_in));
        self.families.sort_unstable_by_key(|family| (family.umi, family.rank));
        self.families.dedup_by(|later, first| {
            let is_same = later.umi == first.umi;
            if is_same {
                first.size = first.size.saturating_add(later.size);
                if later.rank != OF_PAIRS {
                    self.marks.mark(later.template, group);
                }
            }
            is_same
        });
    }

    fn mark_molecules(&mut self, group: Signature) {
        let Self { families, marks, adjacency, .. } = self;
        let take = |numbers: &[u32]| {
            let members = numbers.iter().map(|&number| &families[number as usize]);
            let best = members.clone().map(|family| (family.rank, family.template)).min();
            for family in members.clone().filter(|family| family.rank != OF_PAIRS) {
                if Some((family.rank, family.template)) != best {
                    marks.mark(family.template, group);
                }
            }
            if !group.is_one_read() {
                let total = |of: fn(&Family) -> u32| members.clone().map(|family| u64::from(of(family))).sum();
                marks.found.add_set(group.library(), total(|family| family.size), total(|family| family.optical));
            }
        };
        adjacency.each_molecule(families, |family| (family.umi, family.size.into()), take);
    }
}
