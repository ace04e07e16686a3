"""The switch: the ECG's heart rate while it can be believed, and otherwise a pulse rate."""

import math

from edgemon.config.gate import GateSettings
from edgemon.observations import Flag
from edgemon.sensors.cautery.blocks import CauteryBlocks
from edgemon.sensors.ecg import ecg_rate
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.pulse_rate import AGREE, HARMLESS_PER_MIN, PARTED, PulseRate, Rate, close
from edgemon.sensors.readings import ABSENT, GOOD, NEVER, NOT_IN_USE, SUSPECT, HeartRate, Status

_PLACES = {"pulse": "the pulse oximeter", "arterial": "the arterial line"}

_HIGHEST_PER_MIN = 350.0
_LONGEST_HOLDS = 3
# A wave block can come this long after the numerics that it spoiled.
_WAVE_LAG_S = 2.0
# Without an ECG wave to judge, a steady pulse outvotes the ECG's rate for this long.
_OUTVOTED_S = 45.0
_COMPARE_EVERY_S = 4.0
_CONFIRMS_SHARE = 0.15
# No heart holds the ECG this far from zero for a second. An overloaded amplifier does.
_OVERLOAD_MV = 3.0
# A wave that stays away for longer is a dead channel, and the monitor counts from another lead.
_LONGEST_OVERLOAD_S = 45.0


