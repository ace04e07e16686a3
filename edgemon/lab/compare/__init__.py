"""Repeatability of recordings, after Cumin et al., Simulation in Healthcare 10:336 (2015)."""

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from edgemon.errors import UserError
from edgemon.lab.compare.alignment import Pairs, Series, in_segments, shifted, unaligned, warped
from edgemon.recordings.recording import CUFF, Recording, held, usual_step_s
from edgemon.signals import SIGNALS
from edgemon.sources.source import Progress, no_progress

METHODS = ("raw", "sps", "cps", "dtw")
MEASURES = ("rmse", "mdpe", "mdape", "divergence")
MAX_SHIFT_S = 600
SEGMENT_S = 300  # for CPS, when the times of the interventions are not given
_BRIDGED_S = 15.0

# By signal, method and measure. None where a measure is undefined.
Scores: TypeAlias = dict[str, dict[str, dict[str, float | None]]]


def compare(
    recordings: Sequence[Recording],
    signals: Sequence[str] | None = None,
    interventions_s: Sequence[float] = (),
    max_shift_s: int = MAX_SHIFT_S,
    progress: Progress = no_progress,
) -> Scores:
    """Each measure's mean over all pairs. With more than two recordings, `<measure>_sd` too."""
    if len(recordings) < 2:
        raise UserError("a comparison needs two recordings or more")
    names = _shared_signals(recordings, signals)
    couples = list(itertools.combinations(range(len(recordings)), 2))
    scores: Scores = {}
    for done, name in enumerate(names):
        series = [each_second(recording, name) for recording in recordings]
        found: dict[str, list[dict[str, float | None]]] = {method: [] for method in METHODS}
        for count, (first, second) in enumerate(couples):
            progress((done + count / len(couples)) / len(names))
            aligned = align(series[first], series[second], interventions_s, max_shift_s)
            for method, pairs in aligned.items():
                found[method].append(measure(pairs))
        scores[name] = {method: _pooled(each) for method, each in found.items()}
    return scores


def each_second(recording: Recording, name: str) -> Series:
    """A trend at 1 Hz from time 0, NaN in its gaps. A cuff result stands until the next."""
    rows = recording.trends[name]
    if name in CUFF:
        return held(rows, np.arange(math.floor(recording.duration_s) + 1.0), math.inf)
    times, seconds = rows[:, 0], np.arange(math.floor(rows[-1, 0]) + 1.0)
    series = np.interp(seconds, times, rows[:, 1], left=np.nan)
    before = times[np.maximum(np.searchsorted(times, seconds, side="right") - 1, 0)]
    after = times[np.searchsorted(times, seconds)]
    series[after - before > max(_BRIDGED_S, 3 * usual_step_s(times))] = np.nan
    return series


def align(
    a: Series, b: Series, interventions_s: Sequence[float] = (), max_shift_s: int = MAX_SHIFT_S
) -> dict[str, Pairs]:
    """Which second of `b` each method sets against which of `a`, both cut to the shorter."""
    length = min(len(a), len(b))
    a, b = a[:length], b[:length]
    # A last segment is never under half the length of the others.
    even_cuts = range(SEGMENT_S, length - SEGMENT_S // 2, SEGMENT_S)
    cuts = sorted({round(t) for t in interventions_s or even_cuts if 0 < t < length})
    whole, shift_s = shifted(a, b, max_shift_s)
    return {
        "raw": unaligned(a, b),
        "sps": whole,
        "cps": in_segments(a, b, cuts, shift_s, max_shift_s),
        "dtw": warped(a, b, max_shift_s),
    }


def measure(pairs: Pairs) -> dict[str, float | None]:
    """Equal values have no error, even at zero. Opposite values count towards the RMSE alone."""
    result: dict[str, float | None] = dict.fromkeys(MEASURES)
    difference, level = pairs.a - pairs.b, np.abs(pairs.a + pairs.b) / 2
    if len(difference):
        result["rmse"] = math.sqrt(np.mean(difference**2))
    defined = (level > 1e-12) | (difference == 0)
    if defined.any():
        error = 100 * difference[defined] / np.maximum(level[defined], 1e-12)
        result["mdpe"], result["mdape"] = float(np.median(error)), float(np.median(abs(error)))
        minutes = (pairs.a_s + pairs.b_s)[defined] / 120
        minutes -= minutes.mean()
        if spread := float(minutes @ minutes):
            result["divergence"] = float(minutes @ (abs(error) - abs(error).mean())) / spread
    return result


def _shared_signals(recordings: Sequence[Recording], wanted: Sequence[str] | None) -> list[str]:
    present = [{name for name, rows in each.trends.items() if len(rows)} for each in recordings]
    for recording, names in zip(recordings, present, strict=True):
        if not names:
            raise UserError(f"{recording.name} has no numerics, and waves are not compared")
        if absent := [name for name in wanted or () if name not in names]:
            raise UserError(
                f"{recording.name} has no {absent[0]}; choose from {', '.join(sorted(names))}"
            )
    if wanted:
        return list(dict.fromkeys(wanted))
    if not (shared := set.intersection(*present)):
        raise UserError("the recordings have no signal in common; name their columns with --column")
    return [name for name in SIGNALS if name in shared] + sorted(shared - SIGNALS.keys())


def _pooled(found: list[dict[str, float | None]]) -> dict[str, float | None]:
    pooled: dict[str, float | None] = {}
    for name in MEASURES:
        values = [value for each in found if (value := each[name]) is not None]
        pooled[name] = _tidy(statistics.fmean(values)) if values else None
        if len(found) > 1:
            pooled[f"{name}_sd"] = _tidy(statistics.stdev(values)) if len(values) > 1 else None
    return pooled


def _tidy(value: float) -> float:
    """Without the noise of rounding, or a negative zero."""
    return round(value, 10) + 0.0
