"""Measures of a pleth or arterial wave that tell beats from drift, decay and noise."""

import numpy as np
from numpy.typing import NDArray

from edgemon.analysis.gate.noise import bridged
from edgemon.observations import Samples

RATE_HZ = 100
_STEP = 5  # means of 50 ms
_COARSE_HZ = RATE_HZ // _STEP
_MEAN = np.full(_STEP, 1 / _STEP, dtype=np.float32)
_RISE_STEPS = 3  # an upstroke takes about 150 ms
_SHORTEST_BEAT, _LONGEST_BEAT = _COARSE_HZ // 4, 5 * _COARSE_HZ // 2


def coarse(samples: Samples) -> Samples:
    result: Samples = samples.reshape(-1, _STEP) @ _MEAN
    return result


def upstroke(wave: Samples) -> float:
    """The largest quick rise in a coarse wave; NaN if none of it is valid."""
    return float(np.fmax.reduce(wave[_RISE_STEPS:] - wave[:-_RISE_STEPS]))


def looks_like_beats(samples: Samples) -> bool:
    """Beats repeat, or if they are irregular they at least rise faster than they fall."""
    slope = _slope(samples)
    power = slope @ slope
    if not power > 0:
        return False
    if _best_period(slope)[1] >= 0.5:
        return True
    rises = slope > 0.4 * slope.max()
    several = np.count_nonzero(rises[1:] & ~rises[:-1]) >= 3
    return bool(several and (slope**3).sum() * len(slope) ** 0.5 >= 0.9 * power**1.5)


def count_beats(samples: Samples) -> float | None:
    """Beats a minute, if they are regular enough to leave no doubt."""
    wave = bridged(samples)
    slope = wave[10:] - wave[:-10]
    rising = slope > 0.5 * np.percentile(slope, 97)
    intervals = np.diff(np.flatnonzero(rising[1:] & ~rising[:-1]))
    if len(intervals) < 3 or intervals.max() > 1.25 * intervals.min():
        return None
    return float(round(60 * RATE_HZ / intervals.mean()))


def _slope(samples: Samples) -> NDArray[np.float32]:
    wave = coarse(bridged(samples))
    slope: Samples = wave[2:] - wave[:-2]
    slope -= slope.mean()
    return slope


def _best_period(slope: NDArray[np.float32]) -> tuple[int, float]:
    """The lag at which the wave repeats best, and its correlation there."""
    count = len(slope)
    products = np.correlate(slope, slope, "full")[count - 1 : count + _LONGEST_BEAT]
    energy = np.cumsum(slope * slope, dtype=np.float64)
    lags = np.arange(1, len(products))
    early, late = energy[count - 1 - lags], energy[-1] - energy[lags - 1]
    correlation = products[1:] / (np.maximum(early, late) + 1e-12)
    # A slow swing correlates with itself at any short lag. A beat must first fall away.
    fallen = np.flatnonzero(correlation < 0)
    first = max(_SHORTEST_BEAT - 1, int(fallen[0])) if len(fallen) else len(correlation) - 1
    best = first + int(correlation[first:].argmax())
    return best + 1, float(correlation[best]) if len(fallen) else 0.0
