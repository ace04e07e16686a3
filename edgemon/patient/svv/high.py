"""Turns a sustained high SVV into one event."""

from edgemon.config.svv import SvvSettings
from edgemon.findings import Chart, Finding, Rule, Urgency
from edgemon.patient.sprt import Sprt
from edgemon.patient.svv.window import WINDOW_S

_ERROR_RATE = 0.01
_MAX_EVIDENCE_A_WINDOW = 3.0  # under the 4.6 that decides, so one window is never enough
_EVIDENCE_HALF_LIFE_S = 60.0
_FORGOTTEN_AFTER_S = 240.0

SVV_HIGH = Rule(
    "svv_high",
    Urgency.NOTICE,
    "filling",
    "svv",
    "up",
    "Valid SVV over `svv.high_percent`",
    "Until the SPRT decides",
    f"Under `svv.normal_percent`, or withheld for {_FORGOTTEN_AFTER_S / 60:g} min",
)


class HighSvv:
    def __init__(self, settings: SvvSettings, interval_s: float, chart: Chart) -> None:
        self._normal, self._high = settings.normal_percent, settings.high_percent
        sigma = (self._high - self._normal) / 2
        self._sprt = Sprt(
            self._normal, self._high, sigma, _ERROR_RATE, _ERROR_RATE, _MAX_EVIDENCE_A_WINDOW
        )
        # Values from overlapping windows are not independent.
        self._weight = interval_s / WINDOW_S
        self._fading: float = 0.5 ** (interval_s / _EVIDENCE_HALF_LIFE_S)
        self._chart = chart
        self._onset_t = 0.0
        self._measured_t: float | None = None

    def update(self, svv: float | None, t: float) -> None:
        """`svv` is None while it is withheld. That, like the grey zone, is no evidence."""
        sprt, active = self._sprt, SVV_HIGH.code in self._chart.open
        if svv is None:
            sprt.evidence *= self._fading
            if self._measured_t is None:
                self._measured_t = t
            if active and t - self._measured_t > _FORGOTTEN_AFTER_S:
                sprt.evidence = 0.0
                self._chart.end(SVV_HIGH.code, "Stroke volume variation can no longer be measured")
            return
        self._measured_t = t
        if self._normal < svv < self._high:
            sprt.evidence *= self._fading
            return
        if sprt.evidence < self._weight:
            self._onset_t = t
        decision = sprt.update(svv, self._weight)
        # Evidence for what is already believed would only delay the next change.
        sprt.evidence = min(sprt.evidence, 0.0) if active else max(sprt.evidence, 0.0)
        if decision is False:
            self._chart.end(
                SVV_HIGH.code, f"Stroke volume variation back to {svv:.0f} %", value=svv
            )
        elif decision and not active:
            text = (
                f"Stroke volume variation {svv:.0f} %, "
                f"high for {t - self._onset_t:.0f} s (limit {self._high:g} %)"
            )
            self._chart.note(Finding(SVV_HIGH, text, self._onset_t, details={"value": svv}))
