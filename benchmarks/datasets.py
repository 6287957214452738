"""Simulated reads that are named after their origin: `serial!contig!start1!start2`."""

import gzip
import random
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import arrays

# Debian's smalt-examples has the first 70 Mb of human X (GRCh37), and Plasmodium falciparum 3D7.
EXAMPLES = Path("/usr/share/doc/smalt/test/data")
GENOMES = {"human-x": EXAMPLES / "hs37chrXtrunc.fa.gz", "plasmodium": EXAMPLES / "genome_1.fa.gz"}
MASON = Path("/usr/lib/seqan/bin")
SEED = 2026
# With this, Mason's substitution errors come to about 1%.
MASON_ERROR_SCALE = 2.5
LONGEST_INDEL = 12
COMPLEMENT = str.maketrans("ACGT", "TGCA")


@dataclass(frozen=True)
class Recipe:
    genome: str
    length: int
    insert: int
    paired: bool = True
    snp_rate: float = 0.001
    # ART's name of an instrument. Its reads have that instrument's errors, and no variants. Without one, Mason runs.
    art_profile: str | None = None
    # Satellite arrays are added to the genome, and all reads come from them.
    from_arrays: bool = False


RECIPES = {
    "pairs-150": Recipe("human-x", 150, 420),
    "pairs-250": Recipe("human-x", 250, 660),
    "single-100": Recipe("human-x", 100, 320, paired=False),
    "single-50": Recipe("human-x", 50, 250, paired=False),
    "diverged-150": Recipe("human-x", 150, 420, snp_rate=0.03),
    "at-rich-150": Recipe("plasmodium", 150, 420, snp_rate=0.002),
    "arrays-150": Recipe("human-x", 150, 420, snp_rate=0.01, from_arrays=True),
    "art-150": Recipe("human-x", 150, 420, art_profile="HS25"),
    "art-at-rich-100": Recipe("plasmodium", 100, 320, paired=False, art_profile="HS20"),
}


@dataclass(frozen=True)
class Dataset:
    name: str
    genome: Path
    reads: list[Path]
    read_length: int


