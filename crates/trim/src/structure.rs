//! Read structures in fgbio's notation, such as `8M2S+T`.

use std::ops::Range;
use std::str::FromStr;

use astern_record::{MAX_READ_LENGTH, Template, quoted};

/// The letters of the segments that go into a tag, and those tags.
const TAGGED: [(u8, &[u8; 2]); 3] = [(b'M', b"RX"), (b'B', b"BC"), (b'C', b"CB")];
const TEMPLATE: u8 = b'T';
const SKIPPED: u8 = b'S';
/// With fewer templates than this, a block that is not the first says little about its lane.
const MIN_TELLING_TEMPLATES: usize = 100;

#[derive(Clone, Debug)]
struct Segment {
    kind: u8,
    start: usize,
    /// None for all that is left.
    length: Option<usize>,
}

impl Segment {
    #[inline(always)]
    fn within(&self, read_length: usize) -> Range<usize> {
        self.start.min(read_length)..self.length.map_or(read_length, |length| read_length.min(self.start + length))
    }
}

#[derive(Clone, Debug)]
struct Structure {
    text: String,
    segments: Vec<Segment>,
    template: Segment,
}

impl Structure {
    fn parse(text: &str) -> Result<Self, String> {
        let fault = |cause: &str| format!("{} {cause}; an example is 8M2S+T", quoted(text.as_bytes()));
        let (upper, mut segments, mut start) = (text.trim().to_ascii_uppercase(), Vec::<Segment>::new(), 0);
        for word in upper.split_inclusive(|letter: char| !letter.is_ascii_digit() && letter != '+') {
            let is_kind =
                |kind: &u8| [TEMPLATE, SKIPPED].contains(kind) || TAGGED.iter().any(|(tagged, _)| tagged == kind);
            let kind = word.bytes().last().filter(is_kind);
            let kind = kind.ok_or_else(|| fault("has a segment that does not end in T, M, S, B or C"))?;
            if segments.last().is_some_and(|last| last.length.is_none()) {
                return Err(fault("has + in a segment that is not the last"));
            }
            let is_length = |length: &usize| !word.contains('+') && (1..=MAX_READ_LENGTH).contains(length);
            let length = match &word[..word.len() - 1] {
                "+" => None,
                digits => Some(digits.parse().ok().filter(is_length).ok_or_else(|| {
                    fault(&format!("has a segment whose length is neither + nor from 1 to {MAX_READ_LENGTH}"))
                })?),
            };
            segments.push(Segment { kind, start, length });
            start += length.unwrap_or(0);
        }
        let mut templates = segments.iter().filter(|segment| segment.kind == TEMPLATE).cloned();
        match (templates.next(), templates.next()) {
            (Some(template), None) => Ok(Self { text: upper, segments, template }),
            _ => Err(fault("must have one T segment, for the bases that are aligned")),
        }
    }

    /// The length of a read that has all fixed segments, and a base of the template.
    fn shortest_read(&self) -> usize {
        self.segments.iter().map(|segment| segment.length.unwrap_or(usize::from(segment.kind == TEMPLATE))).sum()
    }
}

/// The structures of the first and the second read.
#[derive(Clone, Debug)]
pub struct ReadStructures([Structure; 2]);

impl FromStr for ReadStructures {
    type Err = String;

    /// `S1[,S2]`. Without S2, the second read is all template.
    fn from_str(text: &str) -> Result<Self, String> {
        let (first, second) = text.split_once(',').unwrap_or((text, "+T"));
        if second.contains(',') {
            return Err("give one structure, or two for the two mates".to_owned());
        }
        Ok(Self([Structure::parse(first)?, Structure::parse(second)?]))
    }
}

impl ReadStructures {
    /// Whether they fill this tag.
    pub fn fill(&self, tag: [u8; 2]) -> bool {
        let mut segments = self.0.iter().flat_map(|structure| &structure.segments);
        segments.any(|segment| TAGGED.contains(&(segment.kind, &tag)))
    }

    #[inline(always)]
    pub(crate) fn template(&self, mate: usize, read_length: usize) -> Range<usize> {
        self.0[mate].template.within(read_length)
    }

    /// Refuses a structure that is too long for most reads. A few short reads may come from earlier trimming.
    pub(crate) fn check(&self, templates: &[Template], is_first_block: bool) -> Result<(), String> {
        for (mate, structure) in self.0.iter().enumerate() {
            let reads =
                templates.iter().filter_map(|it| Some((it.name, [Some(it.first), it.second][mate]?.bases.len())));
            let (needed, count) = (structure.shortest_read(), reads.clone().count());
            let mut short = reads.filter(|&(_, length)| length < needed);
            let is_telling = needed > 1 && (is_first_block || count >= MIN_TELLING_TEMPLATES);
            if let (true, Some((name, length))) = (is_telling && short.clone().count() > count / 2, short.next()) {
                return Err(format!(
                    "the read structure {} needs {needed} bases, but most {} reads are shorter: {} has {length}; \
                     check the lengths, and write +T for all the remaining bases",
                    structure.text,
                    ["first", "second"][mate],
                    quoted(name)
                ));
            }
        }
        Ok(())
    }

    /// Appends the tags in BAM's encoding. The segments of one tag are joined by `-`, and N stands for a base that a
    /// short read lacks.
    pub(crate) fn append_tags(&self, template: &Template, out: &mut Vec<u8>) {
        for (kind, tag) in TAGGED {
            let start = out.len();
            for (structure, read) in self.0.iter().zip([Some(template.first), template.second].into_iter().flatten()) {
                for segment in structure.segments.iter().filter(|segment| segment.kind == kind) {
                    let head = [tag[0], tag[1], b'Z'];
                    out.extend_from_slice(if out.len() == start { &head } else { b"-" });
                    let bases = &read.bases[segment.within(read.bases.len())];
                    out.extend_from_slice(bases);
                    out.resize(out.len() + segment.length.map_or(0, |length| length - bases.len()), b'N');
                }
            }
            if out.len() > start {
                out.push(0);
            }
        }
    }
}
