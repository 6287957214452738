//! Builds a DNA index.

mod assemble;
mod text;

use std::io;

use rayon::prelude::*;

use super::{DnaConfig, DnaIndex, PackedDna};
use crate::error::Error;
use crate::words::WordBuffer;
use assemble::Assembler;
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
        _resources: BuildResources<'_>,
        mut sink: impl FnMut(usize, &[u64]) -> io::Result<()> + Send,
    ) -> Result<(), Error> {
        let layout = config.layout(sequence.len())?;
        let text = Text::new(&sequence, layout.strands)?;
        let mut assembler = Assembler::new(layout, text.tail(layout.table_depth), &mut sink);
        for first in 0..4 {
            let mut suffixes: Vec<_> =
                (0..=text.len()).map(|at| (text.word_at(at), at)).filter(|s| s.0 >> 62 == first).collect();
            suffixes.par_sort_unstable_by(|a, b| {
                a.0.cmp(&b.0).then_with(|| {
                    let offsets = (0..=text.len() - a.1.max(b.1)).step_by(32);
                    let mut orders = offsets.map(|at| text.word_at(a.1 + at).cmp(&text.word_at(b.1 + at)));
                    orders.find(|order| order.is_ne()).unwrap_or(b.1.cmp(&a.1))
                })
            });
            for (word, position) in suffixes {
                assembler.push(
                    position,
                    (text.word_before(position) >> 62) as u8,
                    word >> (64 - 2 * layout.table_depth),
                );
            }
        }
        Ok(assembler.finish()?)
    }
}
