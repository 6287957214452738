//! Has htslib turn SAM or CRAM into BAM records.
//!
//! htslib reads from a pipe that we fill. So these formats come in every wrapping that the others do, and htslib never
//! sees a path that it could take for a URL.

use std::io::{self, BufReader, PipeWriter};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::thread;

use crossbeam_channel::{Receiver, bounded};
use rust_htslib::bam::{Read, Reader, Record};
use rust_htslib::htslib::hts_fmt_option_CRAM_OPT_DECODE_MD as DECODE_MD;

use super::cram_reference::CramReference;
use super::{containers, htslib};
use crate::input::{self, Kind, Stream};
use crate::parse::bam;

const PIPE_STEP: usize = 128 << 10;
/// The bytes of records that may wait for their reader.
const LEAD: usize = 1 << 20;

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
    htslib::silence();
    let opened = Reader::from_path(format!("/dev/fd/{}", pipe.as_raw_fd()));
    drop(pipe);
    let mut reader = opened.map_err(|_| fault(&filled, format!("the {} header is damaged", kind.name())))?;
    let header = String::from_utf8_lossy(reader.header().as_bytes()).into_owned();
    let cause = if kind == Kind::Sam {
        "this is no valid SAM record; 'samtools view' tells why".to_owned()
    } else {
        let lack = reference.serve(&mut reader, &header)?;
        let name = Path::new(file).file_name().unwrap_or_default().to_string_lossy();
        htslib::set_name_prefix(&mut reader, &name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_"));
        reader.set_cram_options(DECODE_MD, 0).map_err(io::Error::other)?;
        if threads > 1 {
            reader.set_threads(threads.min(input::MAX_THREADS)).map_err(io::Error::other)?;
        }
        let damage = "the CRAM data is damaged, or packed with LZMA, which is not read; try 'samtools view -u'";
        lack.unwrap_or_else(|| damage.to_owned())
    };
    let records = input::produce("decode", LEAD, move |outlet| {
        let (mut record, mut count) = (Record::new(), 0);
        while let Some(outcome) = reader.read(&mut record) {
            outcome.map_err(|_| fault(&filled, cause.clone()))?;
            outlet.write(|out| bam::append_record(out, record.qname(), record.flags(), htslib::fields(&record)))?;
            count += 1;
        }
        drop(reader);
        match filled.recv().map_err(io::Error::other)? {
            Ok(expected) if expected.is_none_or(|expected| expected == count) => Ok(()),
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            _ => Err(io::Error::other(cause)),
        }
    });
    Ok((header, records))
}

/// The number of records that went into the pipe, if the format tells it.
type Filled = Receiver<io::Result<Option<u64>>>;

/// A fault of the bytes explains why htslib failed on them. Otherwise it is `cause`.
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
