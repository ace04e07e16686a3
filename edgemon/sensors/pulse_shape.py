"""Measures of a pleth or arterial wave that tell beats from drift, decay and noise."""

import math

import numpy as np
from numpy.typing import NDArray

from edgemon.observations import Samples
from edgemon.sensors.cautery.noise import bridged
from edgemon.signals import WAVES

RATE_HZ = WAVES["pleth"].rate_hz
RECENT = 225  # samples: the time between two checks, and one upstroke
_STEP = 5  # means of 50 ms
_COARSE_HZ = RATE_HZ // _STEP
_MEAN = np.full(_STEP, 1 / _STEP, dtype=np.float32)
_RISE_STEPS = 3  # an upstroke takes about 150 ms
_SHORTEST_BEAT, _LONGEST_BEAT = _COARSE_HZ // 4, 5 * _COARSE_HZ // 2
_LOPSIDED, _REGULAR, _BEAT_LIKE = 0.4, 0.65, 0.75


def _rises_and_level() -> Samples:
    """One product with this gives every rise of the recent wave, and then its level."""
    means = np.repeat(np.eye(RECENT // _STEP), _STEP, 1) / _STEP
    rows = [means[_RISE_STEPS:] - means[:-_RISE_STEPS], means[-_COARSE_HZ:].mean(0)]
    return np.vstack(rows).astype(np.float32)


_RISES_AND_LEVEL = _rises_and_level()


def upstroke_and_level(recent: Samples) -> tuple[float, float]:
    """The largest quick rise, and the mean of the last second. NaN if most of it is invalid."""
    *rises, level = _RISES_AND_LEVEL.dot(recent).tolist()
    if not math.isfinite(level + sum(rises)):
        if np.count_nonzero(np.isfinite(recent)) < RECENT // 4:
            return math.nan, math.nan
        *rises, level = _RISES_AND_LEVEL.dot(bridged(recent)).tolist()
    return max(rises), level


def looks_like_beats(samples: Samples) -> bool:
    """Beats repeat, or if they are irregular they at least rise faster than they fall."""
    wave = bridged(samples).reshape(-1, _STEP) @ _MEAN
    slope = wave[2:] - wave[:-2]
    slope -= slope.sum() / len(slope)
    if not (power := float(slope @ slope)) > 0:
        return False
    skewness = float((slope * slope) @ slope) * len(slope) ** 0.5 / power**1.5
    # A rise starts from a fall, so noise on one slow swing does not make several of it.
    steep = slope > 0.4 * slope.max()
    repetition, rises = _repetition(slope), len(_starts(steep[steep | (slope < 0)]))
    if skewness < _LOPSIDED:
        # A ventilator's swing repeats too, but it is slow and even.
        return repetition >= _REGULAR and rises > 3
    return repetition >= _REGULAR or (rises >= 3 and repetition + 0.6 * skewness >= _BEAT_LIKE)


def count_beats(samples: Samples) -> float | None:
    """Beats a minute, if they are regular enough to leave no doubt."""
    wave = bridged(samples)
    slope = wave[10:] - wave[:-10]
    intervals = np.diff(_starts(slope > 0.5 * np.sort(slope)[-len(slope) // 30]))
    if len(intervals) < 3 or intervals.max() > 1.25 * intervals.min():
        return None
    return float(round(60 * RATE_HZ / intervals.mean()))


def _starts(rising: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.flatnonzero(rising[1:] & ~rising[:-1])


def _repetition(slope: Samples) -> float:
    """The best correlation of the wave with itself, one beat later."""
    count = len(slope)
    products = np.correlate(slope, slope, "full")[count : count + _LONGEST_BEAT]
    energy = np.cumsum(slope * slope, dtype=np.float64)
    early, late = energy[-2 : -2 - _LONGEST_BEAT : -1], energy[-1] - energy[:_LONGEST_BEAT]
    correlations = (products / (np.maximum(early, late) + 1e-30)).tolist()
    # A slow swing correlates with itself at any short lag. A beat must first fall away.
    fallen = next((lag for lag, value in enumerate(correlations) if value < 0), _LONGEST_BEAT)
    return float(max(correlations[max(fallen, _SHORTEST_BEAT - 1) :], default=0.0))
