"""Tells a fall in SpO2 from the cuff's and the probe's artefacts."""

import math

from edgemon.analysis.stage import Bedside
from edgemon.analysis.trends.doubt import Doubt
from edgemon.analysis.trends.filters import Usual
from edgemon.observations import Flag

# The longest that each artefact is believed to last.
_CUFF_S = 60.0
_DISTURBED_S = 35.0
_JUMP_S = 25.0
_SETTLES_S = 8.0
_AFTER_CUFF_S = 15.0

_DIP_PERCENT = 2.0
# A fall slower than this is no dip, and one faster than that is beyond a monitor's averaging.
_SLOW_PERCENT_PER_S, _FAST_PERCENT_PER_S = 0.1, 1.8
_WEAK_SHARE, _SHAKEN_SHARE = 0.4, 1.6
_WRONG_RATE_SHARE = 0.12
_MEMORY_S = 90.0
_PULSE_WINDOW_S = 2.0


class OximeterCheck:
    """Only a fall is ever doubted, and only while something else speaks against the oximeter."""

    def __init__(self) -> None:
        self._doubt = Doubt()
        self._good = self._lowest_possible = -math.inf
        self._jumped = self._has_amplitude = False
        self._pulse, self._pr, self._hr = Usual(_MEMORY_S), Usual(_MEMORY_S), Usual(_MEMORY_S)
        self._disturbed_t = self._cuff_t = self._occluded_t = -math.inf

    def doubts(self, bedside: Bedside, t: float, span_s: float) -> bool:
        spo2 = bedside.trusted.get("spo2")
        if spo2 is None and self._good == -math.inf:
            return False
        self._watch_pulse(bedside, t, span_s)
        self._lowest_possible -= _FAST_PERCENT_PER_S * span_s
        if spo2 is None:
            return False
        if not 0 < spo2 <= 100:
            return True

        dipped = spo2 <= self._good - _DIP_PERCENT
        self._jumped = dipped and (self._jumped or spo2 < self._lowest_possible - _DIP_PERCENT)
        bedside.spo2_disproved = self._jumped or t - self._occluded_t <= _AFTER_CUFF_S
        self._lowest_possible = max(self._lowest_possible, spo2)
        lasts_s = self._suspicion_s(bedside, t) if dipped else 0.0
        if self._doubt.holds(t, lasts_s, _SETTLES_S if dipped else 0.0):
            return True
        self._good = max(spo2, self._good - _SLOW_PERCENT_PER_S * span_s)
        return False

    def _watch_pulse(self, bedside: Bedside, t: float, span_s: float) -> None:
        weak = True  # for all that is known
        if (pulse := self._pulse_size(bedside, t)) is not None:
            # A probe that is off teaches nothing about the usual pulse.
            usual = self._pulse.update(pulse, span_s) if pulse else math.inf
            weak = pulse < _WEAK_SHARE * usual
            if weak or pulse > _SHAKEN_SHARE * usual:
                self._disturbed_t = t
        # A pulse that stays strong shows that the cuff is on the other arm.
        if weak and Flag.CUFF_INFLATING in bedside.flags:
            self._cuff_t = t
            if pulse is not None:
                self._occluded_t = t
        # A pulse rate that moves by itself. A lasting deficit, or one that only lags, does not.
        if (pr := bedside.values.get("pr")) and (hr := bedside.trusted.get("hr")):
            own_move = abs(pr - self._pr.update(pr, span_s)) - abs(hr - self._hr.update(hr, span_s))
            if own_move > _WRONG_RATE_SHARE * hr:
                self._disturbed_t = t

    def _suspicion_s(self, bedside: Bedside, t: float) -> float:
        if bedside.pulseless:
            return 0.0
        if t - self._cuff_t <= _AFTER_CUFF_S:
            return _CUFF_S
        if t - self._disturbed_t <= _SETTLES_S:
            return _DISTURBED_S
        return _JUMP_S if self._jumped else 0.0

    def _pulse_size(self, bedside: Bedside, t: float) -> float | None:
        """The monitor's own figure if it sends one, since it rescales the wave. Never both."""
        if (amplitude := bedside.values.get("pleth_amplitude")) is not None:
            if not self._has_amplitude:
                self._has_amplitude, self._pulse = True, Usual(_MEMORY_S)
            return amplitude
        pleth = bedside.waves["pleth"]
        if self._has_amplitude or not pleth.flowing(t):
            return None
        samples = pleth.last_seconds(_PULSE_WINDOW_S)
        swing = float(samples.max() - samples.min())
        return 0.0 if math.isnan(swing) else swing
