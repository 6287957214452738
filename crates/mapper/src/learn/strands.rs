//! Tells from the bases of reads whether they are converted, and which of two mates is the treated strand.

use astern_record::{Conversion, Read, Template};

use crate::model::options::ConvertedLibrary;

/// Only so many first bases of a read are counted, since its end may be adapter or a run of G.
const COUNTED_BASES: usize = 60;
/// A template shows a conversion if it has this many times more of the letter that stays than of the one that goes,
/// and this many of them.
const TELLING_RATIO: u32 = 4;
const TELLING_LETTERS: u32 = 5;
/// A library has reads of both strands if the rarer kind is this part of those that show one.
const RARER_ONE_IN: u64 = 12;

/// The Gs and the Cs of a read that no methylation protects: those outside CpG and CHG, which plants methylate too.
#[inline(always)]
fn unprotected(read: Read<'_>) -> [u32; 2] {
    let bases = &read.bases[..read.bases.len().min(COUNTED_BASES)];
    let triplets = || bases.iter().zip(bases.iter().skip(1)).zip(bases.iter().skip(2));
    let guanines = triplets().map(|((&a, &b), &c)| u8::from((c == b'G') & (a != b'C') & (b != b'C')));
    let cytosines = triplets().map(|((&a, &b), &c)| u8::from((a == b'C') & (b != b'G') & (c != b'G')));
    [guanines.sum::<u8>().into(), cytosines.sum::<u8>().into()]
}

/// The letters of a template that would stay, and those that would go, if its first read had C turned to T.
#[inline(always)]
fn letters(template: &Template<'_>) -> [u32; 2] {
    let (first, second) = (unprotected(template.first), unprotected(template.second.unwrap_or_default()));
    [first[0] + second[1], first[1] + second[0]]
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
    /// The one that the user gave, or that is tried second.
    Always(Conversion),
    /// That of most of the block.
    Usual(Conversion),
    /// The one that its bases suggest.
    Likelier,
    /// The other one.
    LessLikely,
}

impl StrandRule {
    pub fn new(given: Option<ConvertedLibrary>, seen: Composition) -> Self {
        match (given, seen.library()) {
            (None, _) => Self::Unconverted,
            (Some(ConvertedLibrary::Directional), _) => Self::Always(Conversion::CToT),
            (Some(ConvertedLibrary::Pbat), _) => Self::Always(Conversion::GToA),
            (Some(ConvertedLibrary::Auto), ConvertedLibrary::Directional) => Self::Usual(Conversion::CToT),
            (Some(ConvertedLibrary::Auto), ConvertedLibrary::Pbat) => Self::Usual(Conversion::GToA),
            _ => Self::Likelier,
        }
    }

    #[inline(always)]
    pub fn conversion_of(self, template: &Template<'_>) -> Option<Conversion> {
        match self {
            Self::Unconverted => None,
            Self::Always(conversion) | Self::Usual(conversion) => Some(conversion),
            Self::Likelier | Self::LessLikely => {
                let [staying, going] = letters(template);
                Some(if (staying >= going) == (self == Self::Likelier) { Conversion::CToT } else { Conversion::GToA })
            }
        }
    }

    /// The rule for a second try, if this one is a guess.
    pub fn second_try(self) -> Option<Self> {
        match self {
            Self::Usual(conversion) => Some(Self::Always(conversion.opposite())),
            Self::Likelier => Some(Self::LessLikely),
            _ => None,
        }
    }

    /// Whether the bases leave no doubt that a template has the usual conversion of its block.
    pub fn is_plainly_right(self, template: &Template<'_>) -> bool {
        let Self::Usual(conversion) = self else { return false };
        let [of_c_to_t, of_g_to_a] = letters(template);
        let [staying, going] =
            if conversion == Conversion::CToT { [of_c_to_t, of_g_to_a] } else { [of_g_to_a, of_c_to_t] };
        staying >= TELLING_LETTERS.max(TELLING_RATIO * going)
    }
}
