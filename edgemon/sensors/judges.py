"""The judges in their order, each hearing the witnesses that it needs."""

from collections.abc import Mapping
from typing import Any

from edgemon.config import Config
from edgemon.observations import Flag
from edgemon.sensors import airway, cuff, line
from edgemon.sensors.cautery.blocks import CauteryBlocks
from edgemon.sensors.ecg import EcgJudge, arrest_flagged
from edgemon.sensors.heart_rate import HeartRateSwitch
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.oximeter import OximeterJudge
from edgemon.sensors.pulse import RECENT_LOSS_S
from edgemon.sensors.pulse_rate import PulseRate
from edgemon.sensors.readings import (
    ABSENT,
    GOOD,
    NEVER,
    NOT_IN_USE,
    SUSPECT,
    Ecg,
    HeartRate,
    Line,
    Oximeter,
    Readings,
    Shows,
    Status,
)

NAMES = ("ecg", "oximeter", "line", "cuff", "airway")

# Outside these a probe is not in the patient, or a module shows 0 for no signal.
_POSSIBLE = {
    "bis": (1, 100),
    "state_entropy": (1, 100),
    "t1": (30, 44),
    "t2": (30, 44),
    "o2_fi": (5, 101),
}
_LINE_SIGNS = frozenset({*line.SIGNALS, "abp_pr"})
_OXIMETER_SIGNS = frozenset({"spo2", "pr"})
_AIRWAY_SIGNS = frozenset({"etco2", "mv", "tv", "ppeak"})
_AIRWAY_SIGNALS = (*airway.CO2_SIGNALS, *airway.BREATH_SIGNALS)
_NO_BREATH_IS_NEWS_S = 120.0
_NO_LINE, _NO_OXIMETER = Line(), Oximeter()


