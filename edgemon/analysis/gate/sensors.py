"""When the oximeter and the arterial line last showed a pulse, and what they show instead."""

import math
from enum import Enum, auto

from edgemon.analysis.gate.pulse_shape import coarse, looks_like_beats, upstroke
from edgemon.analysis.stage import Bedside
from edgemon.observations import Flag, Samples

CHECK_EVERY_S = 2
_RECENT_S = CHECK_EVERY_S + 0.25
_SHAPE_S = 6.0
# Shares of the usual upstroke. Between them, only a wave with the shape of beats is a pulse: an
# incision alone can shrink the pleth to a fifth.
_CLEAR, _FAINTEST = 0.4, 0.07
_LEARNING_STEP = 1.05
_RELEARN_AFTER_S = 30.0
# A wave must pulse for this long before its end means anything: a line is being set up.
_ESTABLISHED_S = 4.0

_LEAST_UPSTROKE_MMHG = 4.0
_LEAST_PULSE_PRESSURE_MMHG = 7.0
_OPEN_TO_AIR_MMHG = 6.0
_LEAST_LIVING_MMHG = 20.0
_FLUSH_MMHG = 270.0
_RISEN_MMHG = 20.0
_COLLAPSED_SHARE = 0.7
_COLLAPSED_BELOW_MMHG = 55.0


class Shows(Enum):
    PULSE = auto()
    FLAT = auto()
    NOTHING = auto()  # invalid samples or no value; a line that is flushed, zeroed or open


class PulseSensor:
    """Reads its wave while that flows, and otherwise the monitor's numerics."""

    wave_name: str
    rate_name: str

    def __init__(self) -> None:
        self.shows = Shows.NOTHING
        self.pulse_t = -math.inf
        self.pulsing_since_t = math.inf
        self.from_wave = False
        self.seen = False  # to pulse, in this patient
        self._beat_t = -math.inf
        self._usual_upstroke = 0.0

    def check(self, bedside: Bedside, t: float, sceptical: bool) -> None:
        """With `sceptical`, size is not enough: the wave must have the shape of beats."""
        wave = bedside.waves[self.wave_name]
        self.from_wave = wave.flowing(t)
        if self.from_wave:
            self.shows = self._read_wave(bedside, t, sceptical)
        else:
            self.shows = self._read_numerics(bedside)
        if self.shows is Shows.PULSE:
            self._beat_t = t
            self.pulsing_since_t = min(self.pulsing_since_t, t)
            self.seen = self.seen or t - self.pulsing_since_t >= _ESTABLISHED_S
            if self.seen:
                self.pulse_t = t
        elif t - self._beat_t > CHECK_EVERY_S:  # one check can fall between two slow beats
            self.pulsing_since_t = math.inf

    def _read_numerics(self, bedside: Bedside) -> Shows:
        return Shows.PULSE if bedside.values.get(self.rate_name, 0) > 0 else Shows.NOTHING

    def _usable(self, bedside: Bedside, recent: Samples) -> bool:
        return True

    def _too_small(self, rise: float) -> bool:
        return False

    def _read_wave(self, bedside: Bedside, t: float, sceptical: bool) -> Shows:
        wave = bedside.waves[self.wave_name]
        recent = coarse(wave.last_seconds(_RECENT_S))
        rise, usual = upstroke(recent), self._usual_upstroke
        if not math.isfinite(rise) or not self._usable(bedside, recent):
            return Shows.NOTHING
        relearn = not self.seen or self.rate_name in bedside.values
        if relearn and t - self._beat_t > _RELEARN_AFTER_S:
            # The monitor still counts beats, so the probe may be on a site with a smaller pulse.
            self._usual_upstroke /= _LEARNING_STEP
        if rise <= _FAINTEST * usual or self._too_small(rise):
            return Shows.FLAT
        established = self.seen and t - self.pulse_t <= 2 * CHECK_EVERY_S
        clear = established and not sceptical and rise >= _CLEAR * usual
        if not (clear or looks_like_beats(wave.last_seconds(_SHAPE_S))):
            return Shows.FLAT
        self._usual_upstroke = (
            min(max(rise, usual / _LEARNING_STEP), usual * _LEARNING_STEP) if usual else rise
        )
        return Shows.PULSE


class Oximeter(PulseSensor):
    wave_name, rate_name = "pleth", "pr"

    def _read_numerics(self, bedside: Bedside) -> Shows:
        values = bedside.values
        # There is no saturation without a pulse, and some files hold no pulse rate.
        return Shows.PULSE if values.get("pr", values.get("spo2", 0)) > 0 else Shows.NOTHING


class ArterialLine(PulseSensor):
    wave_name, rate_name = "abp", "abp_pr"

    def __init__(self) -> None:
        super().__init__()
        self.level_mmhg = math.nan
        self.handled = False  # opened, flushed or shut off since its last pulse
        self._usual_mmhg = math.nan

    @property
    def collapsed(self) -> bool:
        """Flat at the pressure of a still circulation. A damped or closed line stays higher."""
        limit_mmhg = min(_COLLAPSED_BELOW_MMHG, _COLLAPSED_SHARE * self._usual_mmhg)
        flat = self.seen and self.shows is Shows.FLAT and not self.handled
        return flat and self.level_mmhg < limit_mmhg

    def check(self, bedside: Bedside, t: float, sceptical: bool) -> None:
        super().check(bedside, t, sceptical)
        if self.shows is not Shows.PULSE:
            out = self.shows is Shows.NOTHING and math.isfinite(self.level_mmhg)
            self.handled = self.handled or out or self.level_mmhg > self._usual_mmhg + _RISEN_MMHG
        else:
            self.handled = False
            if math.isfinite(step_mmhg := self.level_mmhg - self._usual_mmhg):
                self._usual_mmhg += 0.03 * step_mmhg
            elif math.isfinite(self.level_mmhg):
                self._usual_mmhg = self.level_mmhg

    def _read_numerics(self, bedside: Bedside) -> Shows:
        values = bedside.values
        if "abp_sys" not in values or "abp_dia" not in values:
            self.level_mmhg = values.get("abp_mean", math.nan)
            shows = super()._read_numerics(bedside)
            flat = shows is Shows.NOTHING and self._in_the_artery(bedside, self.level_mmhg)
            return Shows.FLAT if flat else shows
        systolic, diastolic = values["abp_sys"], values["abp_dia"]
        self.level_mmhg = values.get("abp_mean", (systolic + 2 * diastolic) / 3)
        if not self._in_the_artery(bedside, self.level_mmhg):
            return Shows.NOTHING
        flat = systolic - diastolic < _LEAST_PULSE_PRESSURE_MMHG
        return Shows.FLAT if flat or self.level_mmhg < _LEAST_LIVING_MMHG else Shows.PULSE

    def _usable(self, bedside: Bedside, recent: Samples) -> bool:
        last_second = recent[-20:].tolist()
        self.level_mmhg = sum(last_second) / len(last_second)
        # A short gap says nothing about the line.
        return math.isnan(self.level_mmhg) or self._in_the_artery(bedside, self.level_mmhg)

    def _too_small(self, rise: float) -> bool:
        return rise < _LEAST_UPSTROKE_MMHG or self.level_mmhg < _LEAST_LIVING_MMHG

    @staticmethod
    def _in_the_artery(bedside: Bedside, level_mmhg: float) -> bool:
        zeroing = Flag.ABP_ZEROING in bedside.flags
        return not zeroing and _OPEN_TO_AIR_MMHG < level_mmhg < _FLUSH_MMHG
