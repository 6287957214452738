"""Hits as pysam's records, with the fields that `astern-align -Y` writes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pysam

from ._native import Alignment

# SAM specification, section 1.4. Like samtools and the program, this lets "@" pass.
READ_NAME = re.compile(r"[!-~]{1,254}")
PHRED_33 = re.compile(r"[!-~]*")
UNKNOWN_BASE = re.compile(r"[^ACGT]")
COMPLEMENT = str.maketrans("ACGT", "TGCA")


@dataclass
class Read:
    bases: str
    qualities: str | None
    hits: list[Alignment]

    def cigar(self, hit: Alignment) -> str:
        left, right = [f"{clip}S" if clip else "" for clip in (hit.q_st, len(self.bases) - hit.q_en)][:: hit.strand]
        return left + hit.cigar_str + right


def header(contigs: list[tuple[str, int]]) -> pysam.AlignmentHeader:
    lines = [{"SN": name, "LN": length} for name, length in contigs]
    return pysam.AlignmentHeader.from_dict({"HD": {"VN": "1.6", "SO": "unsorted", "GO": "query"}, "SQ": lines})


def of_template(
    header: pysam.AlignmentHeader,
    name: str,
    given: Sequence[tuple[str | bytes, str | bytes | None]],
    hits: list[Alignment],
) -> list[pysam.AlignedSegment]:
    if not READ_NAME.fullmatch(name):
        raise ValueError(f"a read's name in SAM is 1 to 254 printable characters without spaces, not {name!r}")
    reads = [checked_read(bases, qualities) for bases, qualities in given]
    for hit in hits:
        if hit.read_num > len(reads) or hit.q_en > len(reads[hit.read_num - 1].bases):
            raise ValueError(f"{hit!r} is not a hit of the reads that were given for {name}")
        reads[hit.read_num - 1].hits.append(hit)
    records = []
    for number, read in enumerate(reads):
        for own in read.hits or (None,):
            record = pysam.AlignedSegment(header)
            record.query_name = name
            if own is None:
                set_unmapped(record, read)
            else:
                set_mapped(record, read, own)
            if len(reads) > 1:
                record.flag |= pysam.FPAIRED | (pysam.FREAD1, pysam.FREAD2)[number]
                set_mate(record, read, own, reads[1 - number])
            records.append(record)
    return records


def checked_read(bases: str | bytes, qualities: str | bytes | None) -> Read:
    bases = bases.decode() if isinstance(bases, bytes) else bases
    qualities = qualities.decode() if isinstance(qualities, bytes) else qualities
    if qualities is not None and (len(qualities) != len(bases) or not PHRED_33.fullmatch(qualities)):
        raise ValueError(f"a read of {len(bases)} bases needs as many Phred+33 qualities, not {qualities!r}")
    return Read(UNKNOWN_BASE.sub("N", bases.upper().replace("U", "T")), qualities, [])


def set_letters(record: pysam.AlignedSegment, read: Read, strand: int) -> None:
    record.query_sequence = read.bases if strand > 0 else read.bases[::-1].translate(COMPLEMENT)
    if read.qualities:
        record.query_qualities = pysam.qualitystring_to_array(read.qualities[::strand])


def set_unmapped(record: pysam.AlignedSegment, read: Read) -> None:
    record.flag = pysam.FUNMAP
    set_letters(record, read, 1)
    record.set_tags([("AS", 0), ("XS", 0)])


def set_mapped(record: pysam.AlignedSegment, read: Read, hit: Alignment) -> None:
    record.reference_name, record.reference_start = hit.ctg, hit.r_st
    record.is_reverse, record.mapping_quality, record.cigarstring = hit.strand < 0, hit.mapq, read.cigar(hit)
    record.set_tags([("NM", hit.NM), ("MD", hit.MD), ("AS", hit.AS)])
    if not hit.is_primary:
        record.is_secondary = True
        return
    record.is_supplementary = hit is not read.hits[0]
    set_letters(record, read, hit.strand)
    record.set_tag("XS", hit.XS)
    other_parts = [
        f"{part.ctg},{part.r_st + 1},{'+' if part.strand > 0 else '-'},{read.cigar(part)},{part.mapq},{part.NM};"
        for part in read.hits
        if part.is_primary and part is not hit
    ]
    if other_parts:
        record.set_tag("SA", "".join(other_parts))


def set_mate(record: pysam.AlignedSegment, read: Read, own: Alignment | None, mate: Read) -> None:
    # An unmapped read is put at its mate's place.
    if placed := mate.hits or read.hits:
        record.next_reference_name, record.next_reference_start = placed[0].ctg, placed[0].r_st
    if not mate.hits:
        record.mate_is_unmapped = True
        return
    other = mate.hits[0]
    record.mate_is_reverse, record.is_proper_pair = other.strand < 0, other.is_proper
    record.set_tag("MC", mate.cigar(other))
    record.set_tag("MQ", other.mapq)
    if own is None:
        record.reference_name, record.reference_start = other.ctg, other.r_st
    elif own.ctg == other.ctg:
        distance = five_prime_end(other) - five_prime_end(own)
        record.template_length = distance + (distance > 0) - (distance < 0)


def five_prime_end(hit: Alignment) -> int:
    return hit.r_st if hit.strand > 0 else hit.r_en - 1
