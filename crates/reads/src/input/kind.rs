//! The formats of alignments, known by their first bytes.

use astern_record::bam;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Sam,
    Bam,
    Cram { version: [u8; 2] },
}

impl Kind {
    /// `head` is the start of a file, once inflated.
    pub fn of(head: &[u8]) -> Option<Self> {
        match *head {
            _ if head.starts_with(bam::MAGIC) => Some(Self::Bam),
            [b'C', b'R', b'A', b'M', major @ 1..=4, minor, ..] => Some(Self::Cram { version: [major, minor] }),
            [b'@', b'C', b'O', b'\t', ..] => Some(Self::Sam),
            [b'@', first, second, b'\t', _, _, b':', ..] => {
                [*b"HD", *b"SQ", *b"RG", *b"PG"].contains(&[first, second]).then_some(Self::Sam)
            }
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Sam => "SAM",
            Self::Bam => "BAM",
            Self::Cram { .. } => "CRAM",
        }
    }
}
