//! Chooses the depth of the k-mer table and the density of the samples that fill a file's size budget.

use astern_fm_index::{DnaConfig, Strands};

use crate::format::Header;

/// Just under the 2.0 and 1.3 bytes a base that are promised.
const BYTES_PER_BASE: f64 = 1.99;
const COMPACT_BYTES_PER_BASE: f64 = 1.29;
/// A file this small troubles nobody, so a tiny genome may spend it all on speed.
const MIN_BUDGET_BYTES: f64 = (1 << 20) as f64;
/// The table has at most one k-mer for this many bases.
const BASES_PER_KMER: u64 = 16;
/// A small genome's table may have up to four k-mers for each position of its two strands, as far as this depth.
const SMALL_TABLE_DEPTH: u32 = 8;
const MAX_TABLE_DEPTH: u32 = 15;
/// Where names and ambiguous runs eat the budget, the file grows rather than the samples thinning further.
const MAX_SAMPLE_RATE: u32 = 64;
const RATE_STEPS_PER_ROW: u32 = 16;

/// Completes `header` with the size of the FM-index, and returns that index's shape. `bases` excludes overhangs.
pub(crate) fn fit(header: &mut Header, bases: u64, compact: bool) -> Result<DnaConfig, astern_fm_index::Error> {
    let budget = match compact {
        true => COMPACT_BYTES_PER_BASE * bases as f64,
        false => (BYTES_PER_BASE * bases as f64).max(MIN_BUDGET_BYTES),
    };
    let mut config = DnaConfig::new(Strands::Both);
    let depth = (bases / BASES_PER_KMER).max(1).ilog(4).min(MAX_TABLE_DEPTH);
    let small_depth = ((2 * bases).max(1).ilog(4) + 1).min(SMALL_TABLE_DEPTH);
    config.table_depth = if compact { depth.saturating_sub(1).max(1) } else { depth.max(small_depth) };
    for steps in RATE_STEPS_PER_ROW..=MAX_SAMPLE_RATE * RATE_STEPS_PER_ROW {
        config.sample_rate = f64::from(steps) / f64::from(RATE_STEPS_PER_ROW);
        header.index_words = config.index_words(header.reference_len)? as u64;
        if header.file_bytes() as f64 <= budget {
            break;
        }
    }
    Ok(config)
}
