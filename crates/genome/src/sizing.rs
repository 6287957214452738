//! Chooses the depth of the k-mer table and the density of the samples that fill a file's size budget.

use astern_fm_index::internal::DnaIndex;
use astern_fm_index::{DnaConfig, Error, Strands};

use crate::builder::BuildOptions;
use crate::header::Header;

/// Just under the 2.0 and 1.3 bytes a base that are promised.
const BYTES_PER_BASE: f64 = 1.99;
const COMPACT_BYTES_PER_BASE: f64 = 1.29;
/// With the converted index, the file may be this many times as large.
const CONVERTED_FACTOR: f64 = 2.0;
/// A file this small troubles nobody, so a tiny genome may spend it all on speed.
const MIN_BUDGET_BYTES: f64 = (1 << 20) as f64;
/// The table has at most one k-mer for this many bases.
const BASES_PER_KMER: u64 = 16;
/// A small genome's table goes as deep as the shortest seed, up to this depth. Seeding could not use a deeper one.
const SMALL_TABLE_DEPTH: u32 = 8;
const MAX_TABLE_DEPTH: u32 = 15;
/// Where names and ambiguous runs eat the budget, the file grows rather than the samples thinning further.
const MAX_SAMPLE_RATE: u32 = 64;
const RATE_STEPS_PER_ROW: u32 = 16;

/// Completes `header` with the sizes of the FM-indexes, and returns the shapes of the usual one and of the converted
/// one. `bases` excludes overhangs.
pub(crate) fn fit(
    header: &mut Header,
    bases: u64,
    options: &BuildOptions,
) -> Result<(DnaConfig, Option<DnaConfig>), Error> {
    let compact = options.compact;
    let budget = match compact {
        true => COMPACT_BYTES_PER_BASE * bases as f64,
        false => (BYTES_PER_BASE * bases as f64).max(MIN_BUDGET_BYTES),
    };
    let mut config = DnaConfig::new(Strands::Both);
    let depth = (bases / BASES_PER_KMER).max(1).ilog(4).min(MAX_TABLE_DEPTH);
    let small_depth = DnaIndex::chance_len_in(2 * bases).min(SMALL_TABLE_DEPTH);
    config.table_depth = if compact { depth.saturating_sub(1).max(1) } else { depth.max(small_depth) };
    thin_samples(&mut config, budget, |config| {
        header.index_words = config.index_words(header.reference_len)? as u64;
        Ok(header.file_bytes())
    })?;
    if !options.converted {
        return Ok((config, None));
    }
    let mut converted = DnaConfig::new(Strands::Forward);
    converted.table_depth = config.table_depth;
    thin_samples(&mut converted, CONVERTED_FACTOR * budget, |config| {
        header.converted_words = config.index_words(2 * header.reference_len)? as u64;
        Ok(header.file_bytes())
    })?;
    Ok((config, Some(converted)))
}

/// Sets the densest samples with which `file_bytes` is within the budget.
fn thin_samples(
    config: &mut DnaConfig,
    budget: f64,
    mut file_bytes: impl FnMut(&DnaConfig) -> Result<u64, Error>,
) -> Result<(), Error> {
    for steps in RATE_STEPS_PER_ROW..=MAX_SAMPLE_RATE * RATE_STEPS_PER_ROW {
        config.sample_rate = f64::from(steps) / f64::from(RATE_STEPS_PER_ROW);
        if file_bytes(config)? as f64 <= budget {
            break;
        }
    }
    Ok(())
}
