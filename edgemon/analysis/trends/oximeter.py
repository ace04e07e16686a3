"""Tells a fall in SpO2 from the cuff's and the probe's artefacts."""

import math

import numpy as np

from edgemon.analysis.stage import Bedside
from edgemon.analysis.trends.doubt import Doubt
from edgemon.observations import Flag

# The longest that each artefact is believed to last.
_CUFF_S = 60.0
_WEAK_PULSE_S = 45.0
_WRONG_RATE_S = 40.0
_JUMP_S = 25.0
_SETTLES_S = 8.0

_DIP_PERCENT = 2.0
# Blood cannot desaturate faster than this through a monitor's averaging.
_MAX_FALL_PERCENT_PER_S = 2.0
_MIN_JUMP_PERCENT = 6.0
_WEAK_SHARE = 0.4
_PULSE_MEMORY_S = 120.0
_PULSE_WINDOW_S = 2.0
_AFTER_CUFF_S = 15.0
_RATE_MISMATCH_SHARE = 0.2


class OximeterCheck:
    """Only a fall is ever doubted, and only while something else speaks against the oximeter."""

    def __init__(self) -> None:
        self._doubt = Doubt()
        self._good = -math.inf
        self._last, self._last_t = -math.inf, -math.inf
        self._jumped = False
        self._usual_pulse = 0.0
        self._weak_t = self._cuff_t = -math.inf

    def doubts(self, bedside: Bedside, t: float, span_s: float) -> bool:
        pulse = _pulse_size(bedside, t)
        if pulse is not None:
            if pulse < _WEAK_SHARE * self._usual_pulse:
                self._weak_t = t
            self._usual_pulse += (pulse - self._usual_pulse) * span_s / (_PULSE_MEMORY_S + span_s)
        # A pulse that stays strong shows that the cuff is on the other arm.
        if Flag.CUFF_INFLATING in bedside.flags and (pulse is None or self._weak_t == t):
            self._cuff_t = t
        if (spo2 := bedside.trusted.get("spo2")) is None:
            return False
        if not 0 < spo2 <= 100:
            return True

        max_fall = max(_MIN_JUMP_PERCENT, _MAX_FALL_PERCENT_PER_S * min(t - self._last_t, span_s))
        dipped = spo2 <= self._good - _DIP_PERCENT
        self._jumped = dipped and (self._jumped or self._last - spo2 > max_fall)
        self._last, self._last_t = spo2, t
        lasts_s = self._suspicion_s(bedside, t) if dipped else 0.0
        if self._doubt.holds(t, lasts_s, _SETTLES_S if dipped else 0.0):
            return True
        # Through a dip that has outlasted its doubt, the level before it is kept, so that the
        # doubt cannot begin again at every further step down.
        if not lasts_s:
            self._good = spo2
        return False

    def _suspicion_s(self, bedside: Bedside, t: float) -> float:
        if bedside.pulseless:
            return 0.0
        if t - self._cuff_t <= _AFTER_CUFF_S:
            return _CUFF_S
        if t - self._weak_t <= _SETTLES_S:
            return _WEAK_PULSE_S
        hr, pr = bedside.trusted.get("hr"), bedside.values.get("pr")
        if hr and pr is not None and abs(pr - hr) > _RATE_MISMATCH_SHARE * hr:
            return _WRONG_RATE_S
        return _JUMP_S if self._jumped else 0.0


def _pulse_size(bedside: Bedside, t: float) -> float | None:
    """The monitor's own figure if it sends one, since it rescales the wave."""
    if (amplitude := bedside.values.get("pleth_amplitude")) is not None:
        return amplitude
    pleth = bedside.waves["pleth"]
    if not pleth.flowing(t):
        return None
    swing = float(np.ptp(pleth.last_seconds(_PULSE_WINDOW_S)))
    return 0.0 if math.isnan(swing) else swing
