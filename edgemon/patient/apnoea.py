"""No ventilation: an expected apnoea, or a disconnection, a blocked airway or a misplaced tube."""

import math
from typing import NamedTuple

from edgemon.findings import Context, Finding, Rule, Urgency
from edgemon.patient.limit import Stretch, severity
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.airway import IN_USE_AFTER_S
from edgemon.sensors.readings import NEVER, Readings

_BACK_FOR_S = 5.0
# The monitor holds its last airway pressure for a while after the last breath.
_PRESSURE_HELD_S, _PUSHED_FOR_S = 35.0, 10.0
_SPO2_FALL_PERCENT, _SPO2_SAFE_PERCENT = 4.0, 95.0
_RECONNECTING_S = 10.0
# A cough or a squeeze of the bag looks like a pushed breath, so it takes this long of them.
_VENTILATED_AGAIN_S = 60.0
# A patient whose SpO2 holds for this long with no CO2 to be seen is taken to breathe.
_SPO2_PROVES_BREATHS_S = 300.0


class Expected(NamedTuple):
    """An apnoea that is part of the work: when it gets a reminder, and when it turns critical."""

    why: str
    reminder_s: float
    critical_s: float


LARYNGOSCOPY = Expected("at induction", 30, 120)
RECRUITMENT = Expected("while the lungs are held inflated", 30, 60)
BYPASS = Expected("around bypass, while the line shows a pulse", 30, 120)
WEANING = Expected("at waking, after a minute of pushed breaths", 30, 60)
EXTUBATION = Expected("at waking, after own breaths, while SpO2 holds", 30, math.inf)
UNWATCHED_EXTUBATION = Expected("at waking, after own breaths, with no SpO2", 30, 90)
CHEST_MOVES = Expected("under sedation, while the chest moves", 65, 90)
RECONNECTED = Expected("since the sensors were put back on", 20, math.inf)
EXPECTED = (
    *(LARYNGOSCOPY, RECRUITMENT, BYPASS, WEANING),
    *(EXTUBATION, UNWATCHED_EXTUBATION, CHEST_MOVES, RECONNECTED),
)

CAPNOGRAM_LOST = Rule(
    "capnogram_lost",
    Urgency.NO_VENTILATION,
    "ventilation",
    "etco2",
    "down",
    "No breath shows CO2, in a patient who was breathing or is asleep",
    "`capnogram_lost_s`, unless the apnoea is expected",
    f"Breaths for {_BACK_FOR_S:g} s. If the analyser goes blind, volumes that never stopped count "
    f"only after {_SPO2_PROVES_BREATHS_S / 60:g} min",
)
NO_VENTILATION = Rule(
    "no_ventilation",
    Urgency.NO_VENTILATION,
    "ventilation",
    "mv",
    "down",
    "CO2 is not measured, and no breath shows volume or pressure",
    "The same",
    f"Breaths for {_BACK_FOR_S:g} s",
)
APNOEA = Rule(
    "apnoea",
    Urgency.STATE,
    "ventilation",
    "rr",
    "down",
    "An expected apnoea",
    "See below",
    "The same",
)
RULES = (CAPNOGRAM_LOST, NO_VENTILATION, APNOEA)


