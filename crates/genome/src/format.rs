//! The sections of an index file, as `docs/index-format.md` describes them.

use std::ops::Range;

use astern_fm_index::Strands;
use astern_fm_index::internal::{DnaIndex, Words};

use crate::contig::{AmbiguousRun, Contig, forbidden_in_name};
use crate::error::OpenFault;
use crate::genome::Genome;
use crate::header::{HEADER_WORDS, Header, Reads, damaged};
use crate::known::Known;

pub(crate) fn encode_contig(contig: &Contig) -> [u64; 2] {
    [u64::from(contig.len) | u64::from(contig.overhang) << 32, contig.name.len() as u64]
}

pub(crate) fn encode_run(run: &AmbiguousRun) -> [u64; 2] {
    [run.start, u64::from(run.len) | u64::from(run.letter) << 32]
}

/// Makes a genome of the words of a file, checking all that other code relies on. It reads no FM-index that `reads`
/// do not need.
pub(crate) fn decode(header: &Header, words: &Words, reads: Reads) -> Result<Genome, OpenFault> {
    let mut genome = decode_sequence(header, words, reads)?;
    let Some(pieces) = add_known(&mut genome, header, words)?.filter(|pieces| !pieces.is_empty()) else {
        return Ok(genome);
    };
    let invalid = || damaged("its list of haplotypes is not valid");
    let inner = pieces.get(..HEADER_WORDS).and_then(|start| Header::from_bytes(bytemuck::cast_slice(start)).ok());
    let inner = inner.filter(|inner| inner.sections().checksums.start == pieces.len()).ok_or_else(invalid)?;
    let mut haplotypes = decode_sequence(&inner, &pieces, Reads::Ordinary)?;
    add_known(&mut haplotypes, &inner, &pieces)?;
    let lengths = haplotypes.contigs().iter().map(Contig::len);
    if haplotypes.has_circles() || !genome.known().is_some_and(|known| known.has_pieces_of(lengths, genome.len())) {
        return Err(invalid());
    }
    genome.haplotypes = Some(Box::new(haplotypes));
    Ok(genome)
}

fn part(words: &Words, range: Range<usize>) -> Result<Words, OpenFault> {
    words.slice(range).ok_or_else(|| damaged("it changed while it was being read"))
}

fn decode_sequence(header: &Header, words: &Words, reads: Reads) -> Result<Genome, OpenFault> {
    let sections = header.sections();
    let mut indexes = [None, None];
    let kinds = [(&sections.index, Strands::Both), (&sections.converted, Strands::Forward)];
    for (number, (range, strands)) in kinds.into_iter().enumerate() {
        if (number == 0 || !range.is_empty()) && reads.unused(&sections).as_ref() != Some(range) {
            let index = DnaIndex::from_words(part(words, range.clone())?).map_err(damaged)?;
            if index.strands() != strands || index.text_len() != 2 * header.reference_len {
                return Err(damaged("its FM-index is not that of its reference"));
            }
            indexes[number] = Some(index);
        }
    }
    let contigs = decode_contigs(header, &part(words, sections.contigs)?, &part(words, sections.names)?)
        .ok_or_else(|| damaged("its list of contigs is not valid"))?;
    let runs = decode_runs(header, &part(words, sections.runs)?)
        .ok_or_else(|| damaged("its list of ambiguous letters is not valid"))?;
    Ok(Genome::new(header, indexes, part(words, sections.reference)?, contigs, runs))
}

/// Gives the genome its known variants, if it has any, and returns the words of the index of their pieces.
fn add_known(genome: &mut Genome, header: &Header, words: &Words) -> Result<Option<Words>, OpenFault> {
    if header.known_words == 0 {
        return Ok(None);
    }
    let (known, pieces) = Known::decode(&part(words, header.sections().known)?, header.reference_len)
        .ok_or_else(|| damaged("its list of known variants is not valid"))?;
    genome.known = Some(known);
    Ok(Some(pieces))
}

fn decode_contigs(header: &Header, records: &[u64], names: &[u64]) -> Option<Vec<Contig>> {
    let mut names: &[u8] = bytemuck::cast_slice(names).get(..header.name_bytes as usize)?;
    let mut contigs = Vec::with_capacity(header.contigs as usize);
    let mut start = 0;
    for &[lengths, name_len] in records.as_chunks().0 {
        let (len, overhang) = (lengths as u32, (lengths >> 32) as u32);
        let name = names.split_off(..name_len as usize)?;
        let valid = (1..=Contig::MAX_LEN).contains(&len)
            && (overhang == 0 || overhang == len.min(Contig::MAX_OVERHANG))
            && !name.is_empty()
            && forbidden_in_name(name).is_none();
        let contig = valid.then_some(Contig { name: str::from_utf8(name).ok()?.into(), start, len, overhang })?;
        start = contig.end_with_overhang();
        contigs.push(contig);
    }
    (start == header.reference_len && names.is_empty()).then_some(contigs)
}

fn decode_runs(header: &Header, records: &[u64]) -> Option<Vec<AmbiguousRun>> {
    let mut runs = Vec::with_capacity(header.runs as usize);
    let mut previous_end = 0;
    for &[start, rest] in records.as_chunks().0 {
        let run = AmbiguousRun { start, len: rest as u32, letter: u8::try_from(rest >> 32).ok()? };
        let valid = (previous_end..header.reference_len).contains(&start)
            && (start + 1..=header.reference_len).contains(&run.end())
            && run.letter.is_ascii_uppercase();
        runs.push(valid.then_some(run)?);
        previous_end = run.end();
    }
    Some(runs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::directory::Directory;

    #[test]
    fn contigs_and_runs_may_lie_beyond_32_bits() {
        let len = u64::from(Contig::MAX_LEN);
        let contig = |name: &str, start| Contig { name: name.into(), start, len: Contig::MAX_LEN, overhang: 0 };
        let contigs = [contig("a", 0), contig("b", len), contig("c", 2 * len), contig("d", 3 * len)];
        let run = AmbiguousRun { start: 3 * len, len: Contig::MAX_LEN, letter: b'N' };
        let header = Header {
            reference_len: 4 * len,
            contigs: 4,
            name_bytes: 4,
            runs: 1,
            index_words: 1 << 33,
            converted_words: 0,
            known_words: 0,
            has_uracil: false,
        };
        let parsed = Header::parse(bytemuck::cast_slice(&header.to_words()), header.file_bytes()).unwrap();

        let records = contigs.each_ref().map(encode_contig);
        let names = [u64::from_le_bytes(*b"abcd\0\0\0\0")];
        assert_eq!(decode_contigs(&parsed, records.as_flattened(), &names).unwrap(), contigs);
        assert_eq!(decode_runs(&parsed, &encode_run(&run)).unwrap(), [run]);
        let directory = Directory::new(contigs.iter().map(Contig::end_with_overhang), 4 * len);
        assert_eq!(directory.undecided(2 * len + len / 2), 2..2);
        assert_eq!(directory.undecided(3 * len - 1), 2..3);
    }
}
