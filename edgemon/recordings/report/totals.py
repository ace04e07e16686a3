"""Time spent under a limit, by the monitor's own readings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.recording import Recording, cuff_result_times, held

CUFF_STANDS_S = 900.0
# A flush, a sample or zeroing is over by then, and the cuff should not speak for the line.
_LINE_AWAY_S = 120.0
# Outside this a line is open to air or being flushed.
_LINE_MMHG = (10.0, 250.0)


class Under(NamedTuple):
    minutes: float
    measured_minutes: float
    area: float  # the depth under the limit, times minutes


def each_second(recording: Recording, name: str) -> NDArray[np.float64]:
    seconds = np.arange(math.ceil(recording.duration_s), dtype=np.float64)
    if name not in recording.trends:
        return np.full(len(seconds), np.nan)
    return recording.shown_at(name, seconds)


def mean_pressure(recording: Recording) -> NDArray[np.float64]:
    """At each second: the arterial line's if there is one, else the latest cuff result."""
    line = each_second(recording, "abp_mean")
    line[(line < _LINE_MMHG[0]) | (line > _LINE_MMHG[1])] = np.nan
    if "nibp_mean" not in recording.trends:
        return line
    seconds = np.arange(len(line), dtype=np.float64)
    times = np.array(cuff_result_times(recording.trends))
    results = np.column_stack([times, held(recording.trends["nibp_mean"], times, math.inf)])
    cuff = held(results, seconds, CUFF_STANDS_S)
    # The last result stays on the screen after the patient has gone.
    if signs := [each_second(recording, n) for n in ("hr", "spo2") if n in recording.trends]:
        cuff[np.isnan(signs).all(axis=0)] = np.nan
    line_seen_s = np.maximum.accumulate(np.where(np.isnan(line), -np.inf, seconds))
    return np.where(seconds - line_seen_s < _LINE_AWAY_S, line, cuff)


def under(values: NDArray[np.float64], limit: float) -> Under | None:
    """None if it was never measured, which is not the same as never low."""
    if not (measured := int(np.isfinite(values).sum())):
        return None
    depths = limit - values[values < limit]
    return Under(len(depths) / 60, measured / 60, float(depths.sum()) / 60)
