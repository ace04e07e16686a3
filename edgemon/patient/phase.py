"""The phase of the case, inferred because people forget to set it."""

import math
from collections.abc import Mapping
from typing import Any

from edgemon.config.patient import defaults
from edgemon.findings import Phase, Situation
from edgemon.patient.limit import Stretch
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.line import BLANK, OPEN
from edgemon.sensors.pulse import RECENT_LOSS_S
from edgemon.sensors.readings import ABSENT, GOOD, NEVER, NOT_IN_USE, SUSPECT, Line, Readings, Shows
from edgemon.sensors.rhythm import LETHAL, Rhythm

ASLEEP_INDEX = 60.0  # BIS or state entropy
_LIGHT_INDEX = 70.0
_ASLEEP_AGENT = {"mac": 0.3, "agent_et": 0.6}
_LIGHTENED_SHARE = 0.6
_FULL_AGENT = {"mac": 1.0}  # coming down to it from an overpressure is no lightening
# With no measure of depth, own breaths are a sign of waking until they have gone on for this long.
_WAKES_WITHIN_S, _ASLEEP_AGAIN_S = 480.0, 120.0
_PREOXYGENATION_PERCENT = 70.0
# Signs of anaesthesia in this first stretch show that it was already under way.
_JOINED_WITHIN_S = 40.0
_LARYNGOSCOPY_S = 20.0
_LONGEST_INDUCTION_S = 600.0
_LUNGS_RECOVER_S = 30.0

# A pump holds the pressure above these shares of the profile's own severe limit, and above the
# last. A still circulation cannot. No limit that can be set counts, or it could hide an arrest.
_PUMP_PROVEN_SHARE, _PUMP_LEAST_SHARE, _PUMP_LEAST_MMHG = 0.8, 0.6, 23.0
_PUMP_PROVEN_S = 45.0
_OFF_PUMP_AFTER_S = 120.0

OVER_AFTER_S = 60.0
# Nobody who is being turned is off every sensor for this long.
TURNOVER_AFTER_S = 135.0
_BREATHS_BACK_WITHIN_S = 20.0

PHASES: dict[Phase, str] = {
    "before_induction": "No sign of anaesthesia yet. Sedation stays here",
    "induction": f"Inspired oxygen over {_PREOXYGENATION_PERCENT:g} %, pushed breaths, a volatile "
    f"agent, or BIS or entropy under {ASLEEP_INDEX:g}",
    "maintenance": "Pushed breaths for 1 min with the oxygen turned down, for 2 min after a "
    f"laryngoscopy, or any for 6 min; {_LONGEST_INDUCTION_S / 60:g} min asleep; or asleep when "
    "first seen",
    "bypass": f"No pulse and no breaths, while the line holds {_PUMP_PROVEN_SHARE:.0%} of "
    f"the profile's default `severe_hypotension_mmhg` for {_PUMP_PROVEN_S:g} s and reaches it. "
    "The pulse must have gone beside an organised ECG",
    "waking": f"The agent is under {_LIGHTENED_SHARE:.0%} of its level and of 1 MAC, or the depth "
    f"index over {_LIGHT_INDEX:g}; and the patient breathes unaided or the oxygen is turned up. "
    f"With neither measure, the first {(_WAKES_WITHIN_S + _ASLEEP_AGAIN_S) / 60:g} min of own "
    "breaths after pushed ones, or any with the oxygen turned up",
    "over": f"Every sensor has been off for {OVER_AFTER_S:g} s. If they come back after "
    f"{TURNOVER_AFTER_S:g} s with no breaths, a new case starts",
}


def depth_index(values: Mapping[str, float]) -> float | None:
    return values.get("bis") or values.get("state_entropy")


