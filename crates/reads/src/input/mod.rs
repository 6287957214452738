//! Files and pipes to streams of bytes, with their compression undone.

mod bgzf;
mod codec;
mod foreign;
mod gzip;
mod kind;
mod open;
mod parallel_gzip;
mod plain_file;
mod read_ahead;
mod relayed;
mod stream;

pub(crate) use codec::decompress;
pub(crate) use kind::Kind;
pub(crate) use open::{identity, is_regular_file, name_of, open, open_without_waiting};
pub(crate) use plain_file::PlainFile;
pub(crate) use read_ahead::Coordination;
pub(crate) use relayed::{deferred, relayed};
pub(crate) use stream::{BOM, Stream, Unpacking, cut_off, damaged, peek, read_full, read_until_fault};
