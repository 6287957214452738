//! How a converted read is compared with the reference.

use astern_record::Conversion;

use crate::sequence::packed::{self, LOW_BITS};

/// How packed bases are compared: as they are, or with a conversion allowed for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Alphabet(pub Option<Conversion>);

impl Alphabet {
    pub const FULL: Self = Self(None);

    /// The bases with all that could be converted, converted.
    #[inline(always)]
    pub fn fold(self, bases: u64) -> u64 {
        match self.0 {
            None => bases,
            Some(Conversion::CToT) => bases | (bases & LOW_BITS) << 1,
            Some(Conversion::GToA) => bases & !((!bases & LOW_BITS) << 1),
        }
    }

    /// The low bit of each base of a read that is neither the reference's nor its converted form.
    #[inline(always)]
    pub fn differences(self, read: u64, reference: u64) -> u64 {
        let plain = packed::differences(read, reference);
        if self.0.is_none() { plain } else { plain & packed::differences(read, self.fold(reference)) }
    }
}
