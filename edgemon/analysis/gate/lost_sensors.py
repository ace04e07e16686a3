"""Technical events for sensors that have stopped showing a living patient's pulse."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.gate.sensors import ArterialLine, Oximeter, Shows
from edgemon.config.gate import GateSettings
from edgemon.messages import Event

# Sensors come off one after another at the end of a case, and one cue says it for all.
_ONE_CUE_IN_S = 300.0
# Longer than a flush, a blood sample or zeroing.
_LINE_LOST_S = 90.0
_BACK_FOR_S = 6.0
# A probe that keeps losing the pulse for a while is being moved, or is under a cuff.
_RESTLESS_WITHIN_S = 600.0
_RESTLESS_WAIT_S = 60.0


class LostSensors:
    def __init__(self, settings: GateSettings) -> None:
        self._wait_s = settings.sensor_off_s
        self._probe, self._line = Condition(), Condition()
        self._probe_back_t = self._cued_t = -math.inf

    def worth_a_cue(self, t: float) -> bool:
        """Whether a sensor that is found to be off now is news. Asking uses the cue up."""
        if t - self._cued_t < _ONE_CUE_IN_S:
            return False
        self._cued_t = t
        return True

    def sensor_is_back(self) -> None:
        """The case goes on, so the next loss is news again."""
        self._cued_t = -math.inf

    def check_probe(self, probe: Oximeter, t: float, excused_t: float) -> tuple[Event, ...]:
        """Up to `excused_t`, something else explains a missing pulse."""
        if self._probe.active:
            if t - probe.pulsing_since_t < _BACK_FOR_S:
                return ()
            self._probe_back_t = t
            self.sensor_is_back()
            return self._probe.end("The oximeter shows a pulse again")
        wait_s = self._wait_s * (2 if probe.shows is Shows.FLAT else 1)
        if probe.pulse_t - self._probe_back_t < _RESTLESS_WITHIN_S:
            wait_s = max(wait_s, _RESTLESS_WAIT_S)
        if not probe.seen or t - probe.pulse_t < wait_s or t - excused_t < _BACK_FOR_S + 2:
            return ()
        text = f"No pulse at the oximeter for {t - probe.pulse_t:.0f} s; check its probe"
        return self._probe.start(self._event("probe_off", text, probe.pulse_t, "spo2", t))

    def check_line(self, line: ArterialLine, t: float, excused_t: float) -> tuple[Event, ...]:
        if self._line.active:
            if t - line.pulsing_since_t < _BACK_FOR_S:
                return ()
            self.sensor_is_back()
            return self._line.end("The arterial line shows a pulse again")
        if not line.seen or t - max(line.pulse_t, excused_t) < _LINE_LOST_S:
            return ()
        text = f"No pulse on the arterial line for {t - line.pulse_t:.0f} s; check the line"
        return self._line.start(self._event("line_lost", text, line.pulse_t, "abp_mean", t))

    def _event(self, code: str, text: str, onset_t: float, signal: str, t: float) -> Event:
        return Event("technical", code, text, onset_t, signal, worth_a_cue=self.worth_a_cue(t))
