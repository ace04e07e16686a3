"""Simulated patients drawn beside real ones."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edgemon.lab.calibration.realism import LAGS_S, Character
from edgemon.lab.plots import panels, save
from edgemon.recordings.recording import Recording, Trend
from edgemon.signals import WAVES
from edgemon.simulator.series import span

_COLOURS = ("#222222", "#d55e00", "#0072b2")
_SHOWN_S = {"ecg": 3, "abp": 8, "pleth": 8, "co2": 12, "awp": 12}
_EXAMPLES = 3


def plot_heart_rate(
    trends: Mapping[str, Sequence[Trend]], groups: Mapping[str, Sequence[Character]], path: Path
) -> None:
    """A column of examples for each group, which are its first cases, and three distributions."""
    figure, axes = panels(_EXAMPLES + 1, len(groups), size=(12, 8))
    changes, counts, sizes = axes[-1]
    for column, ((name, cases), colour) in enumerate(zip(groups.items(), _COLOURS, strict=True)):
        for panel, rows in zip(axes[:-1, column], trends[name], strict=False):
            rows = rows[(rows[:, 0] <= 7200) & (rows[:, 1] > 0)]
            panel.plot(rows[:, 0] / 60, rows[:, 1], color=colour, linewidth=0.6)
            panel.set(xlim=(0, 120), ylim=(40, 170))
        axes[0, column].set_title(name)
        axes[-2, column].set_xlabel("Minutes")
        low, middle, high = np.nanpercentile([case.changes for case in cases], (25, 50, 75), axis=0)
        changes.semilogx(LAGS_S, middle, color=colour)
        changes.fill_between(LAGS_S, low, high, color=colour, alpha=0.15, linewidth=0)
        counts.ecdf([case.spikes_an_hour for case in cases], color=colour)
        if len(heights := np.concatenate([case.spike_sizes for case in cases])):
            sizes.ecdf(np.abs(heights), color=colour)
    axes[1, 0].set_ylabel("Heart rate, /min")
    changes.set(xlabel="Over this many seconds", ylabel="Mean change, /min")
    counts.set(xlabel="Spikes an hour", ylabel="Share of cases", xlim=(0, 30))
    sizes.set(xlabel="Spike size, /min", ylabel="Share of spikes", xlim=(10, 100))
    save(figure, path)


def plot_waves(real: Sequence[Recording], simulated: Sequence[Recording], path: Path) -> None:
    """The first stretch of each wave without a gap, from its middle on."""
    columns = [(one, "Real", _COLOURS[0]) for one in real]
    columns += [(one, "Simulated", _COLOURS[1]) for one in simulated]
    figure, axes = panels(len(_SHOWN_S), len(columns), size=(12, 7.5))
    for column, (recording, kind, colour) in enumerate(columns):
        axes[0, column].set_title(f"{kind}: {recording.name}", fontsize=10)
        axes[-1, column].set_xlabel("Seconds")
        for panel, (name, length_s) in zip(axes[:, column], _SHOWN_S.items(), strict=True):
            rate_hz, signal = WAVES[name]
            wave = recording.waves.get(name, np.empty(0, dtype=np.float32))
            seconds = len(wave) // rate_hz
            starts_s = range(seconds // 2, seconds - length_s)
            pieces = (wave[span(start_s, start_s + length_s, rate_hz)] for start_s in starts_s)
            if (piece := next((one for one in pieces if np.isfinite(one).all()), None)) is None:
                panel.text(0.5, 0.5, "not recorded", ha="center", transform=panel.transAxes)
                panel.set(xticks=[], yticks=[])
            else:
                panel.plot(np.arange(len(piece)) / rate_hz, piece, color=colour, linewidth=0.8)
            if not column:
                panel.set_ylabel(f"{signal.label}\n{signal.unit.symbol}")
    save(figure, path)
