//! The state and the context of each cytosine under a converted read.

use astern_genome::Genome;
use astern_record::bam::{BamRecord, Locus, Operation};
use astern_record::letters::complement;

/// The bases after a cytosine that decide its context.
const CONTEXT_LENGTH: u64 = 2;
/// The names of the contexts that are known.
pub(super) const CONTEXTS: [&str; 3] = ["CpG", "CHG", "CHH"];

/// What follows a cytosine on its strand. H is any base but G.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Context {
    Cpg,
    Chg,
    Chh,
    /// An ambiguous letter, or the end of the contig.
    Unknown,
}

/// The state of one cytosine.
#[derive(Clone, Copy)]
pub struct Call {
    /// Its place among the read's bases, on the forward strand.
    pub column: usize,
    pub(super) locus: Locus,
    /// Whether it is on the forward strand.
    pub(super) is_top: bool,
    pub(super) context: Context,
    pub(super) is_methylated: bool,
}

impl Call {
    /// Its letter in Bismark's `XM` tag.
    pub fn letter(self) -> u8 {
        let letter = b"zxhu"[self.context as usize];
        if self.is_methylated { letter.to_ascii_uppercase() } else { letter }
    }
}

/// The stretch of the reference that a converted read covers.
pub struct ConvertedSpan {
    /// Where it starts.
    pub locus: Locus,
    /// Its bases.
    pub length: u32,
    /// Whether the forward strand is the converted one.
    pub is_top: bool,
}

/// The calls of a mapped record that have a known context and at least this base quality, in order.
#[inline(always)]
pub(super) fn visit_record(record: BamRecord, genome: &Genome, min_quality: u8, mut found: impl FnMut(Call)) {
    let Some((locus, converted)) = record.locus().zip(record.text_tag(b"XG")) else { return };
    let span = ConvertedSpan { locus, length: record.reference_length(), is_top: converted == b"CT" };
    let (qualities, base_at) = (record.qualities(), |column| record.base(column));
    visit_calls(genome, span, record.cigar(), base_at, |call| {
        if call.context != Context::Unknown && qualities.get(call.column).is_none_or(|&score| score >= min_quality) {
            found(call);
        }
    });
}

/// Calls `found` for each cytosine of the converted strand that the read covers. `base_at` counts the read's
/// bases as `cigar` does, on the forward strand.
pub fn visit_calls(
    genome: &Genome,
    ConvertedSpan { locus, length: covered, is_top }: ConvertedSpan,
    cigar: impl Iterator<Item = Operation>,
    base_at: impl Fn(usize) -> u8,
    mut found: impl FnMut(Call),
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
                let (locus, context) = (Locus { position: position as u32, ..locus }, context_at(position));
                found(Call { column, locus, is_top, context, is_methylated: base == b'C' });
            }
        }
        column += op.read_length() as usize;
        position += i64::from(op.reference_length());
    }
}
