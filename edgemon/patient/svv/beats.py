"""Cuts the arterial wave into beats, foot to foot, and measures each one once."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from edgemon.observations import Samples
from edgemon.signals import WAVES

RATE_HZ = WAVES["abp"].rate_hz

# These are counts of samples.
_RISE_SPAN = 12  # about one upstroke, and too long for ringing or noise to fill
_FOOT_REACH = 16  # how far before an upstroke's detection its foot may lie
_SHORTEST_BEAT = 25
_LONGEST_BEAT = 300
_STEP = 2 * RATE_HZ  # holds an upstroke at any rate from 30 a minute
# Noise would move the feet and raise the peaks. This passes up to about 13 Hz.
_SMOOTHING = np.array([1, 4, 6, 4, 1], dtype=np.float32) / np.float32(16)
_LOOK_BACK = _FOOT_REACH + len(_SMOOTHING)

# A dicrotic wave stays under this share of the strongest upstroke, and a weak beat above it.
_UPSTROKE_SHARE = 0.5
_MIN_RISE_MMHG = 2.0
_STEPS_REMEMBERED = 5


class Beat(NamedTuple):
    start: int  # the foot's place among all the samples of the wave
    length: int
    sd_mmhg: float  # stands for stroke volume; NaN, like the rest, if the beat holds a gap
    pulse_pressure_mmhg: float
    mean_mmhg: float
    # The length of the path that the pressure took, over that of one plain rise and fall.
    roughness: float
    # The time that the upstroke would take if it kept its steepest slope.
    rise_s: float


class BeatFinder:
    """Reads each sample once, so a long window costs no more than a short one."""

    def __init__(self) -> None:
        self._read = 0
        self._foot: int | None = None
        self._strongest_rises: deque[float] = deque(maxlen=_STEPS_REMEMBERED)

    def read(self, recent: Samples, count: int) -> list[Beat]:
        """The beats that have ended since the last call. `recent` ends at sample `count`."""
        self._read = max(self._read, count - len(recent) + _LOOK_BACK)
        if self._read >= count:
            return []
        raw = recent[-(count - self._read + _LONGEST_BEAT + _LOOK_BACK) :]
        smooth = np.correlate(raw, _SMOOTHING).astype(np.float32, copy=False)
        origin = count - len(smooth)
        raw = raw[len(_SMOOTHING) // 2 :]  # in step with `smooth`
        beats: list[Beat] = []
        while self._read < count:
            # A short remainder joins the last step, since alone it may hold no upstroke.
            end = count if count - self._read < 2 * _STEP else self._read + _STEP
            for foot in self._feet(smooth, self._read - origin, end - origin):
                start, foot = self._foot, foot + origin
                if start is not None and foot - start < _SHORTEST_BEAT:
                    continue
                if start is not None and start >= origin and foot - start <= _LONGEST_BEAT:
                    span = slice(start - origin, foot - origin)
                    beats.append(_measure(start, smooth[span], raw[span]))
                self._foot = foot
            self._read = end
        return beats

    def _feet(self, wave: Samples, start: int, end: int) -> list[int]:
        rises = wave[start - 1 : end] - wave[start - 1 - _RISE_SPAN : end - _RISE_SPAN]
        strongest = float(np.fmax.reduce(rises))
        if strongest > _MIN_RISE_MMHG:
            self._strongest_rises.append(strongest)
        if not self._strongest_rises:
            return []
        usual = sorted(self._strongest_rises)[(len(self._strongest_rises) - 1) // 2]
        rising = rises > max(_UPSTROKE_SHARE * usual, _MIN_RISE_MMHG)
        upstrokes = (rising[1:] > rising[:-1]).nonzero()[0].tolist()
        # Searched backwards, so that the foot of a level diastole is its end.
        return [
            at - int(wave[at : at - _FOOT_REACH : -1].argmin())
            for at in (start + offset for offset in upstrokes)
        ]


def find_beats(wave: Samples) -> list[Beat]:
    return BeatFinder().read(wave, len(wave))


def _measure(start: int, smooth: Samples, raw: Samples) -> Beat:
    length = len(smooth)
    pulse = smooth - smooth[0]
    slopes = raw[1:] - raw[:-1]
    height, steepest = pulse.item(pulse.argmax()), slopes.item(slopes.argmax())
    if not (0 < height < math.inf and 0 < steepest < math.inf):
        return Beat(start, length, math.nan, math.nan, math.nan, math.nan, math.nan)
    mean = float(np.add.reduce(pulse)) / length
    sd = math.sqrt(max(float(pulse.dot(pulse)) / length - mean**2, 0.0))
    roughness = float(np.add.reduce(np.abs(slopes))) / (2 * height)
    rise_s = height / steepest / RATE_HZ
    return Beat(start, length, sd, height, smooth.item(0) + mean, roughness, rise_s)