class Sensors:
    """Made afresh for each patient. A judge starts work when its sensor first sends anything."""

    def __init__(self, config: Config, inputs: Inputs) -> None:
        self.inputs = inputs
        self.cautery = CauteryBlocks(config.cautery)
        self._line, self._oximeter = line.LineJudge(), OximeterJudge()
        self._cuff, self._airway = cuff.CuffJudge(), airway.AirwayJudge()
        self._ecg = EcgJudge(config.gate, self.cautery)
        self._switch = HeartRateSwitch(
            config.gate,
            self.cautery,
            PulseRate.of_oximeter(self._oximeter, self._cuff),
            PulseRate.of_line(self._line),
        )
        self._trusted: dict[str, float] = {}
        self._has_line = self._has_oximeter = self._has_cuff = self._has_airway = False

    def judge(self, t: float, is_record: bool) -> Readings:
        """After each record, and on a tick. Waves are read on ticks alone."""
        inputs = self.inputs
        linked = inputs.is_linked(t)
        self._notice_sensors()
        if is_record and self._has_oximeter:
            self._oximeter.judge_rate(inputs, t, self._line.is_gone())
        if not (is_record and inputs.has_waves(t)):
            self._follow(t, linked)
        if is_record:
            self._judge_record(t)
        elif not inputs.values:
            self._trusted = {}
            self._switch.expire()
        squeezed_t = self._cuff.squeezed_t
        return Readings(
            t,
            is_record,
            linked,
            self._trusted,
            self._switch.reading,
            self._ecg.reading(self._switch.ecg_status),
            self._oximeter.reading(squeezed_t, t) if self._has_oximeter else _NO_OXIMETER,
            self._line.reading() if self._has_line else _NO_LINE,
            self._cuff.reading,
            self._airway.reading,
            inputs,
        )

    def unjudged(self, t: float, is_record: bool) -> Readings:
        """What stands if a judge fails: the monitor's own numbers, for the limits."""
        values, good = dict(self.inputs.values), Status(GOOD)
        hr = values.get("hr") or None
        return Readings(
            t,
            is_record,
            self.inputs.is_linked(t),
            values,
            HeartRate(hr, hr, "ecg" if hr else None, status=good),
            Ecg(good),
            Oximeter(values.get("spo2") or None, good),
            Line(values.get("abp_mean"), good) if "abp_mean" in values else _NO_LINE,
            self._cuff.reading,
            self._airway.reading,
            self.inputs,
        )

    def memory(self) -> dict[str, Any]:
        """Which sensors are in use, as JSON, to outlast a restart."""
        kept: dict[str, Any] = {
            "oximeter": self._oximeter.track.pulse.seen,
            "airway": self._airway.memory(),
        }
        if self._line.in_use and self._line.usual_mmhg > 0:
            kept["line"] = self._line.memory()
        if (last := self._cuff.reading).value is not None:
            kept["cuff"] = [last.value, last.result_t, last.failures]
        return kept

    def resume(self, kept: Mapping[str, Any], t: float) -> None:
        if kept["oximeter"]:
            self._has_oximeter = True
            self._oximeter.track.resume(t)
        if "line" in kept:
            self._has_line = True
            usual_mmhg, pulsed, why_lost = kept["line"]
            self._line.resume(usual_mmhg, pulsed, why_lost, t)
        if "cuff" in kept:
            self._has_cuff = True
            self._cuff.resume(*kept["cuff"])
        self._has_airway = kept["airway"] != [None, None]
        self._airway.resume(kept["airway"][0], kept["airway"][1], t)

    def _notice_sensors(self) -> None:
        values, waves, flags = self.inputs.values, self.inputs.waves, self.inputs.flags
        if not self._has_line:
            self._has_line = waves["abp"].count > 0 or not _LINE_SIGNS.isdisjoint(values)
        if not self._has_oximeter:
            self._has_oximeter = waves["pleth"].count > 0 or not _OXIMETER_SIGNS.isdisjoint(values)
        if not self._has_cuff:
            self._has_cuff = "nibp_mean" in values or Flag.CUFF_INFLATING in flags
        if not self._has_airway:
            self._has_airway = (
                waves["co2"].count + waves["awp"].count > 0
                or not _AIRWAY_SIGNS.isdisjoint(values)
                or Flag.CO2_APNOEA in flags
            )

    def _follow(self, t: float, linked: bool) -> None:
        inputs, artery, probe = self.inputs, self._line, self._oximeter
        if self._has_airway:
            self._airway.follow(inputs, t)
        if not linked:
            self._ecg.unlink(t)
            return
        # Movement alone can give a wave its size, so where anything else speaks against a pulse,
        # it must show the shape of beats.
        against = self._ecg.spoke_against_a_pulse(t)
        if self._has_line:
            artery.follow_pulse(inputs, t, against)
        if self._has_oximeter:
            against = against or artery.sunk or arrest_flagged(inputs)
            probe.follow_pulse(inputs, t, against and artery.track.pulse.shows is not Shows.PULSE)
        pleth = probe.track.pulse
        if self._has_line:
            artery.hear_oximeter(pleth, t)
        if self._has_cuff:
            self._cuff.follow_squeeze(inputs, t, pleth)
        # An oximeter shows its last numbers for a while. The line and the ECG together know better.
        outvoted = artery.sunk and not pleth.from_wave and arrest_flagged(inputs)
        pulse_t = max(artery.track.pulse.last_t, NEVER if outvoted else pleth.last_t)
        self._ecg.follow(inputs, t, pulse_t)

    def _judge_record(self, t: float) -> None:
        inputs = self.inputs
        self._trusted = trusted = dict(inputs.values)
        for name in _POSSIBLE.keys() & trusted.keys():
            if not _POSSIBLE[name][0] <= trusted[name] <= _POSSIBLE[name][1]:
                del trusted[name]

        if (hr := self._switch.judge_record(inputs, t)) is None:
            trusted.pop("hr", None)
        else:
            trusted["hr"] = hr
        if self._switch.reading.source != "ecg":
            trusted.pop("hr_ecg", None)
        if self._has_oximeter and not self._oximeter.judge_record(inputs, t, hr):
            trusted.pop("spo2", None)

        result_mmhg = None
        if self._has_cuff:
            self._cuff.judge_record(inputs, t, self._oximeter.track.pulse)
            last = self._cuff.reading
            result_mmhg = last.value if last.result_t == t else None
            if "nibp_mean" in trusted and not cuff.is_possible(trusted):
                _remove(trusted, cuff.SIGNALS)
        if self._has_line:
            if not self._line.judge_record(inputs, t, result_mmhg):
                _remove(trusted, line.SIGNALS if "abp_mean" in trusted else ())
            elif self._line.damped:
                _remove(trusted, line.SIGNALS[1:])
        if self._has_airway:
            self._judge_airway(trusted, t)

    def _judge_airway(self, trusted: dict[str, float], t: float) -> None:
        """A break in breathing is its own rule's to tell, and is no change of a trend."""
        now = self._airway.reading
        if now.status.quality is NOT_IN_USE or not self._airway.is_settled(t):
            _remove(trusted, _AIRWAY_SIGNALS)
        elif trusted.get("etco2", airway.NO_CO2_MMHG) < airway.NO_CO2_MMHG:
            _remove(trusted, _AIRWAY_SIGNALS if now.co2_in_use else airway.CO2_SIGNALS)
        elif now.co2_in_use and now.co2_trouble:
            _remove(trusted, airway.CO2_SIGNALS)


def statuses(now: Readings) -> tuple[Status, ...]:
    """In the order of `NAMES`."""
    return (
        now.ecg.status,
        now.oximeter.status,
        now.line.status,
        now.cuff.status,
        now.airway.status,
    )


def why_unseen(now: Readings, t: float) -> str:
    """What edgemon cannot see at this moment, even if that is too new to be a finding."""
    if not now.inputs.is_linked(t):
        return "nothing comes from the monitor"
    for name, status in (("oximeter", now.oximeter.status), ("arterial line", now.line.status)):
        if status.quality in (SUSPECT, ABSENT):
            return f"the {name} is {status.quality} ({status.reason})"
    quality, reason, since_t = now.airway.status
    # A capnogram that has long been flat is a patient who breathes without it.
    if quality is SUSPECT or (quality is ABSENT and t - since_t < _NO_BREATH_IS_NEWS_S):
        return f"breathing is not seen ({reason})"
    quality, reason, _ = now.heart_rate.status
    return f"there is no heart rate ({reason})" if quality is SUSPECT else ""


def is_amiss(now: Readings) -> bool:
    """Whether a wait may be running that should not be left until the next record."""
    pulse_went = now.ecg.rhythm_since_t <= now.t and now.t - now.pulse_t <= 2 * RECENT_LOSS_S
    absent = ABSENT in (now.airway.status.quality, now.oximeter.status.quality)
    return pulse_went or absent or now.ecg.lethal_since_t <= now.t


def _remove(values: dict[str, float], names: tuple[str, ...]) -> None:
    for name in names:
        values.pop(name, None)
