//! What a converted read shows of methylation, and the tags in which Bismark writes it.

use std::ops::Range;

use astern_genome::Genome;
use astern_record::bam::{Locus, Operation};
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
    let Some(conversion) = alignment.conversion.filter(|_| !shown.is_empty()) else { return };
    E::begin_text(out, b"XM");
    let start = out.len();
    out.resize(start + shown.len(), NO_CALL);
    let span = ConvertedSpan {
        locus: Locus { contig: alignment.contig, position: alignment.start },
        length: alignment.end - alignment.start,
        is_top: on_forward_strand(conversion, alignment.reverse) == Conversion::CToT,
    };
    let base_at = |column| if alignment.reverse { complement(bases[bases.len() - 1 - column]) } else { bases[column] };
    let hidden = if alignment.reverse { bases.len() - shown.end } else { shown.start };
    let operations = cigar.iter().map(|&op| op.into());
    visit_calls(genome, span, operations, base_at, |column, call| out[start + column - hidden] = call.letter());
    E::end_text(out);
}

/// The conversion as the forward strand of the reference sees it.
fn on_forward_strand(of_read: Conversion, reverse: bool) -> Conversion {
    if reverse { of_read.opposite() } else { of_read }
}

/// The stretch of the reference that a converted read covers.
pub(crate) struct ConvertedSpan {
    pub locus: Locus,
    pub length: u32,
    /// Whether the forward strand is the converted one.
    pub is_top: bool,
}

/// Calls `found` for each cytosine of the converted strand that the read covers. `base_at` and `found` count the read's
/// bases as `cigar` does, on the forward strand.
pub(crate) fn visit_calls(
    genome: &Genome,
    ConvertedSpan { locus, length: covered, is_top }: ConvertedSpan,
    cigar: impl Iterator<Item = Operation>,
    base_at: impl Fn(usize) -> u8,
    mut found: impl FnMut(usize, Call),
) {
    let contig = &genome.contigs()[locus.contig as usize];
    let (start, length) = (contig.start(), i64::from(contig.len()));
    let span = start + u64::from(locus.position)..start + u64::from(locus.position + covered);
    let near = span.start.saturating_sub(CONTEXT_LENGTH)..span.end + CONTEXT_LENGTH;
    let ambiguous = genome.ambiguous_runs(near);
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

    let (mut column, mut position) = (0, i64::from(locus.position));
    for op in cigar {
        for offset in 0..if op.is_aligned() { op.length as usize } else { 0 } {
            let (column, position) = (column + offset, position + offset as i64);
            let base = if is_top { base_at(column) } else { complement(base_at(column)) };
            if matches!(base, b'C' | b'T') && letter_at(position) == Some(b'C') {
                found(column, Call { context: context_at(position), is_methylated: base == b'C' });
            }
        }
        column += op.read_length() as usize;
        position += i64::from(op.reference_length());
    }
}
