#!/usr/bin/env python3
"""Writes ref.fa, the reads and truth.vcf beside this script, from a fixed seed."""

import gzip
import random
from pathlib import Path

PAIRS = 4000
CONVERTED_PAIRS = 600
# The share of cytosines that are methylated in CpG, and elsewhere.
CPG_METHYLATION, OTHER_METHYLATION = 0.75, 0.01
READ_LENGTH = 150
INSERT_MEAN, INSERT_DEVIATION = 400, 50
DUPLICATE_SHARE, FOREIGN_SHARE = 0.03, 0.005
BASES_PER_VARIANT = 700
# Binned qualities, as recent Illumina instruments write them, and how often each occurs.
QUALITIES, QUALITY_WEIGHTS = [37, 25, 11], [92, 6, 2]

HERE = Path(__file__).parent
rng = random.Random(1)


def random_bases(length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def other_base(base: str) -> str:
    return rng.choice("ACGT".replace(base, ""))


def reverse_complement(bases: str) -> str:
    return bases.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def reference() -> dict[str, str]:
    """Three contigs, with an exact repeat, a diverged family, a tandem repeat and a run of N."""
    exact, family = random_bases(1000), random_bases(300)

    def member() -> str:
        return "".join(other_base(base) if rng.random() < 0.05 else base for base in family)

    def spaced(parts: list[str], gap: int) -> str:
        return "".join(random_bases(gap) + part for part in parts) + random_bases(gap)

    return {
        "chr1": spaced([member(), exact, member(), "N" * 500, "CA" * 40, member()], 4500),
        "chr2": spaced([member(), reverse_complement(exact), member()], 4500),
        "chrM": random_bases(3000),
    }


def haplotypes(name: str, contig: str, vcf: list[str]) -> list[str]:
    """The two copies of a contig in one individual. Their variants are appended to `vcf`."""
    copies, done = ["", ""], 0
    for stretch in range(BASES_PER_VARIANT, len(contig) - BASES_PER_VARIANT, BASES_PER_VARIANT):
        at, size = stretch + rng.randrange(BASES_PER_VARIANT // 2), rng.randint(1, 8)
        base = contig[at]
        if "N" in contig[at : at + size + 1]:
            continue
        changes = [(base, other_base(base)), (base, base + random_bases(size)), (contig[at : at + size + 1], base)]
        old, new = rng.choices(changes, [8, 1, 1])[0]
        # An indel that could move to the left has more than one spelling.
        if len(old) != len(new) and old[-1] == new[-1]:
            continue
        genotype = rng.choice([(0, 1), (1, 0), (1, 1)])
        copies = [copy + contig[done:at] + (old, new)[allele] for copy, allele in zip(copies, genotype)]
        done = at + len(old)
        vcf.append(f"{name}\t{at + 1}\t.\t{old}\t{new}\t.\tPASS\t.\tGT\t{genotype[0]}|{genotype[1]}")
    return [copy + contig[done:] for copy in copies]


def fragment(chromosomes: list[str]) -> str:
    while True:
        length = max(READ_LENGTH, round(rng.gauss(INSERT_MEAN, INSERT_DEVIATION)))
        if rng.random() < FOREIGN_SHARE:
            return random_bases(length)
        chromosome = rng.choices(chromosomes, [len(each) for each in chromosomes])[0]
        start = rng.randrange(len(chromosome) - length)
        bases = chromosome[start : start + length]
        if "N" not in bases:
            return rng.choice([bases, reverse_complement(bases)])


def converted(bases: str) -> str:
    """A strand after treatment with bisulfite."""

    def stays(at: int) -> bool:
        return rng.random() < (CPG_METHYLATION if bases[at + 1 : at + 2] == "G" else OTHER_METHYLATION)

    return "".join("T" if base == "C" and not stays(at) else base for at, base in enumerate(bases))


def sequenced(name: str, bases: str) -> str:
    qualities = rng.choices(QUALITIES, QUALITY_WEIGHTS, k=READ_LENGTH)
    read = (other_base(base) if rng.random() < 10 ** (-q / 10) else base for base, q in zip(bases, qualities))
    return f"@{name}\n{''.join(read)}\n+\n{''.join(chr(33 + q) for q in qualities)}\n"


def write_pairs(stem: str, fragments: list[str]) -> None:
    for mate, strands in enumerate([fragments, [reverse_complement(each) for each in fragments]], 1):
        text = "".join(sequenced(f"pair{number:04}/{mate}", bases) for number, bases in enumerate(strands))
        (HERE / f"{stem}_{mate}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def main() -> None:
    contigs = reference()
    with open(HERE / "ref.fa", "w") as fasta:
        for name, contig in contigs.items():
            print(f">{name}", *(contig[i : i + 80] for i in range(0, len(contig), 80)), sep="\n", file=fasta)

    vcf = [
        "##fileformat=VCFv4.2",
        *(f"##contig=<ID={name},length={len(contig)}>" for name, contig in contigs.items()),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tsample",
    ]
    chromosomes = [copy for name, contig in contigs.items() for copy in haplotypes(name, contig, vcf)]
    (HERE / "truth.vcf").write_text("\n".join(vcf) + "\n")

    fragments: list[str] = []
    for _ in range(PAIRS):
        is_duplicate = fragments and rng.random() < DUPLICATE_SHARE
        fragments.append(rng.choice(fragments) if is_duplicate else fragment(chromosomes))
    write_pairs("reads", fragments)
    write_pairs("bisulfite", [converted(fragment(chromosomes)) for _ in range(CONVERTED_PAIRS)])


if __name__ == "__main__":
    main()
