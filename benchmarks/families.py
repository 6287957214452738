"""The consensus of a genome's commonest repeats. A new copy of a mobile element is close to such a consensus."""

from collections import Counter
from collections.abc import Iterable

SEED_LENGTH = 16
SAMPLED_SEEDS = 500_000
# A seed with fewer different triplets is a microsatellite.
MIN_TRIPLETS = 11
SEEDS_TRIED = 12
MIN_COPIES, MAX_COPIES = 8, 60
MIN_LENGTH, MAX_FLANK = 100, 3_000
# The family ends where, over this many columns, less than this share of the copies agree.
WINDOW, MIN_AGREEMENT = 12, 0.5
# A copy that has lost step by an indel finds the last columns of the consensus again, this far off at most.
ANCHOR, MAX_SLIP = 8, 12


def common_seeds(bases: str) -> list[str]:
    stride = len(bases) // SAMPLED_SEEDS + 1
    counts = Counter(bases[at : at + SEED_LENGTH] for at in range(0, len(bases) - SEED_LENGTH, stride))
    seeds: list[str] = []
    for seed, count in counts.most_common():
        if count == 1 or len(seeds) == SEEDS_TRIED:
            break
        if "N" not in seed and len({seed[at : at + 3] for at in range(SEED_LENGTH - 2)}) >= MIN_TRIPLETS:
            seeds.append(seed)
    return seeds


def consensus(flanks: list[str]) -> str:
    """What most of the flanks spell from their start, for as long as they agree."""
    spelt, agreement, cursors = "", list[float](), [0] * len(flanks)
    for _ in range(MAX_FLANK):
        column = Counter(flank[at : at + 1] for flank, at in zip(flanks, cursors))
        base, votes = column.most_common(1)[0]
        agreement.append(votes / len(flanks))
        if base not in tuple("ACGT"):
            break
        spelt += base
        if len(spelt) >= WINDOW and sum(agreement[-WINDOW:]) < MIN_AGREEMENT * WINDOW:
            return spelt[:-WINDOW]
        anchor = spelt[-ANCHOR:]
        for copy, flank in enumerate(flanks):
            cursors[copy] += 1
            if not flank.endswith(anchor, 0, cursors[copy]):
                found = flank.find(anchor, max(cursors[copy] - ANCHOR - MAX_SLIP, 0), cursors[copy] + MAX_SLIP)
                cursors[copy] = found + len(anchor) if found >= 0 else cursors[copy]
    return spelt


def find(contigs: Iterable[str]) -> list[str]:
    """None are found in a genome without interspersed repeats."""
    bases, families = "N".join(contigs), []
    for seed in common_seeds(bases):
        places: list[int] = []
        while len(places) < MAX_COPIES and (at := bases.find(seed, places[-1] + MIN_LENGTH if places else 0)) >= 0:
            places.append(at)
        if len(places) >= MIN_COPIES:
            left = consensus([bases[max(at - MAX_FLANK, 0) : at][::-1] for at in places])[::-1]
            right = consensus([bases[at + SEED_LENGTH : at + SEED_LENGTH + MAX_FLANK] for at in places])
            families.append(left + seed + right)
    return [family for family in families if len(family) >= MIN_LENGTH]
