"""How each aligner is indexed, run and measured."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

from datasets import Dataset
from scoring import Accuracy, score

PROJECT = Path(__file__).resolve().parent.parent
PEERS = ["bwa-mem3 --fast", "bwa-mem3", "strobealign", "minibwa", "minimap2", "bwa-mem2", "bwa", "bowtie2"]
Command = list[str | Path | int]


@dataclass(frozen=True)
class Usage:
    wall_seconds: float
    cpu_seconds: float
    peak_bytes: int


@dataclass(frozen=True)
class Aligner:
    name: str
    # Both take the path of the genome within the index's own folder.
    index: Callable[[Path], Command]
    align: Callable[[Path], Command]
    # Tells its index from another one of the same genome.
    index_key: str


@dataclass(frozen=True)
class Result:
    dataset: str
    aligner: str
    usage: Usage
    indexing: Usage
    index_bytes: int
    accuracy: Accuracy | None


def need(*requirements: str) -> None:
    """Installs the Debian package of each `COMMAND:PACKAGE` whose command is missing."""
    script = 'source scripts/packages.sh; need "$@"'
    subprocess.run(["bash", "-c", script, "need", *requirements], cwd=PROJECT, check=True)


def need_simulators() -> None:
    need("seqtk:seqtk", "art_illumina:art-nextgen-simulation-tools", "/usr/lib/seqan/bin/mason_simulator:seqan-apps")
    if not Path("/usr/share/doc/smalt/test/data").exists():
        need("smalt-examples-has-no-command:smalt-examples")


def build_astern(source: Path, target: Path) -> Path:
    """Builds a checkout, and returns the folder of its binaries."""
    subprocess.run(["bash", "-c", "source scripts/packages.sh; need_build_tools"], cwd=PROJECT, check=True)
    subprocess.run(["cargo", "build", "--release", "-p", "astern", "--target-dir", target], cwd=source, check=True)
    return target / "release"


def astern(name: str, binaries: Path, data: Dataset, threads: int, fresh_index: bool = False) -> Aligner:
    return Aligner(
        name,
        lambda genome: [binaries / "astern-index", "-t", threads, genome],
        lambda genome: [binaries / "astern-align", "-t", threads, genome, *data.reads],
        f"{name}-{int((binaries / 'astern-index').stat().st_mtime)}" if fresh_index else name,
    )


def find_peer(name: str, work: Path) -> str | None:
    """The path of a peer, which is installed if Debian or crates.io has it."""
    path = f"{os.environ['PATH']}:{work / 'bin'}"
    if name == "strobealign" and not shutil.which(name, path=path):
        subprocess.run(["cargo", "install", "strobealign", "--root", work], check=True)
    elif name in ("bwa", "bowtie2", "minimap2"):
        need(f"{name}:{name}")
    return shutil.which(name.split()[0], path=path)


def peer(name: str, program: str, data: Dataset, threads: int) -> Aligner:
    reads, t = data.reads, threads
    bowtie_reads: Command = ["-1", reads[0], "-2", reads[1], "-X", 1500] if len(reads) == 2 else ["-U", reads[0]]
    commands: dict[str, tuple[Callable[[Path], Command], Callable[[Path], Command]]] = {
        "strobealign": (
            lambda genome: [program, "-t", t, "-r", data.read_length, "--create-index", genome],
            lambda genome: [program, "-t", t, "-r", data.read_length, "--use-index", genome, *reads],
        ),
        "minibwa": (
            lambda genome: [program, "index", "-t", t, genome],
            lambda genome: [program, "map", "-t", t, genome, *reads],
        ),
        "minimap2": (
            lambda genome: [program, "-t", t, "-x", "sr", "-d", f"{genome}.mmi", genome],
            lambda genome: [program, "-t", t, "-a", "-x", "sr", f"{genome}.mmi", *reads],
        ),
        "bowtie2": (
            lambda genome: [f"{program}-build", "--threads", t, genome, genome],
            lambda genome: [program, "-p", t, "-x", genome, *bowtie_reads],
        ),
    }
    tool, *flags = name.split()
    for bwa in ("bwa", "bwa-mem2", "bwa-mem3"):
        commands[bwa] = (
            lambda genome: [program, "index", genome],
            lambda genome: [program, "mem", *flags, "-t", t, genome, *reads],
        )
    # strobealign's index is made for one read length.
    return Aligner(name, *commands[tool], f"{tool}-{data.read_length}" if tool == "strobealign" else tool)


def measure(command: Command, output: Path, log: Path) -> Usage:
    """Runs a command under GNU time, which unlike this process adds nothing to the peak memory."""
    figures = log.with_suffix(".time")
    output.unlink(missing_ok=True)
    # What the run before left unwritten must not be written during this one.
    os.sync()
    with open(output, "wb") as out, open(log, "wb") as errors:
        started = time.perf_counter()
        words = ["time", "-f", "%U %S %M", "-o", figures, *command]
        status = subprocess.run([str(word) for word in words], stdout=out, stderr=errors, check=False).returncode
        wall_seconds = time.perf_counter() - started
    if status:
        raise SystemExit(f"{command[0]} failed; its messages are in {log}")
    user, system, peak_kib = figures.read_text().split()
    return Usage(wall_seconds, float(user) + float(system), int(peak_kib) * 1024)


def indexed(aligner: Aligner, data: Dataset) -> tuple[Path, Usage]:
    """The genome's path beside the aligner's index, which is built once and kept, and what building took."""
    folder = data.genome.parent / f"index-{aligner.index_key}"
    genome, record = folder / "genome.fa", folder / "usage.json"
    if not record.exists():
        print(f"indexing for {aligner.name}", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        genome.symlink_to(data.genome)
        record.write_text(json.dumps(asdict(measure(aligner.index(genome), folder / "out.log", folder / "errors.log"))))
    return genome, Usage(**json.loads(record.read_text()))


def read_into_cache(paths: list[Path]) -> None:
    for path in paths:
        with open(path, "rb", buffering=0) as file:
            while file.read(1 << 22):
                pass


def race(aligners: list[Aligner], data: Dataset, repeats: int, work: Path) -> list[Result]:
    """Runs the aligners in turn, `repeats` times round, and keeps the fastest run of each."""
    need("/usr/bin/time:time")
    indexes = [indexed(aligner, data) for aligner in aligners]
    sam, results = work / "out.sam", dict[str, Result]()
    for _ in range(repeats):
        for aligner, (genome, indexing) in zip(aligners, indexes):
            files = list(genome.parent.glob("genome.fa?*"))
            read_into_cache([genome, *files, *data.reads])
            usage = measure(aligner.align(genome), sam, work / "errors.log")
            print(f"{data.name}: {aligner.name} took {usage.wall_seconds:.2f} s", file=sys.stderr)
            earlier = results.get(aligner.name)
            if earlier is None or usage.wall_seconds < earlier.usage.wall_seconds:
                size, accuracy = sum(file.stat().st_size for file in files), earlier.accuracy if earlier else score(sam)
                results[aligner.name] = Result(data.name, aligner.name, usage, indexing, size, accuracy)
    sam.unlink(missing_ok=True)
    return list(results.values())
