"""The depth of anaesthesia, by the volatile agent and by BIS or entropy; and temperature."""

import math

from edgemon.findings import Rule, Urgency
from edgemon.patient.limit import Limit, Stretch
from edgemon.patient.phase import ASLEEP_INDEX, depth_index
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import Readings

_AGENT_LOW_SHARE, _AGENT_LOW_S = 0.5, 60.0
# An agent has been the anaesthetic once it has stood at this.
_AGENT_IN_USE = {"mac": 0.5, "agent_et": 1.0}
_AGENT_HIGH_MAC, _AGENT_HIGH_S = 2.2, 120.0
_LIGHT_S, _ASLEEP_FOR_S = 90.0, 300.0
_TEMPERATURE_S = 120.0
# A probe warms up for some minutes after it is put in, and cools faster than a patient when out.
_PROBE_SETTLES_S, _PROBE_MOVED_C = 300.0, 0.4

AGENT_LOW = Rule(
    "agent_low",
    Urgency.STATE,
    "depth",
    "mac",
    "down",
    f"The volatile agent is under {_AGENT_LOW_SHARE:.0%} of its level, unless BIS or entropy is "
    f"under {ASLEEP_INDEX:g}",
    f"{_AGENT_LOW_S:g} s",
    "It is back, or the patient is waking",
)
DEPTH_LIGHT = Rule(
    "depth_light",
    Urgency.STATE,
    "depth",
    "bis",
    "up",
    f"BIS or state entropy over `depth_high`, after {_ASLEEP_FOR_S / 60:g} min asleep",
    f"{_LIGHT_S:g} s",
    "8 under for 60 s, or the patient is waking",
    "depth_high",
)
AGENT_HIGH = Rule(
    "agent_high",
    Urgency.STATE,
    "depth",
    "mac",
    "up",
    f"Over {_AGENT_HIGH_MAC:g} MAC in maintenance",
    f"{_AGENT_HIGH_S:g} s",
    "0.2 under for 30 s",
)
HYPERTHERMIA = Rule(
    "hyperthermia",
    Urgency.NOTICE,
    "temperature",
    "t1",
    "up",
    "Temperature over `temperature_high_c`",
    f"{_TEMPERATURE_S:g} s",
    "0.2 under for 2 min",
    "temperature_high_c",
)
HYPOTHERMIA = Rule(
    "hypothermia",
    Urgency.NOTICE,
    "temperature",
    "t1",
    "down",
    "Temperature under `temperature_low_c`, once the probe has settled",
    f"{_TEMPERATURE_S:g} s",
    "0.2 above for 2 min",
    "temperature_low_c",
)
RULES = (AGENT_LOW, DEPTH_LIGHT, AGENT_HIGH, HYPERTHERMIA, HYPOTHERMIA)


class Depth(Stage):
    title = "The depth rules"
    lasting = ("_was_asleep",)

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._agent_low = Limit(AGENT_LOW, picture, 0.05, 30)
        self._agent_high = Limit(AGENT_HIGH, picture, 0.2, 30)
        self._light = Limit(DEPTH_LIGHT, picture, 8, 60)
        self._asleep = Stretch()
        self._was_asleep = False

    def on_record(self, now: Readings) -> None:
        if not self.picture.anaesthetised:
            return
        t, values, phase = now.t, now.trusted, self.picture.situation.phase
        index = depth_index(values)
        if index is not None and not self._was_asleep:
            self._was_asleep = self._asleep.lasted(t, index < self._light.limit, _ASLEEP_FOR_S)
        if phase in ("waking", "over"):
            for limit in (self._agent_low, self._agent_high, self._light):
                limit.end("The patient is waking")
            return
        if index is None:
            self._light.unmeasured(t)
        elif self._was_asleep or DEPTH_LIGHT.code in self.chart.open:
            self._light.judge(t, "bis" if "bis" in values else "state_entropy", index, _LIGHT_S)

        signal = "mac" if "mac" in values else "agent_et"
        if signal not in values or phase != "maintenance":
            self._agent_low.unmeasured(t)
            self._agent_high.unmeasured(t)
            return
        level = self.picture.agent_levels.get(signal, 0.0)
        if signal == "mac":
            self._agent_high.judge(t, signal, values[signal], _AGENT_HIGH_S, limit=_AGENT_HIGH_MAC)
        if index is not None and index < ASLEEP_INDEX:
            self._agent_low.end("The depth index shows that the patient is asleep")
        elif level >= _AGENT_IN_USE[signal]:
            least = round(min(_AGENT_LOW_SHARE * level, _AGENT_IN_USE[signal]), 2)
            note = "check the vaporiser"
            self._agent_low.judge(t, signal, values[signal], _AGENT_LOW_S, limit=least, note=note)


class Temperature(Stage):
    title = "The temperature rules"
    lasting = ("_level_c", "_level_t")

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._high = Limit(HYPERTHERMIA, picture, 0.2, 120)
        self._low = Limit(HYPOTHERMIA, picture, 0.2, 120)
        self._level_c, self._level_t = math.nan, math.inf

    def on_record(self, now: Readings) -> None:
        t, values = now.t, now.trusted
        if "t1" not in values and "t2" not in values:
            self._high.unmeasured(t)
            self._low.unmeasured(t)
            return
        # The warmer of two probes is the nearer to the core.
        signal = "t1" if values.get("t1", 0) >= values.get("t2", 0) else "t2"
        celsius = values[signal]
        if not abs(celsius - self._level_c) <= _PROBE_MOVED_C:
            slow = t - self._level_t >= _PROBE_SETTLES_S and abs(celsius - self._level_c) < 1
            self._level_c, self._level_t = celsius, t - _PROBE_SETTLES_S * slow
        self._high.judge(t, signal, celsius, _TEMPERATURE_S)
        if self.picture.on_pump:
            self._low.end("The patient is on bypass")
        elif t - self._level_t >= _PROBE_SETTLES_S:
            self._low.judge(t, signal, celsius, _TEMPERATURE_S)
