//! What is odd about an input, but no reason to refuse it.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

/// Warnings from any thread. A clone shares them.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Lists>>);

#[derive(Default)]
struct Lists {
    known: HashSet<String>,
    new: Vec<String>,
}

impl Warnings {
    /// Each text counts once, since a file may be opened twice.
    pub(crate) fn add(&self, text: String) {
        let mut lists = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if lists.known.insert(text.clone()) {
            lists.new.push(text);
        }
    }

    /// Those that have come since the last call.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner).new)
    }
}
