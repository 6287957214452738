//! The lanes of a run, from the files on the command line or from the sheet that `--lanes` names.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use astern_reads::{Guess, LaneFiles, ReadOptions, Reads};
use astern_sam::HeaderLine;

use super::arguments::Arguments;
use super::log::Log;
use super::sheet;
use crate::fasta::some_of;

#[derive(Default)]
pub struct Lanes {
    /// What is known before the files are opened. Two files that seem to be mates may yet turn out to be two lanes.
    pub files: Vec<LaneFiles>,
    /// From the sheet, one for each lane.
    listed_groups: Vec<HeaderLine>,
    /// From `-R`.
    common_group: Option<HeaderLine>,
    index_files: Vec<PathBuf>,
    unassigned_files: Vec<PathBuf>,
}

impl Lanes {
    /// `stated` are the lanes, if the command line says which files are mates.
    pub fn new(arguments: &Arguments, stated: Option<Vec<LaneFiles>>, log: &Log) -> Result<Self> {
        for path in arguments.reads.iter().chain(&arguments.input.input_reference) {
            sheet::check_exists(path)?;
        }
        if let Some(path) = &arguments.input.lanes {
            let (files, listed_groups) = sheet::read(path, log)?.into_iter().unzip();
            return Ok(Self { files, listed_groups, ..Self::default() });
        }
        let common_group = arguments.records.read_group.clone();
        if let Some(files) = stated {
            return Ok(Self { files, common_group, ..Self::default() });
        }
        let Guess { lanes: files, index_files, unassigned_files, doubt } =
            LaneFiles::guess(&arguments.reads, arguments.interleaved);
        let lanes = Self { files, listed_groups: Vec::new(), common_group, index_files, unassigned_files };
        match doubt {
            Some(doubt) => Err(lanes.with_guess(doubt)),
            None => Ok(lanes),
        }
    }

    /// The read group that the user has spelt out for a lane.
    pub fn read_group(&self, lane: usize) -> Option<&HeaderLine> {
        self.listed_groups.get(lane).or(self.common_group.as_ref())
    }

    /// Opens all lanes, and checks their first reads.
    pub fn open(&self, options: &ReadOptions, log: &Log) -> Result<Reads> {
        let are_guessed = self.files.iter().any(LaneFiles::is_guessed);
        let reads = Reads::open(&self.files, options);
        let reads = reads.map_err(|error| if are_guessed { self.with_guess(error) } else { error.into() })?;
        let names =
            |paths: &[PathBuf]| some_of(&paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>());
        if !self.index_files.is_empty() {
            log.note(format_args!("index reads are left out: {}", names(&self.index_files)));
        }
        if !self.unassigned_files.is_empty() {
            log.warn(format_args!("reads of no sample are left out: {}", names(&self.unassigned_files)));
        }
        Ok(reads)
    }

    fn with_guess(&self, fault: impl std::fmt::Display) -> anyhow::Error {
        let lanes = self.files.iter().map(LaneFiles::to_string).collect::<Vec<_>>().join(", ");
        anyhow!("{fault}; by their names, the lanes are {lanes}; if they are others, list them with --lanes")
    }
}
