//! The guaranteed search: every end-to-end hit within a number of errors.
//!
//! A group of reads goes through the index together ([`finder`]), and each read gathers its hits ([`places`]). Mates
//! are then paired ([`pairs`]), and the hits that were asked for are written ([`listing`]).

mod cigar;
mod edits;
mod finder;
mod listing;
mod pairs;
mod places;
pub(crate) mod searcher;
mod sought;
mod window;
