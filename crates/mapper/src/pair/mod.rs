//! From the hits of two mates to proper pairs.

pub(crate) mod links;
pub(crate) mod pairer;
pub(crate) mod rescue;
