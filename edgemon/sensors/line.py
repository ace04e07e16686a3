"""The arterial line's judge: the patient's pressure, or a flush, a sample, zeroing or open air."""

import math

from edgemon.observations import Flag
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.pulse import CHECK_EVERY_S, RECENT_LOSS_S, PulseTrack
from edgemon.sensors.pulse_shape import RECENT, upstroke_and_level
from edgemon.sensors.readings import (
    ABSENT,
    GOOD,
    NOT_IN_USE,
    SUSPECT,
    Line,
    Pulse,
    Shows,
    Status,
)
from edgemon.sensors.suspicion import Artefact, Suspicion, Usual

SIGNALS = ("abp_mean", "abp_sys", "abp_dia")

LEAST_PULSE_MMHG = 7.0
_LEAST_UPSTROKE_MMHG = LEAST_PULSE_MMHG * 4 / 7  # the part of it that comes within 150 ms
# Even with the heart stopped the arteries hold more than the first, and no pulse comes with less
# than the second. Only a pulse proves a mean above the third, and nothing one above the fourth.
_OPEN_TO_AIR_MMHG, _LEAST_LIVING_MMHG, _FLUSH_MMHG, _HIGHEST_MMHG = 6.0, 20.0, 180.0, 270.0
_JUMP_MMHG, _JUMP_MMHG_PER_S = 20.0, 2.5
# A flat line above both of these is a closed tap or a clot, and not a collapse.
_FALLEN_SHARE, _COLLAPSED_MMHG = 0.7, 55.0
# With no oximeter to agree, the pressure must fall further than a damped line's drifts.
_COLLAPSED_ALONE_MMHG = 41.0
# A line that lies flat for this long beside a pulsing pleth is faulty, and no witness.
_DISPROVED_S = 10.0
_DAMPED_SHARE = 0.5
_CUFF_AGREES_MMHG = 12.0
# With a mean alone, the cannula is in once that has been this plausible for this long.
_PLAUSIBLE_MMHG, PLAUSIBLE_FOR_S = (38.0, 160.0), 60.0
# A line that has been out of use for this long has been taken out.
RETIRED_AFTER_S = 1800.0

OPEN = Artefact("open to air", 25.0, never_true=True)
ZEROING = Artefact("being zeroed", 120.0, never_true=True)
FLUSH = Artefact("being flushed or sampled", 120.0, never_true=True)
SHUT = Artefact("flat, as behind a closed tap", 90.0, never_true=True)
BLANK = Artefact("no reading", 90.0, never_true=True)
FLAT_AND_LOW = Artefact("suddenly flat and low", 30.0)
JUMP_UP = Artefact("a sudden jump up", 60.0)
JUMP_DOWN = Artefact("a sudden drop, with a pulse", 20.0)
JUMP_DOWN_UNSEEN = Artefact("a sudden drop, with a mean alone", 50.0)
ARTEFACTS = (OPEN, ZEROING, FLUSH, SHUT, BLANK, FLAT_AND_LOW, JUMP_UP, JUMP_DOWN, JUMP_DOWN_UNSEEN)
_SETTLES_S = 12.0


