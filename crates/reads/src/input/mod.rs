//! Opens a file or a stream and undoes its compression, which is known by content.

mod bgzf;
mod foreign;
mod plain_file;
mod read_ahead;
mod relay;

use std::fs::File;
use std::io::{self, BufReader, Cursor, ErrorKind, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub(crate) use plain_file::PlainFile;
pub(crate) use read_ahead::Coordination;
use read_ahead::ReadAhead;
pub(crate) use relay::Relay;

pub(crate) type Stream = Box<dyn Read + Send>;

/// The UTF-8 byte-order mark.
pub(crate) const BOM: &[u8] = b"\xEF\xBB\xBF";
/// Enough of a file's start to know its kind: a tar archive's mark ends at byte 262.
const HEAD_LENGTH: u64 = 512;
/// Downloads are sometimes compressed twice. More layers than this are not an accident.
const MAX_LAYERS: usize = 3;
const COMPRESSED_BUFFER: usize = 128 << 10;
/// The widest pipe that Linux grants any user. It saves most switches between the two ends.
#[cfg(target_os = "linux")]
const PIPE_BYTES: i32 = 1 << 20;

fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether both paths name one file or pipe. A device such as `/dev/null` may be named twice.
pub(crate) fn are_one(first: &Path, second: &Path) -> bool {
    let [this, that] = [first, second].map(|path| {
        let about = std::fs::metadata(if is_standard_stream(path) { Path::new("/dev/stdin") } else { path }).ok()?;
        (about.is_file() || about.file_type().is_fifo()).then(|| (about.dev(), about.ino()))
    });
    (this.is_some() && this == that) || (is_standard_stream(first) && is_standard_stream(second))
}

/// What messages call the input at `path`.
pub(crate) fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Opens `path`, or standard input for `-`. For a FIFO this waits for the writer.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    let is_stdin = is_standard_stream(path) || path == Path::new("/dev/stdin");
    let file = if is_stdin { io::stdin().as_fd().try_clone_to_owned()?.into() } else { File::open(path)? };
    if file.metadata()?.is_dir() {
        return Err(io::Error::other("this is a folder, not a file"));
    }
    // Only a pipe can be widened, and it works without.
    #[cfg(target_os = "linux")]
    let _ = nix::fcntl::fcntl(&file, nix::fcntl::F_SETPIPE_SZ(PIPE_BYTES));
    Ok(file)
}

/// The content of `path`, without waiting for it, and the file itself if its bytes are that content. `position` follows
/// the bytes taken from the file.
///
/// Any input but a plain file gets a thread: to inflate it, and so that waiting for one pipe never keeps the other from
/// being opened or read.
pub(crate) fn open_in_background(
    path: &Path,
    threads: usize,
    position: Arc<AtomicU64>,
    coordination: Arc<Coordination>,
) -> io::Result<(Stream, Option<PlainFile>)> {
    if is_standard_stream(path) || !std::fs::metadata(path).map(|about| about.is_file() || about.is_dir())? {
        let path = path.to_owned();
        let open = move || decompress(Box::new(open(&path)?), threads);
        return Ok((Box::new(ReadAhead::spawn(open, true, coordination)?), None));
    }
    let file = PlainFile::new(open(path)?, position);
    let is_at_start = file.is_at_start();
    let (head, stream) = peek(Box::new(file.clone()))?;
    let stream = decompress(stream, threads)?;
    match Codec::of(&head) {
        None => Ok((stream, is_at_start.then_some(file))),
        Some(_) => Ok((Box::new(ReadAhead::spawn(|| Ok(stream), false, coordination)?), None)),
    }
}

/// The first bytes of `stream`, and the whole stream again.
pub(crate) fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD_LENGTH).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// The content of `stream`, inflated on up to `threads` threads. Fails for a kind of file that holds no sequences.
pub(crate) fn decompress(mut stream: Stream, threads: usize) -> io::Result<Stream> {
    for _ in 0..=MAX_LAYERS {
        let head;
        (head, stream) = peek(stream)?;
        match (Codec::of(&head), foreign::recognise(&head)) {
            (Some(codec), _) => stream = codec.decoder(stream, threads)?,
            (None, Some(cause)) => return Err(io::Error::other(cause)),
            (None, None) => return Ok(stream),
        }
    }
    Err(io::Error::other("the file is compressed many times over; unpack it first"))
}

/// Reads until `buffer` is full or the stream ends, and returns the number of bytes.
pub(crate) fn read_full(stream: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match stream.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

#[derive(Clone, Copy)]
enum Codec {
    Bgzf,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            _ if bgzf::block_length(head).is_some() => Some(Self::Bgzf),
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // pzstd starts with a skippable frame.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    fn decoder(self, stream: Stream, threads: usize) -> io::Result<Stream> {
        /// The window of `zstd --long=31`, the largest that the format has.
        const ZSTD_WINDOW_LOG: u32 = 31;
        let buffered = |stream| BufReader::with_capacity(COMPRESSED_BUFFER, stream);
        let (format, decoder): (_, Stream) = match self {
            Self::Bgzf => return Ok(Box::new(bgzf::Reader::new(stream, threads)?)),
            Self::Gzip => ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(buffered(stream)))),
            Self::Bzip2 => ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(stream)))),
            Self::Xz => ("xz", Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(buffered(stream)))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(buffered(stream))?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                ("zstd", Box::new(decoder))
            }
        };
        Ok(Box::new(Explained { format, decoder }))
    }
}

/// Rewords a decoder's errors, which name neither the format nor a remedy.
struct Explained {
    format: &'static str,
    decoder: Stream,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            ErrorKind::UnexpectedEof => cut_off(self.format, "it ends in mid-stream"),
            _ => damaged(self.format, &error.to_string()),
        })
    }
}

fn cut_off(format: &str, sign: &str) -> io::Error {
    io::Error::other(format!("the {format} file is cut off ({sign}); copy or download it again"))
}

fn damaged(format: &str, sign: &str) -> io::Error {
    io::Error::other(format!("the {format} data is damaged ({sign}); copy or download the file again"))
}
