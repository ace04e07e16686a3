"""A pulse rate that can stand in for the ECG's heart rate."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from edgemon.observations import Flag
from edgemon.sensors.cuff import LETS_GO_S, CuffJudge
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.line import LineJudge
from edgemon.sensors.oximeter import OximeterJudge
from edgemon.sensors.pulse_shape import count_beats, looks_like_beats
from edgemon.sensors.readings import NEVER, HrSource, Shows

# No detector calls a move of this size a change.
HARMLESS_PER_MIN = 3.0
# Two rates agree within this share, and have parted beyond the next.
AGREE, PARTED = 0.07, 0.12
_FRESH_S = 4.0
_FEWEST_COMPARISONS = 6
_WINDOW_S = 8.0
# A monitor's pulse rate is an average too, and stays wrong after the wave has recovered.
_SETTLES_S = 15.0


def close(rate: float, other: float, share: float) -> bool:
    return abs(rate - other) <= share * max(other, 60.0)


class Rate(NamedTuple):
    source: HrSource
    shown: float
    as_ecg: float  # with the usual pulse deficit added


class _Names(NamedTuple):
    source: HrSource
    wave: str
    rate: str
    displayed_as_hr: Flag


class PulseRate:
    def __init__(
        self,
        names: _Names,
        judge: OximeterJudge | LineJudge,
        is_squeezed: Callable[[float], bool] = lambda t: False,
    ) -> None:
        self.source = names.source
        self._names, self._judge, self._is_squeezed = names, judge, is_squeezed
        # Beats too weak to reach the sensor, as in atrial fibrillation or bigeminy.
        self._deficits: deque[float] = deque(maxlen=15)
        self._troubled_t = NEVER

    @classmethod
    def of_oximeter(cls, judge: OximeterJudge, cuff: CuffJudge) -> "PulseRate":
        names = _Names("pulse", "pleth", "pr", Flag.HR_FROM_PULSE)
        return cls(names, judge, lambda t: t - cuff.squeezed_t <= LETS_GO_S)

    @classmethod
    def of_line(cls, judge: LineJudge) -> "PulseRate":
        return cls(_Names("arterial", "abp", "abp_pr", Flag.HR_FROM_ARTERIAL), judge)

    def shown(self, inputs: Inputs) -> float | None:
        rate = inputs.values.get(self._names.rate)
        if rate is None and self._names.displayed_as_hr in inputs.flags:
            rate = inputs.values.get("hr")
        if not rate or rate < 0:
            return None
        return None if isinstance(self._judge, OximeterJudge) and self._judge.counts_noise else rate

    def compare(self, inputs: Inputs, t: float, ecg_rate: float) -> None:
        """The ECG's rate is believed."""
        if t - self._judge.track.pulse.since_t >= _SETTLES_S and (rate := self.shown(inputs)):
            self._deficits.append(ecg_rate - rate)

    def read(self, inputs: Inputs, t: float, last_rate: float) -> Rate | None:
        pulse, rate = self._judge.track.pulse, self.shown(inputs)
        if pulse.from_wave and pulse.seen:
            # A monitor holds its last pulse rate for a while after the pulse has gone.
            if t - pulse.last_t > _FRESH_S:
                return None
            rate = rate or self.counted(inputs, t)
        if not rate:
            return None
        as_ecg = max(rate + self._deficit(), rate / 2)
        if last_rate > 0 and not close(as_ecg, last_rate, AGREE) and self._troubled(inputs, t):
            return None
        return Rate(self.source, rate, as_ecg)

    def counted(self, inputs: Inputs, t: float, seconds: float = _WINDOW_S) -> float | None:
        """From the wave, which does not lag as the monitor's average does."""
        pulse = self._judge.track.pulse
        if not pulse.from_wave or t - pulse.last_t > _FRESH_S:
            return None
        return count_beats(inputs.waves[self._names.wave].last_seconds(seconds))

    def _deficit(self) -> float:
        """The median, if it has been there for three quarters of the time."""
        if (count := len(self._deficits)) < _FEWEST_COMPARISONS:
            return 0.0
        ranked = sorted(self._deficits)
        lasting = ranked[count // 4] > 0 or ranked[-1 - count // 4] < 0
        median = ranked[count // 2]
        return median if lasting and abs(median) > HARMLESS_PER_MIN else 0.0

    def _troubled(self, inputs: Inputs, t: float) -> bool:
        """Whether a cuff, a flush or a movement could be what has moved the rate."""
        pulse = self._judge.track.pulse
        if not pulse.from_wave:
            if self._is_squeezed(t):
                self._troubled_t = t
        elif t - pulse.since_t < _SETTLES_S or pulse.shows is not Shows.PULSE:
            return pulse.seen
        elif not looks_like_beats(inputs.waves[self._names.wave].last_seconds(_WINDOW_S)):
            self._troubled_t = t
        return t - self._troubled_t < _SETTLES_S / 2
