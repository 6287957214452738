//! The records of one template: flags, mate fields, clips and tags, as `bwa mem` sets them.

use std::cell::RefCell;
use std::ops::Range;

use astern_genome::Genome;
use astern_record::bam::Locus;
use astern_record::letters::append_number;
use astern_record::{Alignment, Alignments, CigarOp, Extras, Flags, Read, Role, TemplateAlignments};

use super::carried::{self, Shown};
use super::encoding::{Encoding, Record, append_cigar};
use super::header::ReadGroup;
use super::methylation;
use crate::options::ConversionTags;

/// How records are written.
pub(crate) struct Style<'a> {
    pub genome: &'a Genome,
    pub conversion_tags: Option<ConversionTags>,
    pub soft_clips_only: bool,
    pub split_as_secondary: bool,
    /// For a tag that is being turned or clipped.
    pub scratch: RefCell<Vec<u8>>,
}

/// One read of a template, and all that its records need to know.
pub(crate) struct ReadRecords<'a> {
    style: &'a Style<'a>,
    store: &'a Alignments,
    name: &'a [u8],
    read: Read<'a>,
    extras: Extras<'a>,
    read_group: Option<&'a ReadGroup>,
    alignments: &'a [Alignment],
    mate: Option<&'a Alignment>,
    /// The bits that all its records share.
    flags: Flags,
    /// Whether all but its secondary records are written already.
    is_continued: bool,
}

/// A template with its alignments.
#[derive(Clone, Copy)]
pub(crate) struct Aligned<'a> {
    pub name: &'a [u8],
    pub reads: [Option<Read<'a>>; 2],
    pub extras: [Extras<'a>; 2],
    pub read_group: Option<&'a ReadGroup>,
    pub alignments: TemplateAlignments<'a>,
    pub store: &'a Alignments,
}

impl<'a> Aligned<'a> {
    /// Its place among the header's libraries.
    #[inline(always)]
    pub fn library(&self) -> u32 {
        self.read_group.map_or(0, |group| group.library)
    }

    /// The first (0) or second (1) read, if there is one.
    #[inline(always)]
    pub fn read_records(&self, end: usize, style: &'a Style<'a>) -> Option<ReadRecords<'a>> {
        let (read, mate) = (self.reads[end]?, self.alignments.reads[1 - end].first());
        let mut flags = Flags::QC_FAILED.when(self.extras[end].failed_qc);
        if self.reads[1].is_some() {
            flags |= Flags::PAIRED | [Flags::FIRST, Flags::LAST][end];
            flags |= Flags::PROPER_PAIR.when(self.alignments.proper_pair);
            flags |= mate.map_or(Flags::MATE_UNMAPPED, |mate| Flags::MATE_REVERSE.when(mate.reverse));
        }
        let (alignments, extras) = (self.alignments.reads[end], self.extras[end]);
        Some(ReadRecords {
            style,
            store: self.store,
            name: self.name,
            read,
            extras,
            read_group: self.read_group,
            alignments,
            mate,
            flags,
            is_continued: self.alignments.is_continued,
        })
    }
}

/// The lengths of the clips at the left and right end.
#[inline(always)]
pub(crate) fn clips(cigar: &[CigarOp]) -> [u32; 2] {
    [cigar.first(), cigar.last()].map(|op| op.filter(|op| op.letter() == b'S').map_or(0, |op| op.length()))
}

#[inline(always)]
fn locus(alignment: &Alignment) -> Locus {
    Locus { contig: alignment.contig, position: alignment.start }
}

/// From one 5' end to the other, as bwa, Picard and samtools count.
#[inline(always)]
fn template_length(own: &Alignment, mate: &Alignment) -> i32 {
    let five_prime =
        |alignment: &Alignment| (if alignment.reverse { alignment.end - 1 } else { alignment.start }) as i32;
    let distance = if own.contig == mate.contig { five_prime(mate) - five_prime(own) } else { 0 };
    distance + distance.signum()
}

fn is_part(alignment: &Alignment) -> bool {
    matches!(alignment.role, Role::Primary | Role::Supplementary)
}

