"""What the ECG is doing, as far as that decides between an arrest and a sensor that is off.

This is no arrhythmia analysis. It runs only while the pulse is in doubt, and twice a minute to
learn what is usual for the patient.
"""

import statistics
from collections import deque
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.analysis.gate.noise import RATE_HZ, bridged
from edgemon.observations import Samples

WINDOW_S = 5
WINDOW = WINDOW_S * RATE_HZ

_STEP = 3  # from 300 to 100 Hz
_SLOW_RATE_HZ = RATE_HZ // _STEP
# Two running means, with zeros at 50 and 60 Hz, and then the change over 30 ms.
_SLOPE = np.convolve(np.convolve(np.ones(5) / 5, np.ones(6) / 6), [1, *[0] * 8, -1])
_ENVELOPE = np.ones(9) / 9
_HALF_BEAT = 10
_REFRACTORY = 20

_FLAT_MV = 0.035
_SPIKY = 5.0  # how far a QRS complex stands above the rest of its beat
_LONGEST_PAUSE_S = 2.5
_FAST_PER_MIN = 120
_FIBRILLATION_PER_MIN = 150


class Rhythm(StrEnum):
    """Each completes the sentence "The ECG is ..."."""

    NORMAL = "normal"
    ABNORMAL = "abnormal"
    NOISY = "noisy"
    FIBRILLATING = "fibrillating"
    FLAT = "flat"
    OFF = "off"
    ABSENT = "not monitored"


class Beats(NamedTuple):
    """The deflections in a few seconds of ECG."""

    size_mv: float
    spikiness: float
    per_min: float
    pause_s: float
    shapes: NDArray[np.float64]  # a row of unit length for each


def find_beats(window: Samples) -> Beats:
    slope = np.convolve(bridged(window), _SLOPE, "valid")[::_STEP]
    envelope = np.convolve(np.abs(slope), _ENVELOPE, "same")
    # The median of each 1.5 s's tallest, so that one spike or ectopic beat hides no other beat.
    tallest = sorted(part.max() for part in np.array_split(envelope, 4))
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
    gaps = np.diff([0, *peaks, len(envelope)])
    whole = np.array([i for i in peaks if _HALF_BEAT <= i < len(slope) - _HALF_BEAT], dtype=int)
    shapes = slope[whole[:, None] + np.arange(-_HALF_BEAT, _HALF_BEAT + 1)]
    return Beats(
        size_mv,
        size_mv / (between + 1e-4),
        60 * _SLOW_RATE_HZ * (len(peaks) - 1) / (peaks[-1] - peaks[0]) if len(peaks) > 1 else 0.0,
        gaps.max() / _SLOW_RATE_HZ,
        shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9),
    )


class RhythmJudge:
    """Compares with the patient's own ECG, so a paced heart or an infant's is normal too."""

    def __init__(self) -> None:
        self._remembered: deque[Beats] = deque(maxlen=7)

    def remember(self, window: Samples) -> None:
        """This ECG is clean and goes with a pulse."""
        beats = find_beats(window)
        if beats.size_mv > 0 and beats.pause_s < _LONGEST_PAUSE_S and len(beats.shapes):
            self._remembered.append(beats)

    def judge(self, window: Samples) -> Rhythm:
        """The rhythm of an ECG without cautery."""
        beats = find_beats(window)
        usual = self._usual()
        if beats.size_mv < min(_FLAT_MV, usual.size_mv / 3 if usual else _FLAT_MV):
            return Rhythm.FLAT
        spiky = beats.spikiness >= _SPIKY
        if beats.pause_s < _LONGEST_PAUSE_S:
            if usual and _resembles(beats, usual):
                return Rhythm.NORMAL
            if not usual and spiky and beats.per_min < _FIBRILLATION_PER_MIN:
                return Rhythm.NORMAL
        if not spiky and beats.per_min >= _FIBRILLATION_PER_MIN:
            return Rhythm.FIBRILLATING
        return Rhythm.ABNORMAL

    def _usual(self) -> Beats | None:
        """The median by rate, so that a tachycardia takes minutes to become usual."""
        by_rate = sorted(self._remembered, key=lambda beats: beats.per_min)
        return by_rate[(len(by_rate) - 1) // 2] if by_rate else None


def too_fast(per_min: float, usual_per_min: float) -> bool:
    return per_min > max(_FAST_PER_MIN, 1.3 * usual_per_min)


def _resembles(beats: Beats, usual: Beats) -> bool:
    if not len(beats.shapes) or beats.size_mv < usual.size_mv / 3:
        return False
    if too_fast(beats.per_min, usual.per_min):
        return False
    if beats.spikiness < min(_SPIKY, 0.7 * usual.spikiness):
        return False
    # A peak of the envelope is found to within a few samples.
    shifted = np.concatenate([np.roll(usual.shapes, shift, 1) for shift in range(-3, 4)])
    return bool(np.median((beats.shapes @ shifted.T).max(1)) >= 0.7)