def of_files(name: str, genome: Path, reads: list[Path]) -> Dataset:
    with open(reads[0], "rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    with gzip.open(reads[0], "rb") if is_gzip else open(reads[0], "rb") as file:
        file.readline()
        return Dataset(name, genome, reads, len(file.readline().strip()))


def prepared_genome(source: Path, work: Path) -> Path:
    """A plain upper-case copy without descriptions, in a folder of its own where the indexes go too."""
    status = source.stat()
    target = work / "genomes" / f"{source.name}-{status.st_size}-{int(status.st_mtime)}" / "genome.fa"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_suffix(".partial")
        with open(partial, "wb") as out:
            subprocess.run(["seqtk", "seq", "-U", "-C", "-l", "80", source], stdout=out, check=True)
        partial.rename(target)
    return target


def with_arrays(genome: Path) -> tuple[Path, Path]:
    """A prepared genome with satellite arrays added, and those alone."""
    folder = genome.parent.with_name(f"{genome.parent.name}-arrays")
    whole, alone = folder / "genome.fa", folder / "arrays.fa"
    if not whole.exists():
        folder.mkdir(exist_ok=True)
        alone.write_text(arrays.fasta(random.Random(SEED)))
        partial = whole.with_suffix(".partial")
        shutil.copyfile(genome, partial)
        with open(partial, "a") as out:
            out.write(alone.read_text())
        partial.rename(whole)
    return whole, alone


def simulate(name: str, work: Path, fragments: int, own_genome: Path | None = None) -> Dataset:
    recipe = RECIPES[name]
    genome = prepared_genome(own_genome or GENOMES[recipe.genome], work)
    genome, source = with_arrays(genome) if recipe.from_arrays else (genome, genome)
    folder = genome.parent / f"{name}-{fragments}"
    if not folder.exists():
        scratch = folder.with_suffix(".partial")
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        truth = (run_art if recipe.art_profile else run_mason)(recipe, source, fragments, scratch)
        named = scratch / "named"
        write_named_reads(truth, named)
        named.rename(folder)
        shutil.rmtree(scratch)
    return Dataset(name, genome, [folder / "1.fq", folder / "2.fq"][: 1 + recipe.paired], recipe.length)


def run_quietly(program: Path | str, options: dict[str, object], *flags: str) -> None:
    words = [str(word) for option in options.items() for word in option]
    done = subprocess.run([str(program), *words, *flags], capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{program} failed:\n{done.stdout}{done.stderr}")


def run_mason(recipe: Recipe, genome: Path, fragments: int, scratch: Path) -> Path:
    variants, truth = genome.parent / f"variants-{recipe.snp_rate}.vcf", scratch / "truth.sam"
    if not variants.exists():
        rates = {f"--sv-{kind}-rate": 0 for kind in ("indel", "inversion", "translocation", "duplication")}
        run_quietly(
            MASON / "mason_variator",
            {
                "-ir": genome,
                "-ov": scratch / "variants.vcf",
                "-s": SEED,
                "-n": 2,
                **rates,
                "--snp-rate": recipe.snp_rate,
                "--small-indel-rate": recipe.snp_rate / 10,
                "--max-small-indel-size": LONGEST_INDEL,
            },
        )
        (scratch / "variants.vcf").rename(variants)
    run_quietly(
        MASON / "mason_simulator",
        {
            "-ir": genome,
            "-iv": variants,
            "-n": fragments,
            "--seed": SEED,
            "-o": scratch / "1.fq",
            "-or": scratch / "2.fq",
            "-oa": truth,
            "--illumina-read-length": recipe.length,
            "--illumina-prob-mismatch-scale": MASON_ERROR_SCALE,
            "--fragment-mean-size": recipe.insert,
            "--fragment-size-std-dev": recipe.insert // 6,
        },
    )
    return truth


def run_art(recipe: Recipe, genome: Path, fragments: int, scratch: Path) -> Path:
    options: dict[str, object] = {"-i": genome, "-o": scratch / "art", "-ss": recipe.art_profile, "-rs": SEED}
    coverage = 2 * fragments * recipe.length / genome.stat().st_size
    options |= {"-l": recipe.length, "-f": coverage, "-m": recipe.insert, "-s": recipe.insert // 6}
    run_quietly("art_illumina", options, "-p", "-sam", "-na")
    return scratch / "art.sam"


def true_pairs(truth: Path) -> Iterator[tuple[str, list[str]]]:
    """The origin and the two FASTQ records, without titles, of each pair that has no N."""
    waiting: dict[int, list[str]] = {}
    with open(truth) as sam:
        for fields in (line.rstrip("\n").split("\t") for line in sam if not line.startswith("@")):
            waiting[int(fields[1]) >> 7 & 1] = fields
            if len(waiting) < 2:
                continue
            mates = [waiting.pop(0), waiting.pop(1)]
            if any(mate[2] == "*" or "N" in mate[9] for mate in mates):
                continue
            records = [
                f"{mate[9][::-1].translate(COMPLEMENT)}\n+\n{mate[10][::-1]}\n"
                if int(mate[1]) & 0x10
                else f"{mate[9]}\n+\n{mate[10]}\n"
                for mate in mates
            ]
            yield "!".join([mates[0][2], mates[0][3], mates[1][3]]), records


def write_named_reads(truth: Path, folder: Path) -> None:
    pairs = list(true_pairs(truth))
    # Simulators go contig by contig, which would flatter every cache.
    random.Random(SEED).shuffle(pairs)
    folder.mkdir()
    with open(folder / "1.fq", "w") as first, open(folder / "2.fq", "w") as second:
        for serial, (origin, records) in enumerate(pairs):
            first.write(f"@{serial}!{origin}\n{records[0]}")
            second.write(f"@{serial}!{origin}\n{records[1]}")
