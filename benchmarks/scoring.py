"""Placement accuracy of a SAM file whose reads are named after their origin."""

from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

QUALITIES = 256
# A read is placed right if at least this part of it overlaps its origin.
MIN_OVERLAP = 0.1
TOLERATED_ERRORS = 1e-4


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


def score(sam: Path) -> Accuracy | None:
    """Scores the primary records, or returns None if the names hold no origin."""
    reads, placed, wrong = 0, [0] * QUALITIES, [0] * QUALITIES
    with open(sam, "rb") as lines:
        for fields in (line.split(b"\t", 10) for line in lines if not line.startswith(b"@")):
            origin, flag = fields[0].split(b"!"), int(fields[1])
            if len(origin) != 4:
                return None
            if flag & 0x900:
                continue
            reads += 1
            if not flag & 0x4:
                shift = abs(int(fields[3]) - int(origin[3 if flag & 0x80 else 2]))
                placed[int(fields[4])] += 1
                wrong[int(fields[4])] += fields[2] != origin[1] or shift > (1 - MIN_OVERLAP) * len(fields[9])
    from_the_top = [list(accumulate(reversed(counts)))[::-1] for counts in (placed, wrong)]
    return Accuracy(reads, *from_the_top) if reads else None
