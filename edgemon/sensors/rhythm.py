"""What the ECG is doing, as far as that decides between an arrest and a sensor that is off.

This is no arrhythmia analysis. It runs only while the pulse is in doubt, and once a minute to
learn what is usual for the patient.
"""

import math
import statistics
from collections import deque
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.observations import Samples
from edgemon.sensors.cautery.noise import RATE_HZ, bridged

WINDOW_S = 5
WINDOW = WINDOW_S * RATE_HZ

_STEP = 3  # from 300 to 100 Hz
_SLOW_RATE_HZ = RATE_HZ // _STEP
# Two running means, with zeros at 50 and 60 Hz, and then the change over 30 ms.
_SLOPE = np.convolve(np.convolve(np.ones(5) / 5, np.ones(6) / 6), [1, *[0] * 8, -1])
_ENVELOPE = np.ones(9) / 9
_BEAT = np.arange(-10, 11)
_SHIFTS = np.arange(-3, 4)  # a peak of the envelope is found to within a few samples
_REFRACTORY = 20

_FLAT_MV = 0.035
_SPIKY = 4.5
_NARROW_HZ, _AGONAL_HZ = 8.3, 5.0
_ALIKE = 0.85
_LONGEST_PAUSE_S = 2.5
_FAST_PER_MIN = 120
_FAST_FOR_ANYONE_PER_MIN = 150
_FIBRILLATION_PER_MIN = 180


class Rhythm(StrEnum):
    """Each completes the sentence "The ECG is ..."."""

    NORMAL = "normal"
    ABNORMAL = "abnormal"
    NOISY = "noisy"
    FIBRILLATING = "fibrillating"
    FLAT = "flat"
    OFF = "off"
    ABSENT = "not monitored"


LETHAL = (Rhythm.FLAT, Rhythm.FIBRILLATING)


class Beats(NamedTuple):
    """The deflections in a few seconds of ECG."""

    size_mv: float
    spikiness: float  # how far they stand above what lies between them
    per_min: float
    swings_per_min: float  # fibrillation is too quick to be counted as beats
    pause_s: float
    pitch_hz: float  # a QRS complex is sharper than a wave of fibrillation
    likeness: float  # the correlation of one with another


def find_beats(window: Samples) -> Beats:
    slope = np.convolve(bridged(window), _SLOPE, "valid")[::_STEP]
    envelope = np.convolve(np.abs(slope), _ENVELOPE, "same")
    # The second tallest of four quarters, so that one spike or ectopic beat hides no other beat.
    tallest = sorted(envelope[: len(envelope) // 4 * 4].reshape(4, -1).max(1).tolist())
    middle = envelope[1:-1]
    is_peak = (middle > envelope[:-2]) & (middle >= envelope[2:]) & (middle > 0.45 * tallest[2])
    peaks: list[int] = []
    for index in (np.flatnonzero(is_peak) + 1).tolist():
        if not peaks or index - peaks[-1] >= _REFRACTORY:
            peaks.append(index)
        elif envelope[index] > envelope[peaks[-1]]:
            peaks[-1] = index
    size_mv = statistics.median(envelope[peaks].tolist()) if peaks else 0.0
    between = np.sort(envelope)[len(envelope) // 4]
    rising = slope > 0.4 * tallest[1]
    gaps = np.diff([0, *peaks, len(envelope)])
    return Beats(
        size_mv,
        size_mv / (between + 1e-4),
        60 * _SLOW_RATE_HZ * (len(peaks) - 1) / (peaks[-1] - peaks[0]) if len(peaks) > 1 else 0.0,
        60 * _SLOW_RATE_HZ * np.count_nonzero(rising[1:] & ~rising[:-1]) / len(rising),
        gaps.max() / _SLOW_RATE_HZ,
        *_pitch_and_likeness(slope, peaks),
    )


def _pitch_and_likeness(slope: NDArray[np.float64], peaks: list[int]) -> tuple[float, float]:
    reach = _BEAT[-1] + _SHIFTS[-1]
    whole = np.array([i for i in peaks if reach <= i < len(slope) - reach], dtype=int)
    if len(whole) < 2:
        return 0.0, 0.0
    shifted = slope[whole[:, None] + _SHIFTS[:, None, None] + _BEAT]
    shifted /= np.sqrt((shifted * shifted).sum(2, keepdims=True)) + 1e-9
    shapes = shifted[len(_SHIFTS) // 2]
    radians = math.sqrt(statistics.median((np.diff(shapes) ** 2).sum(1).tolist()))
    # Each against the next two, so that bigeminy is alike too.
    pairs = (shifted @ shapes.T).max(0).tolist()
    likeness = statistics.median(max(row[i + 1 : i + 3]) for i, row in enumerate(pairs[:-1]))
    return radians * _SLOW_RATE_HZ / (2 * math.pi), likeness


class RhythmJudge:
    """Compares with the patient's own ECG, so an infant's rate or a small complex is normal too."""

    def __init__(self) -> None:
        self._remembered: deque[Beats] = deque(maxlen=5)

    def remember(self, window: Samples) -> None:
        """This ECG is clean and goes with a pulse."""
        beats = find_beats(window)
        if _could_be_a_heartbeat(beats):
            self._remembered.append(beats)

    def judge(self, window: Samples) -> Rhythm:
        """The rhythm of an ECG without cautery."""
        beats, usual = find_beats(window), self._usual()
        flat_mv = _FLAT_MV
        if usual:
            flat_mv = min(max(flat_mv, usual.size_mv / 8), usual.size_mv / 3, 2 * flat_mv)
        if beats.size_mv < flat_mv:
            return Rhythm.FLAT
        if beats.spikiness < _SPIKY and beats.pitch_hz < _NARROW_HZ:
            fast = beats.swings_per_min >= _FIBRILLATION_PER_MIN
            return Rhythm.FIBRILLATING if fast else Rhythm.ABNORMAL
        if usual:
            familiar = (
                beats.size_mv >= usual.size_mv / 3
                and beats.spikiness >= min(_SPIKY, 0.7 * usual.spikiness)
                and not too_fast(beats.per_min, usual.per_min)
            )
        else:
            familiar = beats.spikiness >= _SPIKY and beats.per_min < _FAST_FOR_ANYONE_PER_MIN
        return Rhythm.NORMAL if familiar and _could_be_a_heartbeat(beats) else Rhythm.ABNORMAL

    def _usual(self) -> Beats | None:
        """The median by rate, so that a tachycardia takes minutes to become usual."""
        by_rate = sorted(self._remembered, key=lambda beats: beats.per_min)
        return by_rate[(len(by_rate) - 1) // 2] if by_rate else None


def too_fast(per_min: float, usual_per_min: float) -> bool:
    return per_min > max(_FAST_PER_MIN, 1.3 * usual_per_min)


def _could_be_a_heartbeat(beats: Beats) -> bool:
    """Complexes that keep coming, are narrow or stand well apart, and are like one another."""
    distinct = beats.pitch_hz >= (_AGONAL_HZ if beats.spikiness >= 1.5 * _SPIKY else _NARROW_HZ)
    return distinct and beats.pause_s < _LONGEST_PAUSE_S and beats.likeness >= _ALIKE
