"""Lines, bands and axes in SVG, at a size that does not grow with the recording's length."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import numpy as np

from edgemon.recordings.case import Period
from edgemon.recordings.recording import Trend, usual_step_s
from edgemon.recordings.timeline import clock_text

WIDTH, LEFT, RIGHT = 1100, 44, 1084
TOP = 22  # above the plot, for the events' numbers
_TICKS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)


@dataclass(frozen=True)
class Frame:
    duration_s: float
    low: float
    high: float
    height: int

    @property
    def bottom(self) -> int:
        return TOP + self.height

    def x(self, t: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * min(max(t / self.duration_s, 0), 1), 1)

    def y(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.bottom - self.height * min(max(share, 0), 1), 1)

    def axes(self) -> str:
        step = nice_step(self.high - self.low, max(self.height // 20, 4))
        lines, texts = [], []
        for index in range(
            math.ceil(self.low / step - 1e-6), math.floor(self.high / step + 1e-6) + 1
        ):
            y = self.y(index * step)
            lines.append(f"M{LEFT} {y}H{RIGHT}")
            texts.append(f'<text class="y" x="{LEFT - 6}" y="{y + 4}">{index * step:g}</text>')
        tick_s = next((s for s in _TICKS_S if self.duration_s / s <= 12), 2 * _TICKS_S[-1])
        for t in range(0, int(self.duration_s) + 1, tick_s):
            lines.append(f"M{self.x(t)} {TOP}V{self.bottom}")
            label = clock_text(t)[:-3] if tick_s >= 60 else clock_text(t)
            texts.append(f'<text x="{self.x(t)}" y="{self.bottom + 15}">{label}</text>')
        return f'<path class="grid" d="{"".join(lines)}"/>{"".join(texts)}'

    def line(self, rows: Trend, style: str) -> str:
        """Broken at every gap. Each pixel keeps its extremes, so no spike is lost."""
        moves = ("M" + " ".join(self._points(run)) + "h0" for run in self._runs(rows))
        return f'<path class="line {style}" d="{"".join(moves)}"/>'

    def band(self, rows: Trend, style: str) -> str:
        """`rows` are [seconds, upper, lower]."""
        shapes = (
            "M" + " ".join([*self._points(run[:, :2]), *self._points(run[:, ::2])[::-1]]) + "Z"
            for run in self._runs(rows)
        )
        return f'<path class="{style}" d="{"".join(shapes)}"/>'

    def level(self, value: float) -> str:
        inside = self.low <= value <= self.high
        return f'<path class="line limit" d="M{LEFT} {self.y(value)}H{RIGHT}"/>' if inside else ""

    def shade(self, period: Period, style: str, title: str, bar: bool = False) -> str:
        """The whole height, or with `bar` a strip along the top."""
        left = self.x(period.start_s)
        width = max(self.x(period.end_s) - left, 1.5)
        when = f"{title}: {clock_text(period.start_s)} to {clock_text(period.end_s)}"
        return (
            f'<rect class="{style}" x="{left}" y="{TOP}" width="{width:.1f}" '
            f'height="{5 if bar else self.height}"><title>{escape(when)}</title></rect>'
        )

    def _runs(self, rows: Trend) -> Iterator[Trend]:
        step_s = usual_step_s(rows[:, 0])
        rows = rows[np.isfinite(rows).all(axis=1)]
        longest_s = max(1.9 * step_s, 4.0, self.duration_s / (RIGHT - LEFT))
        for run in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > longest_s) + 1):
            if len(run):
                yield run

    def _points(self, run: Trend) -> list[str]:
        pixels = (run[:, 0] / self.duration_s * (RIGHT - LEFT)).astype(np.intp)
        by_value = np.lexsort((run[:, 1], pixels))
        edges = np.flatnonzero(np.diff(pixels))
        kept = np.union1d(by_value[[0, *(edges + 1)]], by_value[[*edges, -1]])
        return [f"{self.x(t):g},{self.y(value):g}" for t, value in run[kept].tolist()]


def nice_step(span: float, steps: int = 5) -> float:
    """1, 2 or 5 times a power of ten, to cross the span in at most so many steps."""
    power = 10.0 ** math.floor(math.log10(span / steps))
    return next(size * power for size in (1, 2, 5, 10, 20) if size * power * steps >= span)
