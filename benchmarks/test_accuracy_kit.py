"""The accuracy kit, against bcftools, plain string search and figures worked out by hand."""

import random
import subprocess
import tempfile
import unittest
from itertools import islice
from pathlib import Path

import calibration
import calls
import families
import haplotypes
import individual
import scoring
import sequencer
from arrays import mutated


def random_bases(length: int, rng: random.Random) -> str:
    return "".join(rng.choices("ACGT", k=length))


def sam_line(name: str, flag: int, position: int, mapq: int, bases: str = "A" * 100) -> str:
    return f"{name}\t{flag}\tc\t{position}\t{mapq}\t{len(bases)}M\t*\t0\t0\t{bases}\t{'I' * len(bases)}\n"


class Kit(unittest.TestCase):
    def setUp(self) -> None:
        self.rng = random.Random(7)
        self.bases = random_bases(60_000, self.rng)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.genome = self.folder / "genome.fa"
        self.genome.write_text(f">c\n{self.bases}\n")

    def test_the_haplotypes_are_what_bcftools_spells_from_the_truth(self) -> None:
        span = range(len(self.bases))
        variants = individual.draw_variants(self.bases, span, 0.03, [random_bases(300, self.rng)], self.rng)
        self.assertTrue(any(len(variant.allele) > 300 for variant in variants))
        plain, packed = self.folder / "truth.vcf", self.folder / "truth.bcf"
        plain.write_text(individual.vcf({"c": self.bases}, {"c": variants}))
        subprocess.run(["bcftools", "view", "-Ob", "-o", packed, plain], check=True)
        subprocess.run(["bcftools", "index", packed], check=True)
        for copy in 0, 1:
            spelt = calls.pipe(["bcftools", "consensus", "-H", str(copy + 1), "-f", self.genome, packed])
            made = individual.haplotype("c", self.bases, span, variants, copy)
            self.assertEqual("".join(spelt.split()[1:]), made.bases)

    def test_a_read_lies_where_its_name_says(self) -> None:
        variants = [individual.Variant(30_000, self.bases[30_000:33_000], self.bases[30_000], (True, True))]
        source = individual.haplotype("c", self.bases, range(10_000, 50_000), variants, 0)
        qualities = [[sequencer.Qualities("~" * 100)]] * 2
        library, kinds, misplaced = sequencer.Library(insert=150, chimeras=0.1), set(), 0
        for records in islice(sequencer.pairs([source], library, qualities, self.rng), 1_500):
            for mate, (name, bases, _, _) in enumerate(record.splitlines() for record in records):
                fields = name.split("!")
                kinds.add(fields[4 + mate])
                if fields[4 + mate] in (scoring.PLAIN, scoring.ADAPTER):
                    insert, start = bases[: int(fields[6])], int(fields[2 + mate]) - 1
                    there = self.bases[start : start + len(insert)]
                    misplaced += there not in (insert, haplotypes.reverse_complement(insert))
        self.assertLessEqual({scoring.PLAIN, scoring.ADAPTER, scoring.CHIMERA, scoring.JUNCTION}, kinds)
        # One read in fifty has an error that no quality shows.
        self.assertLess(misplaced, 100)

    def test_errors_follow_the_qualities(self) -> None:
        quality = sequencer.Qualities("I" * 50 + "+" * 10)
        reads = [quality.read("A" * 120, self.rng) for _ in range(2_000)]
        self.assertAlmostEqual(sum(10 - read[50:].count("A") for read in reads) / 20_000, 0.1, delta=0.01)
        self.assertLess(sum(50 - read[:50].count("A") for read in reads), 60)

    def test_a_family_is_spelt_from_its_diverged_copies(self) -> None:
        element = random_bases(300, self.rng)
        genome = "".join(random_bases(500, self.rng) + mutated(element, 0.08, self.rng) for _ in range(60))
        self.assertIn(element[15:-15], families.find([genome])[0])
        self.assertEqual(families.find([self.bases]), [])

    def test_a_reversed_haplotype_is_placed(self) -> None:
        paf = "h\t300\t0\t300\t-\tc\t9000\t1000\t1250\t240\t310\t60\ttp:A:P\tcg:Z:100M60I40M10D100M\n"
        blocks = haplotypes.blocks_of_paf([paf])["h"]
        self.assertEqual(
            [(block.start, block.position) for block in blocks], [(0, 1150), (100, 1100), (140, 1100), (200, 1000)]
        )
        self.assertEqual(
            (blocks[0].origin(0, 20), blocks[2].kind, blocks[3].origin(280, 300)), (1231, "inserted", 1001)
        )

    def test_calibration_counts_the_wrong_reads_of_each_mapq(self) -> None:
        lines = [sam_line("0!c!500!900", 0x40, 500, 20)] * 98 + [sam_line("0!c!500!900", 0x80, 500, 20)]
        lines += [sam_line("1!c!500,7000!0!chimera!unknown!300", flag, 7000, 20) for flag in (0x40, 0x80, 0x840)]
        lines += [sam_line("2!c!500!900", 0x44, 0, 0)]
        found = calibration.calibrate(scoring.placements(line.encode() for line in lines), calibration.ROW_STARTS)
        row = found.rows[20]
        self.assertEqual((list(found.rows), row.reads, row.wrong, found.kinds["all"]["reads"]), ([20], 100, 1, 101))
        self.assertEqual(
            [round(value, 1) for value in (row.claimed(), row.observed(), *row.interval())], [20, 20, 12.6, 27.5]
        )

    def test_calls_are_counted_within_regions_and_above_a_mapq(self) -> None:
        other = {at: individual.TRANSITIONS[self.bases[at]] for at in (1_000, 2_000, 3_000, 4_000)}
        lines = [f"@SQ\tSN:c\tLN:{len(self.bases)}\n"]
        for at, mapq in (1_000, 60), (2_000, 15), (3_000, 60):
            for start in range(at - 70, at - 30):
                bases = self.bases[start:at] + other[at] + self.bases[at + 1 : start + 100]
                lines.append(sam_line(f"r{start}", 16 * (start % 2), start + 1, mapq, bases))
        sam, vcf, bed = (self.folder / name for name in ("in.sam", "truth.vcf", "regions.bed"))
        sam.write_text("".join(lines))
        variants = [individual.Variant(at, self.bases[at], other[at], (True, True)) for at in (1_000, 2_000, 4_000)]
        vcf.write_text(individual.vcf({"c": self.bases}, {"c": variants}))
        bed.write_text("c\t0\t2500\n")
        for regions, mapq, expected in (None, 0, [2, 1, 1]), (None, 20, [1, 1, 2]), (bed, 0, [2, 0, 0]):
            called = calls.called_alleles(sam, self.genome, regions, mapq)
            counts = calls.errors(called, calls.true_alleles(vcf, self.genome, regions))
            self.assertEqual([counts[f"SNPs {outcome}"] for outcome in ("true", "false", "missed")], expected)
