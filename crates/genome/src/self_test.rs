//! Checks an index against its own reference.

use astern_fm_index::Row;
use astern_fm_index::internal::{DnaIndex, LocateScratch};

use crate::converted::g_to_a;
use crate::error::OpenFault;
use crate::genome::Genome;
use crate::header::damaged;

const PIECES: u64 = 20_000;
const PIECE_LEN: u64 = 48;
/// Of a piece that occurs more often, only this many occurrences are looked at.
const MAX_OCCURRENCES: usize = 16;

impl Genome {
    /// Searches for pieces spread evenly over both strands, and checks what is found against the reference. Unlike a
    /// checksum, this also notices an index that was wrong when it was written. Returns the number of pieces.
    pub fn self_test(&self) -> Result<u64, OpenFault> {
        let converted = self.converted_index().map(|index| self.test(index, |base| g_to_a(base.into()) as u8));
        let of_haplotypes = self.haplotypes().map_or(Ok(0), Self::self_test)?;
        Ok(self.test(self.index(), |base| base)? + converted.transpose()?.unwrap_or(0) + of_haplotypes)
    }

    /// `indexed` tells as what the index has each base.
    fn test(&self, index: &DnaIndex, indexed: fn(u8) -> u8) -> Result<u64, OpenFault> {
        let (len, depth) = (PIECE_LEN.min(index.text_len()), u64::from(index.table_depth()));
        let (mut scratch, mut found) = (LocateScratch::default(), Vec::new());
        let starts = (0..=index.text_len() - len).step_by(index.text_len().div_ceil(PIECES) as usize);
        let mut pieces = 0;
        for start in starts {
            let piece = |start: u64| (start..start + len).map(|position| indexed(self.text_base(position)));
            let mut backwards = piece(start).rev();
            let kmer = backwards.by_ref().take(depth as usize).fold(0, |kmer, base| kmer << 2 | u64::from(base));
            let rows = backwards.fold(index.kmer_rows(kmer), |rows, base| index.extend_left(rows, base));
            let some: Vec<Row> = rows.iter().take(MAX_OCCURRENCES).collect();
            index.locate_batch(&some, &mut found, &mut scratch);
            let all_match = found.iter().all(|at| at.0 + len <= index.text_len() && piece(at.0).eq(piece(start)));
            let none_missed = rows.len() > MAX_OCCURRENCES as u64 || found.iter().any(|at| at.0 == start);
            if !(all_match && none_missed) {
                return Err(damaged(format!("a search for the bases at position {start} of its text goes wrong")));
            }
            pieces += 1;
        }
        Ok(pieces)
    }

    /// A base of the reference followed by its reverse complement.
    fn text_base(&self, position: u64) -> u8 {
        match position < self.len() {
            true => self.base(position),
            false => 3 - self.base(2 * self.len() - 1 - position),
        }
    }
}
