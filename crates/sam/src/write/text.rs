//! Text files that are written in one go, such as reports.

use std::io::{self, BufWriter, Write};

use super::bgzf::{BLOCK_CONTENT, Deflater, END_MARKER};
use crate::error::Error;
use crate::files::OutputFile;

/// The fastest, as one thread does it all.
const LEVEL: u8 = 1;

/// Makes BGZF blocks of each write.
struct Compressor<W> {
    file: W,
    deflater: Deflater,
    blocks: Vec<u8>,
}

impl<W: Write> Write for Compressor<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.blocks.clear();
        self.deflater.compress(text, &mut self.blocks);
        self.file.write_all(&self.blocks).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl OutputFile {
    /// Has `write` fill the file. Compressed text is BGZF, which tabix can index.
    pub fn write_text(
        &mut self,
        is_compressed: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut file = &self.file;
        let (sink, end): (Box<dyn Write>, &[u8]) = match is_compressed {
            true => (Box::new(Compressor { file, deflater: Deflater::new(LEVEL), blocks: Vec::new() }), &END_MARKER),
            false => (Box::new(file), &[]),
        };
        let mut out = BufWriter::with_capacity(BLOCK_CONTENT, sink);
        let written = write(&mut out).and_then(|()| out.flush()).and_then(|()| file.write_all(end));
        written.map_err(|cause| Error::new(&self.name, cause))
    }
}
