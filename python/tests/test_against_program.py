"""The module's hits, records and indexes are the programs'."""

import shutil
import subprocess

import pysam
import pytest

import astern

# The module does not give these.
PROGRAM_TAGS = {"XA", "NH", "ZH"}


def hit_fields(name, hit):
    place = (hit.ctg, hit.r_st, hit.r_en, hit.strand, hit.q_st, hit.q_en, hit.cigar, hit.mapq, hit.NM, hit.MD, hit.AS)
    return (name, hit.read_num, hit.is_primary, hit.is_proper, *place)


def record_fields(record):
    steps = record.cigartuples[:: -1 if record.is_reverse else 1]
    start = steps[0][1] if steps[0][0] == pysam.CSOFT_CLIP else 0
    end = start + sum(length for code, length in steps if code in (pysam.CMATCH, pysam.CINS))
    cigar = [[length, code] for code, length in record.cigartuples if code != pysam.CSOFT_CLIP]
    place = (record.reference_name, record.reference_start, record.reference_end, -1 if record.is_reverse else 1)
    rest = (start, end, cigar, record.mapping_quality, *map(record.get_tag, ["NM", "MD", "AS"]))
    return (record.query_name, 1 + record.is_read2, not record.is_secondary, record.is_proper_pair, *place, *rest)


def line(record):
    fields = record.to_string().split("\t")
    return fields[:11] + sorted(tag for tag in fields[11:] if tag[:2] not in PROGRAM_TAGS)


def assert_same(aligner, names, mates, expected):
    (seqs, quals), (seqs2, quals2) = [*mates, (None, None)][:2]
    found = aligner.map_batch(seqs, seqs2, quals=quals, quals2=quals2)
    hits = [hit_fields(name, hit) for name, of_name in zip(names, found) for hit in of_name]
    assert hits == [record_fields(record) for record in expected if not record.is_unmapped]
    records = []
    for number, name in enumerate(names):
        seq, seq2, qual, qual2 = (column and column[number] for column in (seqs, seqs2, quals, quals2))
        records += aligner.to_pysam(found[number], name, seq, seq2, qual=qual, qual2=qual2)
    assert list(map(line, records)) == list(map(line, expected))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("has_qualities", [True, False])
@pytest.mark.parametrize("reads", [1, 2])
def test_a_batch(fasta, library, program, reads, has_qualities, threads):
    mates = [(library.seqs, library.quals), (library.seqs2, library.quals2)][:reads]
    mates = [(seqs, quals if has_qualities else None) for seqs, quals in mates]
    expected = program(fasta, library.names, mates)
    assert any(record.is_supplementary for record in expected) and any(record.is_unmapped for record in expected)
    assert_same(astern.Aligner(fasta, n_threads=threads), library.names, mates, expected)


def test_one_pair(aligner, fasta, library, program):
    for number in (0, -1, -2, -3, -4):
        name, seq, seq2, qual, qual2 = (column[number] for column in vars(library).values())
        expected = program(fasta, [name], [([seq], [qual]), ([seq2], [qual2])])
        hits = [hit_fields(name, hit) for hit in aligner.map(seq, seq2, qual=qual, qual2=qual2)]
        assert hits == [record_fields(record) for record in expected if not record.is_unmapped]


@pytest.mark.parametrize("limits", [{"max_mismatches": 3}, {"max_edits": 2}, {"max_mismatches": 3, "max_hits": 2}])
def test_a_guaranteed_search(fasta, contigs, program, limits):
    guides = [contig[start : start + 20] for contig in contigs.values() for start in range(0, len(contig) - 20, 97)]
    names, mates = [f"guide{number}" for number in range(len(guides))], [(guides, None)]
    options = [f"--{name.replace('_', '-')}={value}" for name, value in limits.items()]
    expected = program(fasta, names, mates, *options)
    assert any(record.is_secondary for record in expected)
    found = astern.Aligner(fasta, **limits).map_batch(guides)
    for name, hits in zip(names, found):
        records = [record for record in expected if record.query_name == name and not record.is_unmapped]
        assert [hit.NM for hit in hits] == [record.get_tag("NM") for record in records]
        assert [hit.is_primary for hit in hits] == [not record.is_secondary for record in records]
        # The program orders equal hits by the read's name, which the module is not given.
        if len(hits) < limits.get("max_hits", len(hits) + 1):
            assert sorted(hit_fields(name, hit)[3:] for hit in hits) == sorted(record_fields(r)[3:] for r in records)


def test_alt_contigs(contigs, program, tmp_path):
    fasta, chromosome = tmp_path / "ref.fa", contigs["chrM"]
    fasta.write_text(f">chr\n{chromosome}\n>chr_alt\n{chromosome[:600]}\n")
    names, mates = ["read"], [([chromosome[200:350]], None)]
    assert next(astern.Aligner(fasta).map(chromosome[200:350])).mapq == 0
    (tmp_path / "ref.fa.alt").write_text("@HD\tVN:1.6\nchr_alt\t0\tchr\t1\t60\t600M\n")
    expected = program(fasta, names, mates)
    assert expected[0].mapping_quality > 0
    assert_same(astern.Aligner(fasta), names, mates, expected)


def test_the_index_file(fasta, library, aligner, tmp_path):
    copy = shutil.copy(fasta, tmp_path)
    subprocess.run(["astern-index", "-p", tmp_path / "program", fasta], check=True)
    expected = (tmp_path / "program.astern").read_bytes()
    assert astern.build_index(copy) == tmp_path / "ref.fa.astern"
    assert astern.build_index(fasta, tmp_path / "own", n_threads=1).read_bytes() == expected
    for path in (copy, tmp_path / "own", tmp_path / "program.astern"):
        assert astern.Aligner(path).map_batch(library.seqs[:99]) == aligner.map_batch(library.seqs[:99])


def test_records_can_be_written(aligner, library, tmp_path):
    name, seq, seq2, qual, qual2 = (column[0] for column in vars(library).values())
    records = aligner.to_pysam(aligner.map(seq, seq2), name, seq, seq2, qual=qual, qual2=qual2)
    with pysam.AlignmentFile(tmp_path / "out.bam", "wb", header=aligner.header) as file:
        for record in records:
            file.write(record)
    with pysam.AlignmentFile(tmp_path / "out.bam") as file:
        assert list(file.references) == aligner.seq_names
        assert [record.get_forward_sequence() for record in file] == [seq, seq2]


def test_the_version():
    assert subprocess.check_output(["astern-align", "--version"], text=True).split()[-1] == astern.__version__
