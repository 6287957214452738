"""From what users give to what the native module takes."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable

from . import _native

# The limits of the programs.
MAX_THREADS = 1024
MAX_HITS = 2**32 - 1


def within(name: str, value: int, lowest: int, highest: int) -> int:
    if not lowest <= operator.index(value) <= highest:
        raise ValueError(f"{name} must be from {lowest} to {highest}, not {value}")
    return value


def threads(asked: int | None) -> int:
    if asked is not None:
        return within("n_threads", asked, 1, MAX_THREADS)
    # A job on a cluster may use only some of its node's cores.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def guarantee(mismatches: int | None, edits: int | None, hits: int | None) -> tuple[bool, int, int | None] | None:
    if mismatches is not None and edits is not None:
        raise ValueError("give either max_mismatches or max_edits")
    name, errors = ("max_mismatches", mismatches) if edits is None else ("max_edits", edits)
    if errors is None:
        if hits is not None:
            raise ValueError("max_hits needs max_mismatches or max_edits")
        return None
    hits = None if hits is None else within("max_hits", hits, 1, MAX_HITS)
    return edits is not None, within(name, errors, 0, _native.Aligner.MAX_ERRORS), hits


def columns(
    seqs: Iterable[str | bytes],
    seqs2: Iterable[str | bytes] | None,
    quals: Iterable[str | bytes] | None,
    quals2: Iterable[str | bytes] | None,
) -> list[tuple[tuple[str | bytes, ...], tuple[str | bytes, ...] | None]]:
    """The sequences and qualities of each mate. They are tuples, which no other thread can change."""
    first = column("seqs", seqs, None)
    found = [(first, None if quals is None else column("quals", quals, len(first)))]
    if seqs2 is not None:
        second = column("seqs2", seqs2, len(first))
        found.append((second, None if quals2 is None else column("quals2", quals2, len(first))))
    elif quals2 is not None:
        raise ValueError("there are qualities for second reads, but no second reads")
    return found


def column(name: str, given: Iterable[str | bytes], length: int | None) -> tuple[str | bytes, ...]:
    if isinstance(given, (str, bytes)):
        raise TypeError(f"{name} must hold one string for each read, and not be a string itself")
    items = tuple(given)
    if length is not None and len(items) != length:
        raise ValueError(f"seqs has {length} items, but {name} has {len(items)}")
    return items
