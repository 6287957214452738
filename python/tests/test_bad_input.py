"""Bad input raises an exception that names its cause."""

import os
import shutil

import pytest

import astern

READ = "ACGT" * 10


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({}, ValueError, "either an index"),
        ({"fn_idx_in": "ref.fa", "seq": READ}, ValueError, "either an index"),
        ({"fn_idx_in": "absent.fa"}, FileNotFoundError, "absent.fa"),
        ({"fn_idx_in": __file__}, ValueError, "test_bad_input.py"),
        ({"fn_idx_in": 3}, TypeError, "int"),
        ({"seq": ""}, ValueError, "no sequence"),
        ({"seq": "AC!T"}, ValueError, "not a letter"),
        ({"seq": READ, "preset": "map-ont"}, ValueError, "short reads"),
        ({"seq": READ, "n_threads": 0}, ValueError, "n_threads"),
        ({"seq": READ, "max_mismatches": 11}, ValueError, "from 0 to 10"),
        ({"seq": READ, "max_edits": -1}, ValueError, "max_edits"),
        ({"seq": READ, "max_edits": 1.5}, TypeError, "float"),
        ({"seq": READ, "max_edits": 1, "max_mismatches": 1}, ValueError, "either max_mismatches"),
        ({"seq": READ, "max_hits": 1}, ValueError, "max_hits needs"),
        ({"seq": READ, "max_edits": 1, "max_hits": 0}, ValueError, "max_hits"),
    ],
)
def test_an_aligner(arguments, error, cause):
    with pytest.raises(error, match=cause):
        astern.Aligner(**arguments)


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"seqs": READ}, TypeError, "one string for each read"),
        ({"seqs": [READ, None]}, TypeError, "index 1.*NoneType"),
        ({"seqs": [READ + "\n"]}, ValueError, r"'\\n', which is no nucleotide"),
        ({"seqs": ["ACGTé"]}, ValueError, "no nucleotide"),
        ({"seqs": ["A" * 10_001]}, ValueError, "10001 bases"),
        ({"seqs": [READ], "quals": ["II"]}, ValueError, "40 bases but 2 qualities"),
        ({"seqs": [READ], "quals": [""]}, ValueError, "40 bases but 0 qualities"),
        ({"seqs": [READ], "quals": [bytes([30] * 40)]}, ValueError, r"Phred\+33"),
        ({"seqs": [READ], "seqs2": []}, ValueError, "seqs2 has 0"),
        ({"seqs": [READ], "quals2": ["I" * 40]}, ValueError, "no second reads"),
        ({"seqs": [READ] * 7000, "seqs2": [READ] * 5000 + ["?"] * 2000}, ValueError, "second read at index 5000"),
    ],
)
def test_a_batch(aligner, arguments, error, cause):
    with pytest.raises(error, match=cause):
        aligner.map_batch(**arguments)


def test_nothing_to_align(aligner):
    assert aligner.map_batch([]) == []
    assert aligner.map_batch(["", "N" * 50, b"A"]) == [[], [], []]
    assert [record.flag for record in aligner.to_pysam([], "empty", "", "")] == [77, 141]


def test_records_of_other_reads(aligner, library):
    seq, seq2 = library.seqs[0], library.seqs2[0]
    hits = list(aligner.map(seq, seq2))
    for reads in [(seq,), (seq[:50], seq2)]:
        with pytest.raises(ValueError, match="not a hit of the reads"):
            aligner.to_pysam(hits, "pair", *reads)
    with pytest.raises(ValueError, match="name"):
        aligner.to_pysam(hits, "two words", seq, seq2)
    with pytest.raises(ValueError, match="qualities"):
        aligner.to_pysam(hits, "pair", seq, seq2, qual="I")


def test_files(fasta, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.fa"):
        astern.build_index(tmp_path / "absent.fa")
    with pytest.raises(FileNotFoundError, match="nowhere"):
        astern.build_index(fasta, tmp_path / "nowhere" / "ref")
    with pytest.raises(ValueError, match="the reference itself"):
        astern.build_index(shutil.copy(fasta, tmp_path / "same.astern"), tmp_path / "same")
    index = astern.build_index(shutil.copy(fasta, tmp_path))
    os.utime(index, (0, 0))
    with pytest.warns(UserWarning, match="older than"):
        astern.Aligner(index)
    index.write_bytes(index.read_bytes()[:1000])
    with pytest.raises(ValueError, match="cut off"):
        astern.Aligner(index)
