"""Loss of the capnogram: apnoea, a disconnection, or a tube that has moved."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.analysis.trends.readings import Attachment
from edgemon.messages import Event
from edgemon.observations import Flag

NO_CO2_MMHG = 6.0
# Longer than any pause within a slow breath, and short enough to add little delay.
_WAVE_WINDOW_S = 3.0
_MIN_SWING_MMHG = 4.0
# A few breaths through a mask do not arm the rule.
_ARMED_AFTER_S = 20.0
# A monitor has waited at least this long before it reports apnoea.
_MONITOR_WAITS_S = 15.0
_CALIBRATION_S = 60.0
_NO_READING_S = 45.0


class Capnogram(Stage):
    """It reads the wave where there is one, since a monitor holds its last EtCO2 through apnoea."""

    title = "The capnogram rule"

    def __init__(self, lost_s: float) -> None:
        self.lost = Condition()
        self._blind = Condition()
        self._lost_s = lost_s
        self._first_breath_t: float | None = None
        self._breath_t = self._wave_breath_t = self._read_t = -math.inf
        self._armed = False
        self._attachment = Attachment()

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        breathing = self._breathing(bedside, t)
        if breathing:
            self._attachment.note(bedside)
            return self._breath(t)
        if not self._armed:
            return ()
        if not bedside.values and not bedside.waves["co2"].flowing(t):
            self._breath_t = self._read_t = t  # the link's silence has its own event
            return ()
        if self._disconnected(bedside):
            self._armed, self._first_breath_t = False, None
            return self.lost.end("The patient is no longer connected")
        if breathing is None:
            return self._no_reading(bedside, t)
        if t - self._read_t > _WAVE_WINDOW_S + 1:
            # After a calibration, the analyser needs a breath or two before it shows one.
            self._breath_t = max(self._breath_t, t - self._lost_s / 2)
        self._read_t = t
        onset_t = self._breath_t
        if Flag.CO2_APNOEA in bedside.flags and self._wave_breath_t < onset_t:
            onset_t -= _MONITOR_WAITS_S
        if t - onset_t < self._lost_s:
            return ()
        text = f"No exhaled CO2 for {t - onset_t:.0f} s"
        if Flag.CIRCUIT_DISCONNECTED in bedside.flags:
            text += " (the monitor reports a disconnection)"
        return self.lost.start(
            Event("critical", "capnogram_lost", text, max(onset_t, 0), "etco2", "down")
        )

    def _breathing(self, bedside: Bedside, t: float) -> bool | None:
        """None while the analyser gives nothing to judge by."""
        flags = bedside.flags
        if flags and (Flag.CO2_CALIBRATING in flags or Flag.CO2_OCCLUDED in flags):
            return None
        etco2 = bedside.values.get("etco2")
        if etco2 is not None and etco2 < NO_CO2_MMHG:
            return False
        wave = bedside.waves["co2"]
        if wave.flowing(t):
            samples = wave.last_seconds(_WAVE_WINDOW_S)
            top = float(samples.max())
            if top >= NO_CO2_MMHG and top - float(samples.min()) >= _MIN_SWING_MMHG:
                self._wave_breath_t = t
                return True
            # A wave that has never shown a breath may be a dead channel beside good numerics.
            if not math.isnan(top) and self._wave_breath_t > -math.inf:
                return False
        if flags and Flag.CO2_APNOEA in flags:
            return False
        return None if etco2 is None else True

    def _breath(self, t: float) -> Findings:
        if self._first_breath_t is None or t - self._breath_t > self._lost_s:
            self._first_breath_t = t
        self._breath_t = self._read_t = t
        self._armed |= t - self._first_breath_t >= _ARMED_AFTER_S
        if not (self.lost.active or self._blind.active) or t - self._first_breath_t < 5:
            return ()
        return (*self.lost.end("Exhaled CO2 is back"), *self._blind.end("CO2 is measured again"))

    def _disconnected(self, bedside: Bedside) -> bool:
        """The leads and the probe are off too, as at the end of a case."""
        arrested = bedside.pulseless or Flag.ASYSTOLE in bedside.flags
        return self._attachment.is_over(bedside) and not arrested

    def _no_reading(self, bedside: Bedside, t: float) -> Findings:
        calibrating = Flag.CO2_CALIBRATING in bedside.flags
        if t - self._read_t < (_CALIBRATION_S if calibrating else _NO_READING_S):
            return ()
        cause = "is blocked" if Flag.CO2_OCCLUDED in bedside.flags else "gives no reading"
        text = f"The CO2 sample line {cause}, so apnoea would not be noticed"
        return self._blind.start(Event("technical", "co2_unusable", text, self._read_t, "etco2"))
