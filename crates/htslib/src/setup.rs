//! The changes to htslib's global state, which has no locks.

use std::sync::Once;

use rust_htslib::htslib as hts;

use crate::reference;

/// Keeps htslib from printing messages beside ours, and registers the URL scheme that serves the reference.
///
/// Every constructor of this crate calls this first. Code that uses rust-htslib directly must do the same.
pub fn set_up() {
    static DONE: Once = Once::new();
    // SAFETY: both calls write globals of htslib, so no other thread may be in htslib. They run once, before the first
    // use of htslib, and `Once` holds every other user back until they are done.
    DONE.call_once(|| unsafe {
        hts::hts_set_log_level(hts::htsLogLevel_HTS_LOG_OFF);
        reference::register_scheme();
    });
}