class HeartRateSwitch:
    def __init__(self, settings: GateSettings, cautery: CauteryBlocks, *pulses: PulseRate) -> None:
        self.reading = HeartRate()
        self.ecg_status = Status()
        self._hold_s, self._cautery, self._pulses = settings.hold_s, cautery, pulses
        self._last_rate = math.nan  # the last that was trusted, from any source
        self._checked_rate = math.nan  # the last whose wave was looked at at once
        self._agreed_rate = math.nan  # the last on which the ECG and a pulse agreed
        self._readable_rate = math.nan  # the last that was trusted before the wave was overloaded
        self._readable_t = self._compared_t = self._flagged_t = self._cleared_t = NEVER
        self._parted_t = math.inf

    def expire(self) -> None:
        self.reading = HeartRate(status=self.reading.status)

    def judge_record(self, inputs: Inputs, t: float) -> float | None:
        """The rate for the trends and the limits."""
        rate, status = ecg_rate(inputs), self.reading.status
        alone = len(inputs.values) == 1 and not (inputs.flags or inputs.waves["ecg"].count)
        suspected = None if alone else self._suspect(inputs, t, rate)
        if suspected is None and rate is not None:
            self._last_rate = rate
            self.ecg_status = self.ecg_status.now(GOOD, "", t)
            if not alone and t - self._compared_t >= _COMPARE_EVERY_S and rate > 0:
                self._compared_t = t
                for each in self._pulses:
                    each.compare(inputs, t, rate)
            # A monitor shows 0 for a lead that is off too. Whether the heart stopped is no rate's.
            value = rate if 0 < rate <= _HIGHEST_PER_MIN else None
            confirmed = None if alone else self._is_confirmed(inputs, rate, "ecg")
            self.reading = HeartRate(value, rate, "ecg", "", confirmed, status.now(GOOD, "", t))
            return value

        if suspected:
            self.ecg_status = self.ecg_status.now(SUSPECT, suspected, t)
        elif self.ecg_status.quality is not NOT_IN_USE:
            self.ecg_status = self.ecg_status.now(ABSENT, "the leads are off", t)
        if pulse := self._best_pulse(inputs, t):
            self._last_rate = pulse.as_ecg
            note = f"from {_PLACES[pulse.source]}; {suspected or 'no ECG'}"
            confirmed = self._is_confirmed(inputs, pulse.shown, pulse.source)
            status = status.now(GOOD, "", t)
            self.reading = HeartRate(
                pulse.as_ecg, pulse.shown, pulse.source, note, confirmed, status
            )
        elif suspected:
            self.reading = HeartRate(status=status.now(SUSPECT, suspected, t))
        elif status.quality is not NOT_IN_USE:
            self.reading = HeartRate(status=status.now(ABSENT, "no sensor gives one", t))
        return self.reading.value

    def _is_confirmed(self, inputs: Inputs, rate: float, source: str) -> bool | None:
        confirmed = None
        for pulse in self._pulses:
            if pulse.source != source and (other := pulse.shown(inputs)):
                if abs(other - rate) <= _CONFIRMS_SHARE * rate:
                    return True
                confirmed = False
        return confirmed

    def _suspect(self, inputs: Inputs, t: float, rate: float | None) -> str | None:
        """Why the ECG's rate is set aside, if it is."""
        ecg, hold_s = inputs.waves["ecg"], self._hold_s
        has_wave = ecg.flowing(t) and math.isfinite(ecg.last(1)[0])
        moved = rate is not None and not abs(rate - self._checked_rate) <= HARMLESS_PER_MIN
        if moved and ecg.flowing(t) and t - self._cautery.last_t > hold_s:
            self._cautery.catch_up(ecg)
        overloaded = self._moved_in_overload(inputs, t, rate)
        if overloaded or (not has_wave and Flag.ECG_NOISE in inputs.flags):
            self._flagged_t = t
        if (noise_t := max(self._cautery.last_t, self._flagged_t)) > self._cleared_t:
            since_s = t - noise_t
            if since_s <= hold_s or (
                since_s <= _LONGEST_HOLDS * hold_s and not self._fits(inputs, t, rate)
            ):
                return f"{'noise' if noise_t == self._flagged_t else 'cautery'} on the ECG"
            self._cleared_t = noise_t
        if rate is None:
            return None
        if rate <= 0:
            return "the ECG shows no beats" if self._best_pulse(inputs, t) else None
        if self._leapt(inputs, t, rate) if has_wave else self._outvoted(inputs, t, rate):
            self._parted_t = min(self._parted_t, t)
            if t - self._parted_t < (_WAVE_LAG_S if has_wave else _OUTVOTED_S):
                return "the ECG's rate is unconfirmed"
        else:
            self._parted_t = math.inf
        if moved:
            self._checked_rate = rate
        return None

    def _moved_in_overload(self, inputs: Inputs, t: float, rate: float | None) -> bool:
        """Cautery can leave the wave invalid or at its limit, with no noise to be found."""
        ecg = inputs.waves["ecg"]
        if not ecg.flowing(t):
            return False
        if abs(ecg.last(1)[0]) < _OVERLOAD_MV or (abs(ecg.last_seconds(1)) < _OVERLOAD_MV).any():
            self._readable_t, self._readable_rate = t, self._last_rate
            return False
        if not (rate and self._readable_rate > 0) or t - self._readable_t > _LONGEST_OVERLOAD_S:
            return False
        return not close(rate, self._readable_rate, AGREE)

    def _fits(self, inputs: Inputs, t: float, rate: float | None) -> bool:
        """Whether the monitor's average has cleared."""
        pulse = self._best_pulse(inputs, t)
        return rate is not None and close(rate, pulse.as_ecg if pulse else self._last_rate, AGREE)

    def _leapt(self, inputs: Inputs, t: float, rate: float) -> bool:
        """Whether the ECG's rate has jumped since the last record, and no pulse with it."""
        if not self._last_rate > 0 or close(rate, self._last_rate, PARTED):
            return False
        pulse = self._best_pulse(inputs, t)
        return not (pulse and close(rate, pulse.as_ecg, PARTED))

    def _outvoted(self, inputs: Inputs, t: float, rate: float) -> bool:
        """Whether the ECG's rate has left a level at which the pulse stays."""
        if abs(rate - self._agreed_rate) <= HARMLESS_PER_MIN:
            return False
        if not (pulse := self._best_pulse(inputs, t)):
            return False
        if close(rate, pulse.as_ecg, AGREE):
            self._agreed_rate = pulse.as_ecg
        steady = close(pulse.as_ecg, self._agreed_rate, PARTED)
        return steady and not close(rate, pulse.as_ecg, PARTED)

    def _best_pulse(self, inputs: Inputs, t: float) -> Rate | None:
        """The oximeter, unless only the line goes on from the last trusted rate."""
        best = None
        for pulse in self._pulses:
            if rate := pulse.read(inputs, t, self._last_rate):
                if close(rate.as_ecg, self._last_rate, AGREE):
                    return rate
                best = best or rate
        return best
