"""The calls that users make."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from . import _arguments, _native
from ._native import Alignment

if TYPE_CHECKING:
    import pysam

# What mappy calls a sequence that is given directly.
SEQUENCE_NAME = "N/A"


class Aligner:
    """An indexed genome that reads are mapped to. Threads may share one, and its calls release the GIL.

    Args:
        fn_idx_in: An index, its prefix, or a FASTA file. One that has no index beside it is indexed in memory.
        preset: "sr" or None, which mean the same. It is there for scripts written for mappy.
        seq: One sequence to index, in place of a file. Its name is "N/A".
        n_threads: The threads for indexing and for `map_batch`. By default one for each core.
        max_mismatches: Find every place where the whole read has at most so many substitutions, from 0 to 10.
        max_edits: The same, where inserted and deleted bases count too.
        max_hits: With either, the most hits of a read: those with the fewest errors.

    Raises:
        OSError: A file is missing or cannot be read.
        ValueError: The reference is damaged, or an argument is out of its range.
    """

    def __init__(
        self,
        fn_idx_in: str | PathLike[str] | None = None,
        preset: str | None = None,
        *,
        seq: str | bytes | None = None,
        n_threads: int | None = None,
        max_mismatches: int | None = None,
        max_edits: int | None = None,
        max_hits: int | None = None,
    ) -> None:
        if preset not in (None, "sr"):
            raise ValueError(f"astern aligns short reads, so preset must be 'sr' or None, not {preset!r}")
        guarantee = _arguments.guarantee(max_mismatches, max_edits, max_hits)
        self._threads = _arguments.threads(n_threads)
        if seq is not None and fn_idx_in is None:
            letters = seq.encode() if isinstance(seq, str) else seq
            self._reference = _native.Reference.of_sequence(SEQUENCE_NAME, letters, self._threads)
        elif fn_idx_in is not None and seq is None:
            self._reference = _native.Reference.open(fn_idx_in, self._threads)
        else:
            raise ValueError("give either an index or FASTA file, or seq")
        if fasta := self._reference.newer_fasta:
            warnings.warn(f"the index is older than {fasta}; if that has changed, build it again", stacklevel=2)
        self._numbers = {name: number for number, (name, _) in enumerate(self._reference.contigs())}
        is_alt = [] if fn_idx_in is None else self._reference.alt_contigs(Path(fn_idx_in))
        self._aligner = _native.Aligner(self._reference, is_alt, guarantee)

    def map(
        self,
        seq: str | bytes,
        seq2: str | bytes | None = None,
        *,
        qual: str | bytes | None = None,
        qual2: str | bytes | None = None,
    ) -> Iterator[Alignment]:
        """The hits of a read, or of two mates as they were sequenced. An unmapped read has none.

        Each read's best hit comes first. Qualities are Phred+33 text, as in FASTQ.

        Raises:
            ValueError: A read is too long, holds what is no letter, or has not one quality for each base.
        """
        seqs2, quals, quals2 = (None if text is None else (text,) for text in (seq2, qual, qual2))
        return iter(self._aligner.map(_arguments.columns((seq,), seqs2, quals, quals2), 1)[0])

    def map_batch(
        self,
        seqs: Iterable[str | bytes],
        seqs2: Iterable[str | bytes] | None = None,
        *,
        quals: Iterable[str | bytes] | None = None,
        quals2: Iterable[str | bytes] | None = None,
    ) -> list[list[Alignment]]:
        """The hits of each of many reads or pairs of one library, in their order, found on all threads.

        It is much quicker than `map`, and places pairs better, since it learns the library's insert sizes and error
        rates as `astern-align` does. It raises what `map` raises.
        """
        return self._aligner.map(_arguments.columns(seqs, seqs2, quals, quals2), self._threads)

    def seq(self, name: str, start: int = 0, end: int = 0x7FFFFFFF) -> str | None:
        """A stretch of a contig, in upper case. As in mappy, None if there is no such contig or the stretch is empty."""
        if start < 0 or end < 0:
            raise ValueError(f"start and end must not be negative, and are {start} and {end}")
        number = self._numbers.get(name)
        return None if number is None else self._reference.letters(number, start, end) or None

    @property
    def seq_names(self) -> list[str]:
        """The names of the contigs, in the order of the reference."""
        return list(self._numbers)

    @cached_property
    def header(self) -> pysam.AlignmentHeader:
        """The header that the records of `to_pysam` belong to. It needs pysam."""
        from . import _records

        return _records.header(self._reference.contigs())

    def to_pysam(
        self,
        hits: Iterable[Alignment],
        name: str,
        seq: str | bytes,
        seq2: str | bytes | None = None,
        *,
        qual: str | bytes | None = None,
        qual2: str | bytes | None = None,
    ) -> list[pysam.AlignedSegment]:
        """The SAM records of a read or pair, from all its hits and the reads that they are of. It needs pysam.

        A read without hits gets an unmapped record.

        Raises:
            ValueError: SAM forbids the name, or the hits or qualities do not fit the reads.
        """
        from . import _records

        reads = [(seq, qual)] if seq2 is None else [(seq, qual), (seq2, qual2)]
        return _records.of_template(self.header, name, reads, list(hits))


def build_index(
    fasta: str | PathLike[str], prefix: str | PathLike[str] | None = None, *, n_threads: int | None = None
) -> Path:
    """Writes the index of a FASTA file to PREFIX.astern, as `astern-index` does, and returns that path.

    The prefix is by default the FASTA file's path, where `Aligner(fasta)` finds the index.

    Raises:
        OSError: The FASTA file is missing, or the index cannot be written.
        ValueError: The FASTA file is damaged.
    """
    return _native.Reference.write(fasta, fasta if prefix is None else prefix, _arguments.threads(n_threads))
