//! What a converted read shows of methylation, and the tags in which Bismark writes it.

use std::ops::Range;

use astern_genome::Genome;
use astern_record::letters::complement;
use astern_record::{Alignment, CigarOp, Conversion};

use super::encoding::Encoding;

/// A read's own copies of these would be stale.
pub(super) const TAGS: [&[u8]; 3] = [b"XR", b"XG", b"XM"];
/// In `XM`, a base that is not a cytosine of the converted strand.
const NO_CALL: u8 = b'.';
/// The bases after a cytosine that decide its context.
const CONTEXT_LENGTH: u64 = 2;

/// What follows a cytosine on its strand. H is any base but G.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Context {
    Cpg,
    Chg,
    Chh,
    /// An ambiguous letter, or the end of the contig.
    Unknown,
}

/// The state of one cytosine.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub context: Context,
    pub is_methylated: bool,
}

impl Call {
    /// Its letter in `XM`.
    fn letter(self) -> u8 {
        let letter = b"zxhu"[self.context as usize];
        if self.is_methylated { letter.to_ascii_uppercase() } else { letter }
    }
}

/// `XR`, the conversion of the read as sequenced, and `XG`, that of the reference.
pub(super) fn append_strands<E: Encoding>(out: &mut Vec<u8>, alignment: &Alignment) {
    let Some(of_read) = alignment.conversion else { return };
    for (name, conversion) in [(b"XR", of_read), (b"XG", on_forward_strand(of_read, alignment.reverse))] {
        E::begin_text(out, name);
        out.extend_from_slice(if conversion == Conversion::CToT { b"CT" } else { b"GA" });
        E::end_text(out);
    }
}

/// `XM`, which runs parallel to SEQ. That is the `shown` part of `bases`.
pub(super) fn append_calls<E: Encoding>(
    out: &mut Vec<u8>,
    genome: &Genome,
    alignment: &Alignment,
    cigar: &[CigarOp],
    bases: &[u8],
    shown: Range<usize>,
) {
    if shown.is_empty() {
        return;
    }
    E::begin_text(out, b"XM");
    let start = out.len();
    out.resize(start + shown.len(), NO_CALL);
    visit_calls(genome, alignment, cigar, bases, |index, call| out[start + index - shown.start] = call.letter());
    if alignment.reverse {
        out[start..].reverse();
    }
    E::end_text(out);
}

/// The conversion as the forward strand of the reference sees it.
fn on_forward_strand(of_read: Conversion, reverse: bool) -> Conversion {
    if reverse { of_read.opposite() } else { of_read }
}

/// Calls `found` for each cytosine of the converted strand that an alignment of a converted read covers, with its place
/// in `bases`. Those are the whole read, as sequenced.
pub(crate) fn visit_calls(
    genome: &Genome,
    alignment: &Alignment,
    cigar: &[CigarOp],
    bases: &[u8],
    mut found: impl FnMut(usize, Call),
) {
    let Some(conversion) = alignment.conversion else { return };
    let contig = &genome.contigs()[alignment.contig as usize];
    let (start, length) = (contig.start(), i64::from(contig.len()));
    let span = start + u64::from(alignment.start)..start + u64::from(alignment.end);
    let near = span.start.saturating_sub(CONTEXT_LENGTH)..span.end + CONTEXT_LENGTH;
    let ambiguous = genome.ambiguous_runs(near);
    let is_top = on_forward_strand(conversion, alignment.reverse) == Conversion::CToT;
    // A letter of the converted strand.
    let letter_at = |position: i64| {
        let position = if contig.is_circular() { position.rem_euclid(length) } else { position };
        let at = start.wrapping_add_signed(position);
        let is_known =
            (0..length).contains(&position) && !ambiguous.iter().any(|run| (run.start..run.end()).contains(&at));
        is_known.then(|| if is_top { b"ACGT" } else { b"TGCA" }[usize::from(genome.base(at))])
    };
    let step = if is_top { 1 } else { -1 };
    let context_at = |position: i64| match [1, 2].map(|distance| letter_at(position + step * distance)) {
        [Some(b'G'), _] => Context::Cpg,
        [Some(_), Some(b'G')] => Context::Chg,
        [Some(_), Some(_)] => Context::Chh,
        _ => Context::Unknown,
    };

    let (mut column, mut position) = (0, i64::from(alignment.start));
    for op in cigar {
        let (letter, count) = (op.letter(), op.length() as usize);
        for offset in 0..if letter == b'M' { count } else { 0 } {
            let index = if alignment.reverse { bases.len() - 1 - (column + offset) } else { column + offset };
            let base = if conversion == Conversion::CToT { bases[index] } else { complement(bases[index]) };
            let position = position + offset as i64;
            if matches!(base, b'C' | b'T') && letter_at(position) == Some(b'C') {
                found(index, Call { context: context_at(position), is_methylated: base == b'C' });
            }
        }
        column += if letter == b'D' { 0 } else { count };
        position += if matches!(letter, b'M' | b'D') { count as i64 } else { 0 };
    }
}
