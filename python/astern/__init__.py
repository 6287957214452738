"""Aligns short DNA reads to a reference genome, with the calls of mappy.

    aligner = astern.Aligner("ref.fa")
    for hit in aligner.map("CCCACTGCTTATCACTATGCAACGTTCCATACGCCAGATACCTCCATTAC"):
        print(hit.ctg, hit.r_st, hit.strand, hit.cigar_str, hit.mapq)
"""

from . import _native
from ._aligner import Aligner, build_index
from ._native import Alignment

__all__ = ["Aligner", "Alignment", "build_index"]
__version__: str = _native.VERSION
