//! Tests of the suffix sorting.