class LineJudge:
    def __init__(self) -> None:
        self.track = PulseTrack()
        self.in_use = False
        # The mean stands but the pulse has shrunk by itself, as behind a clot or a bubble.
        self.damped = False
        self.usual_mmhg = math.nan
        self._status = Status()
        self._suspicion = Suspicion(_SETTLES_S)
        self._mean: float | None = None
        self._level = self._good = self._last = math.nan
        self._jump: Artefact | None = None
        self._plausible_since_t = self._sunk_since_t = math.inf
        self._handled = self._collapsed = False
        self._disproved_s = 0.0
        self._pulse_share = Usual(600.0)

    @property
    def sunk(self) -> bool:
        """As `Line.collapsed`, before the oximeter has had its say."""
        return self._sunk_since_t < math.inf

    def reading(self) -> Line:
        artefact = self._suspicion.artefact
        return Line(
            self._mean,
            self._status,
            self.track.pulse,
            self._collapsed,
            self._handled,
            artefact is OPEN,
            self.is_believable(),
            self._level,
        )

    def is_gone(self) -> bool:
        return self.in_use and self._suspicion.artefact in (OPEN, BLANK)

    def is_believable(self) -> bool:
        if not self.in_use:
            return self._plausible_since_t < math.inf
        return self._suspicion.artefact is not None and not self._suspicion.artefact.never_true

    def memory(self) -> tuple[float, bool, str]:
        """As `resume` takes it."""
        quality, reason, _ = self._status
        return round(self.usual_mmhg), self.track.pulse.seen, reason if quality is ABSENT else ""

    def resume(self, usual_mmhg: float, pulsed: bool, why_lost: str, t: float) -> None:
        self.in_use, self.usual_mmhg, self._good = True, usual_mmhg, usual_mmhg
        if pulsed:
            self.track.resume(t)
        if why_lost:
            self._status = Status(ABSENT, why_lost, t)

    def follow_pulse(self, inputs: Inputs, t: float, sceptical: bool) -> None:
        wave = inputs.waves["abp"]
        if from_wave := wave.flowing(t):
            upstroke, self._level = upstroke_and_level(wave.last(RECENT))
            shows = self._by_level(inputs, upstroke >= _LEAST_UPSTROKE_MMHG)
            if shows is Shows.PULSE:
                counted = "abp_pr" in inputs.values
                shows = self.track.read_wave(
                    wave, upstroke, t, counted=counted, sceptical=sceptical
                )
        else:
            shows = self._read_numerics(inputs)
        self.track.note(shows, from_wave, t)
        above_mmhg = self._level - self.usual_mmhg
        if shows is Shows.PULSE:
            self._handled, self._disproved_s = False, 0.0
            if self.track.pulse.seen and not math.isnan(above_mmhg):
                self.usual_mmhg += 0.03 * above_mmhg
            elif not math.isnan(self._level):
                self.usual_mmhg = self._level
        else:
            out = shows is Shows.NOTHING and not math.isnan(self._level)
            self._handled = self._handled or out or above_mmhg > _JUMP_MMHG
        flat = shows is Shows.FLAT and self.track.pulse.seen and not self._handled
        sunk = flat and self._level < min(_COLLAPSED_MMHG, _FALLEN_SHARE * self.usual_mmhg)
        self._sunk_since_t = min(self._sunk_since_t, t) if sunk else math.inf
        if self.track.pulse.seen and not self.in_use and self._mean is None:  # a wave alone
            lost = t - self.track.pulse.last_t >= SHUT.longest_s
            self._status = self._status.now(*((ABSENT, "no pulse") if lost else (GOOD, "")), t)

    def hear_oximeter(self, pleth: Pulse, t: float) -> None:
        if self.sunk and pleth.from_wave and pleth.shows is Shows.PULSE:
            self._disproved_s += CHECK_EVERY_S
        # Twice running, since a line that is being opened passes through any pressure.
        self._collapsed = (
            t > self._sunk_since_t
            and self._disproved_s < _DISPROVED_S
            and (self._collapsed or t - self.track.pulse.last_t <= RECENT_LOSS_S)
            and (pleth.seen or self._level < _COLLAPSED_ALONE_MMHG)
        )

    def judge_record(self, inputs: Inputs, t: float, cuff_mmhg: float | None) -> bool:
        """Whether the mean can be trusted. `cuff_mmhg` is a result that has just come."""
        values = inputs.values
        self._mean = mean = values.get("abp_mean")
        if not self.in_use and not self._comes_into_use(inputs, mean, t):
            if mean is not None:
                self._status = self._status.now(NOT_IN_USE, "the cannula is not in yet", t)
            return False
        pulse_mmhg = values.get("abp_sys", math.nan) - values.get("abp_dia", math.nan)
        seen = self._artefact(inputs, mean, pulse_mmhg)
        agreed = mean and cuff_mmhg and abs(cuff_mmhg - mean) <= _CUFF_AGREES_MMHG
        if seen and agreed and not seen.never_true:
            seen = None
            self._suspicion.drop()
        if self._suspicion.holds(t, seen) or mean is None:
            self._set_aside(t)
            return False
        self._status = self._status.now(GOOD, "", t)
        if self._suspicion.artefact is not FLAT_AND_LOW:
            self._good, self._jump = mean, None
        self.damped = False
        if not math.isnan(pulse_mmhg):
            share = pulse_mmhg / mean
            self.damped = share < _DAMPED_SHARE * self._pulse_share.update(share, inputs.span_s)
        return True

    def _set_aside(self, t: float) -> None:
        artefact = self._suspicion.artefact or BLANK
        gone = artefact.never_true and (
            self._suspicion.has_run_out(t) or self._status.quality is ABSENT
        )
        self._status = self._status.now(ABSENT if gone else SUSPECT, artefact.reason, t)
        if gone and self.is_gone() and t - self._status.since_t >= RETIRED_AFTER_S:
            self.in_use, self._plausible_since_t, self.track = False, math.inf, PulseTrack()
            self._suspicion.drop()
            self._status = Status(NOT_IN_USE, "", t)

    def _comes_into_use(self, inputs: Inputs, mean: float | None, t: float) -> bool:
        """Until the cannula is in, a transducer reads its own height, a flush or a hand."""
        if mean is None:
            self._plausible_since_t = math.inf
            return False
        if "abp_sys" in inputs.values and "abp_dia" in inputs.values:
            self.in_use = self.track.pulse.seen
        else:
            low, high = _PLAUSIBLE_MMHG
            plausible = low <= mean <= high
            self._plausible_since_t = min(self._plausible_since_t, t) if plausible else math.inf
            self.in_use = self.track.pulse.seen or t - self._plausible_since_t >= PLAUSIBLE_FOR_S
        self._last = self._good = mean
        return self.in_use

    def _is_jump(self, mean: float, span_s: float) -> bool:
        return abs(mean - self._last) > max(_JUMP_MMHG, _JUMP_MMHG_PER_S * span_s)

    def _artefact(self, inputs: Inputs, mean: float | None, pulse_mmhg: float) -> Artefact | None:
        """`pulse_mmhg` is NaN where only a mean is sent."""
        if Flag.ABP_ZEROING in inputs.flags:
            return ZEROING
        if mean is None:
            return BLANK
        pulsing = pulse_mmhg >= LEAST_PULSE_MMHG
        if abs(mean - self._good) < _JUMP_MMHG * 0.75:
            self._jump = None
        elif self._is_jump(mean, inputs.span_s):
            down = JUMP_DOWN_UNSEEN if math.isnan(pulse_mmhg) else JUMP_DOWN
            self._jump = JUMP_UP if mean > self._good else down
        self._last = mean
        if mean < _OPEN_TO_AIR_MMHG or (self._jump and mean < _LEAST_LIVING_MMHG):
            # Zeroing keeps it open for a while after the monitor has said that it is done.
            return ZEROING if self._suspicion.artefact is ZEROING else OPEN
        if mean > (_HIGHEST_MMHG if pulsing else _FLUSH_MMHG):
            return FLUSH
        if pulse_mmhg < LEAST_PULSE_MMHG:
            fallen = mean <= max(_FALLEN_SHARE * self._good, _COLLAPSED_MMHG)
            return FLAT_AND_LOW if fallen else SHUT
        # The averages of a trace that is partly open to air.
        if inputs.values.get("abp_dia", mean) < _OPEN_TO_AIR_MMHG:
            return FLAT_AND_LOW
        return self._jump

    def _read_numerics(self, inputs: Inputs) -> Shows:
        values = inputs.values
        systolic, diastolic = values.get("abp_sys", math.nan), values.get("abp_dia", math.nan)
        self._level = values.get("abp_mean", (systolic + 2 * diastolic) / 3)
        if math.isnan(systolic - diastolic):
            pulsing = values.get("abp_pr", 0) > 0
        else:
            pulsing = systolic - diastolic >= LEAST_PULSE_MMHG
        if math.isnan(self._level):
            return Shows.PULSE if pulsing else Shows.NOTHING
        return self._by_level(inputs, pulsing)

    def _by_level(self, inputs: Inputs, pulsing: bool) -> Shows:
        if not _OPEN_TO_AIR_MMHG < self._level < _HIGHEST_MMHG or Flag.ABP_ZEROING in inputs.flags:
            return Shows.NOTHING
        return Shows.PULSE if pulsing and self._level >= _LEAST_LIVING_MMHG else Shows.FLAT
