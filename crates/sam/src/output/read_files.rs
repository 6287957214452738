//! A worker's part of the files that get reads, as FASTQ or FASTA.

use astern_record::{Extras, Read};

use crate::options::{ReadFile, Wanted};
use crate::write::{Packer, Packing, Piece};

/// Phred 1, which `samtools fastq` gives to reads without qualities.
const STAND_IN_QUALITY: u8 = b'"';

pub(super) struct ReadFiles<'a> {
    /// Each with its packer, and the reads that it is yet to pack.
    files: Vec<(&'a ReadFile, Packer, Vec<u8>)>,
    as_fastq: bool,
}

impl<'a> ReadFiles<'a> {
    pub fn new(files: &'a [ReadFile], packings: &[Packing], as_fastq: bool) -> Self {
        let files = files.iter().zip(packings).map(|(file, packing)| (file, packing.packer(), Vec::new())).collect();
        Self { files, as_fastq }
    }

    /// Adds the reads of a template to the files that want its `class`.
    #[inline(always)]
    pub fn add(&mut self, class: Wanted, reads: [Option<Read>; 2], extras: &[Extras; 2]) {
        for (file, _, text) in self.files.iter_mut().filter(|(file, ..)| file.wanted == class) {
            for end in (0..2).filter(|&end| file.mates[end]) {
                reads[end].inspect(|read| append(text, extras[end].title, read, self.as_fastq));
            }
        }
    }

    /// Replaces `pieces` with what each file has got since the last call.
    pub fn pack(&mut self, pieces: &mut Vec<Piece>) {
        pieces.resize_with(self.files.len(), Piece::default);
        for ((_, packer, text), piece) in self.files.iter_mut().zip(pieces) {
            piece.clear();
            packer.pack(text, piece);
        }
    }
}

fn append(out: &mut Vec<u8>, title: &[u8], read: &Read, as_fastq: bool) {
    let parts: [&[u8]; 5] = [if as_fastq { b"@" } else { b">" }, title, b"\n", read.bases, b"\n"];
    parts.iter().for_each(|part| out.extend_from_slice(part));
    if as_fastq {
        out.extend_from_slice(b"+\n");
        let end = out.len() + read.bases.len();
        out.extend_from_slice(read.qualities);
        out.resize(end, STAND_IN_QUALITY);
        out.push(b'\n');
    }
}
