"""The cases that went worst, with every buzz and every miss."""

from collections.abc import Sequence
from pathlib import Path

from edgemon.lab.operations.measure import SHIPPED, CaseResult
from edgemon.lab.plots import panels, save
from edgemon.recordings.reader import load_recording
from edgemon.sources.source import ReadOptions

_CASES = 8
_LINES = {
    "abp_mean": "#c0392b",
    "nibp_mean": "#c0392b",
    "hr": "#1e8449",
    "pr": "#7dcea0",
    "spo2": "#2471a3",
    "etco2": "#b7950b",
    "rr": "#7f8c8d",
    "mv": "#6c3483",
}
_MARKS = {"change": "o", "state": "s", "critical": "*", "technical": "|"}


def plot_worst(results: Sequence[CaseResult], options: ReadOptions, out: Path) -> None:
    worst = sorted(results, key=_badness, reverse=True)[:_CASES]
    figure, grid = panels(len(worst), size=(14, 1.7 * len(worst) + 0.8))
    for axes, result in zip(grid.flat, worst, strict=True):
        trends = load_recording(result.path, options, waves=False).trends
        for name in (name for name in _LINES if name in trends):
            minutes, values = trends[name][:, 0] / 60, trends[name][:, 1]
            axes.plot(minutes, values, ".", color=_LINES[name], markersize=1.5, label=name)
        for kind, mark in _MARKS.items():
            times = [buzz.t / 60 for buzz in result.buzzes if buzz.kind == kind]
            axes.plot(times, [190] * len(times), mark, color="black", markersize=4, label=kind)
        false, missed = _faults(result)
        axes.plot([t / 60 for t in false], [175] * len(false), "x", color="red", label="false")
        axes.plot([t / 60 for t in missed], [8] * len(missed), "^", color="red", label="missed")
        axes.set_ylim(-5, 200)
        title = f"{result.path.stem}: {len(result.buzzes) / result.hours:.1f} buzzes an hour"
        axes.set_title(title, loc="left", fontsize=9, parse_math=False)
    axes.set_xlabel("Minutes")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=12)
    save(figure, out)


def _faults(result: CaseResult) -> tuple[list[float], list[float]]:
    scores = [score for score in (result.pressure.get(SHIPPED), result.saturation) if score]
    false = [alert.t for score in scores for alert in score.false]
    return false, [t for score in scores for times in score.missed.values() for t in times]


def _badness(result: CaseResult) -> float:
    return len(result.buzzes) / max(result.hours, 0.5) + 3 * sum(map(len, _faults(result)))
