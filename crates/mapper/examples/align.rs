//! `align PREFIX READS1 READS2 OUT.bam`: maps pairs on all cores, and writes each read's primary alignment.

use astern_mapper::{Aligner, Index, Mapping, Read, Strand};
use needletail::{FastxReader, Sequence, parse_fastx_file};
use rayon::prelude::*;
use rust_htslib::bam::{self, header::HeaderRecord, record::Aux, record::CigarString};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
/// A name, bases and qualities.
type Fastq = [Vec<u8>; 3];
const BATCH: usize = 2048;

fn main() -> Result<()> {
    let [_, prefix, reads1, reads2, out] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: align PREFIX READS1 READS2 OUT.bam".into());
    };
    let (index, mut header) = (Index::open(prefix)?, bam::Header::new());
    for (name, length) in index.contigs() {
        header.push_record(HeaderRecord::new(b"SQ").push_tag(b"SN", name).push_tag(b"LN", length));
    }
    let mut writer = bam::Writer::from_path(out, &header, bam::Format::Bam)?;
    let mut files = [parse_fastx_file(reads1)?, parse_fastx_file(reads2)?];
    loop {
        let [firsts, seconds] = [take_reads(&mut *files[0])?, take_reads(&mut *files[1])?];
        if firsts.len() != seconds.len() || firsts.is_empty() {
            return if firsts.len() == seconds.len() { Ok(()) } else { Err("one file has more reads".into()) };
        }
        let pairs: Vec<_> = firsts.iter().map(as_read).zip(seconds.iter().map(as_read)).collect();
        let batches = pairs
            .par_chunks(BATCH)
            .map_init(|| Aligner::new(&index), |aligner, batch| aligner.map_pair_batch(batch.iter().copied()));
        let found = batches.collect::<std::result::Result<Vec<_>, _>>()?;
        for (pair, (first, second)) in found.iter().flatten().zip(firsts.iter().zip(&seconds)) {
            let (flag, places) = (if pair.is_proper { 0x3 } else { 0x1 }, [pair.first.first(), pair.second.first()]);
            writer.write(&record(first, flag | 0x40, places[0], places[1])?)?;
            writer.write(&record(second, flag | 0x80, places[1], places[0])?)?;
        }
    }
}

fn take_reads(file: &mut dyn FastxReader) -> Result<Vec<Fastq>> {
    let mut reads = Vec::new();
    while reads.len() < BATCH * rayon::current_num_threads()
        && let Some(read) = file.next().transpose()?
    {
        let name = read.id().split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let name = name.strip_suffix(b"/1").or(name.strip_suffix(b"/2")).unwrap_or(name);
        reads.push([name.to_vec(), read.seq().into(), read.qual().ok_or("the reads must be FASTQ")?.to_vec()]);
    }
    Ok(reads)
}

fn as_read([name, bases, qualities]: &Fastq) -> Read<'_> {
    Read::new(bases).with_qualities(qualities).with_name(name)
}

fn record(
    [name, bases, qualities]: &Fastq,
    flag: u16,
    own: Option<&Mapping>,
    mate: Option<&Mapping>,
) -> Result<bam::Record> {
    let bits = |place: Option<&Mapping>| place.map_or(0x4, |place| 0x10 * u16::from(place.strand == Strand::Reverse));
    let position =
        |place: Option<&Mapping>| place.map_or((-1, -1), |place| (place.contig_index as i32, place.start as i64));
    let (mut bases, mut qualities): (_, Vec<u8>) =
        (bases.clone(), qualities.iter().map(|q| q.saturating_sub(33)).collect());
    if bits(own) == 0x10 {
        bases = bases.reverse_complement();
        qualities.reverse();
    }
    let cigar = own.map(|own| CigarString::try_from(own.cigar.to_string().as_str())).transpose()?;
    let mut record = bam::Record::new();
    record.set(name, cigar.as_ref(), &bases, &qualities);
    record.set_flags(flag | bits(own) | bits(mate) << 1);
    let core = &mut record.inner_mut().core;
    ((core.tid, core.pos), (core.mtid, core.mpos)) = (position(own.or(mate)), position(mate.or(own)));
    if let Some(own) = own {
        record.set_mapq(own.mapq);
        record.push_aux(b"NM", Aux::U32(own.edit_distance))?;
    }
    Ok(record)
}