class PhaseWatch(Stage):
    title = "The inference of the phase"
    lasting = (
        *("inferred", "_was_driven", "_had_little_oxygen", "_settled_unaided"),
        *("_agents", "_unhooked_t", "_away_s"),
    )

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self.inferred: Phase = "before_induction"
        self._first_t = self._asleep_t = self._unhooked_t = math.inf
        self._away_s = 0.0
        self._held_t = self._laryngoscopy_t = NEVER
        self._was_driven = self._had_little_oxygen = self._lethal_loss = False
        self._settled_unaided = False
        self._agents: Mapping[str, float] = {}  # as of the last breath
        self._pump_t = NEVER
        self._pumping, self._pulsing, self._own_breaths = Stretch(), Stretch(), Stretch()
        self._waking, self._asleep_again = Stretch(), Stretch()

    @property
    def was_left_asleep(self) -> bool:
        is_over = self.picture.situation.phase == "over"
        return is_over and self.inferred in ("induction", "maintenance")

    def memory(self) -> dict[str, Any]:
        return {
            "anaesthetised": self.picture.anaesthetised,
            "agent_levels": dict(self.picture.agent_levels),
        }

    def resume(self, kept: Mapping[str, Any], t: float) -> None:
        """After its `lasting` attributes."""
        self.picture.anaesthetised = kept["anaesthetised"]
        self.picture.agent_levels = dict(kept["agent_levels"])
        self._first_t, self._asleep_t = NEVER, t if self.picture.anaesthetised else math.inf
        self.picture.on_pump = self.inferred == "bypass"
        self.picture.situation = Situation(self.picture.set_phase or self.inferred)

    def on_check(self, now: Readings) -> None:
        picture, t = self.picture, now.t
        if not now.linked:
            return
        unhooked = self._follow_attachment(now)
        if now.airway.held_inflated:
            self._held_t = t
        if not unhooked:
            self._follow_anaesthesia(now)
            self._follow_pump(now)
        phase = picture.set_phase or self.inferred
        if t - self._unhooked_t >= OVER_AFTER_S or self._away_s >= TURNOVER_AFTER_S:
            phase = "over"
        off_pump = phase == "bypass" and now.pulsed_s >= _OFF_PUMP_AFTER_S
        situation = (phase, unhooked, t - self._held_t <= _LUNGS_RECOVER_S, off_pump)
        if situation != picture.situation:
            picture.situation = Situation(*situation)

    def _follow_attachment(self, now: Readings) -> bool:
        """Whether the patient has been taken off every sensor."""
        picture, t = self.picture, now.t
        # In a resuscitation, the leads make way for pads and the circuit for a bag.
        if _is_unhooked(now) and not picture.pulseless:
            self._unhooked_t = min(self._unhooked_t, t)
            return True
        if self._unhooked_t < math.inf:
            self._away_s, self._unhooked_t = t - self._unhooked_t, math.inf
            picture.hooked_since_t = t
        if self._away_s:
            airway = now.airway.status.quality
            if airway is not ABSENT or self._away_s < TURNOVER_AFTER_S:
                self._away_s = 0.0
            elif t - picture.hooked_since_t >= _BREATHS_BACK_WITHIN_S:
                picture.another_patient = True
        return False

    def _follow_anaesthesia(self, now: Readings) -> None:
        t, airway, values = now.t, now.airway, now.trusted
        if self._first_t == math.inf and (values or airway.driven):
            self._first_t = t
        index = depth_index(values)
        # With no breaths, an agent is a leftover in the circuit, unless the case was under way.
        gases = now.inputs.values if self.picture.joined_late or airway.co2_t > NEVER else {}
        asleep = bool(airway.driven) or (index is not None and index < ASLEEP_INDEX)
        for name, least in _ASLEEP_AGENT.items():
            if name in gases:
                asleep = asleep or gases[name] >= least
                break
        if asleep and not self.picture.anaesthetised:
            self.picture.anaesthetised, self._asleep_t = True, t
            self.inferred = "maintenance" if t - self._first_t <= _JOINED_WITHIN_S else "induction"
        self._was_driven = self._was_driven or bool(airway.driven)
        if self.inferred == "before_induction":
            if values.get("o2_fi", 0) >= _PREOXYGENATION_PERCENT:
                self.inferred = "induction"
        elif self.inferred == "induction":
            if self._is_established(now):
                self.inferred = "maintenance"
        elif self.inferred != "bypass":
            self._follow_waking(now, index)

    def _is_established(self, now: Readings) -> bool:
        t, airway = now.t, now.airway
        if self._was_driven and airway.co2_t > NEVER and t - airway.co2_t >= _LARYNGOSCOPY_S:
            self._laryngoscopy_t = t
        breathing_s = t - max(airway.breathing_since_t, self._asleep_t)
        if airway.status.quality is not NOT_IN_USE and breathing_s < 60:
            return False
        turned_down = now.trusted.get("o2_fi", 100) < _PREOXYGENATION_PERCENT
        return (
            (turned_down and airway.driven is not False)
            or (bool(airway.driven) and self._laryngoscopy_t > NEVER and breathing_s >= 120)
            or breathing_s >= 360
            or t - self._asleep_t >= _LONGEST_INDUCTION_S
        )

    def _follow_waking(self, now: Readings, index: float | None) -> None:
        t, airway, values = now.t, now.airway, now.trusted
        light = index is not None and index > _LIGHT_INDEX
        knows_depth = index is not None
        # A break in breathing hides the agent, but does not make it unknown.
        if airway.status.quality in (GOOD, SUSPECT) and airway.value != 0:
            shown = now.inputs.values
            self._agents = {name: shown[name] for name in _ASLEEP_AGENT if name in shown}
        for name, least in _ASLEEP_AGENT.items():
            if name in self._agents:
                level = max(
                    self.picture.agent_levels.get(name, 0),
                    self.picture.baselines.usual.get(name, 0),
                )
                self.picture.agent_levels[name] = level
                if level >= least:
                    knows_depth = True
                    full = min(level, _FULL_AGENT.get(name, level))
                    light = light or self._agents[name] < _LIGHTENED_SHARE * full
                break
        settled = False
        if airway.status.quality is NOT_IN_USE:
            waking = self._waking.lasted(t, light, 120)
        else:
            oxygen = values.get("o2_fi", math.nan)
            self._had_little_oxygen |= oxygen < _PREOXYGENATION_PERCENT
            turned_up = self._had_little_oxygen and oxygen >= _PREOXYGENATION_PERCENT + 10
            own = airway.driven is False and airway.status.quality is GOOD
            unaided = self._own_breaths.lasted(t, own and self._was_driven, 30)
            # A pause in them does not start the count again. Pushed breaths do.
            self._settled_unaided = settled = not airway.driven and (
                self._settled_unaided or t - self._own_breaths.since_t >= _WAKES_WITHIN_S
            )
            if knows_depth:
                waking = light and (unaided or turned_up)
            else:
                waking = unaided and (turned_up or not settled)
            # Own breaths are no sign in one who always took them, so lightness is cued first.
            waking = self._waking.lasted(t, light and own, 100) or waking
        deep = not light if knows_depth else bool(airway.driven) or settled
        if waking:
            self.inferred = "waking"
        if self._asleep_again.lasted(t, deep and not waking, _ASLEEP_AGAIN_S):
            self.inferred = "maintenance"

    def _follow_pump(self, now: Readings) -> None:
        picture, t, line = self.picture, now.t, now.line
        if line.pulse.shows is Shows.PULSE:
            picture.on_pump = self._lethal_loss = False
            self._pumping.lasted(t, False, 0)
            if self._pulsing.lasted(t, True, 30) and self.inferred == "bypass":
                self.inferred = "maintenance"
            return
        self._pulsing.lasted(t, False, 0)
        profiles = (picture.config.profile, picture.suggested_profile or picture.config.profile)
        severe_mmhg = max(defaults(each).limits.severe_hypotension_mmhg for each in profiles)
        mean = line.value or 0.0
        if (picture.set_phase or self.inferred) == "bypass":
            if holds := mean >= max(_PUMP_LEAST_SHARE * severe_mmhg, _PUMP_LEAST_MMHG):
                self._pump_t = t
            goes_on = holds or (picture.on_pump and _is_worked_on(line, t - self._pump_t))
            picture.on_pump = goes_on and line.status.quality is not NOT_IN_USE
            return
        picture.on_pump = False
        if not line.pulse.seen:
            return
        if t - line.pulse.last_t <= _LARYNGOSCOPY_S and now.ecg.rhythm in LETHAL:
            self._lethal_loss = True
        pumping = (
            mean >= _PUMP_PROVEN_SHARE * severe_mmhg
            and not (line.handled or self._lethal_loss)
            and t - now.oximeter.pulse.last_t > _LARYNGOSCOPY_S
            and abs(line.pulse.last_t - now.pulse_t) <= RECENT_LOSS_S
        )
        proven = self._pumping.lasted(t, pumping, _PUMP_PROVEN_S) and mean >= severe_mmhg
        if proven and now.airway.status.quality is ABSENT:
            self.inferred, picture.on_pump = "bypass", picture.set_phase is None


