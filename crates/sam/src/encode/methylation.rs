//! Bismark's tags for converted reads.

use std::ops::Range;

use astern_genome::Genome;
use astern_record::bam::Locus;
use astern_record::letters::complement;
use astern_record::{Alignment, CigarOp, Conversion};
use astern_report::{ConvertedSpan, visit_calls};

use super::encoding::Encoding;

/// A read's own copies of these would be stale.
pub(super) const TAGS: [&[u8]; 3] = [b"XR", b"XG", b"XM"];
/// In `XM`, a base that is not a cytosine of the converted strand.
const NO_CALL: u8 = b'.';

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
    visit_calls(genome, span, operations, base_at, |call| out[start + call.column - hidden] = call.letter());
    E::end_text(out);
}

/// The conversion as the forward strand of the reference sees it.
fn on_forward_strand(of_read: Conversion, reverse: bool) -> Conversion {
    if reverse { of_read.opposite() } else { of_read }
}
