"""The oximeter's judge: a fall in SpO2, or the cuff, a movement, or a probe that has come off."""

import math

from edgemon.observations import Flag
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.pulse import CHECK_EVERY_S, PulseTrack
from edgemon.sensors.pulse_shape import RECENT, upstroke_and_level
from edgemon.sensors.readings import (
    ABSENT,
    GOOD,
    NEVER,
    NOT_IN_USE,
    SUSPECT,
    Oximeter,
    Shows,
    Status,
)
from edgemon.sensors.suspicion import Artefact, Suspicion, Usual

UNDER_CUFF = Artefact("a dip while the cuff inflates", 60.0)
DISTURBED = Artefact("a dip while the probe is disturbed", 35.0)
TOO_FAST = Artefact("a fall too fast to be true", 25.0)
ARTEFACTS = (UNDER_CUFF, DISTURBED, TOO_FAST)
_SETTLES_S = 8.0
_AFTER_CUFF_S = 15.0

_DIP_PERCENT = 2.0
# A fall slower than this is no dip, and one faster than that is beyond a monitor's averaging.
_SLOW_PERCENT_PER_S, _FAST_PERCENT_PER_S = 0.1, 1.8
_WEAK_SHARE, _SHAKEN_SHARE = 0.4, 1.6
_WRONG_RATE_SHARE = 0.12
_MEMORY_S = 90.0
_PULSE_WINDOW_S = 2.0

# A probe that has come off can go on counting the room's light. A rate that has no saturation,
# wave or second sensor beside it is therefore noise from a gap or a leap until it is plausible.
_LEAP_SHARE = 0.3
_PLAUSIBLE_PER_MIN = (35.0, 130.0)
_PLAUSIBLE_FOR_S = 30.0
_GAP_S = 30.0


