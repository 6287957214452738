//! SAM's FLAG field.

bitflags::bitflags! {
    /// The bits of FLAG (SAM specification, section 1.4).
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u16 {
        const PAIRED = 0x1;
        const PROPER_PAIR = 0x2;
        const UNMAPPED = 0x4;
        const MATE_UNMAPPED = 0x8;
        const REVERSE = 0x10;
        const MATE_REVERSE = 0x20;
        const FIRST = 0x40;
        const LAST = 0x80;
        const SECONDARY = 0x100;
        const QC_FAILED = 0x200;
        const DUPLICATE = 0x400;
        const SUPPLEMENTARY = 0x800;
    }
}

impl Flags {
    /// These flags if `condition` holds, and otherwise none.
    #[inline(always)]
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }

    /// Whether the record is neither secondary nor supplementary.
    #[inline(always)]
    pub fn is_primary(self) -> bool {
        !self.intersects(Self::SECONDARY | Self::SUPPLEMENTARY)
    }
}
