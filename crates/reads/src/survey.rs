//! What is known of the lanes before any work starts, and the checks among them.

use std::collections::{BTreeSet, HashMap};

use astern_record::quoted;

use crate::error::{Error, Location};
use crate::input;
use crate::lane_files::LaneFiles;
use crate::parse::names;
use crate::warnings::Warnings;

/// What the start of a lane shows.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// Its files.
    pub files: LaneFiles,
    /// The header of SAM, BAM or CRAM.
    pub header: String,
    /// The name of the first read; empty if there is none.
    pub first_name: Vec<u8>,
    /// Whether the whole file is read, and its mates brought together, before the first block comes.
    pub is_collated: bool,
    /// Whether its first reads have qualities.
    pub has_qualities: bool,
    /// The values of `RG` among the first records of SAM, BAM or CRAM, with `None` for records that have none.
    pub read_group_tags: BTreeSet<Option<Vec<u8>>>,
    /// A rough size of its reads as a BAM file; 0 for pipes.
    pub bam_bytes: u64,
    /// The bases of the first read.
    pub(crate) first_bases: Vec<u8>,
    /// Whether it is FASTQ or FASTA whose first reads have no mates.
    pub(crate) is_single_ended: bool,
}

/// Refuses a file that is given twice.
pub(crate) fn check_files_are_distinct(lanes: &[LaneFiles]) -> Result<(), Error> {
    let mut seen = HashMap::new();
    for (number, lane) in lanes.iter().enumerate() {
        for path in lane.paths() {
            if let Some((other_lane, other)) = input::identity(path).and_then(|key| seen.insert(key, (number, path))) {
                let cause = match other_lane == number {
                    true => "the same file is given as both mates".to_owned(),
                    false => format!("the same file is given twice, also as {}", input::name_of(path)),
                };
                return Err(Error::new(&input::name_of(other), Location::File, cause));
            }
        }
    }
    Ok(())
}

/// Warns of lanes that start with the same read. If they were only guessed to be lanes, refuses single reads that are
/// named as those of another lane, since they may be its mates or its UMIs.
pub(crate) fn compare_first_reads(surveys: &[Survey], warnings: &Warnings) -> Result<(), Error> {
    let with_reads: Vec<_> = surveys.iter().filter(|survey| !survey.first_bases.is_empty()).collect();
    for (index, survey) in with_reads.iter().enumerate() {
        for earlier in &with_reads[..index] {
            if names::shared_name(&earlier.first_name, &survey.first_name).is_none() {
                continue;
            }
            let (file, other) = (input::name_of(&survey.files.first), input::name_of(&earlier.files.first));
            let name = quoted(&survey.first_name);
            if survey.first_bases == earlier.first_bases {
                warnings.add(format!("{other} and {file} both start with the read {name}; is one a copy?"));
                break;
            }
            if survey.files.is_guessed() && (survey.is_single_ended || earlier.is_single_ended) {
                let cause = format!(
                    "its first read, {name}, is named as a mate of that of {other}, which is another lane; say which files are mates with --lanes"
                );
                return Err(Error::new(&file, Location::File, cause));
            }
        }
    }
    Ok(())
}
