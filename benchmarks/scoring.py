"""Placement accuracy of a SAM file whose reads are named after their origin."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

QUALITIES = 256
# A read is placed right if at least this part of it overlaps its origin.
MIN_OVERLAP = 0.1
TOLERATED_ERRORS = 1e-4
# A read from inside an insertion is right if it lies this close to the insertion, as it does beside its mate.
INSERTION_REACH = 1_000
# A name is `serial!contig!start1!start2`, which `!kind1!kind2!insert` may follow.
NAME_FIELDS = (4, 7)
PLAIN, ADAPTER, DIVERGENT, JUNCTION, CHIMERA = "plain", "adapter", "divergent", "junction", "chimera"
INSERTED, UNKNOWN = "inserted", "unknown"


class NoOrigin(Exception):
    pass


class Placement(NamedTuple):
    kind: str
    # None if the read is unmapped.
    mapq: int | None
    is_right: bool


@dataclass(frozen=True)
class Accuracy:
    reads: int
    # For each MAPQ, the reads that have it or a higher one, and those of them that are wrong.
    kept: list[int]
    wrong: list[int]

    def correct_percent(self) -> float:
        return 100 * (self.kept[0] - self.wrong[0]) / self.reads

    def confident_percent(self) -> float:
        """The most reads that a MAPQ cut-off keeps with at most 1 in 10,000 wrong."""
        clean = (kept for kept, wrong in zip(self.kept, self.wrong) if wrong <= TOLERATED_ERRORS * kept)
        return 100 * max(clean, default=0) / self.reads

    def wrong_per_million(self, mapq: int) -> float:
        return 1e6 * self.wrong[mapq] / max(self.kept[mapq], 1)


def placements(sam: Iterable[bytes]) -> Iterator[Placement]:
    """Judges each primary record whose origin is known."""
    for fields in (line.split(b"\t", 10) for line in sam if not line.startswith(b"@")):
        origin = fields[0].split(b"!")
        if len(fields) <= 10 or len(origin) not in NAME_FIELDS:
            raise NoOrigin("not SAM text whose reads are named serial!contig!start1!start2")
        flag = int(fields[1])
        mate = flag >> 7 & 1
        kind = origin[4 + mate].decode() if len(origin) > 4 else PLAIN
        if flag & 0x900 or kind == UNKNOWN:
            continue
        if flag & 0x4:
            yield Placement(kind, None, False)
            continue
        reach = INSERTION_REACH if kind == INSERTED else (1 - MIN_OVERLAP) * len(fields[9])
        is_near = any(abs(int(fields[3]) - int(start)) <= reach for start in origin[2 + mate].split(b","))
        yield Placement(kind, int(fields[4]), fields[2] == origin[1] and is_near)


def score(sam: Path) -> Accuracy | None:
    """Scores the primary records, or returns None if the names hold no origin."""
    reads, placed, wrong = 0, [0] * QUALITIES, [0] * QUALITIES
    with open(sam, "rb") as lines:
        try:
            for _, mapq, is_right in placements(lines):
                reads += 1
                if mapq is not None:
                    placed[mapq] += 1
                    wrong[mapq] += not is_right
        except NoOrigin:
            return None
    from_the_top = [list(accumulate(reversed(counts)))[::-1] for counts in (placed, wrong)]
    return Accuracy(reads, *from_the_top) if reads else None
