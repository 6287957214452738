//! Pairs a template: links the hits that are known, then looks for the missing partners.

use crate::extend::extender::{Extender, PROBES_PER_ALIGNMENT};
use crate::model::context::Context;
use crate::pair::links::{Link, Linker};
use crate::pair::rescue::Rescuer;
use crate::state::search::Search;

#[derive(Default)]
pub(crate) struct Pairer {
    linker: Linker,
    rescuer: Rescuer,
}

impl Pairer {
    /// Returns the proper pairs among the hits, or none with `-P`. Scans up to `windows` windows for each read.
    #[inline(always)]
    pub fn pair(
        &mut self,
        mates: &mut [Search; 2],
        windows: usize,
        extender: &mut Extender,
        context: &Context<'_>,
    ) -> &[Link] {
        self.linker.link_with_gaps(mates, extender, context);
        // The mate with fewer hits goes first, since what it finds may spare the other's windows.
        let first = usize::from(mates[1].hits.list.len() < mates[0].hits.list.len());
        for anchor in [first, 1 - first] {
            if !context.options.skip_rescue
                && self.rescuer.rescue(mates, &self.linker, anchor, windows, extender, context)
            {
                let rescued = &mut mates[1 - anchor];
                rescued.hits.budget += PROBES_PER_ALIGNMENT;
                extender.settle_contenders(&rescued.query, &mut rescued.hits, context);
                self.linker.link_with_gaps(mates, extender, context);
            }
        }
        if context.options.skip_pairing { &[] } else { &self.linker.links }
    }
}
