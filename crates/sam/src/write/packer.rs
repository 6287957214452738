//! The part of writing that the workers do: compressing records, and noting where they lie for the index.

use astern_htslib::IndexEntry;
use astern_record::{Flags, bam};

use super::bgzf::{BLOCK_CONTENT, Deflater};

/// Some consecutive records, as the writer takes them.
#[derive(Default)]
pub(crate) struct Piece {
    pub(super) bytes: Vec<u8>,
    /// With offsets from the start of the piece.
    pub(super) index_entries: Vec<IndexEntry>,
    /// They are counted only for CRAM, whose pieces are plain BAM.
    pub(super) records: usize,
}

impl Piece {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.index_entries.clear();
        self.records = 0;
    }
}

/// How the workers must pack what a writer is given.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    /// Set for BGZF.
    pub(super) level: Option<u8>,
    pub(super) is_indexed: bool,
    pub(super) is_cram: bool,
}

impl Packing {
    pub fn packer(self) -> Packer {
        Packer { deflater: self.level.map(Deflater::new), packing: self }
    }
}

pub(crate) struct Packer {
    deflater: Option<Deflater>,
    packing: Packing,
}

impl Packer {
    /// Adds `records` to `piece`, and leaves them empty. In BGZF they start a new block.
    pub fn pack(&mut self, records: &mut Vec<u8>, piece: &mut Piece) {
        if self.packing.is_cram {
            piece.records += bam::records(records).count();
        }
        match &mut self.deflater {
            None if piece.bytes.is_empty() => std::mem::swap(records, &mut piece.bytes),
            None => piece.bytes.extend_from_slice(records),
            Some(deflater) => {
                deflater.compress(records, &mut piece.bytes);
                if self.packing.is_indexed {
                    push_index_entries(records, &deflater.block_starts, &mut piece.index_entries);
                }
            }
        }
        records.clear();
    }
}

fn push_index_entries(records: &[u8], block_starts: &[usize], entries: &mut Vec<IndexEntry>) {
    let mut end = 0;
    for record in bam::records(records) {
        end += record.bytes().len();
        // The last record ends where the next BGZF block starts.
        let content = if end == records.len() { end.next_multiple_of(BLOCK_CONTENT) } else { end };
        entries.push(IndexEntry {
            locus: record.locus(),
            length: record.reference_length(),
            is_mapped: !record.flags().contains(Flags::UNMAPPED),
            offset: (block_starts[content / BLOCK_CONTENT] as u64) << 16 | (content % BLOCK_CONTENT) as u64,
        });
    }
}
