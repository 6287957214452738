//! The module `astern._native`: the mapper's public API for Python.
//!
//! Users call the package in `python/astern`, which has the defaults and the docstrings. Only `Alignment` reaches them
//! from here.

mod aligner;
mod alignment;
mod block;
mod reference;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{aligner::Aligner, alignment::Alignment, reference::Reference};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