impl ReadRecords<'_> {
    /// Appends the records. `written` gets the locus and strand of each, and where it ends in `out`.
    #[inline(always)]
    pub fn append<E: Encoding>(&self, out: &mut Vec<u8>, mut written: impl FnMut(Option<Locus>, bool, usize)) {
        if self.alignments.is_empty() && !self.is_continued {
            self.append_unmapped::<E>(out);
            written(self.mate.map(locus), false, out.len());
        }
        for (index, alignment) in self.alignments.iter().enumerate() {
            if alignment.role == Role::Secondary || is_part(alignment) && !self.is_continued {
                self.append_mapped::<E>(out, index);
                written(Some(locus(alignment)), alignment.reverse, out.len());
            }
        }
    }

    pub(super) fn unmapped_record(&self) -> Record<'_> {
        let mate_locus = self.mate.map(locus);
        Record {
            name: self.name,
            flags: self.flags | Flags::UNMAPPED,
            locus: mate_locus,
            span: 0,
            mapq: 0,
            cigar: &[],
            hard_clips: false,
            mate_locus,
            template_length: 0,
            bases: self.read.bases,
            qualities: self.read.qualities,
        }
    }

    fn append_unmapped<E: Encoding>(&self, out: &mut Vec<u8>) {
        let start = out.len();
        E::begin(out, &self.unmapped_record(), self.style.genome.contigs());
        self.append_mate_tags::<E>(out);
        E::number(out, b"AS", 0);
        E::number(out, b"XS", 0);
        self.append_read_tags::<E>(out, 0..self.read.bases.len(), false);
        E::end(out, start);
    }

    #[inline(always)]
    fn append_mapped<E: Encoding>(&self, out: &mut Vec<u8>, index: usize) {
        let (start, alignment) = (out.len(), &self.alignments[index]);
        let (record, shown) = self.record(alignment);
        E::begin(out, &record, self.style.genome.contigs());
        E::number(out, b"NM", alignment.edits as i32);
        E::begin_text(out, b"MD");
        out.extend_from_slice(self.store.md(alignment));
        E::end_text(out);
        self.append_mate_tags::<E>(out);
        E::number(out, b"AS", alignment.score);
        if is_part(alignment) {
            E::number(out, b"XS", alignment.runner_up_score);
        }
        if alignment.hit_count > 0 {
            E::number(out, b"NH", alignment.hit_count.min(i32::MAX as u32) as i32);
        }
        if alignment.hits_cut_off {
            E::number(out, b"ZH", 1);
        }
        if self.alignments.len() > 1 && is_part(alignment) {
            self.append_other_parts::<E>(out, index);
            self.append_alternatives::<E>(out, index);
        }
        if let Some(tags) = self.style.conversion_tags {
            let (genome, cigar) = (self.style.genome, self.store.cigar(alignment));
            methylation::append_strands::<E>(out, alignment);
            if tags == ConversionTags::WithCalls {
                methylation::append_calls::<E>(out, genome, alignment, cigar, self.read.bases, shown.clone());
            }
        }
        self.append_read_tags::<E>(out, shown, alignment.reverse);
        E::end(out, start);
    }

    /// The mandatory fields, and the part of the read that they show.
    #[inline(always)]
    pub(super) fn record<'b>(&'b self, alignment: &Alignment) -> (Record<'b>, Range<usize>) {
        let (cigar, length) = (self.store.cigar(alignment), self.read.bases.len());
        let hard_clips = alignment.role != Role::Primary && !self.style.soft_clips_only;
        let (role_flag, shown) = match alignment.role {
            Role::Primary => (Flags::empty(), 0..length),
            Role::Supplementary => {
                let [left, right] = if hard_clips { clips(cigar).map(|clip| clip as usize) } else { [0, 0] };
                let shown = if alignment.reverse { right..length - left } else { left..length - right };
                (if self.style.split_as_secondary { Flags::SECONDARY } else { Flags::SUPPLEMENTARY }, shown)
            }
            Role::Secondary | Role::Alternative => (Flags::SECONDARY, 0..0),
        };
        // An unmapped mate is put at this read's primary alignment.
        let unmapped_mate = self.alignments.first().filter(|_| self.flags.contains(Flags::PAIRED));
        let record = Record {
            name: self.name,
            flags: self.flags | role_flag | Flags::REVERSE.when(alignment.reverse),
            locus: Some(locus(alignment)),
            span: alignment.end - alignment.start,
            mapq: alignment.mapq,
            cigar,
            hard_clips,
            mate_locus: self.mate.or(unmapped_mate).map(locus),
            template_length: self.mate.map_or(0, |mate| template_length(alignment, mate)),
            bases: &self.read.bases[shown.clone()],
            qualities: self.read.qualities.get(shown.clone()).unwrap_or_default(),
        };
        (record, shown)
    }

    #[inline(always)]
    fn append_mate_tags<E: Encoding>(&self, out: &mut Vec<u8>) {
        if let Some(mate) = self.mate {
            E::begin_text(out, b"MC");
            append_cigar(out, self.store.cigar(mate), false);
            E::end_text(out);
            E::number(out, b"MQ", mate.mapq.into());
        }
    }

    #[inline(always)]
    pub(super) fn append_read_tags<E: Encoding>(&self, out: &mut Vec<u8>, part: Range<usize>, reverse: bool) {
        if let Some(read_group) = self.read_group {
            E::begin_text(out, b"RG");
            out.extend_from_slice(read_group.id.as_bytes());
            E::end_text(out);
        }
        if !self.extras.tags.is_empty() {
            let shown = Shown { read_length: self.read.bases.len(), part, reverse };
            let is_replaced = |name: &[u8]| match name {
                b"RG" => self.read_group.is_some(),
                _ => self.style.conversion_tags.is_some() && methylation::TAGS.contains(&name),
            };
            carried::append::<E>(out, &self.extras, &shown, &mut self.style.scratch.borrow_mut(), is_replaced);
        }
    }

    /// `SA:Z:(contig,position,strand,CIGAR,MAPQ,NM;)+`
    fn append_other_parts<E: Encoding>(&self, out: &mut Vec<u8>, index: usize) {
        let others = self.alignments.iter().enumerate().filter(|&(i, other)| i != index && is_part(other));
        self.append_list::<E>(out, b"SA", others.map(|(_, other)| other), |out, part| {
            append_number(out, part.start + 1);
            out.extend_from_slice(if part.reverse { b",-," } else { b",+," });
            append_cigar(out, self.store.cigar(part), false);
            out.push(b',');
            append_number(out, part.mapq.into());
        });
    }

    /// `XA:Z:(contig,±position,CIGAR,NM;)+`
    fn append_alternatives<E: Encoding>(&self, out: &mut Vec<u8>, index: usize) {
        let following = self.alignments[index + 1..].iter().take_while(|other| !is_part(other));
        self.append_list::<E>(out, b"XA", following.filter(|other| other.role == Role::Alternative), |out, other| {
            out.push(if other.reverse { b'-' } else { b'+' });
            append_number(out, other.start + 1);
            out.push(b',');
            append_cigar(out, self.store.cigar(other), false);
        });
    }

    /// Appends a tag that lists alignments, unless there are none. `middle` writes what stands between contig and NM.
    fn append_list<'b, E: Encoding>(
        &self,
        out: &mut Vec<u8>,
        name: &[u8; 2],
        listed: impl Iterator<Item = &'b Alignment>,
        middle: impl Fn(&mut Vec<u8>, &Alignment),
    ) {
        let mut listed = listed.peekable();
        if listed.peek().is_none() {
            return;
        }
        E::begin_text(out, name);
        for alignment in listed {
            out.extend_from_slice(self.style.genome.contigs()[alignment.contig as usize].name().as_bytes());
            out.push(b',');
            middle(out, alignment);
            out.push(b',');
            append_number(out, alignment.edits);
            out.push(b';');
        }
        E::end_text(out);
    }
}
