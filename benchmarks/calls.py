"""Variants as bcftools calls them from alignments, against a truth."""

import subprocess
import tempfile
from pathlib import Path

from haplotypes import STRUCTURAL_LENGTH

MIN_CALL_QUALITY = 20
Allele = tuple[str, int, str, str]


def pipe(*commands: list[str | Path]) -> str:
    """The output of the commands, each reading from the one before."""
    with tempfile.TemporaryFile() as errors:
        running: list[subprocess.Popen[bytes]] = []
        for command in commands:
            source = running[-1].stdout if running else None
            running.append(subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE, stderr=errors))
            if source:
                source.close()
        output = running[-1].communicate()[0]
        statuses = [process.wait() for process in running]
        if any(statuses):
            errors.seek(0)
            raise SystemExit(f"bcftools failed:\n{errors.read().decode(errors='replace')}")
    return output.decode()


def alleles(source: list[list[str | Path]], genome: Path, regions: Path | None) -> set[Allele]:
    """The short alleles that the sample has, split into single changes and left-aligned."""
    within: list[str | Path] = ["-T", regions] if regions else []
    lines = pipe(
        *source,
        ["bcftools", "norm", "-Ou", "-m-", "-f", genome],
        ["bcftools", "view", "-Ou", "-i", 'GT="alt"', *within],
        ["bcftools", "query", "-f", "%CHROM\t%POS\t%REF\t%ALT\n"],
    )
    found: set[Allele] = set()
    for contig, position, *letters in (line.split("\t") for line in lines.splitlines()):
        reference, allele = (bases.upper() for bases in letters)
        if not allele.isalpha():
            continue
        if len(reference) == len(allele):
            changes = enumerate(zip(reference, allele), int(position))
            found.update((contig, at, old, new) for at, (old, new) in changes if old != new)
        elif abs(len(reference) - len(allele)) < STRUCTURAL_LENGTH:
            found.add((contig, int(position), reference, allele))
    return found


def true_alleles(truth: Path, genome: Path, regions: Path | None) -> set[Allele]:
    return alleles([["bcftools", "view", "-f", "PASS,.", truth]], genome, regions)


def called_alleles(alignments: Path, genome: Path, regions: Path | None, min_mapq: int) -> set[Allele]:
    caller: list[list[str | Path]] = [
        ["bcftools", "mpileup", "-Ou", "-q", str(min_mapq), "-f", genome, alignments],
        ["bcftools", "call", "-Ou", "-mv"],
        ["bcftools", "view", "-Ou", "-i", f"QUAL>={MIN_CALL_QUALITY}"],
    ]
    return alleles(caller, genome, regions)


def errors(called: set[Allele], truth: set[Allele]) -> dict[str, int]:
    counts = {}
    for kind, is_snp in ("SNPs", True), ("Indels", False):
        for outcome, members in ("true", called & truth), ("false", called - truth), ("missed", truth - called):
            counts[f"{kind} {outcome}"] = sum((len(old) == len(new)) == is_snp for _, _, old, new in members)
    return {**counts, "Errors": len(called ^ truth)}
