//! Chooses, window by window, the local haplotypes that get a piece of their own.
//!
//! The SNP table serves a haplotype with a few SNPs. A piece is needed for a gap, and for SNPs so dense that they would
//! break most seeds. Only the edits of one window are held, so a panel may have any number of people.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use astern_genome::{Edit, GenomeBuilder, KnownBuilder};

use crate::edits;

/// Windows overlap by this much, so that one of them holds all edits under a usual read.
const READ: u64 = 150;
const WINDOW_STEP: u64 = 300;
/// The reference on each side of a piece's edits: room for a few seeds. A read is extended beyond it when it is lifted.
const FLANK: u64 = 64;
/// The same for a long allele, whose reads may have little else to be found by.
const LONG_FLANK: u64 = 200;
/// This many SNPs under one read are dense.
const DENSE_SNPS: usize = 4;
/// The most haplotypes of one window. The commonest are taken.
const MOST_PIECES: usize = 32;

/// An edit, and who has it.
pub(crate) struct Carried {
    pub edit: Edit,
    /// Its frequency in Phred units.
    pub rarity: u8,
    /// The numbers of the haplotypes; none in a list of sites.
    pub carriers: Vec<u32>,
}

struct Held {
    carried: Carried,
    /// Differs from that of every other edit.
    serial: u64,
    is_in_piece: bool,
}

/// A frequency in Phred units.
pub(crate) fn rarity(frequency: f64) -> u8 {
    /// The frequency falls by this factor for each unit. A table of products is the same on every machine.
    const ONE_PHRED: f64 = 0.794_328_234_724_281_5;
    let thresholds = std::iter::successors(Some(ONE_PHRED), |threshold| Some(threshold * ONE_PHRED));
    thresholds.take(astern_genome::Snp::MAX_RARITY.into()).take_while(|&threshold| threshold >= frequency).count() as u8
}

pub(crate) struct Windows<'a> {
    genome: &'a GenomeBuilder,
    pub known: &'a mut KnownBuilder,
    /// The contig, and the start of the window in it.
    contig: Range<u64>,
    start: u64,
    held: Vec<Held>,
    serials: u64,
    /// The most haplotypes that a record had.
    pub haplotypes: usize,
    /// The serials of the edits of each piece of the last window.
    made: HashSet<Vec<u64>>,
    letters: Vec<u8>,
}

impl<'a> Windows<'a> {
    pub fn new(genome: &'a GenomeBuilder, known: &'a mut KnownBuilder) -> Self {
        let (held, made, letters) = Default::default();
        Self { genome, known, contig: 0..0, start: 0, held, serials: 0, haplotypes: 0, made, letters }
    }

    /// Closes the windows that end before a record at `position`. Records out of order only make for poorer pieces.
    pub fn move_to(&mut self, contig: Range<u64>, position: u64) {
        let is_in_order = contig == self.contig && position >= self.start;
        while !self.held.is_empty() && (!is_in_order || position >= self.start + WINDOW_STEP + READ) {
            self.close_window();
        }
        if self.held.is_empty() {
            (self.contig, self.start) = (contig, position.saturating_sub(READ) / WINDOW_STEP * WINDOW_STEP);
        }
    }

    pub fn add(&mut self, carried: Carried) {
        if edits::is_long(&carried.edit) {
            self.known.counts().long_alleles += 1;
            return self.add_piece(&[&carried.edit], LONG_FLANK, carried.rarity);
        }
        self.known.counts().indels += u64::from(!carried.edit.is_snp());
        if !(carried.edit.is_snp() && carried.carriers.is_empty()) {
            self.serials += 1;
            self.held.push(Held { carried, serial: self.serials, is_in_piece: false });
        }
    }

    pub fn finish(mut self) {
        self.move_to(0..0, 0);
    }

