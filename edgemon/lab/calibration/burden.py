"""How much an operation's pressure moves and how often the belt buzzes, real or simulated."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.config import parse_config
from edgemon.lab.calibration.realism import spread
from edgemon.lab.operations.measure import buzzes_in
from edgemon.lab.operations.reference import FALL, HYPOTENSION, SURGE, TICK_S, PressureReference
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay
from edgemon.simulator import simulate
from edgemon.sources.source import ReadOptions

LAGS_S = (60, 300, 900)
BUZZES = "Buzzes"
_SIGNALS = ("abp_mean", "pr", "bis")
_KINDS = ("change", "state", "critical", "technical")
# A reading this far from the level of its two minutes is not the patient's.
_ABOVE_MMHG, _BELOW_MMHG = 30, 25


class Burden(NamedTuple):
    hours: float
    counts: dict[str, int]
    level_mmhg: float
    changes_mmhg: list[float]  # the mean absolute change of the level over each of LAGS_S


def real_burden(options: ReadOptions, path: Path) -> Burden | None:
    return burden(load_recording(path, options, waves=False))


def simulated_burden(seed: int) -> Burden | None:
    return burden(as_recorded(seed))


def as_recorded(seed: int) -> Recording:
    """The `operation` scenario with the real files' signals, as often as they have them."""
    case = simulate("operation", seed, waves=False)
    shown = case.screen.values | {"bis": np.nan_to_num(case.screen.values["bis"])}
    trends = {}
    for name in _SIGNALS:
        rows = np.column_stack([np.arange(len(shown[name])), shown[name]])[:: int(TICK_S)]
        trends[name] = rows[np.isfinite(rows[:, 1])]
    return Recording(case.name, trends)


def burden(recording: Recording) -> Burden | None:
    """With nobody pressing. None without an arterial line that was in use for half an hour."""
    if "abp_mean" not in recording.trends:
        return None
    line = PressureReference(recording.trends["abp_mean"])
    if line.hours < 0.5:
        return None
    buzzes, _ = buzzes_in(replay(recording.source(), parse_config()))
    pulses = recording.trends.get("pr", np.empty((0, 2)))
    counts = {
        BUZZES: len(buzzes),
        **{f"{BUZZES}, {kind}": sum(buzz.kind == kind for buzz in buzzes) for kind in _KINDS},
        **{duty.name: len(line.events[duty]) for duty in (FALL, SURGE, HYPOTENSION)},
        "Line artefacts, up": _runs(line.ticks - line.level > _ABOVE_MMHG),
        "Line artefacts, down": _runs(line.level - line.ticks > _BELOW_MMHG),
        "Gaps in the pulse rate": int((np.diff(pulses[:, 0]) > 1.5 * TICK_S).sum()),
    }
    lags = (int(lag_s / TICK_S) for lag_s in LAGS_S)
    changes = [float(np.nanmean(np.abs(line.level[n:] - line.level[:-n]))) for n in lags]
    return Burden(recording.duration_s / 3600, counts, float(np.nanmedian(line.level)), changes)


def per_hour(cases: Sequence[Burden], name: str) -> float:
    return sum(case.counts[name] for case in cases) / sum(case.hours for case in cases)


def summary(cases: Sequence[Burden]) -> dict[str, str]:
    return {
        "Cases": str(len(cases)),
        **{f"{name}, an hour": f"{per_hour(cases, name):.2f}" for name in cases[0].counts},
        "Mean pressure, mmHg": spread([case.level_mmhg for case in cases], 0),
        **{
            f"Its mean change in {lag_s} s": spread([case.changes_mmhg[index] for case in cases])
            for index, lag_s in enumerate(LAGS_S)
        },
    }


def _runs(so: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(np.diff(so.astype(int), prepend=0) > 0))
