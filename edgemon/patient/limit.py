"""A value beyond a limit: when that starts and ends, and how bad it is."""

import math

from edgemon.findings import Context, Details, Finding, Rule, Urgency
from edgemon.messages import Direction
from edgemon.patient.picture import Picture
from edgemon.signals import SIGNALS

# One step worse, as a share of the value or in its unit.
STEP_SHARES = {
    "hr": 0.22,
    "abp_mean": 0.16,
    "nibp_mean": 0.16,
    "etco2": 0.2,
    "ppeak": 0.22,
    "rr": 0.4,
    "mv": 0.4,
    "tv": 0.4,
}
STEP_SIZES = {"spo2": 3.0, "o2_fi": 3.0, "co2_fi": 1.0, "t1": 0.5, "t2": 0.5, "mac": 0.5}
_OTHER_STEP_SHARE = 0.25

UNMEASURED_S = 120.0
# A value that stays inside its limit for this long has recovered, however small its margin.
_JUST_INSIDE_S = 240.0
# A gap shorter than this does not restart the wait: a failing patient's signals come and go.
_GAP_S = 25.0
_JITTER_S = 0.5


def severity(signal: str, direction: Direction | None, value: float) -> float:
    if signal in STEP_SIZES:
        steps = value / STEP_SIZES[signal]
    else:
        steps = math.log(max(value, 0.1)) / STEP_SHARES.get(signal, _OTHER_STEP_SHARE)
    return steps if direction == "up" else -steps


def shown(signal: str, value: float) -> str:
    return f"{SIGNALS[signal].format(value)} {SIGNALS[signal].unit.symbol}".strip()


class Limit:
    """Starts once a value has stayed beyond a limit, and ends once it has stayed well inside.

    Time beyond the limit is counted as a share of each reading's own wait, and time inside it is
    taken off again, so one stray reading neither starts nor cancels it.
    """

    def __init__(self, rule: Rule, picture: Picture, margin: float, clears_s: float) -> None:
        self.rule = rule
        self._picture, self._chart = picture, picture.chart
        self._sign = 1 if rule.direction == "up" else -1
        self._margin, self._clears_s = margin, clears_s
        self._waited, self._first_limit = 0.0, math.nan
        self._onset_t = self._inside_t = math.inf
        self._seen_t: float | None = None
        self._just_inside = Stretch()

    @property
    def limit(self) -> float:
        return float(getattr(self._picture.limits, self.rule.limit_key or ""))

    def matters(self, value: float, limit: float) -> bool:
        """False for the usual reading, which changes nothing."""
        beyond = self._sign * (value - limit) > 0
        return beyond or self._onset_t < math.inf or self.rule.code in self._chart.open

    def judge(
        self,
        t: float,
        signal: str,
        value: float,
        wait_s: float,
        *,
        limit: float | None = None,
        note: str = "",
        suspect: bool = False,
        occasional: bool = False,
        urgency: Urgency | None = None,
        details: Details | None = None,
    ) -> None:
        """A `suspect` reading only counts toward the wait. An `occasional` one is the cuff's."""
        limit = self.limit if limit is None else limit
        if not self.matters(value, limit):
            return
        span_s = 0.0 if self._seen_t is None else t - self._seen_t
        self._seen_t = t
        if self._onset_t == math.inf or (span_s > _GAP_S and not occasional):
            self._waited, self._onset_t, span_s = 0.0, t, 0.0
        excess = self._sign * (value - limit)
        if excess <= 0:
            self._waited -= span_s / wait_s if wait_s else 1
            if self._waited <= 0:
                self._onset_t = math.inf
            if not suspect:
                self._inside(t, signal, value, excess, occasional, details or {})
            return
        self._inside_t = self._just_inside.since_t = math.inf
        self._waited = min(self._waited + span_s / wait_s, 1) if wait_s else 1
        due = not wait_s or self._waited >= 1 - _JITTER_S / wait_s
        if not suspect and (due or self.rule.code in self._chart.open):
            if self.rule.code not in self._chart.open:
                self._first_limit = limit
            rule = self.rule._replace(signal=signal, urgency=urgency or self.rule.urgency)
            side = "over" if self._sign > 0 else "under"
            text = f"{SIGNALS[signal].label} is {shown(signal, value)}, {side} {limit:g}"
            usual = self._is_normal_for_size(value)
            self._chart.note(
                Finding(
                    rule,
                    f"{text} ({note})" if note else text,
                    self._onset_t,
                    severity(signal, rule.direction, limit if usual else value),
                    Context.NORMAL_FOR_SIZE if usual else None,
                    {"value": round(value, 1), **(details or {})},
                )
            )

    def unmeasured(self, t: float, ends_after_s: float = UNMEASURED_S, **details: float) -> None:
        """Its signal is missing from this record."""
        if finding := self._chart.open.get(self.rule.code):
            if self._seen_t is None:
                self._seen_t = t
            if t - self._seen_t >= ends_after_s:
                label = SIGNALS[finding.rule.signal or ""].label
                self.end(f"{label} is no longer measured", details)
            elif t - self._seen_t > _GAP_S and ends_after_s < math.inf:
                self._chart.revise(self.rule.code, Context.EASING)

    def end(self, text: str, details: Details | None = None) -> None:
        self._waited, self._onset_t, self._inside_t = 0.0, math.inf, math.inf
        self._chart.end(self.rule.code, text, **details or {})

    def _inside(
        self, t: float, signal: str, value: float, excess: float, at_once: bool, details: Details
    ) -> None:
        if self.rule.code not in self._chart.open:
            return
        # There is nothing to recover from, for a value that was normal for the patient's size.
        harmless = self._chart.open[self.rule.code].context is Context.NORMAL_FOR_SIZE
        if not harmless:
            self._chart.revise(self.rule.code, Context.EASING)
        clear = harmless or excess <= -self._margin
        self._inside_t = min(self._inside_t, t) if clear else math.inf
        settled = self._just_inside.lasted(t, True, _JUST_INSIDE_S)
        if settled or t - self._inside_t + _JITTER_S >= (0 if at_once else self._clears_s):
            # A limit that is a share of the usual level follows a value that stays.
            stayed = self._sign * (value - self._first_limit) > 0
            how = "has settled at" if stayed else "is back at"
            self.end(f"{SIGNALS[signal].label} {how} {shown(signal, value)}", details)

    def _is_normal_for_size(self, value: float) -> bool:
        limits, key = self._picture.suggested_limits, self.rule.limit_key
        return bool(limits and key and self._sign * (value - getattr(limits, key)) <= 0)


class TimeUnder:
    """The case's total under a limit, brief dips included."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._counted_t = self._under_until_t = -math.inf

    @property
    def minutes(self) -> float:
        return round(self.seconds / 60, 1)

    def count(self, t: float) -> None:
        if self._under_until_t > self._counted_t:
            self.seconds += min(t, self._under_until_t) - self._counted_t
        self._counted_t = t

    def note(self, t: float, under: bool, stands_s: float) -> None:
        """A reading stands for up to `stands_s`, if none follows."""
        self.count(t)
        self._under_until_t = t + stands_s if under else -math.inf


class Stretch:
    """For how long something has been so without a break."""

    def __init__(self) -> None:
        self.since_t = math.inf

    def lasted(self, t: float, so: bool, seconds: float) -> bool:
        if not so:
            self.since_t = math.inf
            return False
        if t < self.since_t:
            self.since_t = t
        return t - self.since_t + _JITTER_S >= seconds
