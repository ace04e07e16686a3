"""Turns a sustained high SVV into one event."""

from edgemon.analysis.condition import Condition
from edgemon.config.svv import SvvSettings
from edgemon.messages import Event
from edgemon.patient.sprt import Sprt
from edgemon.patient.svv.window import WINDOW_S

_ERROR_RATE = 0.01
_MAX_EVIDENCE_A_WINDOW = 3.0  # under the 4.6 that decides, so one window is never enough
_EVIDENCE_HALF_LIFE_S = 60.0
_FORGOTTEN_AFTER_S = 240.0


class HighSvv:
    def __init__(self, settings: SvvSettings, interval_s: float) -> None:
        self._normal, self._high = settings.normal_percent, settings.high_percent
        sigma = (self._high - self._normal) / 2
        self._sprt = Sprt(
            self._normal, self._high, sigma, _ERROR_RATE, _ERROR_RATE, _MAX_EVIDENCE_A_WINDOW
        )
        # Values from overlapping windows are not independent.
        self._weight = interval_s / WINDOW_S
        self._fading: float = 0.5 ** (interval_s / _EVIDENCE_HALF_LIFE_S)
        self._condition = Condition()
        self._onset_t = self._measured_t = 0.0

    def update(self, svv: float | None, t: float) -> tuple[Event, ...]:
        """`svv` is None while it is withheld. That, like the grey zone, is no evidence."""
        sprt, active = self._sprt, self._condition.active
        if svv is None:
            sprt.evidence *= self._fading
            if active and t - self._measured_t > _FORGOTTEN_AFTER_S:
                sprt.evidence = 0.0
                return self._condition.end("Stroke volume variation can no longer be measured")
            return ()
        self._measured_t = t
        if self._normal < svv < self._high:
            sprt.evidence *= self._fading
            return ()
        if sprt.evidence < self._weight:
            self._onset_t = t
        decision = sprt.update(svv, self._weight)
        # Evidence for what is already believed would only delay the next change.
        sprt.evidence = min(sprt.evidence, 0.0) if active else max(sprt.evidence, 0.0)
        if decision is None:
            return ()
        if not decision:
            return self._condition.end(f"Stroke volume variation back to {svv:.0f} %", value=svv)
        text = (
            f"Stroke volume variation {svv:.0f} %, "
            f"high for {t - self._onset_t:.0f} s (limit {self._high:g} %)"
        )
        event = Event("state", "svv_high", text, self._onset_t, "svv", "up", details={"value": svv})
        return self._condition.start(event)
