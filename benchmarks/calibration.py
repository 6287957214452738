"""The error rate that each MAPQ claims, against the one that is observed."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import report
from scoring import Placement

# Each row of the table starts at one of these.
ROW_STARTS = [0, 1, 4, 10, 15, 20, 25, 30, 40, 50, 60]
CONFIDENT_MAPQ = 20
# The normal quantile of a 95% interval.
Z = 1.96
PLOT_TICKS = [float(tick) for tick in range(0, 61, 10)]


def phred(rate: float) -> float:
    return abs(10 * math.log10(rate)) if rate else math.inf


@dataclass
class Row:
    reads: int = 0
    wrong: int = 0
    # The sum of the error rates that the reads' MAPQs claim.
    expected: float = 0

    def claimed(self) -> float:
        return phred(self.expected / self.reads)

    def observed(self) -> float:
        return phred(self.wrong / self.reads)

    def interval(self) -> tuple[float, float]:
        """Wilson's interval of the observed rate, in Phred units."""
        middle = self.wrong + Z * Z / 2
        half = Z * math.sqrt(self.wrong * (1 - self.wrong / self.reads) + Z * Z / 4)
        lowest = (middle - half) / (self.reads + Z * Z) if self.wrong else 0
        return phred((middle + half) / (self.reads + Z * Z)), phred(lowest)


@dataclass
class Calibration:
    rows: dict[int, Row] = field(default_factory=lambda: defaultdict(Row))
    kinds: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))


def calibrate(placements: Iterable[Placement], starts: list[int]) -> Calibration:
    found = Calibration()
    for (kind, mapq, is_right), reads in Counter(placements).items():
        for counts in found.kinds["all"], found.kinds[kind]:
            counts["reads"] += reads
            if mapq is not None:
                counts["right"] += reads * is_right
                counts["confident right" if is_right else "confident wrong"] += reads * (mapq >= CONFIDENT_MAPQ)
        if mapq is not None:
            row = found.rows[max(start for start in starts if start <= mapq)]
            row.reads += reads
            row.wrong += reads * (not is_right)
            row.expected += reads * 10 ** (-mapq / 10)
    return found


def tables(found: Calibration) -> str:
    by_mapq = [["MAPQ from", "Reads", "Wrong", "Expected", "Claimed", "Observed", "95% interval"], ["--:"] * 7]
    for start, row in sorted(found.rows.items()):
        figures = [f"{row.expected:.1f}", f"{row.claimed():.1f}", f"{row.observed():.1f}"]
        by_mapq.append(
            [str(start), str(row.reads), str(row.wrong), *figures, "{:.1f} to {:.1f}".format(*row.interval())]
        )
    confident = f"at Q{CONFIDENT_MAPQ}"
    by_kind = [["Kind", "Reads", "Right %", f"Right {confident} %", f"Wrong {confident}"], ["---"] + ["--:"] * 4]
    for kind, counts in sorted(found.kinds.items()):
        shares = [f"{100 * counts[key] / counts['reads']:.3f}" for key in ("right", "confident right")]
        by_kind.append([kind, str(counts["reads"]), *shares, str(counts["confident wrong"])])
    return f"{report.markdown(by_mapq)}\n{report.markdown(by_kind)}"


def plot(runs: dict[str, Calibration]) -> str:
    """A row without a wrong read is drawn at the low end of its interval."""
    top = PLOT_TICKS[-1]
    series = {
        name: [
            (min(row.claimed(), top), min(row.observed() if row.wrong else row.interval()[0], top))
            for _, row in sorted(found.rows.items())
        ]
        for name, found in runs.items()
    }
    across, up = (report.Axis(f"{word} error, Phred", PLOT_TICKS, float) for word in ("Claimed", "Observed"))
    return report.plot("Calibration of MAPQ", across, up, {**series, "calibrated": [(0, 0), (top, top)]})
