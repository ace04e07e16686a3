"""Measures of how restless and how spoiled a heart-rate trend is, for real and simulated alike."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgemon.errors import UserError
from edgemon.recordings.reader import find_recordings, load_recording
from edgemon.simulator.case import simulate
from edgemon.simulator.scenario import UNTIDY
from edgemon.simulator.series import Series
from edgemon.sources.source import ReadOptions

STEP_S = 2
LAGS_S = (2, 10, 60, 300, 900)
SPIKE_BEATS = 15
_LEVEL_STEPS = 31  # a minute, centred
_SHORTEST_S = 1200


class Character(NamedTuple):
    """Of one case."""

    changes: Series  # the mean absolute change over each of LAGS_S
    spikes_an_hour: float
    spike_sizes: Series  # from the level, with their sign
    spike_lengths_s: Series
    missing_share: float


def real_trend(options: ReadOptions, path: Path) -> Series:
    return load_recording(path, options, waves=False).trends.get("hr", np.empty((0, 2)))


def simulated_trend(scenario: str, seed: int) -> Series:
    """With an operation's artefacts, and as often as the real ones were recorded."""
    hr = simulate(scenario, seed, waves=False, artefacts=UNTIDY).screen.values["hr"]
    return np.column_stack([np.arange(len(hr)), hr])[::STEP_S]


def wave_examples(folder: Path) -> list[Path]:
    """The first recording from the first source and from the last, going by their names."""
    if not (folder.is_dir() and (paths := find_recordings(folder))):
        raise UserError(f"there are no recordings in {folder}; put some with waves there")
    last_source = paths[-1].stem.partition("_")[0]
    return sorted({paths[0], next(path for path in paths if path.stem.startswith(last_source))})


def character(rows: Series) -> Character | None:
    """From rows of [seconds, heart rate]. None if there are under 20 minutes of readings."""
    rows = rows[rows[:, 1] > 0]
    if len(rows) < 2:
        return None
    ticks = np.arange(rows[0, 0], rows[-1, 0], STEP_S) + STEP_S / 2
    latest = np.searchsorted(rows[:, 0], ticks, side="right") - 1
    hr = rows[latest, 1]
    present = ticks - rows[latest, 0] <= 5
    if present.sum() * STEP_S < _SHORTEST_S:
        return None
    level = np.median(sliding_window_view(np.pad(hr, _LEVEL_STEPS // 2, "edge"), _LEVEL_STEPS), 1)
    off = (hr - level) * present
    spiking = np.abs(off) > SPIKE_BEATS
    starts, ends = np.flatnonzero(np.diff(spiking, prepend=False, append=False)).reshape(-1, 2).T
    sizes = [max(off[start:end], key=abs) for start, end in zip(starts, ends, strict=True)]
    # Spikes are counted apart, so the changes are those of the rest.
    calm = np.where(present & ~spiking, hr, np.nan)
    changes = [np.nanmean(np.abs(calm[lag // STEP_S :] - calm[: -lag // STEP_S])) for lag in LAGS_S]
    return Character(
        np.array(changes),
        len(sizes) * 3600 / (present.sum() * STEP_S),
        np.array(sizes),
        (ends - starts) * float(STEP_S),
        1 - float(present.mean()),
    )


def spread(values: Sequence[float] | Series, decimals: int = 1) -> str:
    """The median, with the quartiles."""
    if not len(values):
        return "-"
    low, middle, high = (f"{v:.{decimals}f}" for v in np.percentile(values, (25, 50, 75)))
    return f"{middle} ({low} to {high})"


def summary(cases: Sequence[Character]) -> dict[str, str]:
    sizes = np.concatenate([case.spike_sizes for case in cases])
    return {
        "Cases": str(len(cases)),
        **{
            f"Mean change in {lag_s} s, /min": spread([case.changes[index] for case in cases])
            for index, lag_s in enumerate(LAGS_S)
        },
        "Spikes an hour": spread([case.spikes_an_hour for case in cases]),
        "Spike size, /min": spread(np.abs(sizes), 0),
        "Spike length, s": spread(np.concatenate([case.spike_lengths_s for case in cases]), 0),
        "Spikes that go up, %": f"{100 * np.mean(sizes > 0):.0f}" if len(sizes) else "-",
        "Time without a reading, %": spread([100 * case.missing_share for case in cases]),
    }
