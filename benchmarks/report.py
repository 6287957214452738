"""The table and the plots of a benchmark."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from xml.sax.saxutils import escape

from aligners import Result

HEADINGS = [
    *("Reads", "Aligner", "Wall s", "Ratio", "CPU s", "Peak MB"),
    *("Index MB", "Correct %", "Confident %", "Wrong at Q30"),
]
WIDTH, HEIGHT = 640, 380
LEFT, RIGHT, TOP, BOTTOM = 70, 520, 45, 325
# Okabe and Ito's colours, which readers with any colour vision tell apart.
COLOURS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999", "#882255"]
TICKS = 5
BAR_HEIGHT, BAR_GAP, BAR_LEFT = 15, 2, 250
# The lowest error rate that the MAPQ plot shows.
LOWEST_RATE = 1e-6


def markdown(rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def table(results: list[Result]) -> str:
    """A Markdown table. Each ratio is to the wall time of the first aligner on the same reads."""
    rows = [HEADINGS, ["---"] * 2 + ["--:"] * (len(HEADINGS) - 2)]
    for result in results:
        first = next(other for other in results if other.dataset == result.dataset)
        usage, accuracy = result.usage, result.accuracy
        row = [result.dataset if result is first else "", result.aligner, f"{usage.wall_seconds:.2f}"]
        row += [f"{usage.wall_seconds / first.usage.wall_seconds:.2f}", f"{usage.cpu_seconds:.1f}"]
        row += [f"{usage.peak_bytes / 1e6:.0f}", f"{result.index_bytes / 1e6:.0f}"]
        if accuracy:
            row += [f"{accuracy.correct_percent():.3f}", f"{accuracy.confident_percent():.3f}"]
            row += [f"{accuracy.wrong_per_million(30):.0f}"]
        rows.append(row + [""] * (len(HEADINGS) - len(row)))
    return markdown(rows)


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: list[float]
    scale: Callable[[float], float]

    def share(self, value: float) -> float:
        low, high = self.scale(self.ticks[0]), self.scale(self.ticks[-1])
        return (self.scale(value) - low) / (high - low)


def linear(title: str, low: float, high: float) -> Axis:
    rough = max(high - low, 1e-3) / TICKS
    power = 10 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    return Axis(title, [n * step for n in range(math.ceil(low / step) - 1, math.floor(high / step) + 2)], float)


def logarithmic(title: str, low: float, high: float) -> Axis:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
    return Axis(title, [10.0**power for power in powers], math.log10)


def text(x: float, y: float, words: str, attributes: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(words)}</text>'


def canvas(title: str, height: int) -> list[str]:
    return [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13">',
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        text(WIDTH / 2, TOP / 2, title, 'text-anchor="middle" font-weight="bold"'),
    ]


def plot(title: str, across: Axis, up: Axis, series: dict[str, list[tuple[float, float]]]) -> str:
    def place(x: float, y: float) -> tuple[float, float]:
        return LEFT + (RIGHT - LEFT) * across.share(x), BOTTOM - (BOTTOM - TOP) * up.share(y)

    parts = [
        *canvas(title, HEIGHT),
        text((LEFT + RIGHT) / 2, BOTTOM + 42, across.title),
        text(-(TOP + BOTTOM) / 2, 16, up.title, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for tick in across.ticks:
        x = place(tick, up.ticks[0])[0]
        parts += [f'<path d="M{x:.0f} {TOP}V{BOTTOM}" stroke="#ddd"/>', text(x, BOTTOM + 18, f"{tick:,.8g}")]
    for tick in up.ticks:
        y = place(across.ticks[0], tick)[1]
        parts.append(f'<path d="M{LEFT} {y:.0f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 6, y + 4, f"{tick:.8g}", 'text-anchor="end"'))
    for number, (name, values) in reversed(list(enumerate(series.items()))):
        colour, points = COLOURS[number % len(COLOURS)], [place(*value) for value in values]
        line = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="6" fill="{colour}"/>' for x, y in points[:1] if len(points) == 1
        ]
        parts.append(text(RIGHT + 16, TOP + 12 + 20 * number, f"● {name}", f'fill="{colour}"'))
    return "\n".join([*parts, "</svg>\n"])


def times_plot(results: list[Result]) -> str:
    """A bar for each run, as long as its wall time is against the first aligner's on the same reads."""
    first = {result.dataset: result for result in reversed(results)}
    ratios = [result.usage.wall_seconds / first[result.dataset].usage.wall_seconds for result in results]
    names = list(dict.fromkeys(result.aligner for result in results))
    parts, y = [], TOP - BAR_HEIGHT
    for result, ratio in zip(results, ratios):
        if result is first[result.dataset]:
            y += BAR_HEIGHT
            parts.append(text(BAR_LEFT - 10, y + 12, result.dataset, 'text-anchor="end"'))
        length, colour = (RIGHT - BAR_LEFT) * ratio / max(ratios), COLOURS[names.index(result.aligner) % len(COLOURS)]
        parts.append(f'<rect x="{BAR_LEFT}" y="{y}" width="{length:.0f}" height="{BAR_HEIGHT}" fill="{colour}"/>')
        parts.append(text(BAR_LEFT + length + 6, y + 12, f"{ratio:.1f} {result.aligner}", 'font-size="12"'))
        y += BAR_HEIGHT + BAR_GAP
    return "\n".join([*canvas(f"Wall time, as a multiple of {names[0]}'s", y + BAR_HEIGHT), *parts, "</svg>\n"])


def speed_plot(results: list[Result]) -> str:
    points = {
        r.aligner: (r.accuracy.reads / r.usage.wall_seconds, r.accuracy.correct_percent())
        for r in results
        if r.accuracy
    }
    speeds, correct = zip(*points.values())
    across = linear("Reads a second, whole run", 0, max(speeds))
    across = Axis(across.title, [tick for tick in across.ticks if tick >= 0], float)
    up = linear("Reads placed right, %", min(correct), max(correct))
    return plot(
        f"Speed and accuracy ({results[0].dataset})", across, up, {name: [point] for name, point in points.items()}
    )


def mapq_plot(results: list[Result]) -> str:
    curves = {
        result.aligner: [
            (max(wrong / kept, LOWEST_RATE), 100 * kept / result.accuracy.reads)
            for kept, wrong in dict(zip(result.accuracy.kept, result.accuracy.wrong)).items()
            if kept
        ]
        for result in results
        if result.accuracy
    }
    # The ends of the curves, where most reads are dropped, would squeeze the part that matters.
    lowest = sorted(curve[-1][1] for curve in curves.values())[len(curves) // 2] - 1
    curves = {name: [(rate * 1e6, kept) for rate, kept in curve if kept >= lowest] for name, curve in curves.items()}
    rates = [rate for curve in curves.values() for rate, _ in curve]
    across = logarithmic("Wrong among the reads kept, per million", min(rates), max(rates))
    up = linear("Reads kept, %", lowest, 100)
    up = Axis(up.title, [tick for tick in up.ticks if tick <= 100], float)
    return plot(f"Each MAPQ cut-off ({results[0].dataset})", across, up, curves)
