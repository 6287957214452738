//! Gathers contigs as they stream in.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use astern_fm_index::PackedDna;

use crate::budget::Tally;
use crate::contig::{AmbiguousRun, Contig, forbidden_in_name, unpack_letters};
use crate::error::BuildError;
use crate::genome::Genome;
use crate::known::KnownBuilder;

const WORD_BASES: usize = 32;
/// The budget is checked whenever the genome has grown by this much.
const BUDGET_CHECK_BYTES: u64 = 1 << 20;
/// The code of every byte that is not a base.
const NOT_A_BASE: u8 = 4;
const CODES: [u8; 256] = {
    let mut codes = [NOT_A_BASE; 256];
    let mut index = 0;
    while index < 10 {
        codes[b"AaCcGgTtUu"[index] as usize] = [0, 1, 2, 3, 3][index / 2];
        index += 1;
    }
    codes
};

/// How to build an index.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Aim for 1.3 bytes a base instead of 2.0, at some cost in speed.
    pub compact: bool,
    /// Add an index for bisulfite-converted reads, which doubles the size.
    pub converted: bool,
    /// The names of the contigs whose end joins their start.
    pub circular: Vec<String>,
    /// The most memory for the process to use, in bytes. It does not change the index.
    pub memory: Option<u64>,
}

/// Takes contigs one after the other, then builds their index on the current `rayon` pool.
pub struct GenomeBuilder {
    pub(crate) options: BuildOptions,
    pub(crate) reference: PackedDna,
    pub(crate) contigs: Vec<Contig>,
    pub(crate) runs: Vec<AmbiguousRun>,
    pub(crate) has_uracil: bool,
    pub(crate) known: KnownBuilder,
    open: Option<Contig>,
    /// The place of each name in the input, from 1.
    numbers: HashMap<Box<str>, u64>,
    unseen_circular: HashSet<String>,
    /// Contigs without letters, which are left out, as SAM forbids a length of 0.
    empty_contigs: u64,
    name_bytes: u64,
    /// The size of the genome at which the budget was last found to suffice.
    afforded: Tally,
    /// Once the budget is exceeded, the rest of the genome is only measured, to tell what budget would do.
    unaffordable: Option<Tally>,
}

impl GenomeBuilder {
    /// A builder without contigs.
    pub fn new(options: BuildOptions) -> Self {
        Self {
            unseen_circular: options.circular.iter().cloned().collect(),
            options,
            reference: PackedDna::new(),
            contigs: Vec::new(),
            runs: Vec::new(),
            has_uracil: false,
            known: KnownBuilder::default(),
            open: None,
            numbers: HashMap::new(),
            empty_contigs: 0,
            name_bytes: 0,
            afforded: Tally::default(),
            unaffordable: None,
        }
    }

    /// Ends the current contig, which is left out if it has no letters, and starts the next.
    pub fn start_contig(&mut self, name: &[u8]) -> Result<(), BuildError> {
        self.end_contig()?;
        if let Some(tally) = &mut self.unaffordable {
            tally.contigs += 1;
            tally.name_bytes += name.len() as u64;
            return Ok(());
        }
        let number = self.numbers.len() as u64 + 1;
        if name.is_empty() {
            return Err(BuildError::Unnamed { number });
        }
        let text = String::from_utf8_lossy(name);
        if let Some(byte) = forbidden_in_name(name) {
            return Err(BuildError::IllegalName { number, name: text.replace(char::is_control, "?"), byte });
        }
        if let Some(&first) = self.numbers.get(&*text) {
            return Err(BuildError::DuplicateName { name: text.into(), first, second: number });
        }
        self.name_bytes += name.len() as u64;
        self.numbers.insert((*text).into(), number);
        self.open = Some(Contig { name: text.into(), start: self.reference.len(), len: 0, overhang: 0 });
        Ok(())
    }

    /// Starts a contig whose name is never shown, and so need not differ from the others.
    pub(crate) fn start_piece(&mut self) -> Result<(), BuildError> {
        self.end_contig()?;
        self.open = Some(Contig { name: "h".into(), start: self.reference.len(), len: 0, overhang: 0 });
        Ok(())
    }

    /// The contigs that have ended.
    pub fn contigs(&self) -> &[Contig] {
        &self.contigs
    }

    /// Replaces the contents of `letters` with the upper-case letters in `range`, which must lie in a contig.
    pub fn letters(&self, range: Range<u64>, letters: &mut Vec<u8>) {
        let later = &self.runs[self.runs.partition_point(|run| run.end() <= range.start)..];
        let runs = &later[..later.iter().take_while(|run| run.start < range.end).count()];
        unpack_letters(self.reference.words(), runs, range, letters);
    }

    /// Sets the known variants and the mask.
    pub fn set_known(&mut self, known: KnownBuilder) {
        self.known = known;
    }

