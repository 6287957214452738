"""A diploid individual who differs from the reference in the ways that people do."""

import random
from collections.abc import Iterator
from dataclasses import dataclass

from arrays import mutated
from haplotypes import STRUCTURAL_LENGTH, Block, Haplotype, reverse_complement
from scoring import DIVERGENT, INSERTED, PLAIN

# How often each event happens, for each SNP. Structural ones are commoner than in people, so that they can be counted.
EVENTS = {"snp": 1.0, "indel": 0.14, "tract": 0.002, "deletion": 0.002, "repeat": 0.004}
GENOTYPES = [(True, False), (False, True), (True, True)]
TRANSITIONS = {"A": "G", "G": "A", "C": "T", "T": "C"}
# With the transitions among the other SNPs, this gives two transitions for each transversion.
TRANSITION_SHARE = 0.5
# The exponent of the power law that the lengths of indels follow.
INDEL_EXPONENT = 1.1
# Most insertions repeat the bases beside them.
SLIPPAGE_SHARE = 0.7
TRACT_LENGTHS, TRACT_DIVERGENCE = (500, 5_000), (0.02, 0.06)
LONGEST_DELETION = 5_000
# How far a new copy of a repeat is from its family's consensus.
COPY_DIVERGENCE = 0.015


@dataclass(frozen=True)
class Variant:
    """As in VCF, but from position 0."""

    position: int
    reference: str
    allele: str
    genotype: tuple[bool, bool]
    is_divergent: bool = False


def substitute(base: str, rng: random.Random) -> str:
    return TRANSITIONS.get(base, base) if rng.random() < TRANSITION_SHARE else mutated(base, 1, rng)


def event_at(bases: str, at: int, event: str, families: list[str], rng: random.Random) -> Iterator[Variant]:
    base, genotype = bases[at], rng.choice(GENOTYPES)
    if event == "snp":
        yield Variant(at, base, substitute(base, rng), genotype)
    elif event == "indel":
        length = min(int(rng.paretovariate(INDEL_EXPONENT)), STRUCTURAL_LENGTH - 1)
        beside = bases[at : at + 1 + length]
        new = beside if rng.random() < SLIPPAGE_SHARE else base + "".join(rng.choices("ACGT", k=length))
        yield rng.choice([Variant(at, beside, base, genotype), Variant(at, base, new, genotype)])
    elif event == "tract":
        end, rate = min(at + rng.randint(*TRACT_LENGTHS), len(bases)), rng.uniform(*TRACT_DIVERGENCE)
        while at < end:
            yield Variant(at, bases[at], substitute(bases[at], rng), genotype, is_divergent=True)
            at += 1 + int(rng.expovariate(rate))
    elif event == "deletion":
        length = int(STRUCTURAL_LENGTH * (LONGEST_DELETION / STRUCTURAL_LENGTH) ** rng.random())
        yield Variant(at, bases[at : at + 1 + length], base, genotype)
    elif families:
        copy = mutated(rng.choice(families), COPY_DIVERGENCE, rng)
        yield Variant(at, base, base + rng.choice([copy, reverse_complement(copy)]), genotype)


def draw_variants(bases: str, span: range, snp_rate: float, families: list[str], rng: random.Random) -> list[Variant]:
    """Variants within the span, in order and without overlap."""
    variants: list[Variant] = []
    at, rate = span.start, snp_rate * sum(EVENTS.values())
    while rate and (at := at + int(rng.expovariate(rate))) < span.stop:
        event = rng.choices(list(EVENTS), list(EVENTS.values()))[0]
        for variant in event_at(bases, at, event, families, rng):
            at = variant.position + len(variant.reference)
            is_plain = set(variant.reference + variant.allele) <= set("ACGT")
            if at <= span.stop and is_plain and variant.allele != variant.reference:
                variants.append(variant)
    return variants


def haplotype(contig: str, bases: str, span: range, variants: list[Variant], copy: int) -> Haplotype:
    pieces: list[str] = []
    blocks: list[Block] = []
    at, length = span.start, 0

    def append(piece: str, position: int, kind: str | None) -> None:
        nonlocal length
        if piece and kind:
            blocks.append(Block(length, length + len(piece), contig, position, kind=kind))
        pieces.append(piece)
        length += len(piece)

    is_in_tract = False
    for variant in (variant for variant in variants if variant.genotype[copy]):
        is_between = is_in_tract and variant.is_divergent and variant.position - at < TRACT_LENGTHS[0]
        append(bases[at : variant.position] + variant.allele[0], at, DIVERGENT if is_between else PLAIN)
        at, is_in_tract = variant.position + len(variant.reference), variant.is_divergent
        append(variant.allele[1:], at, INSERTED if len(variant.allele) > STRUCTURAL_LENGTH else None)
    append(bases[at : span.stop], at, PLAIN)
    return Haplotype("".join(pieces), blocks)


def vcf(genome: dict[str, str], variants: dict[str, list[Variant]]) -> str:
    lines = [
        "##fileformat=VCFv4.2",
        *(f"##contig=<ID={name},length={len(bases)}>" for name, bases in genome.items()),
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tindividual",
    ]
    for contig, of_contig in variants.items():
        for v in of_contig:
            genotype = "|".join(str(int(has)) for has in v.genotype)
            lines.append(f"{contig}\t{v.position + 1}\t.\t{v.reference}\t{v.allele}\t.\tPASS\t.\tGT\t{genotype}")
    return "\n".join([*lines, ""])
