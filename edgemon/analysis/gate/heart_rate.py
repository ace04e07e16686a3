"""The switch: the ECG's heart rate while it can be believed, and otherwise a pulse rate."""

import math
import statistics
from collections import deque

from edgemon.analysis.condition import Condition
from edgemon.analysis.gate.ecg_quality import EcgQuality
from edgemon.analysis.gate.lost_sensors import LostSensors
from edgemon.analysis.gate.pulse_shape import pulse_rate
from edgemon.analysis.gate.pulse_watch import PulseWatch
from edgemon.analysis.gate.sensors import PulseSensor
from edgemon.analysis.stage import Bedside, Findings, HrSource, Stage
from edgemon.config.gate import GateSettings
from edgemon.messages import Event
from edgemon.observations import Flag

CAUTERY = "cautery on the ECG"
_PLACES: dict[HrSource, str] = {"pulse": "the pulse oximeter", "arterial": "the arterial line"}

# A move of the ECG's rate up to this is too small to matter before its block has been judged.
_HARMLESS_PER_MIN = 3.0
# A wave block can come this long after the numerics that it spoiled.
_WAVE_LAG_S = 2.0
# Without an ECG wave, how long a steady pulse outvotes an ECG rate that has leapt away from it.
# A real fall is believed sooner, because an oximeter holds its last rate when beats are few.
_OUTVOTED_UP_S, _OUTVOTED_DOWN_S = 60.0, 8.0
_PULSE_FRESH_S = 4.0
_COMPARE_EVERY_S = 4.0
_RATE_WINDOW_S = 8.0
_BACK_FOR_S = 10.0


def _close(rate: float, other: float, share: float) -> bool:
    return abs(rate - other) <= share * max(other, 60.0)


class _Pulse:
    """A source of pulse rate, and how far it usually lies below the ECG's rate."""

    def __init__(self, source: HrSource, sensor: PulseSensor, own_flag: Flag) -> None:
        self.source, self._sensor, self._own_flag = source, sensor, own_flag
        self._deficits: deque[float] = deque(maxlen=15)

    def shown(self, bedside: Bedside) -> float | None:
        rate = bedside.values.get(self._sensor.rate_name)
        if rate is None and self._own_flag in bedside.flags:
            rate = bedside.values.get("hr")
        return rate if rate and rate > 0 else None

    def rate(self, bedside: Bedside, t: float) -> float | None:
        """A monitor holds its last pulse rate for a while after the pulse has gone."""
        sensor = self._sensor
        if not sensor.from_wave:
            return self.shown(bedside)
        if t - sensor.pulse_t > _PULSE_FRESH_S:
            return None if sensor.seen or bedside.pulseless else self.shown(bedside)
        wave = bedside.waves[sensor.wave_name]
        return self.shown(bedside) or pulse_rate(wave.last_seconds(_RATE_WINDOW_S))

    def compare(self, bedside: Bedside, ecg_rate: float) -> None:
        if rate := self.shown(bedside):
            self._deficits.append(ecg_rate - rate)

    @property
    def deficit(self) -> float:
        """Beats that are too weak to reach the sensor, as in atrial fibrillation or bigeminy."""
        if len(self._deficits) < 3:
            return 0.0
        deficit = statistics.median(self._deficits)
        return deficit if abs(deficit) > _HARMLESS_PER_MIN else 0.0


