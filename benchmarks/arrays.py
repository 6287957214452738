"""Synthetic tandem arrays, built like those of centromeres: monomers, in higher-order units, in expanded blocks."""

import random

# The length of the monomer, the monomers in a unit, and the length of the array.
ARRAYS = [(171, 12, 1_500_000), (171, 6, 1_000_000), (68, 4, 300_000), (5, 30, 200_000)]
# The share of bases that change from the ancestor to a monomer, and each time that a unit is copied.
MONOMER_DIVERGENCE, UNIT_DIVERGENCE = 0.15, 0.002
# The most units that are duplicated at once.
LONGEST_BLOCK = 10
LINE_LENGTH = 80


def mutated(bases: str, rate: float, rng: random.Random) -> str:
    return "".join(rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in bases)


def array(monomer_length: int, monomers: int, length: int, rng: random.Random) -> str:
    ancestor = "".join(rng.choices("ACGT", k=monomer_length))
    units = ["".join(mutated(ancestor, MONOMER_DIVERGENCE, rng) for _ in range(monomers))]
    while len(units) * len(units[0]) < length:
        start = rng.randrange(len(units))
        block = units[start : start + rng.randint(1, LONGEST_BLOCK)]
        units[start:start] = [mutated(unit, UNIT_DIVERGENCE, rng) for unit in block]
    return "".join(units)


def fasta(rng: random.Random) -> str:
    lines = []
    for number, shape in enumerate(ARRAYS, 1):
        bases = array(*shape, rng)
        lines += [f">array{number}", *(bases[at : at + LINE_LENGTH] for at in range(0, len(bases), LINE_LENGTH))]
    return "\n".join([*lines, ""])
