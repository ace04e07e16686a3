"""Two recordings, signal by signal, as each method aligns them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edgemon.errors import UserError
from edgemon.lab.compare import METHODS, align, each_second, measure
from edgemon.lab.plots import panels, save
from edgemon.recordings.recording import Recording
from edgemon.signals import SIGNALS

_MAX_SIGNALS = 8
_TITLES = {"raw": "Raw", "sps": "Shifted (SPS)", "cps": "By segment (CPS)", "dtw": "Warped (DTW)"}


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError(f"--plot {path}: end the name in .png, .svg or .pdf")


def plot(
    recordings: Sequence[Recording],
    signals: Sequence[str],
    interventions_s: Sequence[float],
    max_shift_s: int,
    path: Path,
) -> None:
    """Every later recording is drawn on the first one's time."""
    signals = signals[:_MAX_SIGNALS]
    figure, axes = panels(len(signals), len(METHODS), sharex=True, sharey="row")
    for name, row in zip(signals, axes, strict=True):
        first, *others = (each_second(recording, name) for recording in recordings)
        aligned = [align(first, other, interventions_s, max_shift_s) for other in others]
        minutes = np.arange(min(len(first), max(map(len, others)))) / 60
        for method, panel in zip(METHODS, row, strict=True):
            panel.plot(minutes, first[: len(minutes)], color="0.25", linewidth=1.6)
            for each in aligned:
                moved = np.full(len(minutes), np.nan)
                moved[each[method].a_s] = each[method].b
                panel.plot(minutes, moved, linewidth=0.9, color=f"C{len(panel.lines)}")
            for t in interventions_s:
                panel.axvline(t / 60, color="0.6", linestyle=":")
            errors = [e for each in aligned if (e := measure(each[method])["mdape"]) is not None]
            score = f": MDAPE {np.mean(errors):.2f} %" if errors else ""
            panel.set_title(_TITLES[method] + score, fontsize=10, loc="left")
        unit = SIGNALS[name].unit.symbol if name in SIGNALS else ""
        row[0].set_ylabel(f"{name} ({unit})" if unit else name, parse_math=False)
    for panel in axes[-1]:
        panel.set_xlabel("minutes")
    labels = [recording.name for recording in recordings]
    lines = axes[0, 0].lines[: len(labels)]
    legend = figure.legend(lines, labels, loc="outside upper center", ncols=4, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    save(figure, path)
