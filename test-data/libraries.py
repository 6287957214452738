#!/usr/bin/env python3
"""Writes reads of three special libraries from ref.fa, and their BED files, beside this script and from a fixed seed."""

import gzip
from itertools import pairwise

from simulate import (
    HERE,
    READ_LENGTH,
    other_base,
    random_bases,
    reverse_complement,
    rng,
    sequenced,
)

# Illumina's TruSeq adapters, as each mate reads them.
ADAPTERS = ["AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"]
MOLECULES, UMI_LENGTH, SPACER = 120, 4, "CT"
AMPLICON_LENGTH, AMPLICON_STEP, PRIMER_LENGTH, PAIRS_PER_AMPLICON = 280, 200, 24, 25
ANCIENT_PAIRS = 300
# The chance that a cytosine at the 5' end is read as T. It halves with each base.
END_DAMAGE = 0.3


def write_pairs(stem: str, molecules: list[tuple[str, str]]) -> None:
    """Each molecule has a name and the strand that the first mate reads."""
    for mate, adapter in enumerate(ADAPTERS):
        strands = [(name, reverse_complement(bases) if mate else bases) for name, bases in molecules]
        text = "".join(sequenced(name, (bases + adapter).ljust(READ_LENGTH, "G")) for name, bases in strands)
        (HERE / f"{stem}_{mate + 1}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def with_umis(contig: str) -> list[tuple[str, str]]:
    """Copies of both strands of molecules. Two molecules share each place."""
    molecules = []
    for number in range(MOLECULES):
        if number % 2 == 0:
            start = rng.randrange(len(contig) - 300)
            insert = contig[start : start + rng.randint(100, 300)]
        ends = [random_bases(UMI_LENGTH) + SPACER for _ in range(2)]
        whole = ends[0] + insert + reverse_complement(ends[1])
        copies = [rng.choice([whole, reverse_complement(whole)]) for _ in range(rng.randint(1, 4))]
        molecules += [(f"molecule{number}.{copy}", bases) for copy, bases in enumerate(copies)]
    return molecules


def amplicons(name: str, contig: str) -> list[tuple[str, str]]:
    """The sample has a SNP in the middle of each primer site. The primers have the reference's base there."""
    starts = range(50, len(contig) - AMPLICON_LENGTH, AMPLICON_STEP)
    sample, lines, molecules = list(contig), [], []
    for number, start in enumerate(starts, 1):
        for side, strand, at in ("LEFT", "+", start), ("RIGHT", "-", start + AMPLICON_LENGTH - PRIMER_LENGTH):
            sample[at + PRIMER_LENGTH // 2] = other_base(sample[at + PRIMER_LENGTH // 2])
            fields = [name, at, at + PRIMER_LENGTH, f"test_{number}_{side}_1", 2 - number % 2, strand]
            lines.append("\t".join(map(str, fields)) + "\n")
    (HERE / "primers.bed").write_text("".join(lines))
    for number, start in enumerate(starts, 1):
        ends = [start, start + PRIMER_LENGTH, start + AMPLICON_LENGTH - PRIMER_LENGTH, start + AMPLICON_LENGTH]
        whole = "".join("".join(source[a:b]) for source, (a, b) in zip([contig, sample, contig], pairwise(ends)))
        strands = rng.choices([whole, reverse_complement(whole)], k=PAIRS_PER_AMPLICON)
        molecules += [(f"amplicon{number}.{copy}", bases) for copy, bases in enumerate(strands)]
    return molecules


def damaged(bases: str) -> str:
    return "".join("T" if base == "C" and rng.random() < END_DAMAGE / 2**at else base for at, base in enumerate(bases))


def ancient(contig: str) -> list[tuple[str, str]]:
    molecules = []
    for number in range(ANCIENT_PAIRS):
        length = 25 + int(rng.expovariate(1 / 40))
        start = rng.randrange(len(contig) - length)
        bases = rng.choice([contig[start : start + length], reverse_complement(contig[start : start + length])])
        molecules.append((f"ancient{number}.{length}", damaged(reverse_complement(damaged(bases)))))
    return molecules


def main() -> None:
    rng.seed(2)
    entries = (entry.partition("\n") for entry in (HERE / "ref.fa").read_text().split(">")[1:])
    contig = {name: lines.replace("\n", "") for name, _, lines in entries}["chrM"]
    write_pairs("umi", with_umis(contig))
    write_pairs("amplicon", amplicons("chrM", contig))
    write_pairs("ancient", ancient(contig))
    targets = [
        ("chr1", 1000, 1400),
        ("chr1", 1300, 2000),
        ("chr1", 14000, 15000),
        ("chr2", 0, 250),
        ("chr2", 9000, 9120),
    ]
    lines = [f"{name}\t{start}\t{end}\texon{number}\n" for number, (name, start, end) in enumerate(targets, 1)]
    (HERE / "targets.bed").write_text("".join(lines))


if __name__ == "__main__":
    main()
