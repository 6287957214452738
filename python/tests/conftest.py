"""What the tests share. They need the module on Python's path and the programs on the PATH, as after `pip install`."""

import random
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pysam
import pytest

import astern

DATA = Path(__file__).parents[2] / "test-data"


def read_fastx(path):
    with pysam.FastxFile(str(path)) as file:
        return [(entry.name.removesuffix("/1").removesuffix("/2"), entry.sequence, entry.quality) for entry in file]


@pytest.fixture(scope="session")
def fasta():
    return DATA / "ref.fa"


@pytest.fixture(scope="session")
def contigs(fasta):
    return {name: sequence.upper() for name, sequence, _ in read_fastx(fasta)}


@pytest.fixture(scope="session")
def aligner(fasta):
    return astern.Aligner(fasta)


@pytest.fixture(scope="session")
def library(contigs):
    """The pairs of test-data/, and odd ones. The last block has too few pairs to learn insert sizes from."""
    first, second = read_fastx(DATA / "reads_1.fq.gz"), read_fastx(DATA / "reads_2.fq.gz")
    pairs = [(name, seq, mate[1], qual, mate[2]) for (name, seq, qual), mate in zip(first, second)]
    rng, chr1, chr2 = random.Random(1), contigs["chr1"], contigs["chr2"]
    for number in range(101):
        one, two = rng.randrange(len(chr1) - 1000), rng.randrange(len(chr2) - 1000)
        noise = "".join(rng.choices("ACGT", k=100))
        reads = [
            (chr1[one : one + 90] + reverse_complement(chr2[two : two + 60]), chr2[two + 200 : two + 300]),
            (noise[:30] + chr1[one : one + 100].lower().replace("t", "u"), noise),
            (noise, "R." + reverse_complement(chr1[one : one + 100]) + noise[:20]),
            (chr1[one : one + 100], reverse_complement(chr1[one + 850 : one + 950])),
        ][number % 4]
        pairs.append((f"odd{number}", *reads, *("".join(rng.choices("#5?I", k=len(read))) for read in reads)))
    return SimpleNamespace(**dict(zip(["names", "seqs", "seqs2", "quals", "quals2"], map(list, zip(*pairs)))))


@pytest.fixture
def program(tmp_path):
    """Gives the records of astern-align, without the clipping of adapters, which the module lacks."""

    def run(reference, names, mates, *options):
        files = [tmp_path / f"reads_{number}" for number in range(len(mates))]
        for path, (seqs, quals) in zip(files, mates):
            if quals:
                path.write_text("".join(f"@{n}\n{s}\n+\n{q}\n" for n, s, q in zip(names, seqs, quals)))
            else:
                path.write_text("".join(f">{n}\n{s}\n" for n, s in zip(names, seqs)))
        out = tmp_path / "out.sam"
        subprocess.run(["astern-align", "-Y", "--adapter", "none", *options, "-o", out, reference, *files], check=True)
        with pysam.AlignmentFile(out) as file:
            return list(file)

    return run


def reverse_complement(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))
