//! From Bowtie 2's arguments to those of `astern-align`, and to the settings that it has no options for.

use anyhow::{Result, anyhow, ensure};
use astern_mapper::Tuning;
use astern_reads::LaneFiles;
use astern_sam::{Bowtie2Rules, Concordance, Format, HeaderLine, HeaderParts, LengthFunction};
use clap::Parser;

use super::read_files::read_files;
use crate::align::{self, Log, Settings};
use crate::bowtie2_arguments::{Arguments, RecordArguments};

/// Bowtie 2 clips no adapters, and knows of no ALT contigs. The last two words stand in for the files.
const FIXED_LINE: [&str; 6] = ["astern-align", "--adapter", "none", "-j", "PREFIX", "READS"];
/// With `-k` and `-a`, alignments are listed down to half the best score, about where Bowtie 2's end.
const LISTING: &str = "reporting.alternative_percent=50";
/// `--score-min` is compared with the default at these read lengths.
const USUAL_LENGTHS: [usize; 4] = [36, 75, 150, 300];

/// An error here is a usage error.
pub fn translate(given: &Arguments) -> Result<(align::Arguments, Settings)> {
    let (lanes, rules) = (lanes(given)?, rules(given)?);
    let mut arguments = align::Arguments::try_parse_from(FIXED_LINE)?;
    arguments.reads = lanes.iter().flat_map(LaneFiles::paths).map(Into::into).collect();
    (arguments.threads, arguments.mmap) = (Some(given.threads), given.mm);
    arguments.interleaved = !given.interleaved.is_empty();
    arguments.verbosity = if given.quiet { Log::ERRORS } else { Log::WARNINGS };
    (arguments.output.path, arguments.output.format) = (given.output.clone(), Some(Format::Sam));
    arguments.records.read_group = read_group(&given.records)?;
    arguments.records.keep_comments = given.records.sam_append_comment;
    arguments.mapping.end_to_end = !rules.is_local;
    arguments.mapping.max_insert = Some(given.pairs.maxins);
    arguments.input.trimming.fixed_ends = [given.trim5, given.trim3];
    if rules.most_alignments.is_some_and(|most| most > 1) {
        arguments.records.max_alternatives = Some([u32::MAX; 2]);
        arguments.records.full_xs = given.alignment.all;
        arguments.mapping.tune = Some(Tuning::with(LISTING).expect("the tuning has that number"));
    }

    let mut settings = Settings::new(&arguments)?;
    settings.lanes = Some(lanes);
    settings.reads.lanes_in_order = true;
    settings.reads.is_phred_64 = (given.phred33 || given.phred64).then_some(given.phred64);
    settings.output.bowtie2 = Some(rules);
    settings.output.read_files = read_files(&given.reads);
    settings.output.header = match given.records {
        RecordArguments { no_head: true, .. } => HeaderParts::None,
        RecordArguments { no_sq: true, .. } => HeaderParts::NoContigs,
        _ => HeaderParts::All,
    };
    Ok((arguments, settings))
}

/// Pairs come first, as they do in Bowtie 2.
fn lanes(given: &Arguments) -> Result<Vec<LaneFiles>> {
    let (firsts, seconds) = (given.first_mates.len(), given.second_mates.len());
    ensure!(firsts == seconds, "-1 names {firsts} files and -2 names {seconds}; each file needs one of mates");
    let mates = given.first_mates.iter().zip(given.second_mates.iter().map(Some));
    let alone = given.interleaved.iter().chain(&given.singles).map(|path| (path, None));
    Ok(mates.chain(alone).map(|(first, second)| LaneFiles::new(first.clone(), second.cloned())).collect())
}

fn rules(Arguments { alignment, pairs, records, .. }: &Arguments) -> Result<Bowtie2Rules> {
    let (shortest, longest) = (pairs.minins, pairs.maxins);
    ensure!(shortest <= longest, "-I {shortest} is more than -X {longest}, so no pair could be concordant");
    let usual = LengthFunction::usual_min_score(alignment.local);
    let min_score = alignment.score_min.unwrap_or(usual);
    ensure!(
        USUAL_LENGTHS.iter().all(|&length| min_score.at(length) >= usual.at(length)),
        "--score-min is below the default, and astern does not look for such alignments; try --local, or astern-align"
    );
    ensure!(
        alignment.local || USUAL_LENGTHS.iter().all(|&length| min_score.at(length) <= 0),
        "--score-min is above 0, which no end-to-end alignment reaches; lower it, or add --local"
    );
    let (overlap, contain, dovetail) = (!pairs.no_overlap, !pairs.no_contain, pairs.dovetail);
    Ok(Bowtie2Rules {
        is_local: alignment.local,
        min_score,
        concordance: Concordance { shortest, longest, overlap, contain, dovetail },
        discordant: !pairs.no_discordant,
        mixed: !pairs.no_mixed,
        most_alignments: if alignment.all { Some(usize::MAX) } else { alignment.most.map(|most| most as usize) },
        unaligned: !records.no_unal,
        secondary_bases: !records.omit_sec_seq,
        clips_in_length: !records.soft_clipped_unmapped_tlen,
    })
}

/// As in Bowtie 2, `--rg ID:x` gives the ID too.
fn read_group(given: &RecordArguments) -> Result<Option<HeaderLine>> {
    let (ids, fields): (Vec<_>, Vec<_>) = given.rg.iter().map(String::as_str).partition(|it| it.starts_with("ID:"));
    let Some(id) = given.rg_id.as_deref().or(ids.last().and_then(|it| it.strip_prefix("ID:"))) else { return Ok(None) };
    ensure!(!id.contains('\t'), "the read group's ID holds a tab; give each other field with --rg");
    let line = HeaderLine::parse(&format!("@RG\tID:{id}\t{}", fields.join("\t")));
    line.map(Some).map_err(|cause| anyhow!("--rg-id and --rg: {cause}"))
}
