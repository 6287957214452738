//! The records of one template with the mates, lengths and tags that Bowtie 2 gives them.

use astern_record::{Alignment, Alignments, Flags};

use super::encoding::{Encoding, Record};
use super::template::{Aligned, ReadRecords, Style, clips};
use crate::bowtie2::{Bowtie2Rules, Kind, Placed, Selection};

/// Appends the records of `selection`. The two of each concordant pair are adjacent.
pub(crate) fn append<E: Encoding>(
    template: &Aligned,
    selection: &Selection,
    rules: &Bowtie2Rules,
    style: &Style,
    out: &mut Vec<u8>,
) {
    let (kind, all) = (selection.kind, template.alignments.reads);
    // A single read keeps a final /1 or /2, by which KneadData finds its mate.
    let name = match kind {
        Kind::Single => template.extras[0].title.split(|byte| b" \t".contains(byte)).next().unwrap_or_default(),
        _ => template.name,
    };
    for rank in 0..selection.reads[0].len().max(selection.reads[1].len()).max(1) {
        for end in 0..2 {
            let own = selection.reads[end].get(rank);
            if own.is_none() && (rank > 0 || !rules.unaligned) {
                continue;
            }
            let mate = selection.reads[1 - end].get(if kind == Kind::Concordant { rank } else { 0 });
            // The fields that bwa has too are those of a template with just these two alignments.
            let only = |end: usize, placed: Option<&Placed>| placed.map_or(&[][..], |it| &all[end][it.number..][..1]);
            let mut pair = Aligned { name, ..*template };
            (pair.alignments.reads[end], pair.alignments.reads[1 - end]) = (only(end, own), only(1 - end, mate));
            pair.alignments.proper_pair = kind == Kind::Concordant;
            let Some(records) = pair.read_records(end, style) else { continue };
            let start = out.len();
            if let Some(own) = own {
                let record = aligned_record(&pair, end, &records, (own, rank), kind, rules);
                E::begin(out, &record, style.genome.contigs());
                let rival = if rank == 0 { selection.rivals[end] } else { Some(selection.reads[end][0].fit.score) };
                append_scores::<E>(out, own, rival, &all[end][own.number], template.store);
                if let (Some(mate), Kind::Concordant | Kind::Discordant) = (mate, kind) {
                    E::number(out, b"YS", mate.fit.score);
                }
            } else {
                E::begin(out, &records.unmapped_record(), style.genome.contigs());
            }
            E::begin_text(out, b"YT");
            out.extend_from_slice(kind.code());
            E::end_text(out);
            let (length, is_reverse) = (
                pair.reads[end].map_or(0, |read| read.bases.len()),
                own.is_some_and(|own| all[end][own.number].reverse),
            );
            records.append_read_tags::<E>(out, 0..length, is_reverse);
            E::end(out, start);
        }
    }
}

fn aligned_record<'a>(
    pair: &Aligned<'a>,
    end: usize,
    records: &'a ReadRecords,
    (placed, rank): (&Placed, usize),
    kind: Kind,
    rules: &Bowtie2Rules,
) -> Record<'a> {
    let (own, mate) = (&pair.alignments.reads[end][0], pair.alignments.reads[1 - end].first());
    let read = pair.reads[end].filter(|_| rank == 0 || rules.secondary_bases).unwrap_or_default();
    let record = records.record(own).0;
    let mate = mate.filter(|mate| kind != Kind::Apart && mate.contig == own.contig);
    Record {
        flags: record.flags | Flags::SECONDARY.when(rank > 0),
        mapq: placed.mapq,
        hard_clips: false,
        template_length: mate.map_or(0, |mate| outer_length([own, mate], end, pair.store, rules)),
        bases: read.bases,
        qualities: read.qualities,
        ..record
    }
}

/// From the leftmost base of two alignments to the rightmost. It is positive for the one that starts first.
fn outer_length(both: [&Alignment; 2], end: usize, store: &Alignments, rules: &Bowtie2Rules) -> i32 {
    let [own, mate] = both.map(|alignment| {
        let [left, right] = if rules.clips_in_length { clips(store.cigar(alignment)) } else { [0, 0] };
        (i64::from(alignment.start) - i64::from(left), i64::from(alignment.end) + i64::from(right))
    });
    let length = i32::try_from(own.1.max(mate.1) - own.0.min(mate.0)).unwrap_or(i32::MAX);
    if (own.0, both[0].reverse, end) < (mate.0, both[1].reverse, 1 - end) { length } else { -length }
}

fn append_scores<E: Encoding>(
    out: &mut Vec<u8>,
    Placed { fit, .. }: &Placed,
    rival: Option<i32>,
    alignment: &Alignment,
    store: &Alignments,
) {
    E::number(out, b"AS", fit.score);
    if let Some(rival) = rival {
        E::number(out, b"XS", rival);
    }
    E::number(out, b"XN", fit.ambiguous);
    E::number(out, b"XM", fit.mismatches);
    E::number(out, b"XO", fit.gaps);
    E::number(out, b"XG", fit.gap_bases);
    E::number(out, b"NM", alignment.edits as i32);
    E::begin_text(out, b"MD");
    out.extend_from_slice(store.md(alignment));
    E::end_text(out);
}
