"""The recordings on which the heart-rate alerts did worst."""

from collections.abc import Sequence
from pathlib import Path

from edgemon.lab.plots import panels, save
from edgemon.lab.trends.cases import NO_ROWS
from edgemon.lab.trends.heart_rate import SHIPPED, CaseResult
from edgemon.lab.trends.hindsight import Hindsight
from edgemon.recordings.reader import load_recording
from edgemon.sources.source import ReadOptions

_CASES = 8
_AROUND_S = 600.0
_MARKERS = {"up": "^", "down": "v"}


def plot_worst(results: Sequence[CaseResult], options: ReadOptions, path: Path) -> None:
    """Twenty minutes of each, where its misses and false alerts lie thickest."""
    worst = sorted(results, key=lambda result: -len(_fault_times(result)))[:_CASES]
    figure, axes = panels(-(-len(worst) // 2), 2)
    for panel, result in zip(axes.flat, worst, strict=False):
        figures, faults = result.figures[SHIPPED], _fault_times(result)
        middle_t = max(
            faults, key=lambda t: sum(abs(t - other) < _AROUND_S for other in faults), default=0.0
        )
        hindsight = Hindsight(
            load_recording(result.path, options, waves=False).trends.get("hr", NO_ROWS)
        )
        shown = abs(hindsight.times - middle_t) <= _AROUND_S
        minutes = hindsight.times[shown] / 60
        panel.plot(minutes, hindsight.ticks[shown], color="0.6", linewidth=0.7)
        panel.plot(minutes, hindsight.level[shown], color="black")
        for moments, colour, height in (
            (figures.borne_out, "tab:blue", 0.94),
            (figures.false, "tab:red", 0.94),
            (figures.missed, "tab:orange", 0.06),
        ):
            for t, direction in moments:
                if abs(t - middle_t) <= _AROUND_S:
                    place = panel.get_xaxis_transform()
                    panel.plot(t / 60, height, _MARKERS[direction], color=colour, transform=place)
        title = f"{result.path.name}: {len(figures.missed)} missed, {len(figures.false)} false"
        panel.set_title(title, fontsize=10, parse_math=False)
    figure.supxlabel(
        "Minutes. Grey: readings. Black: level. Blue: borne out. Red: not. Orange: missed change."
    )
    figure.supylabel("Heart rate (/min)")
    save(figure, path)


def _fault_times(result: CaseResult) -> list[float]:
    figures = result.figures[SHIPPED]
    return [moment.t for moment in (*figures.missed, *figures.false)]
