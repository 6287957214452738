//! The guaranteed search: every end-to-end hit within a number of errors.

use crate::options::Exhaustive;
use crate::output::Alignments;
use crate::read::Template;
use crate::setting::Setting;

pub(crate) struct Searcher;

impl Searcher {
    pub fn new(_request: Exhaustive, _setting: &Setting<'_>) -> Self {
        Self
    }

    /// Appends an entry for each template to `out`.
    pub fn map(&mut self, _templates: &[Template<'_>], _setting: &Setting<'_>, _out: &mut Alignments) {
        unimplemented!("the guaranteed search")
    }
}
