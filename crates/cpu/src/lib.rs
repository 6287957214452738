//! Run-time choice of vector instructions, and cache prefetching, for astern.
//!
//! This crate serves astern's own programs. It is no interface for others, and any release may change it.
//!
//! A plain `cargo build` targets a baseline CPU, which on x86-64 lacks even `popcnt`. [`Level::run`] compiles a hot
//! loop once for each level and picks the copy at run time.

mod level;
mod prefetch;

#[doc(hidden)]
pub use {
    level::{CAP_VARIABLE, Instructions, Level},
    prefetch::{prefetch, prefetch_all},
};
