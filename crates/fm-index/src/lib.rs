//! An FM-index for DNA and for any bytes, with batched, bidirectional and approximate search.
