"""The airway's judge: whether breaths go on, by CO2 and by volume and pressure."""

import math
from collections.abc import Mapping

import numpy as np

from edgemon.observations import Flag
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.readings import ABSENT, GOOD, NEVER, NOT_IN_USE, SUSPECT, Airway, Status
from edgemon.signals import STANDARD_AMBIENT_MMHG

CO2_SIGNALS = ("etco2", "co2_fi", "o2_fi", "agent_et", "mac")
# They are averaged over breaths, so they stay wrong for a while after a break in ventilation.
BREATH_SIGNALS = ("rr", "mv", "tv", "ppeak")
SETTLES_S = 45.0
IN_USE_AFTER_S = 20.0  # a few breaths through a mask do not count

NO_CO2_MMHG = 6.0
# Longer than any pause within a slow breath, and short enough to add little delay.
_WAVE_WINDOW_S = 3.0
# The heart ripples a still plateau by up to the second of these, but not down to its foot.
_LEAST_SWING_MMHG, _CLEAR_SWING_MMHG, _LEAST_SWING_SHARE = 4.0, 10.0, 0.5
# A monitor has waited at least this long before it reports apnoea or no volume.
_MONITOR_WAITS_S = 15.0
_BREAK_S = 10.0
_CALIBRATES_S = 45.0
_LEAST_MV_L_MIN, _LEAST_TV_ML = 0.15, 10.0
_DRIVEN_CMH2O, _DRIVEN_SWING_CMH2O, _INFLATED_CMH2O = 9.0, 4.0, 20.0
_SLOWEST_BREATH_S = 10.0
# A hand on a mask cannot keep its breaths this even for this long. A ventilator does.
_EVEN_TV_SHARE, _EVEN_S = 0.12, 44.5  # nine records, less their jitter
_CHEST_PER_MIN = (6.0, 40.0)


