//! Undoes compression, which is known by content.

use std::io::{self, BufReader};

use super::plain_file::PlainFile;
use super::stream::{COMPRESSED_BUFFER, Explained, Stream, Unpacking, peek};
use super::{bgzf, foreign, gzip, parallel_gzip};

/// Downloads are sometimes compressed twice. More layers than this are not an accident.
const MAX_LAYERS: usize = 3;

/// The content of `stream`. Fails for a kind of file that holds no sequences.
pub(crate) fn decompress(stream: Stream, how: &Unpacking) -> io::Result<Stream> {
    decompress_file(stream, None, how)
}

/// The same for a stream that may be all of a `file`, which several threads can then read.
pub(super) fn decompress_file(mut stream: Stream, mut file: Option<&PlainFile>, how: &Unpacking) -> io::Result<Stream> {
    for _ in 0..=MAX_LAYERS {
        let head;
        (head, stream) = peek(stream)?;
        match (Codec::of(&head), foreign::recognise(&head)) {
            (Some(codec), _) => stream = codec.decoder(stream, file.take(), how)?,
            (None, Some(cause)) => return Err(io::Error::other(cause)),
            (None, None) => return Ok(stream),
        }
    }
    Err(io::Error::other("the file is compressed many times over; unpack it first"))
}

#[derive(Clone, Copy)]
pub(super) enum Codec {
    Bgzf,
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Codec {
    pub fn of(head: &[u8]) -> Option<Self> {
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

    fn decoder(self, stream: Stream, file: Option<&PlainFile>, how: &Unpacking) -> io::Result<Stream> {
        /// The window of `zstd --long=31`, the largest that the format has.
        const ZSTD_WINDOW_LOG: u32 = 31;
        let buffered = |stream| BufReader::with_capacity(COMPRESSED_BUFFER, stream);
        let (format, decoder): (_, Stream) = match self {
            Self::Bgzf => return Ok(Box::new(bgzf::Reader::new(stream, how)?)),
            Self::Gzip => {
                let in_parallel = file.and_then(|file| parallel_gzip::decoder(file, how.threads));
                return Ok(in_parallel.unwrap_or_else(|| gzip::decoder(stream)));
            }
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
