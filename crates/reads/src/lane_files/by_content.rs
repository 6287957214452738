//! What the first reads of two files say about whether the files are mates.

use astern_record::Flags;

use super::file_name::Name;
use super::{Basis, LaneFiles};
use crate::error::{Error, Location};
use crate::parse::chunk::Chunk;
use crate::parse::cutter::Cutter;
use crate::parse::names;
use crate::parse::span::Format;

/// So many reads of each file are compared.
const FIRST_READS: usize = 32;
const ENDS: Flags = Flags::FIRST.union(Flags::LAST);

/// What two files are to each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Mates,
    /// The flags say that the second file holds the first mates.
    SwappedMates,
    TwoLanes,
    /// With `-p`, bwa ignores the mate file.
    MateFileIgnored,
}

/// Looks at the first reads, and leaves them to be read again.
pub(crate) fn judge(files: &LaneFiles, cutters: [&mut Cutter; 2], interleaved: bool) -> Result<Verdict, Error> {
    let are_only_two = files.basis == Basis::OnlyTwo;
    let is_interleaved = interleaved && are_only_two;
    if !is_interleaved && cutters.iter().all(|cutter| !cutter.is_bam()) {
        return Ok(Verdict::Mates);
    }
    let [one, other] = cutters;
    let starts = [one.peek(FIRST_READS)?, other.peek(FIRST_READS)?];
    if let Some(side) = starts.iter().position(|start| holds_pairs(start, is_interleaved)) {
        let cause = "it holds both reads of its pairs, and so has no mate file; give it a line of its own with --lanes";
        let file = &[one, other][side].file;
        return if are_only_two { Ok(Verdict::TwoLanes) } else { Err(Error::new(file, Location::File, cause)) };
    }
    let ends = starts.each_ref().map(|start| start.spans.first().map_or(Flags::empty(), |span| span.flags & ENDS));
    let mates = if ends == [Flags::LAST, Flags::FIRST] { Verdict::SwappedMates } else { Verdict::Mates };
    if !are_only_two {
        return Ok(mates);
    }
    let count = starts[0].len();
    let names_agree = count > 0
        && count == starts[1].len()
        && (0..count).all(|index| names::shared_name(starts[0].name(index), starts[1].name(index)).is_some());
    let [first, second] = [Some(&files.first), files.second.as_ref()].map(|path| path.map(|path| Name::of(path)));
    // `1.bam` and `2.bam` are more likely two lanes than two mate files.
    let are_marked = first.zip(second).is_some_and(|(first, second)| {
        first.is_mate_of(&second) && !(first.is_archive && first.stem.len() <= first.without_mark.len() + "_1".len())
    });
    // Two lanes may number their reads alike, so agreeing names alone do not make mates.
    let are_flagged = ends[0] | ends[1] == ENDS;
    let are_numbered = || {
        starts[0].name(0) != starts[1].name(0)
            || names::read_number(starts[0].title(0)) != names::read_number(starts[1].title(0))
    };
    Ok(match names_agree && (are_flagged || are_marked || are_numbered()) {
        false => Verdict::TwoLanes,
        true if is_interleaved => Verdict::MateFileIgnored,
        true => mates,
    })
}

fn holds_pairs(start: &Chunk, is_interleaved: bool) -> bool {
    if start.format == Format::Bam {
        let paired = start.spans.iter().map(|span| span.flags).filter(|flags| flags.contains(Flags::PAIRED));
        return paired.collect::<Flags>().contains(ENDS);
    }
    let title = |index: usize| (index < start.len()).then(|| start.title(index));
    let starts_pair =
        |index: usize| names::start_with_pair(start.title(index - 1), start.title(index), title(index + 1));
    is_interleaved && (1..start.len()).any(starts_pair)
}
