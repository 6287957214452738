"""The options that `run` and `compare` share."""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

import aligners
import datasets

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", aligners.PROJECT / "target")).resolve()


def existing_file(name: str) -> Path:
    if not Path(name).is_file():
        raise argparse.ArgumentTypeError(f"{name} is not a file")
    return Path(name)


def add_common(parser: argparse.ArgumentParser) -> None:
    names = list(datasets.RECIPES)
    parser.add_argument("--sets", nargs="+", choices=names, default=names, help="reads to simulate (default: all)")
    parser.add_argument("--fragments", type=int, default=500_000, help="fragments in each set (default: %(default)s)")
    parser.add_argument("--genome", type=Path, help="your own FASTA, instead of each set's genome")
    parser.add_argument("--reads", type=Path, nargs="+", help="your own one or two FASTQ files; needs --genome")
    parser.add_argument("--list", type=Path, help="your own sets: lines of name, FASTA and FASTQs, divided by tabs")
    parser.add_argument("--threads", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument("--repeats", type=int, default=1, help="the fastest of this many runs counts")
    parser.add_argument("--work", type=Path, default=TARGET / "benchmarks", help="where reads and indexes are kept")


def work_folder(chosen: argparse.Namespace) -> Path:
    """Checks the options, and makes the folder."""
    if chosen.reads and (not chosen.genome or len(chosen.reads) > 2):
        raise SystemExit("--reads takes one or two files, and needs --genome")
    for path in filter(None, [chosen.genome, chosen.list, *(chosen.reads or [])]):
        if not path.is_file():
            raise SystemExit(f"{path} is not a file")
    work: Path = chosen.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    return work


def own_sets(chosen: argparse.Namespace) -> Iterator[tuple[str, list[Path]]]:
    """The name of each set that the user brings, with its genome and its reads."""
    if chosen.reads:
        yield chosen.reads[0].name, [chosen.genome, *chosen.reads]
    for line in filter(None, chosen.list.read_text().splitlines()) if chosen.list else []:
        name, *files = line.split("	")
        paths = [chosen.list.parent / file for file in files]
        if len(paths) not in (2, 3) or not all(path.is_file() for path in paths):
            raise SystemExit(f"{chosen.list}: '{name}' must be followed by a FASTA and one or two FASTQ files that exist")
        yield name, paths


def chosen_datasets(chosen: argparse.Namespace, work: Path) -> Iterator[datasets.Dataset]:
    if own := list(own_sets(chosen)):
        aligners.need("seqtk:seqtk")
        for name, (genome, *reads) in own:
            yield datasets.of_files(name, datasets.prepared_genome(genome, work), [path.resolve() for path in reads])
        return
    aligners.need_simulators()
    for name in chosen.sets:
        yield datasets.simulate(name, work, chosen.fragments, chosen.genome)
