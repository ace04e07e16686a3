"""The switch: the ECG's heart rate while it can be believed, and otherwise a pulse rate."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.gate.ecg_quality import EcgQuality
from edgemon.analysis.gate.ecg_witness import ecg_rate
from edgemon.analysis.gate.lost_sensors import LostSensors
from edgemon.analysis.gate.pulse_rate import HARMLESS_PER_MIN, PulseRate, Reading, close
from edgemon.analysis.gate.pulse_watch import PulseWatch
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.config.gate import GateSettings
from edgemon.messages import Event
from edgemon.observations import Flag

_PLACES = {"pulse": "the pulse oximeter", "arterial": "the arterial line"}

# Two rates agree within this share, and have parted beyond the next.
_AGREE, _PARTED = 0.07, 0.12
_LONGEST_HOLDS = 3
# A wave block can come this long after the numerics that it spoiled.
_WAVE_LAG_S = 2.0
# Without an ECG wave to judge, a steady pulse outvotes the ECG's rate for this long.
_OUTVOTED_S = 45.0
_COMPARE_EVERY_S = 4.0
_BACK_FOR_S = 10.0
# No heart holds the ECG this far from zero for a second. An overloaded amplifier does.
_OVERLOAD_MV = 3.0
# A wave that stays away for longer is a dead channel, and the monitor counts from another lead.
_LONGEST_OVERLOAD_S = 45.0


class HeartRateSwitch(Stage):
    title = "The heart-rate switch"

    def __init__(
        self, settings: GateSettings, quality: EcgQuality, watch: PulseWatch, lost: LostSensors
    ) -> None:
        self._settings, self._quality, self._lost = settings, quality, lost
        self._pulses = (
            PulseRate("pulse", watch.probe, Flag.HR_FROM_PULSE, watch.cuff),
            PulseRate("arterial", watch.line, Flag.HR_FROM_ARTERIAL),
        )
        self._last_rate = math.nan  # the last that was trusted, from any source
        self._checked_rate = math.nan  # the last whose wave was looked at at once
        self._agreed_rate = math.nan  # the last on which the ECG and a pulse agreed
        self._readable_rate = math.nan  # the last that was trusted before the wave was overloaded
        self._readable_t = -math.inf
        self._record_t = self._compared_t = self._flagged_t = self._cleared_t = -math.inf
        self._parted_t = self._blind_since_t = self._back_since_t = math.inf
        self._blind = Condition()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        values = bedside.values
        alone = len(values) == 1 and not (bedside.flags or bedside.waves["ecg"].count)
        if alone and "hr" in values and not self._blind.opened_by:
            self._last_rate, self._blind_since_t = values["hr"], math.inf
            return ()

        rate = ecg_rate(bedside)
        doubt = self._doubt(bedside, t, rate)
        if doubt is None and rate is not None:
            bedside.hr, bedside.hr_source = rate, "ecg"
            bedside.trusted["hr"] = self._last_rate = rate
            if t - self._compared_t >= _COMPARE_EVERY_S and rate > 0:
                self._compared_t = t
                for pulse in self._pulses:
                    pulse.compare(bedside, t, rate)
        else:
            self._use_pulse(bedside, t, doubt or "no ECG")
        return self._check_blindness(bedside, t, doubt)

    def _doubt(self, bedside: Bedside, t: float, rate: float | None) -> str | None:
        """Why the ECG's rate is set aside, if it is."""
        ecg, hold_s = bedside.waves["ecg"], self._settings.hold_s
        has_wave = ecg.flowing(t) and math.isfinite(ecg.last(1)[0])
        moved = rate is not None and not abs(rate - self._checked_rate) <= HARMLESS_PER_MIN
        if moved and ecg.flowing(t) and t - bedside.last_cautery_t > hold_s:
            self._quality.catch_up(bedside)
        overloaded = self._moved_in_overload(bedside, t, rate)
        if overloaded or (not has_wave and Flag.ECG_NOISE in bedside.flags):
            self._flagged_t = t
        if (noise_t := max(bedside.last_cautery_t, self._flagged_t)) > self._cleared_t:
            since_s = t - noise_t
            if since_s <= hold_s or (
                since_s <= _LONGEST_HOLDS * hold_s and not self._fits(bedside, t, rate)
            ):
                return f"{'noise' if noise_t == self._flagged_t else 'cautery'} on the ECG"
            self._cleared_t = noise_t
        if rate is None:
            return None
        if rate <= 0:
            beating = not bedside.pulseless and self._best_pulse(bedside, t)
            return "the ECG shows no beats" if beating else None
        if self._leapt(bedside, t, rate) if has_wave else self._outvoted(bedside, t, rate):
            self._parted_t = min(self._parted_t, t)
            if t - self._parted_t < (_WAVE_LAG_S if has_wave else _OUTVOTED_S):
                return "the ECG's rate is unconfirmed"
        else:
            self._parted_t = math.inf
        if moved:
            self._checked_rate = rate
        return None

    def _moved_in_overload(self, bedside: Bedside, t: float, rate: float | None) -> bool:
        """Cautery can leave the wave invalid or at its limit, with no noise to be found."""
        ecg = bedside.waves["ecg"]
        if not ecg.flowing(t):
            return False
        if (abs(ecg.last_seconds(1)) < _OVERLOAD_MV).any():
            self._readable_t, self._readable_rate = t, self._last_rate
            return False
        if not (rate and self._readable_rate > 0) or t - self._readable_t > _LONGEST_OVERLOAD_S:
            return False
        return not close(rate, self._readable_rate, _AGREE)

    def _fits(self, bedside: Bedside, t: float, rate: float | None) -> bool:
        """Whether the monitor's average has cleared."""
        pulse = self._best_pulse(bedside, t)
        return rate is not None and close(rate, pulse.as_ecg if pulse else self._last_rate, _AGREE)

    def _leapt(self, bedside: Bedside, t: float, rate: float) -> bool:
        """Whether the ECG's rate has jumped since the last record, and no pulse with it."""
        if not self._last_rate > 0 or close(rate, self._last_rate, _PARTED):
            return False
        pulse = self._best_pulse(bedside, t)
        return not (pulse and close(rate, pulse.as_ecg, _PARTED))

    def _outvoted(self, bedside: Bedside, t: float, rate: float) -> bool:
        """Whether the ECG's rate has left a level at which the pulse stays."""
        if abs(rate - self._agreed_rate) <= HARMLESS_PER_MIN:
            return False
        if not (pulse := self._best_pulse(bedside, t)):
            return False
        if close(rate, pulse.as_ecg, _AGREE):
            self._agreed_rate = pulse.as_ecg
        steady = close(pulse.as_ecg, self._agreed_rate, _PARTED)
        return steady and not close(rate, pulse.as_ecg, _PARTED)

    def _best_pulse(self, bedside: Bedside, t: float) -> Reading | None:
        """The oximeter, unless only the line goes on from the last trusted rate."""
        best = None
        for pulse in self._pulses:
            if reading := pulse.read(bedside, t, self._last_rate):
                if close(reading.as_ecg, self._last_rate, _AGREE):
                    return reading
                best = best or reading
        return best

    def _use_pulse(self, bedside: Bedside, t: float, why: str) -> None:
        bedside.trusted.pop("hr_ecg", None)
        if pulse := self._best_pulse(bedside, t):
            bedside.hr, bedside.hr_source = pulse.shown, pulse.source
            bedside.hr_note = f"from {_PLACES[pulse.source]}; {why}"
            bedside.trusted["hr"] = self._last_rate = pulse.as_ecg
        else:
            bedside.hr = bedside.hr_source = None
            bedside.trusted.pop("hr", None)

    def _check_blindness(self, bedside: Bedside, t: float, doubt: str | None) -> Findings:
        if t - self._record_t > bedside.stale_after_s:  # the link has its own event
            self._blind_since_t = math.inf
        self._record_t = t
        if bedside.hr is not None or bedside.pulseless:
            self._blind_since_t = math.inf
            if not self._blind.active or bedside.hr is None:
                return ()
            self._back_since_t = min(self._back_since_t, t)
            if t - self._back_since_t < _BACK_FOR_S:
                return ()
            self._lost.sensor_is_back()
            return self._blind.end("There is a heart rate again")
        self._back_since_t = math.inf
        self._blind_since_t = min(self._blind_since_t, t)
        blind_s = t - self._blind_since_t
        wait_s = self._settings.blind_s if doubt else self._settings.sensor_off_s
        if self._blind.active or blind_s < wait_s:
            return ()
        if doubt:
            text = f"No heart rate for {blind_s:.0f} s: {doubt}, and no pulse rate"
            event = Event("technical", "gate_shut", text, self._blind_since_t, "hr")
        elif math.isnan(self._last_rate):
            return ()
        else:
            text = f"No heart rate from any sensor for {blind_s:.0f} s; check the leads"
            cue = self._lost.worth_a_cue(t)
            event = Event("technical", "hr_lost", text, self._blind_since_t, "hr", worth_a_cue=cue)
        return self._blind.start(event)
