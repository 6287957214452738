//! What is known of one read: its seeds, its hits, and what the seeds say of the loci that were not seen.

pub(crate) mod evidence;
pub(crate) mod hit;
pub(crate) mod hits;
pub(crate) mod search;
pub(crate) mod seeds;
pub(crate) mod seen;
