"""Tests of the workflow's scripts, which need awk, samtools and bcftools: python3 -m unittest discover -s workflow/tests"""

import csv
import io
import itertools
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent.parent / "scripts"
sys.path.insert(0, str(SCRIPTS))
import sample_sheet

NAMES = ["plain", "Anna's cat", '5" pot', '"big" one', "a,b;c", "$(date) `id` {x}", "../up", "-n", "Müller", "007", "NA"]


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)


class SampleSheet(InFolder):
    def lanes(self, content: str | bytes, check_files: bool = False) -> list[sample_sheet.Lane]:
        path = self.folder / "sheet"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [lane for lanes in sample_sheet.read(path, check_files).values() for lane in lanes.values()]

    def test_every_way_of_saving_gives_the_same_lanes(self) -> None:
        rows = [["sample", "fastq_1", "fastq_2"], *([name, "a 1.fq", "/b.fq"] for name in NAMES)]
        expected = [(name, (str(self.folder / "a 1.fq"), "/b.fq")) for name in NAMES]
        encodings = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]
        for way in itertools.product(",;\t", ["\n", "\r\n", "\r"], encodings):
            separator, ending, encoding = way
            text = io.StringIO()
            csv.writer(text, delimiter=separator, lineterminator=ending).writerows(rows)
            with self.subTest(way):
                lanes = self.lanes(text.getvalue().encode(encoding))
                self.assertEqual([(lane.sample_text, lane.reads) for lane in lanes], expected)

    def test_quotes_in_typed_tsv_are_text(self) -> None:
        lanes = self.lanes("sample\tfastq_1\n" + "".join(f"{name}\ta.fq\n" for name in NAMES))
        self.assertEqual([lane.sample_text for lane in lanes], NAMES)

    def test_an_empty_cell_of_tsv_keeps_its_column(self) -> None:
        (lane,) = self.lanes("sample\tlane\tfastq_1\tfastq_2\nme\t\t/a.fq\t/b.fq\n")
        self.assertEqual((lane.lane, lane.reads), ("1", ("/a.fq", "/b.fq")))

    def test_blanks_other_columns_and_other_titles_do_no_harm(self) -> None:
        lanes = self.lanes('\n Sample , Notes,FQ1,Read 2,,\n\n me ,"two\nlines", /a.fq, /b.fq,,\n,,,,,\nme,,/c.fq')
        found = [(lane.sample, lane.lane, lane.library, lane.reads) for lane in lanes]
        self.assertEqual(found, [("me", "1", "me", ("/a.fq", "/b.fq")), ("me", "2", "me", ("/c.fq",))])

    def test_file_names_are_safe_and_distinct(self) -> None:
        texts = [*NAMES, "a b", "a_b", "a.b", "a  b", "猫", "犬", "x" * 300, "x" * 301]
        names = [sample_sheet.file_name(text) for text in texts]
        self.assertEqual(len(set(names)), len(texts))
        for name in names:
            self.assertRegex(name, r"\A[A-Za-z0-9][A-Za-z0-9_-]{0,70}\Z")
        self.assertEqual(sample_sheet.file_name("HG002_a-1"), "HG002_a-1")

    def test_a_backslash_cannot_start_a_field_of_the_read_group(self) -> None:
        (lane,) = self.lanes("sample,lane,library,fastq_1\nme,L1,a\\tPU:b,a.fq")
        self.assertEqual(lane.read_group("ILLUMINA"), r"@RG\tID:me.L1\tSM:me\tLB:a\\tPU:b\tPL:ILLUMINA")

    def test_faults_are_named_with_their_line(self) -> None:
        for name in ("a", "b"):
            (self.folder / name).touch()
        header = "sample,fastq_1,lane\n"
        faults: list[tuple[str | bytes, str]] = [
            ("", ": there are no samples"),
            (header, ": there are no samples"),
            (b"PK\x03\x04...", ": this is a workbook"),
            (b"\x81\x8d", ": this is not text"),
            ("me,a\n", ", line 1: the header needs a column 'sample'"),
            ("sample,fastq_1,fq1\n", ", line 1: there are two columns 'fastq_1'"),
            (header + "me,a\n\n,b", ", line 4: the cell for 'sample' is empty"),
            (header + "me", ", line 2: the cell for 'fastq_1' is empty"),
            (header + "Doe, Jo,a,1", ", line 2: more cells than columns"),
            (header + '"me,a', ", line 2: unexpected end of data"),
            (header + "m\te,a", ", line 2: 'm\\te' holds a tab"),
            (header + "me,a,1\nme,b,1", ", line 3: sample 'me' already has a lane '1'"),
            (header + "me,a\nMe,b", ", line 3: sample 'Me' is too like 'me'"),
            (header + "me,{a}", ", line 2: Snakemake takes the braces"),
            (header + "me,c", ", line 2: there is no file"),
            (header + "me,a\nyou,./a", f", line 3: '{self.folder}/a' is already on line 2"),
        ]
        for content, message in faults:
            with self.subTest(content), self.assertRaisesRegex(sample_sheet.SheetError, re.escape("sheet" + message)):
                self.lanes(content, check_files=True)


