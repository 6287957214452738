"""Where there is only one sensible alignment, a script sees what it would see with mappy."""

import random

import mappy
import pytest

import astern

PLACE = ["ctg", "ctg_len", "r_st", "r_en", "q_st", "q_en", "strand"]
ATTRIBUTES = [*PLACE, "cigar", "cigar_str", "NM", "mlen", "blen", "is_primary", "read_num"]
GENOME = "".join(random.Random(2).choices("ACGT", k=5000))
CHANGED = "ACGT"[("ACGT".index(GENOME[1050]) + 1) % 4]
READS = {
    "exact": GENOME[1000:1150],
    "mismatch": GENOME[1000:1050] + CHANGED + GENOME[1051:1150],
    "deletion": GENOME[1000:1070] + GENOME[1074:1150],
    "insertion": GENOME[1000:1070] + "TTT" + GENOME[1070:1150],
    "clipped": GENOME[1000:1120] + mappy.revcomp(GENOME[1120:1145])[::-1],
    "unmapped": "AC" * 50,
}


def seen(hits):
    return [{name: getattr(hit, name) for name in ATTRIBUTES} for hit in hits]


@pytest.fixture(scope="module")
def both():
    return [module.Aligner(seq=GENOME, preset="sr") for module in (astern, mappy)]


@pytest.mark.parametrize("is_reverse", [False, True])
@pytest.mark.parametrize("kind", READS)
def test_a_read(both, kind, is_reverse):
    read = mappy.revcomp(READS[kind]) if is_reverse else READS[kind]
    ours, theirs = (list(aligner.map(read)) for aligner in both)
    assert seen(ours) == seen(theirs)
    assert len(ours) == (kind != "unmapped")
    assert [str(hit).split("\t")[:9] for hit in ours] == [str(hit).split("\t")[:9] for hit in theirs]


def test_a_pair(both):
    ours, theirs = (seen(aligner.map(GENOME[1000:1150], mappy.revcomp(GENOME[1250:1400]))) for aligner in both)
    assert ours == theirs and len(ours) == 2


def test_each_part_of_a_split_read_is_primary(both):
    read = GENOME[1000:1100] + mappy.revcomp(GENOME[4000:4080])
    for aligner in both:
        assert [hit.is_primary for hit in aligner.map(read)] == [True, True]


def test_the_reference(fasta, aligner, contigs):
    theirs = mappy.Aligner(str(fasta), preset="sr")
    assert aligner.seq_names == theirs.seq_names == list(contigs)
    for name, letters in contigs.items():
        assert aligner.seq(name) == letters
        for stretch in [(10, 50), (5, 5), (9, 3), (len(letters) - 4, len(letters) + 9), (len(letters) + 1,)]:
            assert aligner.seq(name, *stretch) == theirs.seq(name, *stretch)
    assert aligner.seq("absent") is theirs.seq("absent") is None
