"""When the oximeter and the arterial line last showed a pulse, and what they show instead."""

import math
from enum import Enum, auto

from edgemon.analysis.gate.pulse_shape import RECENT, looks_like_beats, upstroke_and_level
from edgemon.analysis.stage import Bedside
from edgemon.observations import Flag

CHECK_EVERY_S = 2
_SHAPE_S = 6.0
# Shares of the usual upstroke. Between them, only a wave with the shape of beats is a pulse: an
# incision alone can shrink the pleth to a fifth.
_CLEAR, _FAINTEST = 0.4, 0.07
_SHAKEN = 0.8
_LEARNING_STEP = 1.05
_RELEARN_AFTER_S = 30.0
# A sensor must pulse for this long before its silence means anything: it may be being set up.
_ESTABLISHED_S = 4.0

_LEAST_UPSTROKE_MMHG = 4.0
_LEAST_PULSE_PRESSURE_MMHG = 7.0
_LEAST_LIVING_MMHG = 20.0
_OPEN_TO_AIR_MMHG, _FLUSH_MMHG = 6.0, 270.0
_SHUT_OFF_RISE_MMHG = 20.0
_COLLAPSED_SHARE, _COLLAPSED_BELOW_MMHG = 0.7, 55.0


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
        self.seen = False  # to pulse, in this patient
        self.pulse_t = -math.inf
        self.pulsing_since_t = math.inf
        self.shaken_t = -math.inf  # when it last swung as far as a pulse, without a pulse's shape
        self.from_wave = False
        self.level = math.nan
        self._beat_t = -math.inf  # as `pulse_t`, but also before it is established
        self._usual_upstroke = 0.0

    def check(self, bedside: Bedside, t: float, sceptical: bool) -> None:
        """With `sceptical`, size is not enough: the wave must have the shape of beats."""
        self.from_wave = bedside.waves[self.wave_name].flowing(t)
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
        raise NotImplementedError

    def _ruled_out(self, bedside: Bedside, rise: float) -> Shows | None:
        """What it shows, if its units alone say that this is no pulse."""
        return None

    def _read_wave(self, bedside: Bedside, t: float, sceptical: bool) -> Shows:
        wave, usual = bedside.waves[self.wave_name], self._usual_upstroke
        rise, self.level = upstroke_and_level(wave.last(RECENT))
        if math.isnan(rise):
            return Shows.NOTHING
        if shows := self._ruled_out(bedside, rise):
            return shows
        quiet_s = t - self._beat_t
        if quiet_s > _RELEARN_AFTER_S and (not self.seen or self.rate_name in bedside.values):
            # The monitor still counts beats, so the probe may be on a site with a smaller pulse.
            self._usual_upstroke /= _LEARNING_STEP
        if rise <= _FAINTEST * usual:
            return Shows.FLAT
        steady = self.seen and quiet_s <= 2 * CHECK_EVERY_S
        clear = steady and not sceptical and rise >= _CLEAR * usual > 0
        if not (clear or looks_like_beats(wave.last_seconds(_SHAPE_S))):
            if rise >= _SHAKEN * usual:
                self.shaken_t = t
            return Shows.FLAT
        if self.seen and usual:
            rise = min(max(rise, usual / _LEARNING_STEP), usual * _LEARNING_STEP)
        self._usual_upstroke = rise
        return Shows.PULSE


class Oximeter(PulseSensor):
    wave_name, rate_name = "pleth", "pr"

    def _read_numerics(self, bedside: Bedside) -> Shows:
        values = bedside.values
        # There is no saturation without a pulse, and some files hold no pulse rate.
        return Shows.PULSE if values.get("pr", values.get("spo2", 0)) > 0 else Shows.NOTHING


class ArterialLine(PulseSensor):
    """Its `level` is in mmHg."""

    wave_name, rate_name = "abp", "abp_pr"

    def __init__(self) -> None:
        super().__init__()
        self.handled = False  # opened, flushed or shut off since its last pulse
        self._usual_mmhg = math.nan

    @property
    def collapsed(self) -> bool:
        """It has sunk to the pressure of a still circulation. A damped line stays higher."""
        flat = self.seen and self.shows is Shows.FLAT and not self.handled
        return flat and self.level < min(_COLLAPSED_BELOW_MMHG, _COLLAPSED_SHARE * self._usual_mmhg)

    def check(self, bedside: Bedside, t: float, sceptical: bool) -> None:
        super().check(bedside, t, sceptical)
        above_mmhg = self.level - self._usual_mmhg
        if self.shows is not Shows.PULSE:
            out = self.shows is Shows.NOTHING and not math.isnan(self.level)
            self.handled = self.handled or out or above_mmhg > _SHUT_OFF_RISE_MMHG
            return
        self.handled = False
        if self.seen and not math.isnan(above_mmhg):
            self._usual_mmhg += 0.03 * above_mmhg
        elif not math.isnan(self.level):
            self._usual_mmhg = self.level

    def _read_numerics(self, bedside: Bedside) -> Shows:
        values = bedside.values
        systolic, diastolic = values.get("abp_sys", math.nan), values.get("abp_dia", math.nan)
        self.level = values.get("abp_mean", (systolic + 2 * diastolic) / 3)
        if math.isnan(systolic - diastolic):
            pulsing = values.get("abp_pr", 0) > 0
        else:
            pulsing = systolic - diastolic >= _LEAST_PULSE_PRESSURE_MMHG
        if math.isnan(self.level):
            return Shows.PULSE if pulsing else Shows.NOTHING
        return self._ruled_out(bedside, math.inf if pulsing else 0) or Shows.PULSE

    def _ruled_out(self, bedside: Bedside, rise: float) -> Shows | None:
        if not _OPEN_TO_AIR_MMHG < self.level < _FLUSH_MMHG or Flag.ABP_ZEROING in bedside.flags:
            return Shows.NOTHING
        lifeless = rise < _LEAST_UPSTROKE_MMHG or self.level < _LEAST_LIVING_MMHG
        return Shows.FLAT if lifeless else None
