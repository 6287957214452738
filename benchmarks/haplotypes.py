"""Sequences that reads are drawn from, with the place of each stretch on the reference."""

import gzip
import re
import subprocess
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from datasets import COMPLEMENT
from scoring import INSERTED, PLAIN

# From this length on, an indel is a structural variant.
STRUCTURAL_LENGTH = 50
# An alignment of a haplotype with less than this MAPQ gives no origin.
MIN_ORIGIN_MAPQ = 30


@dataclass(frozen=True)
class Block:
    """A stretch of a haplotype that lies on one diagonal of the reference, or that is inserted at one place."""

    start: int
    end: int
    contig: str
    # Its lowest position on the reference, from 0.
    position: int
    is_reverse: bool = False
    kind: str = PLAIN

    def origin(self, start: int, end: int) -> int:
        """Where an alignment of this stretch of the haplotype would start, from 1."""
        if self.kind == INSERTED:
            return self.position + 1
        return self.position + 1 + (self.end - end if self.is_reverse else start - self.start)


@dataclass
class Haplotype:
    bases: str
    # In order, without overlap. The origin of what lies between them is unknown.
    blocks: list[Block] = field(default_factory=list)

    def blocks_under(self, start: int, end: int) -> Iterator[Block]:
        at = bisect_right(self.blocks, start, key=lambda block: block.end)
        while at < len(self.blocks) and self.blocks[at].start < end:
            yield self.blocks[at]
            at += 1


def reverse_complement(bases: str) -> str:
    return bases[::-1].translate(COMPLEMENT)


def read_text(path: Path) -> str:
    data = path.read_bytes()
    return (gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).decode(errors="replace")


def read_fasta(path: Path) -> dict[str, str]:
    text = read_text(path)
    if not text.startswith(">"):
        raise SystemExit(f"{path} is not FASTA: it does not start with '>'")
    sequences: dict[str, str] = {}
    for title, _, lines in (entry.partition("\n") for entry in text[1:].split("\n>")):
        name = "".join(title.split()[:1])
        if not name or name in sequences:
            raise SystemExit(f"{path}: the name '{name}' is empty or given twice; give each sequence its own")
        sequences[name] = "".join(lines.split()).upper()
    return sequences


def blocks_of_paf(lines: Iterable[str]) -> dict[str, list[Block]]:
    """The blocks of each haplotype. Where two alignments overlap, the one that starts first counts."""
    found: dict[str, list[Block]] = defaultdict(list)
    for fields in (line.rstrip("\n").split("\t") for line in lines):
        if "tp:A:P" not in fields[12:] or int(fields[11]) < MIN_ORIGIN_MAPQ:
            continue
        is_reverse, position = fields[4] == "-", int(fields[7])
        at = int(fields[3] if is_reverse else fields[2])
        cigar = next(tag for tag in fields[12:] if tag.startswith("cg:Z:"))
        for digits, operation in re.findall(r"(\d+)([MID])", cigar):
            length = int(digits)
            if operation != "D":
                start = at - length if is_reverse else at
                at = start if is_reverse else start + length
                if operation == "M" or length >= STRUCTURAL_LENGTH:
                    kind = PLAIN if operation == "M" else INSERTED
                    found[fields[0]].append(Block(start, start + length, fields[5], position, is_reverse, kind))
            if operation != "I":
                position += length
    kept: dict[str, list[Block]] = defaultdict(list)
    for name, blocks in found.items():
        for block in sorted(blocks, key=lambda block: block.start):
            if not kept[name] or kept[name][-1].end <= block.start:
                kept[name].append(block)
    return kept


def assembled(haplotypes: Path, genome: Path) -> list[Haplotype]:
    """The sequences of a FASTA file, placed on the genome by minimap2."""
    command = ["minimap2", "-c", "-x", "asm20", "--secondary=no", str(genome.resolve()), str(haplotypes.resolve())]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"minimap2 failed:\n{done.stderr}")
    blocks = blocks_of_paf(done.stdout.splitlines())
    return [Haplotype(bases, blocks[name]) for name, bases in read_fasta(haplotypes).items()]
