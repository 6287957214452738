"""Times a batch call against the program and mappy: module.py REF.fa READS_1.fq READS_2.fq THREADS

The reference must have an index beside it. The program's time includes opening that, and reading and writing files.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import mappy

import astern

# The best of so many runs counts.
RUNS = 3


def report(label: str, pairs: int, work: Callable[[], object], runs: int = RUNS) -> None:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        found = work()
        times.append(time.perf_counter() - start)
        del found
    print(f"{label}\t{min(times):.2f} s\t{pairs / min(times):,.0f} pairs/s", flush=True)


def main(fasta: str, reads_1: str, reads_2: str, threads: int) -> None:
    (_, seqs, quals), (_, seqs2, quals2) = (zip(*mappy.fastx_read(path)) for path in (reads_1, reads_2))
    command = ["astern-align", "-t", str(threads), "-v", "1", "-o", "/dev/null", fasta, reads_1, reads_2]
    report("astern-align", len(seqs), lambda: subprocess.run(command, check=True))
    ours = astern.Aligner(fasta, n_threads=threads)
    report("map_batch", len(seqs), lambda: ours.map_batch(seqs, seqs2, quals=quals, quals2=quals2))
    report("map, one thread", len(seqs), lambda: [list(ours.map(*pair)) for pair in zip(seqs, seqs2)], runs=1)
    theirs = mappy.Aligner(fasta, preset="sr", n_threads=threads)

    def share(thread: int) -> list[object]:
        buffer = mappy.ThreadBuffer()
        return [list(theirs.map(*pair, buf=buffer)) for pair in zip(seqs[thread::threads], seqs2[thread::threads])]

    with ThreadPoolExecutor(threads) as pool:
        report("mappy", len(seqs), lambda: list(pool.map(share, range(threads))), runs=1)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3], int(sys.argv[4]))
