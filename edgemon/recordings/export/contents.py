"""What every export holds, whatever its format."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.case import ECG_BLOCK_S, Case, Entry
from edgemon.recordings.own import FINDINGS_PREFIX
from edgemon.recordings.recording import Times, Trend, held, usual_step_s
from edgemon.recordings.units import unit_of
from edgemon.signals import SIGNALS, WAVES

RESULT_PREFIX = FINDINGS_PREFIX


class Remark(NamedTuple):
    t: float
    duration_s: float | None
    text: str


def trend_names(case: Case) -> list[str]:
    trends = case.recording.trends
    return [name for name in SIGNALS if name in trends] + sorted(trends.keys() - SIGNALS.keys())


def results(case: Case) -> dict[str, Trend]:
    return {RESULT_PREFIX + name: rows for name, rows in sorted(case.results.items())}


def result_at(name: str, rows: Trend, times: Times) -> NDArray[np.float64]:
    if name == f"{RESULT_PREFIX}cautery":  # a block is judged at its end
        return held(rows - [ECG_BLOCK_S, 0], times, 1.5 * ECG_BLOCK_S)
    return held(rows, times, 1.5 * max(usual_step_s(rows[:, 0]), 1.0))


def unit(name: str) -> str:
    name = name.removeprefix(RESULT_PREFIX)
    return unit_of(name) if name in SIGNALS or name in WAVES else ""


def whole_seconds(case: Case) -> int:
    """Enough to hold the last sample, and the second in which the last reading falls."""
    waves_s = [len(wave) / WAVES[name].rate_hz for name, wave in case.recording.waves.items()]
    last_s = [rows[-1, 0] for rows in case.recording.trends.values()]
    return max([1, *map(math.ceil, waves_s), *(math.ceil(t) + 1 for t in last_s)])


def remarks(case: Case) -> Iterator[Remark]:
    """The events, ratings and cautery as plain sentences."""
    if case.stored and case.stored.simulated:
        yield Remark(0.0, None, "Simulated patient")
    for entry in case.log:
        yield Remark(entry.t, None, _sentence(entry))
    for start_s, end_s in case.cautery():
        yield Remark(start_s, end_s - start_s, "Cautery")


def _sentence(entry: Entry) -> str:
    parts = [entry.text]
    if entry.event:
        parts[0] = f"{entry.event['code']} {entry.event['phase']}: {entry.text}"
    elif entry.signal:
        parts[0] += f" ({entry.signal})"
    if entry.rating:
        parts.append(f"Rated: {entry.verdict}")
        parts += [f"Note: {entry.rating.note}"] if entry.rating.note else []
    return ". ".join(parts)