    /// Appends ASCII letters of either case to the current contig. U is read as T.
    pub fn push_letters(&mut self, letters: &[u8]) -> Result<(), BuildError> {
        if let Some(tally) = &mut self.unaffordable {
            tally.bases += letters.len() as u64;
            let runs = letters.chunk_by(u8::eq_ignore_ascii_case);
            if letters.iter().fold(0, |seen, &letter| seen | CODES[usize::from(letter)]) & NOT_A_BASE != 0 {
                tally.runs += runs.filter(|run| CODES[usize::from(run[0])] == NOT_A_BASE).count() as u64;
            }
            return Ok(());
        }
        let contig = self.open.as_ref().ok_or(BuildError::NoContig)?;
        if self.reference.len() - contig.start + letters.len() as u64 > Contig::MAX_LEN.into() {
            return Err(BuildError::ContigTooLong { name: contig.name.to_string() });
        }
        self.has_uracil |= letters.iter().fold(false, |seen, letter| seen | letter.eq_ignore_ascii_case(&b'U'));
        for piece in letters.chunks(WORD_BASES) {
            let (mut word, mut seen) = (0, 0);
            for &letter in piece.iter().rev() {
                let code = CODES[usize::from(letter)];
                (word, seen) = (word << 2 | u64::from(code & 3), seen | code);
            }
            if seen & NOT_A_BASE != 0 {
                word |= record_ambiguous(piece, self.reference.len(), contig, &mut self.runs)?;
            }
            self.reference.push_word(word, piece.len() as u32);
        }
        self.check_limits()
    }

    fn end_contig(&mut self) -> Result<(), BuildError> {
        let Some(mut contig) = self.open.take() else { return Ok(()) };
        contig.len = (self.reference.len() - contig.start) as u32;
        if contig.len == 0 {
            self.empty_contigs += 1;
            return self.check_limits();
        }
        if self.unseen_circular.remove(contig.name()) {
            contig.overhang = contig.len.min(Contig::MAX_OVERHANG);
            self.append_overhang(&contig);
        }
        self.contigs.push(contig);
        self.check_limits()
    }

    fn append_overhang(&mut self, contig: &Contig) {
        let end = contig.start + u64::from(contig.overhang);
        let bases: Vec<u8> = (contig.start..end).filter_map(|at| self.reference.get(at)).collect();
        bases.into_iter().for_each(|base| self.reference.push(base));
        let runs_before = |position| self.runs.partition_point(|run| run.start < position);
        for index in runs_before(contig.start)..runs_before(end) {
            let run = self.runs[index];
            let len = (run.end().min(end) - run.start) as u32;
            self.runs.push(AmbiguousRun { start: run.start + u64::from(contig.len), len, ..run });
        }
    }

    /// Whether the build is sure to fail for lack of memory. What follows is only measured, to tell how much would do.
    pub fn is_over_budget(&self) -> bool {
        self.unaffordable.is_some()
    }

    pub(crate) fn tally(&self) -> Tally {
        let (contigs, runs) = (self.contigs.len() as u64 + self.empty_contigs + 1, self.runs.len() as u64);
        Tally {
            bases: self.reference.len(),
            contigs,
            name_bytes: self.name_bytes,
            runs,
            converted: self.options.converted,
        }
    }

    fn check_limits(&mut self) -> Result<(), BuildError> {
        if self.reference.len() > Genome::MAX_LEN || self.contigs.len().max(self.runs.len()) > i32::MAX as usize {
            return Err(BuildError::GenomeTooLarge);
        }
        let (mut tally, Some(allowed)) = (self.tally(), self.options.memory) else { return Ok(()) };
        let growth = tally.bases - self.afforded.bases + tally.other_memory() - self.afforded.other_memory();
        if growth >= BUDGET_CHECK_BYTES {
            self.afforded = tally;
            if tally.least_memory()? > allowed {
                let overhangs = self.unseen_circular.len() as u64 * u64::from(Contig::MAX_OVERHANG);
                (tally.bases, tally.runs) = (tally.bases + overhangs, tally.runs + overhangs);
                (self.unaffordable, self.open) = (Some(tally), None);
            }
        }
        Ok(())
    }

    /// Ends the last contig, and checks the genome as a whole.
    pub fn end_genome(&mut self) -> Result<(), BuildError> {
        self.end_contig()?;
        self.numbers = HashMap::new();
        let needed = self.unaffordable.unwrap_or(self.tally()).least_memory()?;
        if let Some(allowed) = self.options.memory.filter(|&allowed| allowed < needed) {
            return Err(BuildError::TooLittleMemory { needed, allowed });
        }
        if self.contigs.is_empty() {
            return Err(BuildError::NoSequence);
        }
        match self.options.circular.iter().find(|name| self.unseen_circular.contains(*name)) {
            Some(name) => Err(BuildError::UnknownCircular { name: name.clone() }),
            None => Ok(()),
        }
    }
}

/// Adds the ambiguous letters of a piece at `start` to `runs`, and returns the packed bases that stand in for them.
fn record_ambiguous(
    piece: &[u8],
    start: u64,
    contig: &Contig,
    runs: &mut Vec<AmbiguousRun>,
) -> Result<u64, BuildError> {
    let mut word = 0;
    for (position, &byte) in (start..).zip(piece).filter(|&(_, &byte)| CODES[usize::from(byte)] == NOT_A_BASE) {
        if !byte.is_ascii_alphabetic() {
            let (name, position) = (contig.name.to_string(), position - contig.start + 1);
            return Err(BuildError::NotALetter { name, position, byte });
        }
        let letter = byte.to_ascii_uppercase();
        match runs.last_mut() {
            Some(run) if run.end() == position && run.letter == letter && position > contig.start => run.len += 1,
            _ => runs.push(AmbiguousRun { start: position, len: 1, letter }),
        }
        word |= stand_in(position) << (2 * (position - start));
    }
    Ok(word)
}

/// A pseudo-random base, so that a long run of N is not a repeat. The mixing is that of Vigna's SplitMix64.
fn stand_in(position: u64) -> u64 {
    let mixed = (position + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 62
}
