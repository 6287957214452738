//! Has htslib turn SAM or CRAM into BAM records.
//!
//! htslib reads from a pipe that we fill. So these formats come in every wrapping that the others do, and htslib never
//! sees a path that it could take for a URL.

use std::io::{self, BufReader, PipeWriter};
use std::os::fd::AsFd;
use std::path::Path;
use std::thread;

use astern_htslib::Decoder;
use astern_threads::MAX_HELPERS;
use crossbeam_channel::{Receiver, bounded};

use super::containers;
use super::cram_reference::CramReference;
use crate::input::{self, Kind, Stream};

const PIPE_STEP: usize = 128 << 10;
/// The bytes of records that are decoded at a time.
const PART_LENGTH: usize = 512 << 10;

/// The header of `stream`, and its records.
pub(crate) fn as_bam(
    kind: Kind,
    file: &str,
    stream: Stream,
    reference: &CramReference,
    threads: usize,
) -> io::Result<(String, Stream)> {
    if let Kind::Cram { version: [major @ (1 | 4), _] } = kind {
        return Err(io::Error::other(format!("CRAM version {major} is not read; convert it with 'samtools view -u'")));
    }
    let (pipe, inlet) = io::pipe()?;
    astern_files::hints::widen_pipe(&inlet);
    let filled = fill_in_background(kind, stream, inlet)?;
    let opened = Decoder::open(pipe.as_fd());
    drop(pipe);
    let mut decoder = opened.map_err(|_| fault(&filled, format!("the {} header is damaged", kind.name())))?;
    let header = String::from_utf8_lossy(decoder.header()).into_owned();
    let cause = if kind == Kind::Sam {
        "this is no valid SAM record; 'samtools view' tells why".to_owned()
    } else {
        let lack = reference.serve(&mut decoder, &header)?;
        let name = Path::new(file).file_name().unwrap_or_default().to_string_lossy();
        let prefix = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        decoder.prepare_cram(&prefix, threads.min(MAX_HELPERS))?;
        let damage = "the CRAM data is damaged; 'samtools view' tells how";
        lack.unwrap_or_else(|| damage.to_owned())
    };
    let mut decoding = Some(Decoding { decoder, filled, cause, count: 0 });
    let records = input::relayed("decode", 1, || {
        let mut decoding = decoding.take();
        move |_, out: &mut Vec<u8>| {
            decoding = decoding.take().map_or(Ok(None), |decoding| decoding.append_part(out))?;
            Ok(decoding.is_some())
        }
    })?;
    Ok((header, records))
}

struct Decoding {
    decoder: Decoder,
    filled: Filled,
    /// What to say if htslib fails on bytes that seem whole.
    cause: String,
    count: u64,
}

impl Decoding {
    /// Returns itself unless the file has ended.
    fn append_part(mut self, out: &mut Vec<u8>) -> io::Result<Option<Self>> {
        while let Some(record) = self.decoder.next_record().map_err(|_| fault(&self.filled, self.cause.clone()))? {
            record.append_to(out);
            self.count += 1;
            if out.len() >= PART_LENGTH {
                return Ok(Some(self));
            }
        }
        // This closes the pipe, so that a writer with bytes left does not wait for ever.
        drop(self.decoder);
        match self.filled.recv().map_err(io::Error::other)? {
            Ok(expected) if expected.is_none_or(|expected| expected == self.count) => Ok(None),
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            _ => Err(io::Error::other(self.cause)),
        }
    }
}

/// The number of records that went into the pipe, if the format tells it.
type Filled = Receiver<io::Result<Option<u64>>>;

/// Why htslib failed: a fault that was met in reading its bytes, or else `cause`.
fn fault(filled: &Filled, cause: String) -> io::Error {
    filled.try_recv().ok().and_then(Result::err).unwrap_or_else(|| io::Error::other(cause))
}

/// The outcome is sent before the pipe is closed, so it is there when htslib meets the end.
fn fill_in_background(kind: Kind, stream: Stream, mut inlet: PipeWriter) -> io::Result<Filled> {
    let (sender, filled) = bounded(1);
    let mut stream = BufReader::with_capacity(PIPE_STEP, stream);
    thread::Builder::new().name("read".to_owned()).spawn(move || {
        let outcome = match kind {
            Kind::Cram { version } => containers::copy(version, &mut stream, &mut inlet).map(Some),
            _ => io::copy(&mut stream, &mut inlet).map(|_| None),
        };
        // Nobody listens if the run has already failed.
        let _ = sender.send(outcome);
    })?;
    Ok(filled)
}
