//! The options `--qc`, `--targets` and `--methylation`, and their files.

use std::path::{Path, PathBuf};

use anyhow::Result;
use astern_files::with_ending;
use astern_report::{Plan, ReadCounts, ReportFile, Reports};
use astern_sam::{Finished, OutputFile};
use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportArguments {
    /// Write the reports of fastp, samtools, Picard and, with --sort, mosdepth, for MultiQC
    #[arg(long, value_name = "PREFIX", value_parser = PathBufValueParser::new().try_map(prefix))]
    pub qc: Option<PathBuf>,
    /// For those, the depth of each of these targets, and the share of reads on target
    #[arg(long, value_name = "BED", requires_all = ["qc", "sort"])]
    pub targets: Option<PathBuf>,
    /// Write PREFIX.bismark.cov.gz and PREFIX.M-bias.txt
    #[arg(long, value_name = "PREFIX", value_parser = PathBufValueParser::new().try_map(prefix), requires = "meth")]
    pub methylation: Option<PathBuf>,
}

fn prefix(path: PathBuf) -> Result<PathBuf, &'static str> {
    match path.file_name() {
        Some(name) if path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()) => Ok(path),
        _ => Err("expected the start of file names, such as qc/sample, and not a folder"),
    }
}

impl ReportArguments {
    /// Each file that may be written, with its path.
    pub fn files(&self, is_sorted: bool) -> Vec<(ReportFile, PathBuf)> {
        let named = |prefix: &Path, file: ReportFile| (file, with_ending(prefix, file.ending()));
        let of_qc = ReportFile::of_qc(is_sorted, self.targets.is_some());
        let qc = self.qc.iter().flat_map(|prefix| of_qc.iter().map(|&file| named(prefix, file)));
        let methylation = self.methylation.iter().flat_map(|it| ReportFile::OF_METHYLATION.map(|file| named(it, file)));
        qc.chain(methylation).collect()
    }
}

pub struct ReportFiles {
    files: Vec<(ReportFile, OutputFile)>,
    sample: String,
}

impl ReportFiles {
    /// Opens the files, so that a path that cannot be written is found before any work is done.
    pub fn create(arguments: &ReportArguments, is_sorted: bool) -> Result<Self> {
        let files = arguments.files(is_sorted).into_iter().map(|(kind, path)| Ok((kind, OutputFile::create(&path)?)));
        let sample = arguments.qc.as_deref().and_then(Path::file_name).unwrap_or_default().to_string_lossy().into();
        Ok(Self { files: files.collect::<Result<_>>()?, sample })
    }

    pub fn write(self, reports: &Reports, reads: &ReadCounts, plan: &Plan, finished: &mut Finished) -> Result<()> {
        for (kind, mut file) in self.files.into_iter().filter(|(kind, _)| reports.have(*kind)) {
            file.write_text(kind.ending().ends_with(".gz"), |out| reports.write(kind, plan, reads, &self.sample, out))?;
            finished.add(file);
        }
        Ok(())
    }
}
