//! Joins the records of a lane's files into templates.

use std::collections::VecDeque;
use std::sync::Arc;

use super::adjacent::Adjacent;
use super::block::{Block, Dialect, Entry, names_disagree};
use super::feed::{Divider, Feed};
use super::sample::{self, SAMPLE_TEMPLATES};
use super::source::{Records, Setup};
use crate::archive;
use crate::error::{Error, Location};
use crate::parse::chunk::Chunk;
use crate::parse::names;
use crate::survey::Survey;

pub(crate) struct Lane {
    number: usize,
    first: Feed,
    second: Option<Feed>,
    holds_both_mates: bool,
    dialect: Arc<Dialect>,
    /// Blocks that were read for the sample.
    ahead: VecDeque<Block>,
}

impl Lane {
    /// Reads and checks the first templates.
    pub fn open(
        number: usize,
        mut first: Records,
        second: Option<Records>,
        setup: &Setup,
    ) -> Result<(Self, Survey), Error> {
        let mut survey = Survey { header: std::mem::take(&mut first.header), ..Survey::default() };
        let is_archive = second.is_none() && first.cutter.is_bam();
        if is_archive {
            let start = first.cutter.peek(SAMPLE_TEMPLATES)?;
            sample::survey_archive(&start, &mut survey);
            survey.is_collated = archive::is_sorted_by_coordinate(&survey.header) || Adjacent::are_apart(&start);
            if survey.is_collated {
                first.cutter = setup.collate(first.cutter, &survey.header);
            }
        }
        let files = [first.cutter.file.clone(), second.as_ref().unwrap_or(&first).cutter.file.clone()];
        let (options, warnings) = (&setup.options, &setup.warnings);
        let holds_both_mates = is_archive || (second.is_none() && options.interleaved);
        let feed = |Records { cutter, is_plain, .. }| {
            let (adjacent, block_size) = (holds_both_mates.then(Adjacent::default), options.block_size.max(1));
            let divider = Divider { cutter, adjacent, block_size, warnings: warnings.clone() };
            if is_plain { Ok(Feed::OnDemand(Box::new(divider))) } else { Feed::ahead(divider) }
        };
        let keeps_comments = options.keep_comments;
        let mut lane = Self {
            number,
            first: feed(first)?,
            second: second.map(feed).transpose()?,
            holds_both_mates,
            dialect: Arc::new(Dialect { files, is_phred_64: [false; 2], keeps_comments, warnings: warnings.clone() }),
            ahead: VecDeque::new(),
        };
        if !is_archive {
            lane.sample(&mut survey, options.is_phred_64)?;
        }
        Ok((lane, survey))
    }

    fn sample(&mut self, survey: &mut Survey, said_phred_64: Option<bool>) -> Result<(), Error> {
        self.start();
        let (mut blocks, mut taken, mut outcome) = (Vec::new(), 0, Ok(()));
        while taken < SAMPLE_TEMPLATES {
            let mut block = Block::default();
            outcome = self.cut(&mut block);
            if outcome.is_err() || block.len() == 0 {
                break;
            }
            block.gather();
            taken += block.len();
            blocks.push(block);
        }
        let Dialect { files, warnings, .. } = &*self.dialect.clone();
        if blocks.first().is_some_and(sample::holds_one_file_twice) {
            let cause = format!("the same file is given as both mates: {} is a copy", files[1]);
            return Err(Error::new(&files[0], Location::File, cause));
        }
        let seems_phred_64 = |side: usize| sample::is_phred_64(blocks.iter().map(|block| &block.chunks[side]));
        let is_phred_64 = [0, 1].map(|side| said_phred_64.unwrap_or_else(|| seems_phred_64(side)));
        self.dialect = Arc::new(Dialect { is_phred_64, ..(*self.dialect).clone() });
        for block in &mut blocks {
            block.dialect = self.dialect.clone();
            block.check()?;
        }
        // A fault in an earlier record is told first.
        outcome?;
        for (file, _) in
            files.iter().zip(is_phred_64).filter(|&(_, is_phred_64)| is_phred_64 && said_phred_64.is_none())
        {
            warnings.add(format!("{file} has Phred+64 qualities; they are converted to Phred+33"));
        }
        if let Some(doubt) = sample::doubt_about_pairing(&blocks, self.holds_both_mates) {
            warnings.add(format!("{}: {doubt}", files[0]));
        }
        if let Some(doubt) = sample::doubt_about_mates(&blocks, files) {
            warnings.add(doubt);
        }
        if let Some(block) = blocks.first() {
            survey.has_qualities = block.extras(0)[0].has_qualities;
            survey.first_name = block.chunks[0].name(0).to_vec();
            survey.first_bases = block.template(0).first.bases.to_vec();
            survey.is_single_ended = blocks.iter().flat_map(Block::templates).all(|read| read.second.is_none());
        }
        self.ahead = blocks.into();
        Ok(())
    }

    /// Has the lane's threads read ahead.
    pub fn start(&mut self) {
        [&mut self.first].into_iter().chain(&mut self.second).for_each(Feed::start);
    }

    /// Fills `block` with the next templates. Returns `false` at the end.
    pub fn next_block(&mut self, block: &mut Block) -> Result<bool, Error> {
        match self.ahead.pop_front() {
            Some(ready) => *block = ready,
            None => self.cut(block)?,
        }
        Ok(block.len() > 0)
    }

    fn cut(&mut self, block: &mut Block) -> Result<(), Error> {
        (block.lane, block.dialect) = (self.number, self.dialect.clone());
        (block.is_checked, block.mate_chunk) = (false, usize::from(self.second.is_some()));
        let [chunk, mates] = &mut block.chunks;
        self.first.fill(chunk, &mut block.entries)?;
        if self.holds_both_mates {
            return Ok(());
        }
        let count = chunk.len();
        if let Some(second) = &mut self.second {
            second.fill(mates, &mut Vec::new())?;
            if mates.len() != count {
                block.gather();
                return Err(why_unequal(&block.chunks, &self.dialect.files));
            }
        }
        let is_paired = self.second.is_some();
        block.entries.extend((0..count).map(|i| Entry { first: i, second: is_paired.then_some(i), name: 0..0 }));
        Ok(())
    }
}

/// One mate file has ended before the other. If the names part ways earlier, the fault lies there.
fn why_unequal(chunks: &[Chunk; 2], files: &[String; 2]) -> Error {
    let short = usize::from(chunks[1].len() < chunks[0].len());
    let count = chunks[short].len();
    let disagree = |&index: &usize| names::shared_name(chunks[0].name(index), chunks[1].name(index)).is_none();
    if let Some(index) = (0..count).find(disagree) {
        return names_disagree(chunks, index, files);
    }
    let cause = format!(
        "the mate files hold different numbers of reads: this one ends here, and {} goes on; if neither is cut off, \
         repair them with 'seqkit pair' or BBMap's 'repair.sh'",
        files[1 - short]
    );
    Error::new(&files[short], chunks[short].location(count), cause)
}
