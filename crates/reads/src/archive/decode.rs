//! Has htslib turn SAM or CRAM into BAM records.
//!
//! htslib reads from a pipe that we fill. So these formats come in every wrapping that the others do, and htslib never
//! sees a path that it could take for a URL.

use std::io::{self, PipeWriter, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::thread;

use crossbeam_channel::{Receiver, bounded};
use rust_htslib::bam::{Read, Reader, Record};
use rust_htslib::htslib::hts_fmt_option_CRAM_OPT_DECODE_MD as DECODE_MD;

use super::cram_reference::CramReference;
use super::htslib;
use crate::input::{self, Kind, Stream};
use crate::parse::bam;

const PIPE_STEP: usize = 128 << 10;
/// The bytes of records that may wait for their reader.
const LEAD: usize = 1 << 20;
/// From version 2.1 on, a CRAM file ends in a container of at most this length, which has `END_MARK` for its position
/// (CRAM specification, section 9).
const END_CONTAINER_LENGTH: usize = 38;
const END_MARK: &[u8] = b"\xE0EOF";
const FIRST_VERSION_WITH_END: [u8; 2] = [2, 1];

/// The header of `stream`, and its records.
pub(crate) fn as_bam(
    kind: Kind,
    file: &str,
    stream: Stream,
    reference: &CramReference,
    threads: usize,
) -> io::Result<(String, Stream)> {
    let (pipe, inlet) = io::pipe()?;
    input::widen(&inlet);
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
        let mut record = Record::new();
        while let Some(outcome) = reader.read(&mut record) {
            outcome.map_err(|_| fault(&filled, cause.clone()))?;
            outlet.write(|out| bam::append_record(out, record.qname(), record.flags(), htslib::fields(&record)))?;
        }
        drop(reader);
        filled
            .recv()
            .map_err(io::Error::other)?
            .and_then(|is_whole| is_whole.then_some(()).ok_or(io::Error::other(cause)))
    });
    Ok((header, records))
}

/// A fault of the bytes explains why htslib failed on them. Otherwise it is `cause`.
fn fault(filled: &Receiver<io::Result<bool>>, cause: String) -> io::Error {
    filled.try_recv().ok().and_then(Result::err).unwrap_or_else(|| io::Error::other(cause))
}

/// The outcome tells whether htslib took all bytes. It is sent before the pipe is closed.
fn fill_in_background(kind: Kind, mut stream: Stream, mut inlet: PipeWriter) -> io::Result<Receiver<io::Result<bool>>> {
    let (sender, filled) = bounded(1);
    // Nobody listens if the run has already failed.
    thread::Builder::new()
        .name("read".to_owned())
        .spawn(move || _ = sender.send(fill(kind, &mut stream, &mut inlet)))?;
    Ok(filled)
}

fn fill(kind: Kind, stream: &mut Stream, inlet: &mut PipeWriter) -> io::Result<bool> {
    let (mut buffer, mut tail) = (vec![0; PIPE_STEP], Vec::new());
    while let count @ 1.. = input::read_full(stream, &mut buffer)? {
        if inlet.write_all(&buffer[..count]).is_err() {
            return Ok(false);
        }
        tail.extend_from_slice(&buffer[count.saturating_sub(END_CONTAINER_LENGTH)..count]);
        tail.drain(..tail.len().saturating_sub(END_CONTAINER_LENGTH));
    }
    match kind {
        Kind::Cram { version }
            if version >= FIRST_VERSION_WITH_END && memchr::memmem::find(&tail, END_MARK).is_none() =>
        {
            Err(input::cut_off("CRAM", "its end marker is missing"))
        }
        _ => Ok(true),
    }
}
