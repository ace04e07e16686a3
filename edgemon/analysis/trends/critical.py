"""The limits that do not wait for a change detector or an SPRT."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.analysis.trends.arterial import OPEN_TO_AIR_MMHG
from edgemon.analysis.trends.readings import Attachment, PressureChoice
from edgemon.config.trends import LimitSettings
from edgemon.messages import Direction, Event
from edgemon.signals import SIGNALS

# How long a value must stay beyond its limit.
_SPO2_S = 10.0
# This far under the limit, mere suspicion of the probe cannot hold the cue back for longer.
_DEEP_SPO2_PERCENT, _DEEP_SPO2_S = 5.0, 15.0
_PRESSURE_S = 10.0
_HR_AGREED_S = 5.0
_HR_ALONE_S = 20.0
_HR_CONTRADICTED_S = 45.0

_AGREE_SHARE = 0.15
_JITTER_S = 0.5
# A gap shorter than this does not restart the wait: a failing patient's signals come and go.
_GAP_S = 15.0
UNMEASURED_S = 120.0


class Limit:
    """Starts once a value has stayed beyond a limit, and ends once it has stayed well inside."""

    def __init__(
        self, code: str, direction: Direction, limit: float, margin: float, clears_s: float
    ) -> None:
        self.condition = Condition()
        self._code, self._direction = code, direction
        self._sign = 1 if direction == "up" else -1
        self._limit, self._margin, self._clears_s = limit, margin, clears_s
        self._beyond_t: float | None = None
        self._inside_t: float | None = None
        self._seen_t = -math.inf

    def matters(self, value: float) -> bool:
        """False for the usual reading, which changes nothing."""
        beyond = self._sign * (value - self._limit) > 0
        return beyond or self._beyond_t is not None or self.condition.active

    def update(
        self, t: float, signal: str, value: float, wait_s: float, gap_s: float, note: str = ""
    ) -> tuple[Event, ...]:
        """With a `wait_s` of infinity, a doubted reading only counts toward the wait."""
        if t - self._seen_t > gap_s:
            self._beyond_t = None
        self._seen_t = t
        excess = self._sign * (value - self._limit)
        shown = f"{SIGNALS[signal].label} {{}} {value:.0f} {SIGNALS[signal].unit.symbol}"
        if excess > 0:
            self._inside_t = None
            if self._beyond_t is None:
                self._beyond_t = t
            if t - self._beyond_t + _JITTER_S < wait_s:
                return ()
            side = "over" if self._direction == "up" else "under"
            text = f"{shown.format('is')}, {side} {self._limit:g}" + (f" ({note})" if note else "")
            return self.condition.start(
                Event(
                    "critical",
                    self._code,
                    text,
                    self._beyond_t,
                    signal,
                    self._direction,
                    details={"value": round(value, 1)},
                )
            )
        self._beyond_t = None
        if excess > -self._margin or math.isinf(wait_s):
            self._inside_t = None
            return ()
        if self._inside_t is None:
            self._inside_t = t
        if wait_s and t - self._inside_t + _JITTER_S < self._clears_s:
            return ()
        return self.condition.end(shown.format("is back at"))

    def expire(self, t: float, after_s: float) -> tuple[Event, ...]:
        event = self.condition.opened_by
        if not event or t - self._seen_t < after_s:
            return ()
        return self.condition.end(f"{SIGNALS[event.signal or ''].label} is no longer measured")


class CriticalLimits(Stage):
    title = "The critical rules"

    def __init__(self, limits: LimitSettings) -> None:
        self._spo2 = Limit("spo2_low", "down", limits.spo2_low, 3, 10)
        self._deep_spo2 = limits.spo2_low - _DEEP_SPO2_PERCENT
        self._pressure = Limit("severe_hypotension", "down", limits.severe_hypotension_mmhg, 3, 20)
        self._heart = (
            Limit("hr_low", "down", limits.hr_low, 5, 30),
            Limit("hr_high", "up", limits.hr_high, 15, 60),
        )
        self._limits = (self._spo2, self._pressure, *self._heart)
        self.conditions = [limit.condition for limit in self._limits]
        self.desaturation = self._spo2.condition
        self.severe_hypotension = self._pressure.condition
        self._choice = PressureChoice()
        self._attachment = Attachment()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        values, trusted = bedside.values, bedside.trusted
        self._attachment.note(bedside)
        gap_s = max(_GAP_S, bedside.stale_after_s)
        events: tuple[Event, ...] = ()
        if hr := trusted.get("hr"):
            for limit in self._heart:
                if limit.matters(hr):
                    wait_s = _heart_rate_wait_s(bedside, hr)
                    events += limit.update(t, "hr", hr, wait_s, gap_s, bedside.hr_note)

        # A doubted reading counts toward the wait, so the cue comes as soon as the doubt ends.
        if (spo2 := values.get("spo2")) and self._spo2.matters(spo2):
            wait_s = _SPO2_S if "spo2" in trusted else math.inf
            if spo2 < self._deep_spo2 and not bedside.spo2_disproved:
                wait_s = min(wait_s, _DEEP_SPO2_S)
            events += self._spo2.update(t, "spo2", spo2, wait_s, gap_s)

        if pressure := self._choice.update(bedside, t):
            if self._pressure.matters(pressure.mean_mmhg):
                # The cuff's next result may be five minutes away.
                wait_s = _PRESSURE_S if self._choice.has_line else 0.0
                events += self._pressure.update(t, *pressure, wait_s, gap_s)
        elif self._choice.has_line and (mean := values.get("abp_mean", 0)) >= OPEN_TO_AIR_MMHG:
            events += self._pressure.update(t, "abp_mean", mean, math.inf, gap_s)

        return events

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        events: tuple[Event, ...] = ()
        for limit in self._limits:
            if event := limit.condition.opened_by:
                if event.signal == "nibp_mean" and not self._attachment.is_over(bedside):
                    continue  # a cuff result stands until the next
                events += limit.expire(t, max(bedside.stale_after_s, UNMEASURED_S))
        return events


def _heart_rate_wait_s(bedside: Bedside, hr: float) -> float:
    """A second, independent source shortens the wait, or lengthens it if it disagrees."""
    own = {"pulse": "pr", "arterial": "abp_pr"}.get(bedside.hr_source or "")
    others = [bedside.values.get(name) for name in ("pr", "abp_pr") if name != own]
    differences = [abs(rate - hr) for rate in others if rate]
    if not differences:
        return _HR_ALONE_S
    return _HR_AGREED_S if min(differences) <= _AGREE_SHARE * hr else _HR_CONTRADICTED_S
