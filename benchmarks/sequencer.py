"""A library of fragments, and a sequencer that reads them with the errors that its qualities claim."""

import math
import random
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from arrays import mutated
from haplotypes import Haplotype, reverse_complement
from scoring import ADAPTER, CHIMERA, DIVERGENT, INSERTED, JUNCTION, PLAIN, UNKNOWN

# What each mate reads past its insert: Illumina's TruSeq adapter, then the G of a cycle without light.
ADAPTERS = ["AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"]
READ_LENGTH = 150
PHRED_OFFSET = 33
QUALITY_STRINGS = 2_000
# The four levels of a NovaSeq but N's, and how much commoner the middle one is than the lowest.
HIGH, MIDDLE, LOW, MIDDLE_ODDS = "F", ":", ",", 1.5
# The chance that a base falls below the high level: in the first cycle, added by the last, and after such a base.
FIRST_DIP, LAST_DIP, DIP_AFTER_DIP = 0.015, 0.05, 0.3
# Clusters differ in how often they dip, by a log-normal factor with this spread. Second mates are worse.
CLUSTER_SPREAD, MATE_FACTORS = 1.0, (1.0, 1.5)
# Errors of the library's preparation, which no quality shows.
HIDDEN_ERROR_RATE = 2e-4
INDEL_SHARE = 0.01
SHORTEST_INSERT = 20
# A part of a read gives it an origin if it has this many bases.
MIN_PART = 15
# Parts whose starts lie this close are one, across a small indel.
SAME_PLACE = 50
# After so many fragments in a row that cannot be used, none can.
MAX_FAILURES = 10_000


@dataclass(frozen=True)
class Library:
    insert: int = 400
    # The spread of the logarithm of the insert size. The short tail of the sizes runs into the adapters.
    insert_spread: float = 0.35
    chimeras: float = 0.01


class Qualities:
    """One read's quality string, which places errors at the rates that it claims."""

    def __init__(self, letters: str) -> None:
        self.letters = letters
        chances = (min(10 ** ((PHRED_OFFSET - ord(letter)) / 10) + HIDDEN_ERROR_RATE, 0.75) for letter in letters)
        self.hazards = list(accumulate(-math.log1p(-chance) for chance in chances))

    def read(self, molecule: str, rng: random.Random) -> str:
        """The molecule must be twice as long as the read, since errors may skip bases."""
        hazard = 0.0
        while (at := bisect_left(self.hazards, hazard + rng.expovariate(1))) < len(self.hazards):
            wrong = mutated(molecule[at], 1, rng)
            if rng.random() < INDEL_SHARE:
                wrong = rng.choice(["", wrong + molecule[at]])
            molecule, hazard = molecule[:at] + wrong + molecule[at + 1 :], self.hazards[at]
        return molecule[: len(self.letters)]


def modelled_qualities(length: int, mate: int, rng: random.Random) -> Iterator[str]:
    for _ in range(QUALITY_STRINGS):
        factor, letters = MATE_FACTORS[mate] * rng.lognormvariate(0, CLUSTER_SPREAD), HIGH
        for cycle in range(length):
            dip = factor * (FIRST_DIP + LAST_DIP * (cycle / length) ** 2) + DIP_AFTER_DIP * (letters[-1] != HIGH)
            letters += rng.choices([MIDDLE, LOW], [MIDDLE_ODDS, 1])[0] if rng.random() < dip else HIGH
        yield letters[1:]


@dataclass(frozen=True)
class Piece:
    """A stretch of a haplotype in a fragment, as one mate reads it."""

    source: Haplotype
    start: int
    end: int
    is_reverse: bool

    def bases(self) -> str:
        bases = self.source.bases[self.start : self.end]
        return reverse_complement(bases) if self.is_reverse else bases

    def turned(self) -> "Piece":
        return Piece(self.source, self.start, self.end, not self.is_reverse)

    def first(self, length: int) -> "Piece":
        if self.is_reverse:
            return Piece(self.source, max(self.end - length, self.start), self.end, True)
        return Piece(self.source, self.start, min(self.start + length, self.end), False)


def origin(pieces: list[Piece], length: int) -> tuple[str, list[int], str]:
    """The contig of a read, each start at which a part of it aligns, and its kind."""
    contig, starts, kinds, left, parts = "*", list[int](), set[str](), length, 0
    insertion = None
    for piece in pieces:
        piece = piece.first(left)
        left -= piece.end - piece.start
        parts += piece.end > piece.start
        for block in piece.source.blocks_under(piece.start, piece.end):
            contig = block.contig if contig == "*" else contig
            if block.contig != contig:
                return contig, [0], UNKNOWN
            kinds.add(block.kind)
            start = block.origin(piece.start, piece.end)
            if block.kind == INSERTED:
                insertion = start
            elif all(abs(start - other) > SAME_PLACE for other in starts):
                shared = min(block.end, piece.end) - max(block.start, piece.start)
                starts += [start] * (shared >= MIN_PART or block.kind == DIVERGENT)
    if not starts:
        return (contig, [insertion], INSERTED) if insertion and parts == 1 else (contig, [0], UNKNOWN)
    is_junction = len(starts) > 1 or INSERTED in kinds
    ranked = {CHIMERA: parts > 1, JUNCTION: is_junction, DIVERGENT: DIVERGENT in kinds, ADAPTER: left > 0, PLAIN: True}
    return contig, starts, next(kind for kind, applies in ranked.items() if applies)


def fragments(haplotypes: list[Haplotype], library: Library, rng: random.Random) -> Iterator[list[Piece]]:
    ends, failures = list(accumulate(len(haplotype.bases) for haplotype in haplotypes)), 0
    while failures < MAX_FAILURES:
        source = rng.choices(haplotypes, cum_weights=ends)[0]
        size = max(round(library.insert * rng.lognormvariate(0, library.insert_spread)), SHORTEST_INSERT)
        cut = rng.randrange(1, size) if rng.random() < library.chimeras else size
        failures += 1
        if size <= len(source.bases):
            pieces = []
            for part in filter(None, (cut, size - cut)):
                start = rng.randint(0, len(source.bases) - part)
                pieces.append(Piece(source, start, start + part, rng.random() < 0.5))
            if not any("N" in source.bases[piece.start : piece.end] for piece in pieces):
                failures = 0
                yield pieces
    raise SystemExit("no fragment fits: the sequences are shorter than the inserts, or full of N")


def pairs(
    haplotypes: list[Haplotype], library: Library, qualities: list[list[Qualities]], rng: random.Random
) -> Iterator[tuple[str, str]]:
    """FASTQ records without end, named `serial!contig!start1!start2!kind1!kind2!insert`."""
    for serial, pieces in enumerate(fragments(haplotypes, library, rng)):
        insert = "".join(piece.bases() for piece in pieces)
        strands = [(pieces, insert), ([piece.turned() for piece in reversed(pieces)], reverse_complement(insert))]
        contig, starts, kinds, records = "*", [], [], []
        for (strand, bases), adapter, choices in zip(strands, ADAPTERS, qualities):
            quality = rng.choice(choices)
            length = len(quality.letters)
            own_contig, own_starts, kind = origin(strand, length)
            contig = own_contig if contig == "*" else contig
            starts.append(",".join(map(str, own_starts)))
            kinds.append(kind if own_contig == contig else UNKNOWN)
            records.append(f"{quality.read((bases + adapter).ljust(2 * length, 'G'), rng)}\n+\n{quality.letters}\n")
        name = "!".join([str(serial), contig, *starts, *kinds, str(len(insert))])
        yield f"@{name}\n{records[0]}", f"@{name}\n{records[1]}"