class AirwayJudge:
    def __init__(self) -> None:
        self.reading = Airway()
        self.co2_in_use = self.volume_in_use = False
        self._status = Status()
        self._co2_t = self._volume_t = self._break_t = self._followed_t = NEVER
        self._co2_since_t = self._volume_since_t = self._blind_t = math.inf
        self._pressure: tuple[bool | None, bool] = (None, False)
        self._pressure_t = NEVER
        self._wave_breathes = self._was_flagged = False
        self._even_tv_ml, self._even_since_t = math.nan, math.inf

    def memory(self) -> list[float | None]:
        """The seconds since the last breath by CO2 and by volume; None if it is not in use."""
        breaths = ((self._co2_t, self.co2_in_use), (self._volume_t, self.volume_in_use))
        return [max(self._followed_t - t, 0.0) if in_use else None for t, in_use in breaths]

    def resume(self, co2_ago_s: float | None, volume_ago_s: float | None, t: float) -> None:
        """As for a lost link, the time away is no apnoea."""
        self.co2_in_use, self.volume_in_use = co2_ago_s is not None, volume_ago_s is not None
        self._co2_t = NEVER if co2_ago_s is None else t - co2_ago_s
        self._volume_t = NEVER if volume_ago_s is None else t - volume_ago_s
        self._followed_t = t

    def is_settled(self, t: float) -> bool:
        return t - self._break_t >= SETTLES_S

    def follow(self, inputs: Inputs, t: float) -> None:
        values, flags = inputs.values, inputs.flags
        if not inputs.is_linked(t):
            self._stand_still(t)
            return
        # On some monitors the bit stays set through normal breathing.
        rate = values.get("co2_rr", values.get("rr"))
        flagged = Flag.CO2_APNOEA in flags and not (rate and values.get("etco2", 0) >= NO_CO2_MMHG)
        trouble = self._follow_co2(inputs, t, rate, flagged)
        if "ppeak" in values or t - self._pressure_t >= _SLOWEST_BREATH_S / 2:
            self._pressure, self._pressure_t = _pressure(inputs, t), t
        driven, inflated = self._pressure
        # One module measures both, and shows no volumes while it calibrates.
        if Flag.CO2_CALIBRATING in flags and t - self._blind_t < _CALIBRATES_S:
            if self._followed_t > NEVER:
                self._volume_t = t - (self._followed_t - self._volume_t)
        else:
            self._follow_volume(values, t, driven)
        self._followed_t, self._was_flagged = t, flagged

        by_co2 = self._blind_t == math.inf and (self.co2_in_use or not self.volume_in_use)
        breath_t = self._co2_t if by_co2 else self._volume_t
        paused = t - breath_t > _BREAK_S
        if paused and breath_t > NEVER:
            self._break_t = t
        if not (self.co2_in_use or self.volume_in_use):
            status = self._status.now(NOT_IN_USE, "", t)
        elif paused:
            status = self._status.now(ABSENT, "no breaths" if by_co2 or not trouble else trouble, t)
        elif self.co2_in_use and trouble:
            status = self._status.now(SUSPECT, trouble, t)
        else:
            status = self._status.now(GOOD, "", t)
        self._status = status
        low, high = _CHEST_PER_MIN
        self.reading = Airway(
            None if trouble else values.get("etco2"),
            status,
            self._co2_t,
            self._volume_t,
            self._blind_t,
            trouble,
            self.co2_in_use,
            self.volume_in_use,
            math.inf if paused else self._co2_since_t if by_co2 else self._volume_since_t,
            driven,
            self._is_on_ventilator(values.get("tv", math.nan), t, driven),
            inflated,
            low <= values.get("impedance_rr", 0) <= high,
            flagged,
            Flag.CIRCUIT_DISCONNECTED in flags,
        )

    def _stand_still(self, t: float) -> None:
        """The link's silence has its own event, and is no apnoea."""
        lost_s = t - self._followed_t if self._followed_t > NEVER else 0.0
        self._co2_t, self._volume_t = self._co2_t + lost_s, self._volume_t + lost_s
        self._blind_t += lost_s
        self._followed_t = t
        self.reading = self.reading._replace(
            co2_t=self._co2_t, volume_t=self._volume_t, co2_blind_t=self._blind_t
        )

    def _follow_co2(self, inputs: Inputs, t: float, rate: float | None, flagged: bool) -> str:
        """Why the analyser gives nothing to judge by, if it does not."""
        trouble, breath = "", None
        if Flag.CO2_CALIBRATING in inputs.flags:
            trouble = "the CO2 analyser is calibrating"
        elif Flag.CO2_OCCLUDED in inputs.flags:
            trouble = "the CO2 sample line is blocked"
        elif (breath := self._shows_breath(inputs, t, rate, flagged)) is None:
            trouble = "the CO2 analyser gives no reading"
        if trouble:
            self._blind_t = min(self._blind_t, t)
            return trouble
        if self._blind_t < t:
            # The analyser needs a breath or two before it shows one.
            self._co2_t = min(self._co2_t + t - self._blind_t, t)
        self._blind_t = math.inf
        by_wave = self._wave_breathes and inputs.waves["co2"].flowing(t)
        if breath:
            if t - self._co2_t > max(IN_USE_AFTER_S, inputs.stale_after_s):
                self._co2_since_t = t
            self._co2_since_t = min(self._co2_since_t, t)
            self._co2_t = t - _WAVE_WINDOW_S / 2 if by_wave else t
            self.co2_in_use = self.co2_in_use or t - self._co2_since_t >= IN_USE_AFTER_S
        elif flagged and not (self._was_flagged or by_wave):
            self._co2_t = min(self._co2_t, t - _MONITOR_WAITS_S)
        elif self._co2_t == self._followed_t > t - inputs.stale_after_s and not by_wave:
            self._co2_t = t - 1  # a number stands until the next one
        return ""

    def _shows_breath(
        self, inputs: Inputs, t: float, rate: float | None, flagged: bool
    ) -> bool | None:
        """By the wave where there is one, since a monitor holds its last EtCO2 through apnoea."""
        wave, etco2 = inputs.waves["co2"], inputs.values.get("etco2")
        if wave.flowing(t):
            samples = wave.last_seconds(_WAVE_WINDOW_S)
            top = samples.item(samples.argmax())  # NaN if any is
            swing = top - samples.item(samples.argmin())
            clear = swing >= _CLEAR_SWING_MMHG or (swing >= _LEAST_SWING_MMHG and not flagged)
            # In rebreathing, the foot of a breath is the inspired level.
            inspired_percent = inputs.values.get("co2_fi", 0) if swing > _CLEAR_SWING_MMHG else 0
            foot = inspired_percent * STANDARD_AMBIENT_MMHG / 100
            if clear and top >= NO_CO2_MMHG and swing >= _LEAST_SWING_SHARE * (top - foot):
                self._wave_breathes = True
                return True
            # A wave that has never shown a breath may be a dead channel beside good numerics.
            if not math.isnan(top) and self._wave_breathes:
                return False
        if flagged:
            return False
        return None if etco2 is None else etco2 >= NO_CO2_MMHG and rate != 0

    def _is_on_ventilator(self, tv_ml: float, t: float, driven: bool | None) -> bool:
        if not (even := abs(tv_ml - self._even_tv_ml) < _EVEN_TV_SHARE * tv_ml):
            self._even_tv_ml = tv_ml
        self._even_since_t = min(self._even_since_t, t) if even and driven else math.inf
        return t - self._even_since_t >= _EVEN_S

    def _follow_volume(self, values: Mapping[str, float], t: float, driven: bool | None) -> None:
        mv, tv = values.get("mv"), values.get("tv")
        if mv is None and tv is None:
            moves = driven
        else:
            moves = (mv is None or mv >= _LEAST_MV_L_MIN) and (tv is None or tv >= _LEAST_TV_ML)
        if moves:
            if t - self._volume_t > IN_USE_AFTER_S:
                self._volume_since_t = t
            self._volume_since_t, self._volume_t = min(self._volume_since_t, t), t
            # A ventilator needs no time to prove itself.
            proven = driven or t - self._volume_since_t >= IN_USE_AFTER_S
            self.volume_in_use = self.volume_in_use or proven
        elif moves is None:
            self.volume_in_use = self.volume_in_use and t - self._volume_t < IN_USE_AFTER_S / 2
        elif mv == 0 and self._volume_t == self._followed_t:
            self._volume_t = t - _MONITOR_WAITS_S / 2


def _pressure(inputs: Inputs, t: float) -> tuple[bool | None, bool]:
    """Whether breaths are pushed in, and whether the lungs are held inflated."""
    peak, floor = inputs.values.get("ppeak"), inputs.values.get("peep", 0.0)
    if peak is None:
        if not (wave := inputs.waves["awp"]).flowing(t):
            return None, False
        samples = wave.last_seconds(_SLOWEST_BREATH_S)
        peak, floor = float(np.fmax.reduce(samples)), float(np.fmin.reduce(samples))
        if math.isnan(peak):
            return None, False
    inflated = floor >= _INFLATED_CMH2O
    return peak >= _DRIVEN_CMH2O and peak - floor >= _DRIVEN_SWING_CMH2O and not inflated, inflated
