//! BGZF compression (SAM specification, section 4.1), done by the workers, each on its own piece of the output.

use libdeflater::{CompressionLvl, Compressor};

/// The most content in a block. Even if it does not compress, the block then fits into 64 KiB.
pub(crate) const BLOCK_CONTENT: usize = 0xFF00;
const HEADER: [u8; 16] = [0x1F, 0x8B, 8, 4, 0, 0, 0, 0, 0, 0xFF, 6, 0, b'B', b'C', 2, 0];
/// The empty block that ends a whole file.
pub(crate) const END_MARKER: [u8; 28] = *b"\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC\x02\0\x1B\0\x03\0\0\0\0\0\0\0\0\0";

pub(crate) struct Deflater {
    compressor: Compressor,
    scratch: Vec<u8>,
    /// Where in its output each block of the last call to `compress` starts, and where the last one ends.
    pub block_starts: Vec<usize>,
}

impl Deflater {
    pub fn new(level: u8) -> Self {
        let mut compressor = Compressor::new(CompressionLvl::new(level.into()).unwrap_or_default());
        let scratch = vec![0; compressor.deflate_compress_bound(BLOCK_CONTENT)];
        Self { compressor, scratch, block_starts: Vec::new() }
    }

    /// Appends the blocks of `content`.
    pub fn compress(&mut self, content: &[u8], out: &mut Vec<u8>) {
        const FRAME_LENGTH: usize = HEADER.len() + 2 + 8;
        self.block_starts.clear();
        for block in content.chunks(BLOCK_CONTENT) {
            let length =
                self.compressor.deflate_compress(block, &mut self.scratch).expect("the bound is libdeflate's own");
            self.block_starts.push(out.len());
            out.extend_from_slice(&HEADER);
            out.extend_from_slice(&((length + FRAME_LENGTH - 1) as u16).to_le_bytes());
            out.extend_from_slice(&self.scratch[..length]);
            out.extend_from_slice(&libdeflater::crc32(block).to_le_bytes());
            out.extend_from_slice(&(block.len() as u32).to_le_bytes());
        }
        self.block_starts.push(out.len());
    }
}