    fn close_window(&mut self) {
        let mut held = std::mem::take(&mut self.held);
        held.sort_by_key(|held| (held.carried.edit.range.start, held.carried.edit.range.end));
        let inside = held.partition_point(|held| held.carried.edit.range.start < self.start + WINDOW_STEP + READ);
        let mut made = HashSet::new();
        for (haplotype, count) in choose(&held[..inside]) {
            let serials: Vec<u64> = haplotype.iter().map(|&number| held[number].serial).collect();
            if !self.made.contains(&serials) {
                let edits: Vec<_> = haplotype.iter().map(|&number| &held[number].carried.edit).collect();
                self.add_piece(&edits, FLANK, rarity(count as f64 / self.haplotypes as f64));
            }
            haplotype.iter().for_each(|&number| held[number].is_in_piece = true);
            made.insert(serials);
        }
        (self.made, self.start) = (made, self.start + WINDOW_STEP);
        let leaving = held.partition_point(|held| held.carried.edit.range.start < self.start);
        for Held { carried, is_in_piece, .. } in held.drain(..leaving) {
            if !is_in_piece && !carried.edit.is_snp() {
                self.add_piece(&[&carried.edit], FLANK, carried.rarity);
            }
        }
        self.held = held;
    }

    fn add_piece(&mut self, edits: &[&Edit], flank: u64, rarity: u8) {
        let start = edits[0].range.start.saturating_sub(flank).max(self.contig.start);
        self.genome.letters(start..(edits[edits.len() - 1].range.end + flank).min(self.contig.end), &mut self.letters);
        self.known.add_piece(start, &self.letters, edits, rarity);
    }
}

/// The haplotypes of a window that need a piece, as the numbers of their edits, each with how many are like it.
fn choose(held: &[Held]) -> Vec<(Vec<usize>, usize)> {
    let edit = |number: usize| &held[number].carried.edit;
    let mut by_carrier: Vec<Vec<usize>> = Vec::new();
    for (number, Held { carried, .. }) in held.iter().enumerate() {
        for &carrier in &carried.carriers {
            by_carrier.resize_with(by_carrier.len().max(carrier as usize + 1), Vec::new);
            let haplotype = &mut by_carrier[carrier as usize];
            // Of records that overlap, the first counts. Two gaps need a base between them.
            let is_clear = |&last: &usize| {
                edit(last).range.end + u64::from(!edit(last).is_snp() && !carried.edit.is_snp())
                    <= carried.edit.range.start
            };
            haplotype.extend(haplotype.last().is_none_or(is_clear).then_some(number));
        }
    }
    let are_dense = |snps: &[usize]| {
        snps.windows(DENSE_SNPS).any(|run| edit(run[DENSE_SNPS - 1]).range.start - edit(run[0]).range.start < READ)
    };
    let mut counts: HashMap<Vec<usize>, usize> = HashMap::new();
    for mut haplotype in by_carrier {
        if !are_dense(&haplotype.iter().copied().filter(|&number| edit(number).is_snp()).collect::<Vec<_>>()) {
            haplotype.retain(|&number| !edit(number).is_snp());
        }
        if !haplotype.is_empty() {
            *counts.entry(haplotype).or_default() += 1;
        }
    }
    let mut distinct: Vec<_> = counts.into_iter().collect();
    distinct.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));

    let is_served_by = |haplotype: &[usize], piece: &[usize]| {
        let differs = |number: &usize| haplotype.binary_search(number).is_ok() != piece.binary_search(number).is_ok();
        let mut differences: Vec<usize> = haplotype.iter().chain(piece).copied().filter(differs).collect();
        differences.sort_unstable();
        differences.iter().all(|&number| edit(number).is_snp()) && !are_dense(&differences)
    };
    let mut chosen: Vec<(Vec<usize>, usize)> = Vec::new();
    for (haplotype, count) in distinct {
        match chosen.iter().position(|(piece, _)| is_served_by(&haplotype, piece)) {
            Some(number) => chosen[number].1 += count,
            None if chosen.len() < MOST_PIECES => chosen.push((haplotype, count)),
            None => {}
        }
    }
    chosen
}
