//! The guaranteed search: every end-to-end hit within a number of errors.
//!
//! A group of reads goes through the index together ([`finder`]), and each read gathers its hits ([`packed_hits`]). Mates
//! are then paired ([`pairs`]), and the hits that were asked for are written ([`listing`]).

mod cigar;
mod edits;
mod finder;
mod listed_read;
mod listing;
mod packed_hits;
mod pairs;
pub(crate) mod searcher;
mod window;