class HeartRateSwitch(Stage):
    title = "The heart-rate switch"

    def __init__(
        self, settings: GateSettings, quality: EcgQuality, watch: PulseWatch, lost: LostSensors
    ) -> None:
        self._settings, self._quality, self._lost = settings, quality, lost
        self._pulses = (
            _Pulse("pulse", watch.probe, Flag.HR_FROM_PULSE),
            _Pulse("arterial", watch.line, Flag.HR_FROM_ARTERIAL),
        )
        self._last_rate = math.nan  # the last that was trusted, from any source
        self._checked_rate = math.nan  # the last whose ECG is known to have been clean
        self._compared_t = self._flagged_t = self._cleared_t = -math.inf
        self._leap_t = self._blind_since_t = self._back_since_t = math.inf
        self._record_t = -math.inf
        self._blind = Condition()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        values = bedside.values
        alone = len(values) == 1 and not (bedside.flags or bedside.waves["ecg"].count)
        if alone and "hr" in values and not self._blind.active:
            self._last_rate, self._blind_since_t = values["hr"], math.inf
            return ()

        flags = bedside.flags
        from_pulse = Flag.HR_FROM_PULSE in flags or Flag.HR_FROM_ARTERIAL in flags
        rate = None if Flag.ECG_LEAD_OFF in flags else values.get("hr_ecg" if from_pulse else "hr")
        doubt = self._doubt(bedside, t, rate)
        if doubt is None and rate is not None:
            bedside.hr, bedside.hr_source = rate, "ecg"
            bedside.trusted["hr"] = self._last_rate = rate
            if t - self._compared_t >= _COMPARE_EVERY_S and rate > 0:
                self._compared_t = t
                for pulse in self._pulses:
                    pulse.compare(bedside, rate)
        else:
            self._use_pulse(bedside, t, doubt or "no ECG")
        return self._check_blindness(bedside, t, doubt)

    def _doubt(self, bedside: Bedside, t: float, rate: float | None) -> str | None:
        """Why the ECG's rate is set aside, if it is."""
        has_wave = bedside.waves["ecg"].flowing(t)
        moved = rate is not None and not abs(rate - self._checked_rate) <= _HARMLESS_PER_MIN
        hold_s = self._settings.hold_s
        if has_wave and moved and t - bedside.last_cautery_t > hold_s:
            self._quality.catch_up(bedside)
        if Flag.ECG_NOISE in bedside.flags and not has_wave:
            self._flagged_t = t
        noise_t = max(bedside.last_cautery_t, self._flagged_t)
        if noise_t > self._cleared_t:
            since_s = t - noise_t
            if since_s <= hold_s or (since_s <= 3 * hold_s and not self._fits(bedside, t, rate)):
                return CAUTERY if noise_t == bedside.last_cautery_t else "noise on the ECG"
            self._cleared_t = noise_t
        if rate is None:
            return None
        if rate <= 0:
            beating = self._best_pulse(bedside, t) and not bedside.pulseless
            return "the ECG shows no beats" if beating else None
        if moved and self._has_leapt(bedside, t, rate, has_wave):
            return "the ECG disagrees"
        self._leap_t = math.inf
        if moved:
            self._checked_rate = rate
        return None

    def _fits(self, bedside: Bedside, t: float, rate: float | None) -> bool:
        """Whether the monitor's average has cleared."""
        pulse = self._best_pulse(bedside, t)
        expected = pulse[1] + pulse[0].deficit if pulse else self._last_rate
        return rate is not None and _close(rate, expected, 0.07)

    def _has_leapt(self, bedside: Bedside, t: float, rate: float, has_wave: bool) -> bool:
        """Whether the ECG's rate has jumped by itself, too lately to be believed."""
        last = self._last_rate
        if math.isnan(last) or last <= 0 or _close(rate, last, 0.1 if has_wave else 0.2):
            return False
        pulse = self._best_pulse(bedside, t)
        if pulse and not _close(pulse[1] + pulse[0].deficit, self._checked_rate, 0.1):
            return False
        if not (pulse or has_wave):
            return False
        self._leap_t = min(self._leap_t, t)
        outvoted_s = _OUTVOTED_UP_S if rate > last else _OUTVOTED_DOWN_S
        return t - self._leap_t < (_WAVE_LAG_S if has_wave else outvoted_s)

    def _best_pulse(self, bedside: Bedside, t: float) -> tuple[_Pulse, float] | None:
        """The oximeter, unless only the line goes on from the last trusted rate."""
        best = None
        for pulse in self._pulses:
            if rate := pulse.rate(bedside, t):
                if _close(rate + pulse.deficit, self._last_rate, 0.1):
                    return pulse, rate
                best = best or (pulse, rate)
        return best

    def _use_pulse(self, bedside: Bedside, t: float, why: str) -> None:
        if best := self._best_pulse(bedside, t):
            pulse, rate = best
            bedside.hr, bedside.hr_source = rate, pulse.source
            bedside.hr_note = f"from {_PLACES[pulse.source]}; {why}"
            # The detectors get it on the ECG's scale, so that the switch itself is no change.
            bedside.trusted["hr"] = self._last_rate = max(rate + pulse.deficit, rate / 2)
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
        if self._blind.active or blind_s < self._settings.blind_s:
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
