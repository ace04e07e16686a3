"""Sustained hypotension and hypoxaemia, steadied by an SPRT, with their accumulated minutes."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.analysis.trends.critical import UNMEASURED_S
from edgemon.analysis.trends.readings import Attachment, PressureChoice, RecordSpan
from edgemon.config.trends import LimitSettings
from edgemon.messages import Event
from edgemon.patient.sprt import Sprt
from edgemon.signals import SIGNALS

# A value that is clearly under its limit starts the state in this time.
_SUSTAINED_S = 60.0
_ALPHA, _BETA = 0.02, 0.5
# A cuff result stands until the next, but not for ever.
_CUFF_STANDS_S = 900.0
_EXPIRY_EVERY_S = 10
_PRESSURE_MARGIN_MMHG = 3.0
_SPO2_MARGIN_PERCENT = 1.0


class LowState:
    """`margin` under the limit is clearly low, and the state ends above the limit plus `margin`."""

    def __init__(self, code: str, limit: float, margin: float, critical: Condition) -> None:
        self._code, self._limit, self._margin = code, limit, margin
        self._critical = critical
        self._condition = Condition()
        # The score is the evidence itself, in margins, for leaving the present state.
        self._sprt = Sprt(-0.5, 0.5, 1.0, _ALPHA, _BETA, max_step=1.0)
        self._onset_t: float | None = None
        self._under_s = 0.0
        self._under_until_t = self._counted_t = self._seen_t = -math.inf
        self._stands_s = 0.0

    def update(
        self, t: float, signal: str, value: float, span_s: float, stands_s: float
    ) -> tuple[Event, ...]:
        """A reading is `span_s` of evidence, and stands for up to `stands_s` if none follows."""
        self._count(t)
        self._seen_t, self._stands_s = t, stands_s
        self._under_until_t = t + stands_s if value < self._limit else -math.inf
        score = (self._limit - value) / self._margin
        if self._condition.active:
            score = -score - 0.5
        if self._onset_t is None:
            if score <= 0:
                return ()
            self._onset_t = t
        decision = self._sprt.update(score, 1.01 * self._sprt.upper * span_s / _SUSTAINED_S)
        if decision is None:
            return ()
        onset_t, self._onset_t = self._onset_t, None
        if not decision:
            return ()
        label, unit = SIGNALS[signal].label, SIGNALS[signal].unit.symbol
        if self._condition.active:
            return self._end(f"{label} is back at {value:.0f} {unit}")
        text = f"{label} stays under {self._limit:g} {unit}, now {value:.0f}; {self._total_text()}"
        return self._condition.start(
            Event(
                "state",
                self._code,
                text,
                onset_t,
                signal,
                "down",
                worth_a_cue=not self._critical.active,
                details={"value": round(value, 1), "minutes": self._minutes()},
            )
        )

    def expire(self, t: float, detached: bool) -> tuple[Event, ...]:
        """Ends the state when its signal has gone. With the patient gone, no cuff result stands."""
        if t - self._seen_t < max(UNMEASURED_S, 0.0 if detached else self._stands_s):
            return ()
        self._under_until_t = min(self._under_until_t, t)
        self._onset_t, self._sprt.evidence = None, 0.0
        if not (event := self._condition.opened_by):
            return ()
        self._count(t)
        return self._end(f"{SIGNALS[event.signal or ''].label} is no longer measured")

    def _count(self, t: float) -> None:
        self._under_s += max(0.0, min(t, self._under_until_t) - self._counted_t)
        self._counted_t = t

    def _minutes(self) -> float:
        return round(self._under_s / 60, 1)

    def _total_text(self) -> str:
        return f"{self._minutes():g} min under {self._limit:g} in this case"

    def _end(self, text: str) -> tuple[Event, ...]:
        return self._condition.end(f"{text}; {self._total_text()}", minutes=self._minutes())


class States(Stage):
    title = "The states"

    def __init__(self, limits: LimitSettings, spo2_low: Condition, severe: Condition) -> None:
        self._pressure = LowState(
            "hypotension", limits.hypotension_mmhg, _PRESSURE_MARGIN_MMHG, severe
        )
        self._spo2 = LowState("hypoxaemia", limits.hypoxaemia, _SPO2_MARGIN_PERCENT, spo2_low)
        self._span = RecordSpan()
        self._choice = PressureChoice()
        self._attachment = Attachment()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        span_s = self._span.update(bedside, t)
        self._attachment.note(bedside)
        trusted, stale_s = bedside.trusted, bedside.stale_after_s
        events: tuple[Event, ...] = ()
        if spo2 := trusted.get("spo2"):
            events += self._spo2.update(t, "spo2", spo2, span_s, stale_s)
        if not (pressure := self._choice.update(bedside, t)):
            return events
        if self._choice.has_line:
            return events + self._pressure.update(t, *pressure, span_s, stale_s)
        return events + self._pressure.update(t, *pressure, _SUSTAINED_S, _CUFF_STANDS_S)

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        if t % _EXPIRY_EVERY_S:
            return ()
        detached = self._attachment.is_over(bedside)
        return self._spo2.expire(t, detached) + self._pressure.expire(t, detached)