def _is_worked_on(line: Line, for_s: float) -> bool:
    """Sampled or zeroed. Its judge cannot time that, since a pump's flat line counts as lost."""
    longest_s = (OPEN if line.open_to_air else BLANK).longest_s
    unreadable = line.pulse.shows is Shows.NOTHING and for_s <= longest_s
    return unreadable or (line.handled and line.status.quality is SUSPECT)


def _is_unhooked(now: Readings) -> bool:
    """Losing the only sensor is a lost sensor. Losing all of several is somebody's doing."""
    if now.heart_rate.shown or now.ecg.status.quality is SUSPECT:
        return False
    ecg, line = now.ecg, now.line
    qualities = (now.oximeter.status.quality, now.airway.status.quality)
    if GOOD in qualities or SUSPECT in qualities or line.status.quality is GOOD:
        return False
    # Some monitors show a rate of 0 for leads that are off. No arrest takes the line away.
    bare_zero = ecg.rhythm is Rhythm.FLAT and not (ecg.has_wave or ecg.arrest_flagged)
    line_off = line.status.quality is not NOT_IN_USE and (line.value is None or line.open_to_air)
    ecg_off = ecg.rhythm in (Rhythm.OFF, Rhythm.ABSENT) or (bare_zero and line_off)
    if not ecg_off or line.pulse.shows is Shows.PULSE:
        return False
    in_use = [q for q in (*qualities, ecg.status.quality, line.status.quality) if q != NOT_IN_USE]
    return len(in_use) > 1