class Regions(InFolder):
    def spans(self, lengths: dict[str, int], region: int, count: int) -> list[tuple[str, int, int]]:
        fai = self.folder / "ref.fai"
        fai.write_text("".join(f"{name}\t{length}\t0\t60\t61\n" for name, length in lengths.items()))
        command = ["awk", "-v", f"region={region}of{count}", "-f", str(SCRIPTS / "region.awk"), str(fai), str(fai)]
        lines = subprocess.check_output(command, text=True).splitlines()
        return [(name[1:-1], int(first), int(last)) for name, first, last in map(str.split, lines)]

    def test_regions_hold_each_base_once_and_in_order(self) -> None:
        lengths = {"a": 10, "b": 1, "c": 23, "d": 2}
        genome = [(name, at) for name, length in lengths.items() for at in range(1, length + 1)]
        for count in (1, 2, 7):
            spans = [span for region in range(1, count + 1) for span in self.spans(lengths, region, count)]
            self.assertEqual([(name, at) for name, first, last in spans for at in range(first, last + 1)], genome)

    def test_bcftools_finds_contigs_with_awkward_names(self) -> None:
        names = ["a", "#2", "a:1-5", "b#1#c", "A/duck(H5N8)", "x;y"]
        (self.folder / "ref.fa").write_text("".join(f">{name}\nGATTACAGGC\n" for name in names))
        header = "".join(f"@SQ\tSN:{name}\tLN:10\n" for name in names)
        reads = "".join(f"r\t0\t{name}\t1\t60\t10M\t*\t0\t0\tGATTACAGGC\tIIIIIIIIII\n" for name in names)
        (self.folder / "in.sam").write_text(header + reads)
        script = """samtools faidx ref.fa; samtools view -b --write-index -o in.bam in.sam
            for region in 1of3 2of3 3of3; do
                awk -v region=$region -f "$0" ref.fa.fai ref.fa.fai >spans.tsv
                bcftools mpileup -Ou -f ref.fa -R spans.tsv in.bam 2>log | bcftools query -f '%CHROM %POS\\n'
            done"""
        command = ["bash", "-eo", "pipefail", "-c", script, str(SCRIPTS / "region.awk")]
        found = subprocess.check_output(command, cwd=self.folder, text=True).splitlines()
        self.assertEqual(found, [f"{name} {at}" for name in names for at in range(1, 11)])

    def test_a_genome_may_exceed_32_bits(self) -> None:
        lengths = dict.fromkeys("abc", 2_000_000_000)
        self.assertEqual(self.spans(lengths, 2, 2), [("b", 1_000_000_001, 2_000_000_000), ("c", 1, 2_000_000_000)])