class OximeterJudge:
    """Only a fall is ever suspected, and only while something else speaks against the probe."""

    def __init__(self) -> None:
        self.track = PulseTrack()
        self.counts_noise = False
        self._status = Status()
        self._suspicion = Suspicion(_SETTLES_S)
        self._spo2: float | None = None
        self._strength: float | None = None
        self._good = self._lowest_possible = -math.inf
        self._jumped = self._has_amplitude = self._disproved = False
        self._size, self._pr, self._hr = Usual(_MEMORY_S), Usual(_MEMORY_S), Usual(_MEMORY_S)
        self._disturbed_t = self._cuff_t = self._occluded_t = NEVER
        self._last_pr, self._believed_pr, self._pr_t = math.nan, math.nan, NEVER
        self._plausible_since_t = math.inf

    def reading(self, squeezed_t: float, t: float) -> Oximeter:
        pulse, status = self.track.pulse, self._status
        if pulse.shows is Shows.PULSE or t - pulse.last_t <= CHECK_EVERY_S:
            artefact = self._suspicion.artefact
            if artefact and not self._suspicion.has_run_out(t):
                status = status.now(SUSPECT, artefact.reason, t)
            else:
                status = status.now(GOOD, "", t)
        elif pulse.seen:
            flat = "the pleth is flat" if pulse.shows is Shows.FLAT else "no reading"
            status = status.now(ABSENT, "it counts noise" if self.counts_noise else flat, t)
        else:
            status = status.now(NOT_IN_USE, "", t)
        self._status = status
        return Oximeter(self._spo2, status, pulse, self._disproved, squeezed_t, self._strength)

    def follow_pulse(self, inputs: Inputs, t: float, sceptical: bool) -> None:
        wave, values = inputs.waves["pleth"], inputs.values
        if from_wave := wave.flowing(t):
            upstroke, _ = upstroke_and_level(wave.last(RECENT))
            counted = "pr" in values
            shows = Shows.NOTHING
            if not math.isnan(upstroke):
                sceptical = sceptical or not counted
                shows = self.track.read_wave(
                    wave, upstroke, t, counted=counted, sceptical=sceptical
                )
        else:
            # There is no saturation without a pulse, and some files hold no pulse rate.
            pulsing = values.get("pr", values.get("spo2", 0)) > 0 and not self.counts_noise
            shows = Shows.PULSE if pulsing else Shows.NOTHING
        self.track.note(shows, from_wave, t)

    def judge_rate(self, inputs: Inputs, t: float, line_gone: bool) -> None:
        """With `line_gone` too, the patient has most likely left."""
        values = inputs.values
        if not (pr := values.get("pr")):
            return
        witness = values.get("hr") or values.get("abp_pr") or math.nan
        if values.get("spo2") or inputs.waves["pleth"].flowing(t) or _is_near(pr, witness):
            self.counts_noise = False
        else:
            resumed = t - self._pr_t > max(_GAP_S, inputs.stale_after_s)
            leapt = resumed or not _is_near(pr, self._last_pr, _LEAP_SHARE / (1 + line_gone))
            low, high = _PLAUSIBLE_PER_MIN
            plausible = low <= pr <= high and not (leapt or line_gone)
            self._plausible_since_t = min(self._plausible_since_t, t) if plausible else math.inf
            settled = t - self._plausible_since_t >= _PLAUSIBLE_FOR_S
            familiar = _is_near(pr, self._believed_pr, _LEAP_SHARE / 2)
            self.counts_noise = (self.counts_noise or leapt) and not (settled or familiar)
        self._last_pr, self._pr_t = pr, t
        if not self.counts_noise:
            self._believed_pr = pr

    def judge_record(self, inputs: Inputs, t: float, hr: float | None) -> bool:
        """Whether SpO2 can be trusted. `hr` is the trusted heart rate."""
        spo2 = inputs.values.get("spo2")
        self._spo2 = spo2 = spo2 if spo2 and 0 < spo2 <= 100 else None
        if spo2 is None and self._good == -math.inf:
            return False
        self._watch_for_disturbance(inputs, t, hr)
        self._lowest_possible -= _FAST_PERCENT_PER_S * inputs.span_s
        if spo2 is None:
            return False
        dipped = spo2 <= self._good - _DIP_PERCENT
        self._jumped = dipped and (self._jumped or spo2 < self._lowest_possible - _DIP_PERCENT)
        self._disproved = self._jumped or t - self._occluded_t <= _AFTER_CUFF_S
        self._lowest_possible = max(self._lowest_possible, spo2)
        if not dipped:
            self._suspicion.drop()
        elif self._suspicion.holds(t, self._artefact(t)):
            return False
        self._good = max(spo2, self._good - _SLOW_PERCENT_PER_S * inputs.span_s)
        return True

    def _artefact(self, t: float) -> Artefact | None:
        if t - self._cuff_t <= _AFTER_CUFF_S:
            return UNDER_CUFF
        if t - self._disturbed_t <= _SETTLES_S:
            return DISTURBED
        return TOO_FAST if self._jumped else None

    def _watch_for_disturbance(self, inputs: Inputs, t: float, hr: float | None) -> None:
        span_s = inputs.span_s
        weak = True  # for all that is known
        if (size := self._pulse_size(inputs, t)) is not None:
            # A probe that is off teaches nothing about the usual pulse.
            usual = self._size.update(size, span_s) if size else math.inf
            weak = size < _WEAK_SHARE * usual
            if weak or size > _SHAKEN_SHARE * usual:
                self._disturbed_t = t
        # A pulse that stays strong shows that the cuff is on the other arm.
        if weak and Flag.CUFF_INFLATING in inputs.flags:
            self._cuff_t = t
            if size is not None:
                self._occluded_t = t
        # A pulse rate that moves by itself. A lasting deficit, or one that only lags, does not.
        if hr and (pr := inputs.values.get("pr")):
            own_move = abs(pr - self._pr.update(pr, span_s)) - abs(hr - self._hr.update(hr, span_s))
            if own_move > _WRONG_RATE_SHARE * hr:
                self._disturbed_t = t

    def _pulse_size(self, inputs: Inputs, t: float) -> float | None:
        """The monitor's own figure if it sends one, since it rescales the wave. Never both."""
        self._strength = amplitude = inputs.values.get("pleth_amplitude")
        if amplitude is not None:
            if not self._has_amplitude:
                self._has_amplitude, self._size = True, Usual(_MEMORY_S)
            return amplitude
        pleth = inputs.waves["pleth"]
        if self._has_amplitude or not pleth.flowing(t):
            return None
        samples = pleth.last_seconds(_PULSE_WINDOW_S)
        swing = samples.item(samples.argmax()) - samples.item(samples.argmin())
        return 0.0 if math.isnan(swing) else swing


def _is_near(rate: float, other: float, share: float = _LEAP_SHARE) -> bool:
    return abs(rate - other) <= share * other
