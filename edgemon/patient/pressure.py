"""Blood pressure: by the arterial line while there is one, with the cuff as its witness."""

import math

from edgemon.config.limits import LimitSettings
from edgemon.findings import Context, Finding, Rule, Urgency
from edgemon.patient.limit import UNMEASURED_S, Limit, TimeUnder, severity
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import ABSENT, GOOD, NOT_IN_USE, SUSPECT, Readings

# A pressure this near a limit, and not on its way down, waits longer.
_MARGINAL_MMHG, _FALLING_MMHG = 3.0, 10.0
_SEVERE_S, _SEVERE_MEAN_ALONE_S, _SEVERE_MARGINAL_S = 10.0, 30.0, 90.0
_LOW_S, _LOW_MARGINAL_S = 70.0, 150.0
_HIGH_S, _HIGH_MEAN_ALONE_S = 45.0, 120.0
_FAR_OVER_MMHG, _FAR_OVER_S = 30.0, 20.0
_SECOND_RESULT_S = 1.0  # as a wait, it is over at the cuff's next result
_CUFF_MARGINAL_S = 500.0  # a result that is just under is within the cuff's own error
_CUFF_STANDS_S = 900.0
# The severe and the low limit on the pump, as shares of `severe_hypotension_mmhg`.
PUMP_SHARES = (0.72, 0.86)
_DISAGREE_MMHG = 15.0
# Each signal is a sign of shock outside these shares of what is usual.
_SHOCK_SIGNS = (
    ("hr", 0.6, 1.25, "the heart rate has moved far"),
    ("etco2", 0.8, math.inf, "EtCO2 has fallen"),
    ("pleth_amplitude", 0.55, math.inf, "the pleth has shrunk"),
)

SEVERE_HYPOTENSION = Rule(
    "severe_hypotension",
    Urgency.CRITICAL,
    "pressure",
    "abp_mean",
    "down",
    "Mean pressure under `severe_hypotension_mmhg`",
    f"{_SEVERE_S:g} s, or none if `hypotension` has gone on down; "
    f"{_SEVERE_MEAN_ALONE_S:g} s with a mean alone; {_SEVERE_MARGINAL_S:g} s if "
    f"steady within {_MARGINAL_MMHG:g} mmHg of it; one cuff result",
    "3 above for 20 s",
    "severe_hypotension_mmhg",
)
SEVERE_HYPERTENSION = Rule(
    "severe_hypertension",
    Urgency.CRITICAL,
    "pressure",
    "abp_mean",
    "up",
    "Mean pressure over `severe_hypertension_mmhg`",
    f"{_HIGH_S:g} s; {_FAR_OVER_S:g} s from {_FAR_OVER_MMHG:g} over; {_HIGH_MEAN_ALONE_S:g} s with "
    "a mean alone; one cuff result 10 over, or two",
    "8 under for 20 s",
    "severe_hypertension_mmhg",
)
CUFF_HYPOTENSION = Rule(
    "cuff_hypotension",
    Urgency.CRITICAL_RESULT,
    "pressure",
    "nibp_mean",
    "down",
    f"The cuff is under `severe_hypotension_mmhg`, and {_DISAGREE_MMHG:g} mmHg under the line",
    "Two results, one of them that low",
    "They agree",
)
NO_PRESSURE = Rule(
    "no_pressure",
    Urgency.CRITICAL,
    "pressure",
    "nibp_mean",
    "down",
    "The cuff fails, with no line, beside signs of shock in the heart rate, EtCO2, pleth or its "
    "last result",
    "One failure with two signs, or two with one",
    "A pressure is measured",
)
HYPOTENSION = Rule(
    "hypotension",
    Urgency.STATE,
    "pressure",
    "abp_mean",
    "down",
    "Mean pressure under `hypotension_mmhg`",
    f"{_LOW_S:g} s, or one cuff result; if just under, {_LOW_MARGINAL_S:g} s, or "
    f"{_CUFF_MARGINAL_S:g} s of results",
    "3 above for 60 s",
    "hypotension_mmhg",
)
PRESSURES_DISAGREE = Rule(
    "pressures_disagree",
    Urgency.STATE,
    "pressure",
    "nibp_mean",
    "down",
    f"The cuff is {_DISAGREE_MMHG:g} mmHg under a line that is not low",
    "One result under `severe_hypotension_mmhg`, or two under `hypotension_mmhg`",
    "They agree",
)
RULES = (
    *(SEVERE_HYPOTENSION, SEVERE_HYPERTENSION, CUFF_HYPOTENSION, NO_PRESSURE),
    *(HYPOTENSION, PRESSURES_DISAGREE),
)