class Apnoea(Stage):
    title = "The apnoea rule"
    lasting = (
        *("_extubated", "_held", "_was_ventilated", "_volume_stopped"),
        *("_own_breath_t", "_spo2_before"),
    )

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._awaited_since_t = math.inf
        self._extubated = self._held = self._was_ventilated = False
        self._volume_stopped = False
        self._own_breath_t = NEVER
        self._spo2_before: float | None = None
        self._pushed, self._unaided = Stretch(), Stretch()

    def on_check(self, now: Readings) -> None:
        t, airway, picture = now.t, now.airway, self.picture
        by_co2 = airway.co2_blind_t == math.inf
        if not (now.linked and self._breaths_are_awaited(now, by_co2)):
            return
        if picture.on_pump or picture.situation.unhooked or picture.situation.phase == "over":
            self._end("On bypass" if picture.on_pump else "The patient is no longer connected")
            return
        self._awaited_since_t = min(self._awaited_since_t, t)
        breath_t = airway.co2_t if by_co2 else airway.volume_t
        if breath_t == NEVER:
            breath_t = self._awaited_since_t
        if t - airway.volume_t > 2 * _BACK_FOR_S:
            self._volume_stopped = True
        if not by_co2 and self._only_co2_can_end_it(now):
            return
        if t - breath_t <= _BACK_FOR_S and (airway.co2_t if by_co2 else airway.volume_t) > NEVER:
            self._breathe(now)
        elif not self._extubated or airway.driven:
            self._judge(now, breath_t, by_co2)

    def _only_co2_can_end_it(self, now: Readings) -> bool:
        """Volumes that went on while there was no CO2 may be going into the stomach."""
        blind_s = now.t - now.airway.co2_blind_t
        is_open = CAPNOGRAM_LOST.code in self.chart.open
        return is_open and not self._volume_stopped and blind_s < _SPO2_PROVES_BREATHS_S

    def _breaths_are_awaited(self, now: Readings, by_co2: bool) -> bool:
        airway, picture = now.airway, self.picture
        if not now.inputs.waves["co2"].count and airway.value is None and not airway.monitor_apnoea:
            by_co2 = by_co2 and airway.co2_in_use
        if not by_co2:
            return airway.volume_in_use or (picture.anaesthetised and "mv" in now.inputs.values)
        return (
            airway.co2_in_use
            or picture.anaesthetised
            or picture.follows_abrupt_end
            or (picture.joined_late and airway.monitor_apnoea)
        )

    def _breathe(self, now: Readings) -> None:
        breathing_s = now.t - now.airway.breathing_since_t
        self._held = False
        if self._unaided.lasted(now.t, not now.airway.driven, 2 * _BACK_FOR_S):
            self._own_breath_t = now.t
        lately_own = now.t - self._own_breath_t < _VENTILATED_AGAIN_S
        self._was_ventilated = (now.airway.driven or self._was_ventilated) and not lately_own
        self._spo2_before = now.trusted.get("spo2", self._spo2_before)
        self._pushed.lasted(now.t, False, 0)
        if breathing_s >= _BACK_FOR_S:
            self._end("Breaths are back")
            self.picture.follows_abrupt_end = False
        if breathing_s >= IN_USE_AFTER_S:
            self._extubated = False

    def _judge(self, now: Readings, breath_t: float, by_co2: bool) -> None:
        t, airway, chart = now.t, now.airway, self.chart
        gone_s = t - breath_t
        self._held = self._held or airway.held_inflated
        if self._spo2_before is None:
            self._spo2_before = now.trusted.get("spo2")
        pushed = self._pushed.lasted(t, by_co2 and bool(airway.driven), _PUSHED_FOR_S)
        if CAPNOGRAM_LOST.code in chart.open or NO_VENTILATION.code in chart.open:
            return
        if t - self.picture.hooked_since_t < _RECONNECTING_S:
            return
        text = (
            f"No {'exhaled CO2' if by_co2 else 'breath by volume or pressure'} for {gone_s:.0f} s"
        )
        expected = self._expected(now)
        if pushed and gone_s >= _PRESSURE_HELD_S:
            text += ", though breaths are pushed in; check where the tube is"
        elif expected and not self._is_desaturating(now) and gone_s < expected.critical_s:
            if gone_s >= _SPO2_PROVES_BREATHS_S and "spo2" in now.trusted:
                self._extubated = True
                self._end("SpO2 has held without CO2, so the patient is taken to breathe unaided")
            elif gone_s >= expected.reminder_s and APNOEA.code not in chart.open:
                context = Context.UNDER_ANAESTHESIA if self.picture.anaesthetised else None
                steps = severity("rr", "down", 0)
                chart.note(Finding(APNOEA, f"{text} {expected.why}", breath_t, steps, context))
            return
        elif expected and self._is_desaturating(now):
            text += ", and SpO2 is falling"
        if gone_s >= self.picture.limits.capnogram_lost_s:
            if airway.monitor_disconnection:
                text += " (the monitor reports a disconnection)"
            self._volume_stopped = False
            chart.end(APNOEA.code, "The apnoea has turned critical")
            chart.note(Finding(CAPNOGRAM_LOST if by_co2 else NO_VENTILATION, text, breath_t))

    def _expected(self, now: Readings) -> Expected | None:
        picture, phase = self.picture, self.picture.situation.phase
        if self._held:
            return RECRUITMENT
        if phase == "induction":
            return LARYNGOSCOPY
        if phase == "bypass":
            return BYPASS
        if phase == "waking":
            if self._was_ventilated:
                return WEANING
            return EXTUBATION if now.oximeter.pulse.seen else UNWATCHED_EXTUBATION
        if picture.anaesthetised:
            return None
        if picture.follows_abrupt_end:
            return RECONNECTED
        return CHEST_MOVES if now.airway.chest_moves and not now.airway.volume_in_use else None

    def _is_desaturating(self, now: Readings) -> bool:
        spo2 = now.trusted.get("spo2")
        if spo2 is None or self._spo2_before is None:
            return False
        return spo2 < _SPO2_SAFE_PERCENT and self._spo2_before - spo2 >= _SPO2_FALL_PERCENT

    def _end(self, text: str) -> None:
        for rule in RULES:
            self.chart.end(rule.code, text)
