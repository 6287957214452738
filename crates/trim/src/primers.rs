//! Amplicon primers, and which of them a template was made with.

use std::collections::HashMap;
use std::ops::Range;

use astern_bed::{Bed, Error};
use astern_record::quoted;

/// The words in a name that give the primer's side. What stands before them names the amplicon.
const SIDE_WORDS: [[&str; 5]; 2] = [["LEFT", "F", "FW", "FWD", "FORWARD"], ["RIGHT", "R", "RV", "REV", "REVERSE"]];
/// A qPCR probe is in no read.
const PROBE_WORD: &str = "PROBE";
/// A fragment may start this far before its primer, since polymerases add bases, which may match by chance.
const SLACK: u32 = 3;
const LEFT: usize = 0;
const RIGHT: usize = 1;

/// What a primer's name says.
#[derive(Clone, Copy)]
struct Role {
    side: usize,
    amplicon: usize,
}

/// A BED file of primers in ARTIC's layout.
pub struct PrimerScheme {
    bed: Bed,
    /// For each interval. A probe has none.
    roles: Vec<Option<Role>>,
}

impl PrimerScheme {
    /// Checks that each name gives an amplicon and a side, and that each amplicon has both sides.
    pub fn new(bed: Bed) -> Result<Self, Error> {
        let (mut numbers, mut roles, mut lines) = (HashMap::new(), Vec::new(), Vec::<[Option<usize>; 2]>::new());
        for interval in bed.intervals() {
            let name = interval.name.to_ascii_uppercase();
            let words: Vec<_> = name.split(['_', '-']).collect();
            let side_of = |word: &str| SIDE_WORDS.iter().position(|known| known.contains(&word));
            let Some((at, side)) = words.iter().enumerate().rev().find_map(|(at, word)| Some((at, side_of(word)?)))
            else {
                if words.contains(&PROBE_WORD) {
                    roles.push(None);
                    continue;
                }
                let name = quoted(interval.name.as_bytes());
                let cause = format!("the name {name} gives no side; column 4 must be like NAME_1_LEFT or NAME_1_RIGHT");
                return Err(bed.error_at(interval.line, cause));
            };
            let amplicon = *numbers.entry((&interval.contig, words[..at].join("_"))).or_insert(lines.len());
            lines.resize(lines.len().max(amplicon + 1), [None; 2]);
            lines[amplicon][side] = Some(interval.line);
            roles.push(Some(Role { side, amplicon }));
        }
        if let Some(&[left, right]) = lines.iter().find(|sides| sides.contains(&None)) {
            let missing = SIDE_WORDS[if left.is_none() { LEFT } else { RIGHT }][0];
            let cause = format!("this primer has no partner; add a {missing} primer whose name starts alike");
            return Err(bed.error_at(left.or(right).unwrap_or_default(), cause));
        }
        Ok(Self { bed, roles })
    }

    /// Places the primers on a reference, given the name and length of each of its contigs.
    pub fn place<'a>(&self, contigs: impl Iterator<Item = (&'a str, u32)>) -> Result<Primers, Error> {
        let mut primers = Primers::default();
        for ((interval, role), contig) in
            self.bed.intervals().iter().zip(&self.roles).zip(self.bed.contig_numbers(contigs)?)
        {
            let Some(Role { side, amplicon }) = *role else { continue };
            let (start, end) = (interval.start, interval.end);
            let fragment_ends = if side == LEFT { start.saturating_sub(SLACK)..end } else { start..end + SLACK };
            primers.longest = primers.longest.max(fragment_ends.len() as u32);
            primers.sides[side].push(Primer { contig, fragment_ends, amplicon });
        }
        primers.sides.iter_mut().for_each(|side| side.sort_by_key(|it| (it.contig, it.fragment_ends.start)));
        Ok(primers)
    }
}

#[derive(Clone, Debug)]
struct Primer {
    contig: u32,
    /// Where the outermost base of a fragment that starts with it may lie.
    fragment_ends: Range<u32>,
    amplicon: usize,
}

/// The primers on a reference.
#[derive(Clone, Debug, Default)]
pub struct Primers {
    /// The left and the right ones, in order.
    sides: [Vec<Primer>; 2],
    longest: u32,
}

/// What is aligned of a molecule.
pub(crate) struct Fragment {
    pub contig: u32,
    pub span: Range<u32>,
    /// Whether the molecule ends at the left and at the right. Where it does not, the read merely stopped.
    pub is_closed: [bool; 2],
}

impl Primers {
    /// The part of a fragment that lies between its own primers.
    pub(crate) fn between(&self, fragment: &Fragment) -> Range<u32> {
        let Fragment { contig, span, is_closed } = fragment;
        let found = [self.at(LEFT, *contig, span.start), self.at(RIGHT, *contig, span.end - 1)];
        // A read that starts at a primer of one amplicon may stop in a primer site of the next.
        let own = |side: usize| {
            let other = &found[1 - side];
            let is_any = is_closed[side] || !is_closed[1 - side] || other.clone().next().is_none();
            found[side].clone().filter(move |primer| is_any || other.clone().any(|it| it.amplicon == primer.amplicon))
        };
        let start = own(LEFT).map(|primer| primer.fragment_ends.end).max();
        let end = own(RIGHT).map(|primer| primer.fragment_ends.start).min();
        start.unwrap_or(span.start)..end.unwrap_or(span.end)
    }

    fn at(&self, side: usize, contig: u32, position: u32) -> impl Iterator<Item = &Primer> + Clone {
        let primers = &self.sides[side];
        let until = |start: u32| primers.partition_point(|it| (it.contig, it.fragment_ends.start) < (contig, start));
        let near = &primers[until(position.saturating_sub(self.longest))..until(position + 1)];
        near.iter().filter(move |primer| primer.fragment_ends.contains(&position))
    }
}
