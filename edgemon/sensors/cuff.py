"""The cuff's judge: a result, a failure, or a result that is overdue; and which arm it is on."""

import math
from collections.abc import Mapping

from edgemon.observations import Flag
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.readings import ABSENT, GOOD, NEVER, SUSPECT, Cuff, Pulse

SIGNALS = ("nibp_sys", "nibp_dia", "nibp_mean")
# A result is overdue after two of its usual intervals and a cycle, but within these times.
OVERDUE_S = (420.0, 660.0)

_POSSIBLE_MEAN_MMHG = (15.0, 220.0)
_LEAST_PULSE_MMHG = 5.0
# No cuff keeps an artery shut for longer, and the pulse is back this soon after it lets go.
_SQUEEZES_FOR_S = 45.0
LETS_GO_S = 4.0
_WHOLE_CYCLE_S = 10.0
# The record that says that it is inflating can come this long after the pulse went.
_REPORTED_WITHIN_S = 8.0
# A shorter try that leaves the last result on the screen was stopped by hand.
_GIVES_UP_AFTER_S = 60.0


class CuffJudge:
    """It is taken to be on the probe's arm until a whole cycle has left the pleth alone."""

    def __init__(self) -> None:
        self.reading = Cuff()
        self.squeezed_t = NEVER
        self._start_t: float | None = None
        self._spares_probe = False
        self._overdue_s = OVERDUE_S[1]

    def resume(self, mean_mmhg: float, result_t: float, failures: int) -> None:
        self.reading = Cuff(mean_mmhg, result_t=result_t, failures=failures)

    def follow_squeeze(self, inputs: Inputs, t: float, pleth: Pulse) -> None:
        if Flag.CUFF_INFLATING not in inputs.flags:
            return
        if self._start_t is None:
            self._start_t = t
        in_step = pleth.last_t >= self._start_t - _REPORTED_WITHIN_S
        if in_step and not self._spares_probe and t - self._start_t <= _SQUEEZES_FOR_S:
            self.squeezed_t = t

    def judge_record(self, inputs: Inputs, t: float, pleth: Pulse) -> None:
        value, status, result_t, failures, _ = self.reading
        is_new = Flag.CUFF_NEW in inputs.flags and "nibp_mean" in inputs.values
        if is_new and is_possible(inputs.values):
            shortest_s, longest_s = OVERDUE_S
            self._overdue_s = min(max(2 * (t - result_t) + 60, shortest_s), longest_s)
            value, result_t, failures = inputs.values["nibp_mean"], t, 0
        if self._start_t is not None and Flag.CUFF_INFLATING not in inputs.flags:
            start_t, self._start_t = self._start_t, None
            if t - start_t > _WHOLE_CYCLE_S:
                self._spares_probe = pleth.from_wave and pleth.since_t <= start_t
                gave_up = "nibp_mean" not in inputs.values or t - start_t >= _GIVES_UP_AFTER_S
                failures += gave_up and result_t < start_t
        overdue = value is not None and t - result_t > self._overdue_s
        if failures:
            status = status.now(SUSPECT, "the last measurement failed", t)
        elif overdue:
            status = status.now(ABSENT, "a result is overdue", t)
        elif value is not None:
            status = status.now(GOOD, "", t)
        self.reading = Cuff(value, status, result_t, failures, overdue)


def is_possible(values: Mapping[str, float]) -> bool:
    mean = values["nibp_mean"]
    systolic = values.get("nibp_sys", math.inf)
    diastolic = values.get("nibp_dia", 0.0)
    low, high = _POSSIBLE_MEAN_MMHG
    ordered = diastolic <= mean <= systolic and systolic - diastolic >= _LEAST_PULSE_MMHG
    return ordered and low <= mean <= high
