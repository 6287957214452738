//! Tells from the bases of reads whether they are converted, and which of two mates is the treated strand.

use astern_record::{Conversion, Read, Template};

use crate::model::options::ConvertedLibrary;

/// Only so many first bases of a read are counted, since its end may be adapter or a run of G.
const COUNTED_BASES: usize = 60;
/// A template shows a conversion if it has this many times more of the letter that stays than of the one that goes,
/// and this many of them.
const TELLING_RATIO: u32 = 4;
const TELLING_LETTERS: u32 = 6;
/// A library has reads of both strands if the rarer kind is this part of those that show one.
const RARER_ONE_IN: u64 = 12;

/// The letters of a template that would stay, and those that would go, if its first read had C turned to T.
#[inline(always)]
fn letters(template: &Template<'_>) -> [u32; 2] {
    let count = |read: Read<'_>, letter: u8| {
        u32::from(read.bases.iter().take(COUNTED_BASES).map(|&base| u8::from(base == letter)).sum::<u8>())
    };
    let (first, second) = (template.first, template.second.unwrap_or_default());
    [count(first, b'G') + count(second, b'C'), count(first, b'C') + count(second, b'G')]
}

/// What the bases of some templates show.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Composition {
    /// Templates with enough C and G to tell.
    pub counted: u64,
    /// Those whose first read lacks C, and those whose first read lacks G.
    converted: [u64; 2],
}

impl Composition {
    pub(crate) fn observe(&mut self, template: &Template<'_>) {
        let [staying, going] = letters(template);
        if staying.max(going) >= TELLING_LETTERS {
            self.counted += 1;
            self.converted[0] += u64::from(staying >= TELLING_RATIO * going);
            self.converted[1] += u64::from(going >= TELLING_RATIO * staying);
        }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.counted += other.counted;
        self.converted = [0, 1].map(|kind| self.converted[kind] + other.converted[kind]);
    }

    /// Whether most reads are converted.
    pub fn is_converted(&self) -> bool {
        2 * self.converted.iter().sum::<u64>() > self.counted
    }

    /// The kind of library, if they are. It is never [`ConvertedLibrary::Auto`].
    pub fn library(&self) -> ConvertedLibrary {
        let [treated, copies] = self.converted;
        match treated.min(copies) * RARER_ONE_IN < treated + copies {
            true if self.is_converted() && treated > copies => ConvertedLibrary::Directional,
            true if self.is_converted() => ConvertedLibrary::Pbat,
            _ => ConvertedLibrary::NonDirectional,
        }
    }
}

/// How the conversion of a template's first read is chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StrandRule {
    Unconverted,
    Always(Conversion),
    /// The one that its bases suggest.
    Likelier,
    /// The other one.
    LessLikely,
}

impl StrandRule {
    pub fn new(given: Option<ConvertedLibrary>, seen: Composition) -> Self {
        match given.map(|given| if given == ConvertedLibrary::Auto { seen.library() } else { given }) {
            None => Self::Unconverted,
            Some(ConvertedLibrary::Directional) => Self::Always(Conversion::CToT),
            Some(ConvertedLibrary::Pbat) => Self::Always(Conversion::GToA),
            Some(_) => Self::Likelier,
        }
    }

    #[inline(always)]
    pub fn conversion_of(self, template: &Template<'_>) -> Option<Conversion> {
        match self {
            Self::Unconverted => None,
            Self::Always(conversion) => Some(conversion),
            Self::Likelier | Self::LessLikely => {
                let [staying, going] = letters(template);
                Some(if (staying >= going) == (self == Self::Likelier) { Conversion::CToT } else { Conversion::GToA })
            }
        }
    }
}
