"""Tells the patient's pressure from a flush, a blood sample, zeroing or an open line."""

import math

from edgemon.analysis.stage import Bedside
from edgemon.analysis.trends.doubt import Doubt
from edgemon.analysis.trends.filters import Usual
from edgemon.observations import Flag

# The longest that each artefact is believed to last.
_ZEROING_S = 120.0
_FLAT_AND_LOW_S = 30.0
_JUMP_UP_S = 40.0
_JUMP_DOWN_S = 20.0
_SETTLES_S = 10.0

# Even with the heart stopped, the arteries hold more than this.
OPEN_TO_AIR_MMHG = 6.0
_MAX_MEAN_MMHG = 200.0
_MAX_SYSTOLIC_MMHG = 280.0
_MIN_PULSE_MMHG = 8.0
_MIN_JUMP_MMHG = 20.0
_MAX_RATE_MMHG_PER_S = 5.0
# A flat line above this share of the last good mean is a closed tap, not a collapse.
_FALLEN_SHARE = 0.7
_DAMPED_SHARE = 0.5
_PULSE_MEMORY_S = 600.0


class ArterialCheck:
    def __init__(self, severe_mmhg: float) -> None:
        # True when the mean stands but the pulse has shrunk by itself, as behind a clot or bubble.
        self.damped = False
        self._severe_mmhg = severe_mmhg
        self._doubt = Doubt()
        self._good: float | None = None
        self._last: float | None = None
        self._jump_s = 0.0
        self._pulse_share = Usual(_PULSE_MEMORY_S)

    def doubts(self, bedside: Bedside, t: float, span_s: float) -> bool:
        values = bedside.trusted
        if (mean := values.get("abp_mean")) is None:
            self.damped = False
            return Flag.ABP_ZEROING in bedside.flags
        systolic, diastolic = values.get("abp_sys"), values.get("abp_dia")
        pulse = None if systolic is None or diastolic is None else systolic - diastolic
        self._note_jump(mean, span_s)
        if self._doubt.holds(t, self._suspicion_s(bedside, mean, pulse), _SETTLES_S):
            return True
        if not self._doubt.open or self._jump_s:
            self._good, self._jump_s = mean, 0.0
        self.damped = False
        if pulse is not None:
            share = pulse / mean
            self.damped = share < _DAMPED_SHARE * self._pulse_share.update(share, span_s)
        return False

    def _note_jump(self, mean: float, span_s: float) -> None:
        limit = max(_MIN_JUMP_MMHG, _MAX_RATE_MMHG_PER_S * span_s)
        if self._good is not None and self._last is not None:
            if abs(mean - self._good) < _MIN_JUMP_MMHG / 2:
                self._jump_s = 0.0
            elif abs(mean - self._last) > limit:
                self._jump_s = _JUMP_UP_S if mean > self._good else _JUMP_DOWN_S
        self._last = mean

    def _suspicion_s(self, bedside: Bedside, mean: float, pulse: float | None) -> float:
        values = bedside.trusted
        if Flag.ABP_ZEROING in bedside.flags:
            return math.inf if mean < OPEN_TO_AIR_MMHG else _ZEROING_S
        if not OPEN_TO_AIR_MMHG <= mean <= _MAX_MEAN_MMHG:
            return math.inf
        if values.get("abp_sys", 0) > _MAX_SYSTOLIC_MMHG:
            return math.inf
        if bedside.pulseless:
            return 0.0
        if pulse is not None and pulse < _MIN_PULSE_MMHG:
            if self._good is None or mean > max(_FALLEN_SHARE * self._good, self._severe_mmhg):
                return math.inf
            return _FLAT_AND_LOW_S
        # The averages of a trace that is partly open to air.
        if values.get("abp_dia", mean) < OPEN_TO_AIR_MMHG:
            return _FLAT_AND_LOW_S
        return self._jump_s
