//! Changes the soft clips of an alignment, with its position, CIGAR, `MD` and `NM`.

use std::ops::Range;

use astern_record::letters::append_number;
use astern_record::{Alignment, Alignments, CigarOp};

/// One column of an alignment.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    kind: u32,
    /// The reference's letter, if it is deleted or differs from the read's.
    letter: Option<u8>,
    /// The bases of the read, along the forward strand, and of the contig that lie before it.
    pub in_read: u32,
    pub in_contig: u32,
}

impl Column {
    pub fn is_match(&self) -> bool {
        self.kind == CigarOp::MATCH && self.letter.is_none()
    }
}

/// An alignment, taken apart.
#[derive(Default)]
pub(crate) struct Columns {
    columns: Vec<Column>,
    read_length: u32,
}

impl Columns {
    pub fn load(&mut self, store: &Alignments, number: usize) -> &mut Self {
        let alignment = &store.alignments[number];
        let (mut letters, mut in_read, mut in_contig) = (md_letters(store.md(alignment)), 0, alignment.start);
        self.columns.clear();
        for op in store.cigar(alignment) {
            let kind = op.kind();
            if kind == CigarOp::SOFT_CLIP {
                in_read += op.length();
                continue;
            }
            for _ in 0..op.length() {
                let letter = if kind == CigarOp::INSERTION { None } else { letters.next().flatten() };
                self.columns.push(Column { kind, letter, in_read, in_contig });
                in_read += u32::from(kind != CigarOp::DELETION);
                in_contig += u32::from(kind != CigarOp::INSERTION);
            }
        }
        self.read_length = in_read;
        self
    }

    /// All of the read along the forward strand but so many bases at its 3' end.
    pub fn without_end(&self, bases: usize, alignment: &Alignment) -> Range<u32> {
        if alignment.reverse { bases as u32..self.read_length } else { 0..self.read_length - bases as u32 }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter()
    }

    /// Clips all before the first and after the last aligned base that `is_kept`. Returns whether there is one; if
    /// not, the alignment stays as it was.
    pub fn clip(&self, store: &mut Alignments, number: usize, is_kept: impl Fn(&Column) -> bool) -> bool {
        let is_end = |column: &Column| column.kind == CigarOp::MATCH && is_kept(column);
        let (Some(from), Some(to)) = (self.columns.iter().position(is_end), self.columns.iter().rposition(is_end))
        else {
            return false;
        };
        let (kept, first, last) = (&self.columns[from..=to], self.columns[from], self.columns[to]);
        let Alignments { cigars, mds, .. } = store;
        let (first_op, first_letter) = (cigars.len(), mds.len());
        let clip = |length| (length > 0).then(|| CigarOp::new(CigarOp::SOFT_CLIP, length));
        cigars.extend(clip(first.in_read));
        let mut matches = 0;
        for run in kept.chunk_by(|a, b| a.kind == b.kind) {
            cigars.push(CigarOp::new(run[0].kind, run.len() as u32));
            if run[0].kind == CigarOp::DELETION {
                append_number(mds, std::mem::take(&mut matches));
                mds.push(b'^');
                mds.extend(run.iter().filter_map(|column| column.letter));
            }
            for column in run.iter().filter(|column| column.kind == CigarOp::MATCH) {
                matches += 1;
                if let Some(letter) = column.letter {
                    append_number(mds, std::mem::take(&mut matches) - 1);
                    mds.push(letter);
                }
            }
        }
        append_number(mds, matches);
        cigars.extend(clip(self.read_length - last.in_read - 1));
        let alignment = &mut store.alignments[number];
        (alignment.start, alignment.end) = (first.in_contig, last.in_contig + 1);
        alignment.edits = kept.iter().filter(|column| !column.is_match()).count() as u32;
        (alignment.cigar, alignment.md) = (first_op..store.cigars.len(), first_letter..store.mds.len());
        true
    }
}

/// For each base of the reference, its letter if it is not matched.
fn md_letters(md: &[u8]) -> impl Iterator<Item = Option<u8>> {
    md.split_inclusive(|byte| !byte.is_ascii_digit()).flat_map(|word| {
        let letter = word.last().copied().filter(u8::is_ascii_alphabetic);
        std::iter::repeat_n(None, leading_number(word)).chain(letter.map(Some))
    })
}

/// The operation at the read's 3' end.
pub(crate) fn last_operation(store: &Alignments, alignment: &Alignment) -> CigarOp {
    store.cigars[if alignment.reverse { alignment.cigar.start } else { alignment.cigar.end - 1 }]
}

/// The bases at the read's 3' end that match the reference.
pub(crate) fn matches_at_end(store: &Alignments, alignment: &Alignment) -> usize {
    let last = last_operation(store, alignment);
    let aligned = if last.kind() == CigarOp::MATCH { last.length() as usize } else { 0 };
    if alignment.edits == 0 {
        return aligned;
    }
    let mut numbers = store.md(alignment).split(|byte| !byte.is_ascii_digit());
    aligned
        .min(leading_number(if alignment.reverse { numbers.next() } else { numbers.next_back() }.unwrap_or_default()))
}

fn leading_number(text: &[u8]) -> usize {
    text.iter()
        .take_while(|byte| byte.is_ascii_digit())
        .fold(0, |number, digit| number * 10 + usize::from(digit - b'0'))
}

/// Lengthens the clip at the read's 3' end by `bases`, or shortens it if that is negative.
pub(crate) fn change_end_clip(store: &mut Alignments, number: usize, bases: isize) {
    let outer = last_operation(store, &store.alignments[number]);
    let (alignment, cigars) = (&mut store.alignments[number], &mut store.cigars);
    let (mut inner, start) = (alignment.cigar.clone(), cigars.len());
    let mut length = bases;
    if outer.kind() == CigarOp::SOFT_CLIP {
        length += outer.length() as isize;
        inner = if alignment.reverse { inner.start + 1..inner.end } else { inner.start..inner.end - 1 };
    }
    let clip = (length > 0).then(|| CigarOp::new(CigarOp::SOFT_CLIP, length as u32));
    cigars.extend(clip.filter(|_| alignment.reverse));
    cigars.extend_from_within(inner);
    cigars.extend(clip.filter(|_| !alignment.reverse));
    alignment.cigar = start..cigars.len();
}