def has_line(now: Readings) -> bool:
    """A flush, a sample or zeroing does not hand over to the cuff."""
    return now.line.status.quality in (GOOD, SUSPECT)


def pump_limits(limits: LimitSettings) -> tuple[int, int]:
    severe, low = (round(share * limits.severe_hypotension_mmhg) for share in PUMP_SHARES)
    return severe, low


class Pressure(Stage):
    title = "The pressure rules"
    lasting = ("_hidden", "_before_failure")

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self.time_low = TimeUnder()
        self._severe = Limit(SEVERE_HYPOTENSION, picture, 3, 20)
        self._high = Limit(SEVERE_HYPERTENSION, picture, 8, 20)
        self._low = Limit(HYPOTENSION, picture, 3, 60)
        self._hidden: list[float] = []  # the last results, while they lie well under the line
        self._before_failure: dict[str, float] = {}
        self._attached_t = math.inf  # when the link was last up, with the patient connected

    def on_check(self, now: Readings) -> None:
        t, line, cuff, picture = now.t, now.line, now.cuff, self.picture
        if now.linked and not picture.situation.unhooked:
            self._attached_t = t
        if line.status.quality is cuff.status.quality is NOT_IN_USE and not self.chart.open:
            return
        mean = line.value if picture.on_pump and not line.handled else now.trusted.get("abp_mean")
        is_result = now.is_record and cuff.result_t == t
        if mean is not None:
            if now.is_record:
                self._judge_line(now, mean)
        elif is_result and cuff.value is not None and not has_line(now):
            self._judge_cuff(t, cuff.value)
        else:
            self._without_a_value(now)
        if now.is_record and cuff.status.quality is not NOT_IN_USE:
            self._hear_cuff(now, mean, is_result)

    def judge_last_result(self, now: Readings) -> None:
        """Under new limits, since the cuff's next result may be minutes away."""
        if now.cuff.value is not None and now.cuff.status.quality is GOOD and not has_line(now):
            self._judge_cuff(now.t, now.cuff.value)

    def _judge_line(self, now: Readings, mean: float) -> None:
        t, limits = now.t, self.picture.limits
        severe, low = limits.severe_hypotension_mmhg, limits.hypotension_mmhg
        if self.picture.on_pump:
            severe, low = pump_limits(limits)
        self.time_low.note(t, mean < low, now.inputs.stale_after_s)
        alone = "abp_sys" not in now.inputs.values
        if self._severe.matters(mean, severe):
            self._severe.judge(
                t, "abp_mean", mean, self._severe_s(mean, severe, alone), limit=severe
            )
        if self._low.matters(mean, low):
            wait_s = _LOW_S if abs(low - mean) >= _MARGINAL_MMHG - 1 else _LOW_MARGINAL_S
            self._judge_low(t, "abp_mean", mean, wait_s, low)
        self._high.judge(t, "abp_mean", mean, self._high_s(mean, alone))

    def _high_s(self, mean: float, alone: bool) -> float:
        if alone:
            return _HIGH_MEAN_ALONE_S
        return _FAR_OVER_S if mean - self._high.limit >= _FAR_OVER_MMHG else _HIGH_S

    def _severe_s(self, mean: float, limit: float, alone: bool) -> float:
        falling = self.picture.baselines.usual.get("abp_mean", math.inf) - mean >= _FALLING_MMHG
        if 0 < limit - mean < _MARGINAL_MMHG and not falling:
            return _SEVERE_MARGINAL_S
        if alone:
            return _SEVERE_MEAN_ALONE_S
        # A hypotension that has gone on down has had its wait.
        return 0.0 if falling and HYPOTENSION.code in self.chart.open else _SEVERE_S

    def _judge_cuff(self, t: float, mean: float) -> None:
        """Its next result may be five minutes away, so a clear one does not wait."""
        limits = self.picture.limits
        low = limits.hypotension_mmhg
        self.time_low.note(t, mean < low, _CUFF_STANDS_S)
        result = Urgency.CRITICAL_RESULT
        self._severe.judge(t, "nibp_mean", mean, 0, occasional=True, urgency=result)
        self._judge_low(
            t, "nibp_mean", mean, _CUFF_MARGINAL_S * (low - mean <= _MARGINAL_MMHG), low
        )
        wait_s = _SECOND_RESULT_S * (mean < limits.severe_hypertension_mmhg + 10)
        self._high.judge(t, "nibp_mean", mean, wait_s, occasional=True, urgency=result)

    def _judge_low(self, t: float, signal: str, mean: float, wait_s: float, limit: float) -> None:
        minutes, was_open = self.time_low.minutes, HYPOTENSION.code in self.chart.open
        self._low.judge(
            t,
            signal,
            mean,
            wait_s,
            limit=limit,
            note=f"{minutes:g} min in this case",
            occasional=signal == "nibp_mean",
            details={"minutes": minutes},
        )
        finding = self.chart.open.get(HYPOTENSION.code)
        # A pressure that hovers at its limit is cued when it starts, and then reminded of less.
        if finding and finding.context is None and was_open and limit - mean <= _MARGINAL_MMHG:
            self.chart.revise(HYPOTENSION.code, Context.EASING)

    def _without_a_value(self, now: Readings) -> None:
        t, line = now.t, now.line
        # A suspect reading counts toward the wait, so the cue comes as soon as suspicion ends.
        if now.is_record and line.believable and line.value is not None:
            alone = "abp_sys" not in now.inputs.values
            wait_s = self._severe_s(line.value, self._severe.limit, alone)
            self._severe.judge(t, "abp_mean", line.value, wait_s, suspect=True)
            self._low.judge(t, "abp_mean", line.value, _LOW_S, suspect=True)
            wait_s = self._high_s(line.value, alone)
            self._high.judge(t, "abp_mean", line.value, wait_s, suspect=True)
        self.time_low.count(t)
        away = t - self._attached_t >= UNMEASURED_S
        for limit in (self._severe, self._high, self._low):
            if finding := self.chart.open.get(limit.rule.code):
                stands = finding.rule.signal == "nibp_mean" and not away
                if not stands or t - now.cuff.result_t > _CUFF_STANDS_S:
                    details = {"minutes": self.time_low.minutes} if limit is self._low else {}
                    limit.unmeasured(t, UNMEASURED_S, **details)

    def _hear_cuff(self, now: Readings, line_mmhg: float | None, is_result: bool) -> None:
        cuff, chart = now.cuff, self.chart
        if is_result and cuff.value is not None:
            self._before_failure = dict(self.picture.baselines.usual)
            if has_line(now) and line_mmhg is not None:
                self._compare(now.t, cuff.value, line_mmhg)
        if now.line.status.quality is ABSENT or cuff.overdue:
            self._hidden = []
            for rule in (PRESSURES_DISAGREE, CUFF_HYPOTENSION):
                chart.end(rule.code, "The cuff and the line can no longer be compared")
        if not cuff.failures or line_mmhg is not None or self.picture.on_pump:
            chart.end(NO_PRESSURE.code, "There is a pressure again")
        elif (signs := self._signs_of_shock(now)) and cuff.failures + len(signs) >= 3:
            text = f"The cuff can find no pressure, and {' and '.join(signs)}"
            chart.note(Finding(NO_PRESSURE, text, cuff.status.since_t, cuff.failures))

    def _compare(self, t: float, cuff_mmhg: float, line_mmhg: float) -> None:
        """A transducer that hangs low reads high, and hides a hypotension."""
        limits, chart = self.picture.limits, self.chart
        hidden = line_mmhg - cuff_mmhg >= _DISAGREE_MMHG and cuff_mmhg < limits.hypotension_mmhg
        self._hidden = results = [*self._hidden[-1:], cuff_mmhg] if hidden else []
        severe = min(results, default=math.inf) < limits.severe_hypotension_mmhg
        text = f"The cuff reads {cuff_mmhg:.0f} mmHg and the line {line_mmhg:.0f}"
        for rule, stands in (
            (PRESSURES_DISAGREE, severe or len(results) == 2),
            (CUFF_HYPOTENSION, severe and len(results) == 2),
        ):
            if stands:
                steps = severity("nibp_mean", "down", cuff_mmhg)
                advice = f"{text}; check the transducer's height"
                chart.note(Finding(rule, advice, t, steps, details={"value": cuff_mmhg}))
            else:
                chart.end(rule.code, text)

    def _signs_of_shock(self, now: Readings) -> list[str]:
        usual = self._before_failure or self.picture.baselines.usual
        signs = [
            words
            for name, under, over, words in _SHOCK_SIGNS
            if name in now.trusted
            and usual.get(name)
            and not under <= now.trusted[name] / usual[name] <= over
        ]
        if (last := now.cuff.value) and last < self.picture.limits.hypotension_mmhg:
            signs.append(f"its last result was {last:.0f} mmHg")
        return signs
