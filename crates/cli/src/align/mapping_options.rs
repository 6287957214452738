//! From the command line to the options of the mapper.

use std::ffi::OsString;

use anyhow::{Context, Result, bail};
use astern_mapper::{Guarantee, Metric, Options, Report, Scoring};

use super::arguments::{Arguments, MappingArguments, SearchArguments};

/// An error here is a usage error.
pub fn mapping_options(arguments: &Arguments) -> Result<Options> {
    let (mapping, records, mut options) = (&arguments.mapping, &arguments.records, Options::default());
    options.scoring = scoring(mapping)?;
    options.min_score = records.min_score;
    options.min_seed_length = mapping.min_seed_length;
    options.max_occurrences = mapping.max_occurrences.unwrap_or(options.max_occurrences);
    options.band_width = mapping.band_width.unwrap_or(options.band_width);
    options.max_alternatives = records.max_alternatives.unwrap_or(options.max_alternatives);
    options.end_to_end = mapping.end_to_end;
    options.all_alignments = records.all_alignments;
    options.full_rivals = records.full_xs;
    options.five_prime_primary = records.five_prime_primary;
    options.keep_supplementary_mapq = records.keep_supplementary_mapq || records.five_prime_primary;
    options.skip_rescue = mapping.skip_rescue;
    options.skip_pairing = mapping.skip_pairing;
    options.insert_size = mapping.insert_size;
    options.max_insert = mapping.max_insert;
    options.converted = arguments.conversion.library();
    options.guaranteed = guaranteed(&arguments.search);
    options.explain = arguments.explain.clone().map(OsString::into_encoded_bytes);
    options.tuning = mapping.tune.unwrap_or_default();
    Ok(options)
}

/// As in bwa, `-A` scales the defaults of the other scores, unless a preset is given.
fn scoring(given: &MappingArguments) -> Result<Scoring> {
    let mut scoring = Scoring::default();
    scoring.matched = given.matched.unwrap_or(scoring.matched);
    let factor = match given.preset.as_deref() {
        None => scoring.matched,
        Some("intractg") => {
            (scoring.mismatch, scoring.gap_open) = (9, [16, 16]);
            1
        }
        Some(preset @ ("pacbio" | "pbref" | "ont2d")) => {
            bail!("-x {preset} is for long reads, and astern is a short-read aligner; use minimap2")
        }
        Some(preset) => bail!(
            "-x takes a preset of bwa mem, not '{preset}'; the index is the first argument, PREFIX, and astern-bowtie2 takes Bowtie 2's command line"
        ),
    };
    let scaled = |penalty: u8| penalty.checked_mul(factor).context("-A scales a penalty beyond 255; give a lower -A");
    let both_scaled = |[first, second]: [u8; 2]| anyhow::Ok([scaled(first)?, scaled(second)?]);
    scoring.mismatch = given.mismatch.map_or_else(|| scaled(scoring.mismatch), Ok)?;
    scoring.gap_open = given.gap_open.map_or_else(|| both_scaled(scoring.gap_open), Ok)?;
    scoring.gap_extend = given.gap_extend.map_or_else(|| both_scaled(scoring.gap_extend), Ok)?;
    scoring.clip = given.clip.unwrap_or(scoring.clip.map(|penalty| penalty * u16::from(factor)));
    scoring.unpaired = given.unpaired.unwrap_or(scoring.unpaired * u16::from(factor));
    Ok(scoring)
}

fn guaranteed(given: &SearchArguments) -> Option<Guarantee> {
    let mismatches = given.max_mismatches.map(|limit| (Metric::Mismatches, limit));
    let (metric, max_errors) = mismatches.or(given.max_edits.map(|limit| (Metric::Edits, limit)))?;
    Some(Guarantee { metric, max_errors, report: given.report.unwrap_or(Report::All), max_hits: given.max_hits })
}
