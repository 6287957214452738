//! Builds a DNA index in little more memory than its text, by sorting the suffixes a few buckets at a time
//! (Kärkkäinen's blockwise suffix sorting).

mod assemble;
mod buckets;
mod cover;
mod plan;
mod radix;
mod sort;
mod suffix;
#[cfg(test)]
mod tests;
mod text;
mod ties;

use std::io;

use super::{DnaConfig, DnaIndex, PackedDna};
use crate::error::Error;
use crate::words::WordBuffer;
use assemble::Assembler;
use plan::Plan;
use suffix::Packing;
use text::Text;

/// What a build may use. It runs on the current `rayon` pool. Nothing here changes the index.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct BuildResources<'a> {
    /// The most memory to use, in bytes, the sequence included.
    pub memory: Option<u64>,
    /// Called now and then with the share of the work that is done, from 0 to 1.
    pub progress: Option<&'a (dyn Fn(f64) + Sync)>,
}

impl DnaConfig {
    /// The least memory, in bytes, with which [`DnaIndex::build_into`] indexes any sequence of `bases` on the current
    /// `rayon` pool: about 0.58 bytes for each base of the text.
    #[doc(hidden)]
    pub fn least_build_memory(&self, bases: u64) -> Result<u64, Error> {
        Ok(Plan::smallest(self.layout(bases)?.rows(), rayon::current_num_threads()).bytes())
    }
}

impl DnaIndex {
    /// Builds the index of `sequence` in memory.
    pub fn build(sequence: PackedDna, config: &DnaConfig) -> Result<Self, Error> {
        let mut words = WordBuffer::zeroed(config.index_words(sequence.len())?)?;
        Self::build_into(sequence, config, BuildResources::default(), |offset, part| {
            words[offset..offset + part.len()].copy_from_slice(part);
            Ok(())
        })?;
        Self::from_words(words.freeze()?)
    }

    /// Builds the index of `sequence` without holding it. `sink` gets pieces of its [`DnaConfig::index_words`] words,
    /// each with its offset, in no fixed order. Words that it never gets are zero.
    pub fn build_into(
        sequence: PackedDna,
        config: &DnaConfig,
        resources: BuildResources<'_>,
        mut sink: impl FnMut(usize, &[u64]) -> io::Result<()> + Send,
    ) -> Result<(), Error> {
        let layout = config.layout(sequence.len())?;
        let plan = Plan::within(layout.rows(), rayon::current_num_threads(), resources.memory)?;
        let text = Text::new(&sequence, layout.strands)?;
        drop(sequence);
        let packing = Packing::new(text.len());
        let mut assembler = Assembler::new(layout, text.tail(layout.table_depth), &mut sink);
        sort::sort_suffixes(&text, packing, &plan, &mut |suffixes, prefix| {
            assembler.push(suffixes, prefix, packing)?;
            resources.progress.inspect(|report| report(assembler.share_done()));
            Ok(())
        })?;
        Ok(assembler.finish()?)
    }
}
