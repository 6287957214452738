//! Joins encoding, sorting, marking and writing into the two halves of an output: the workers' and the serial one.

mod encoder;
mod open;
mod outlet;
mod read_files;
mod sink;

pub use encoder::{Encoded, Encoder};
pub use open::Output;
pub use sink::{Encoders, Report, Sink, start};
