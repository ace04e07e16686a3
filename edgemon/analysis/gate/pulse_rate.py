"""A pulse rate that can stand in for the ECG's heart rate."""

import math
from collections import deque
from typing import NamedTuple

from edgemon.analysis.gate.cuff import Cuff
from edgemon.analysis.gate.pulse_shape import count_beats, looks_like_beats
from edgemon.analysis.gate.sensors import PulseSensor
from edgemon.analysis.stage import Bedside, HrSource
from edgemon.observations import Flag

# No detector calls a move of this size a change.
HARMLESS_PER_MIN = 3.0
_MOVED = 0.07
_FRESH_S = 4.0
_FEWEST_COMPARISONS = 6
_WINDOW_S = 8.0
# A monitor's pulse rate is an average too, and stays wrong after the wave has recovered.
_SETTLES_S = 15.0


def close(rate: float, other: float, share: float) -> bool:
    return abs(rate - other) <= share * max(other, 60.0)


class Reading(NamedTuple):
    source: HrSource
    shown: float
    # With the usual pulse deficit added, so that a switch of source is no change.
    as_ecg: float


class PulseRate:
    def __init__(
        self, source: HrSource, sensor: PulseSensor, own_flag: Flag, cuff: Cuff | None = None
    ) -> None:
        self._source, self._sensor, self._own_flag, self._cuff = source, sensor, own_flag, cuff
        # Beats too weak to reach the sensor, as in atrial fibrillation or bigeminy.
        self._deficits: deque[float] = deque(maxlen=15)
        self._troubled_t = -math.inf

    def compare(self, bedside: Bedside, t: float, ecg_rate: float) -> None:
        """The ECG's rate is believed."""
        settled = t - self._sensor.pulsing_since_t >= _SETTLES_S
        if settled and (rate := self._shown(bedside)):
            self._deficits.append(ecg_rate - rate)

    def read(self, bedside: Bedside, t: float, last_rate: float) -> Reading | None:
        sensor, rate = self._sensor, self._shown(bedside)
        if sensor.from_wave and (sensor.seen or bedside.pulseless):
            # A monitor holds its last pulse rate for a while after the pulse has gone.
            if t - sensor.pulse_t > _FRESH_S:
                return None
            rate = rate or count_beats(bedside.waves[sensor.wave_name].last_seconds(_WINDOW_S))
        if not rate:
            return None
        as_ecg = max(rate + self._deficit(), rate / 2)
        if last_rate > 0 and not close(as_ecg, last_rate, _MOVED) and self._troubled(bedside, t):
            return None
        return Reading(self._source, rate, as_ecg)

    def _deficit(self) -> float:
        """The median, if it has been there for three quarters of the time."""
        if (count := len(self._deficits)) < _FEWEST_COMPARISONS:
            return 0.0
        ranked = sorted(self._deficits)
        lasting = ranked[count // 4] > 0 or ranked[-1 - count // 4] < 0
        median = ranked[count // 2]
        return median if lasting and abs(median) > HARMLESS_PER_MIN else 0.0

    def _shown(self, bedside: Bedside) -> float | None:
        rate = bedside.values.get(self._sensor.rate_name)
        if rate is None and self._own_flag in bedside.flags:
            rate = bedside.values.get("hr")
        return rate if rate and rate > 0 else None

    def _troubled(self, bedside: Bedside, t: float) -> bool:
        """Whether a cuff, a flush or a movement could be what has moved the rate."""
        sensor = self._sensor
        if not sensor.from_wave:
            if self._cuff and self._cuff.squeezes_probe(t):
                self._troubled_t = t
        elif t - sensor.pulsing_since_t < _SETTLES_S:
            return sensor.seen
        elif not looks_like_beats(bedside.waves[sensor.wave_name].last_seconds(_WINDOW_S)):
            self._troubled_t = t
        return t - self._troubled_t < _SETTLES_S / 2
