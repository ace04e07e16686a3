"""The `no_pulse` rule: tells an arrest from a sensor that is off."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.gate.cautery import RATE_HZ, WINDOW
from edgemon.analysis.gate.ecg_quality import EcgQuality
from edgemon.analysis.gate.lost_sensors import LostSensors
from edgemon.analysis.gate.rhythm import Rhythm, RhythmJudge
from edgemon.analysis.gate.sensors import CHECK_EVERY_S, ArterialLine, Oximeter, Shows
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.config.gate import GateSettings
from edgemon.messages import Event
from edgemon.observations import Flag

_WINDOW_S = WINDOW / RATE_HZ
_REMEMBER_EVERY_S = 30.0
_LETHAL = (Rhythm.FLAT, Rhythm.FIBRILLATING)
_LETHAL_SHARE = 0.6  # of the wait
_PULSE_BACK_S = 4.0
_ECG_BACK_S = 10.0
# For this long, a pulse that has gone is judged by the ECG beside it. After that it counts as a
# sensor that is off, and cautery or a loose lead no longer makes an arrest of it.
_RECENT_LOSS_S = 60.0
# No cuff keeps an artery shut for longer, and the pulse is back this soon after it lets go.
_LONGEST_CUFF_S = 45.0
_AFTER_CUFF_S = 4.0


class PulseWatch(Stage):
    title = "The pulse watch"

    def __init__(self, settings: GateSettings, quality: EcgQuality, lost: LostSensors) -> None:
        self.probe, self.line = Oximeter(), ArterialLine()
        self._wait_s, self._quality, self._lost = settings.no_pulse_s, quality, lost
        self._judge = RhythmJudge()
        self._no_pulse = Condition()
        self._next_check_t = self._remembered_t = -math.inf
        self._excused_t = -math.inf  # the last time that there was no data, or no circulation
        self._has_ecg = False
        self._cuff_t = self._cuff_start_t = -math.inf
        self._cuff_spares_probe = False
        self._rhythm = Rhythm.NORMAL
        self._rhythm_since_t = self._lethal_since_t = math.inf
        self._loss_explained = False
        self._only_noise = False  # whether noise is all that speaks for the open `no_pulse`

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        if t < self._next_check_t:
            return ()
        self._next_check_t = t + CHECK_EVERY_S
        probe, line, values, waves = self.probe, self.line, bedside.values, bedside.waves
        if waves["ecg"].count or waves["pleth"].count or waves["abp"].count:
            linked = any(wave.flowing(t) for wave in waves.values())
        elif len(values) == ("hr" in values) and not (
            bedside.flags or probe.seen or line.seen or bedside.pulseless
        ):
            return ()  # heart rate alone
        else:
            linked = False
        if not linked and t - bedside.values_t > bedside.stale_after_s:
            self._excused_t, self._lethal_since_t = t, math.inf
            return ()

        self._has_ecg = self._has_ecg or _ecg_rate(bedside) is not None
        line.check(bedside, t, sceptical=bedside.pulseless)
        # Movement can give a pleth its size, so it must prove itself where it is the only witness.
        alone = line.shows is not Shows.PULSE
        doubted = line.collapsed or "pr" not in values or _monitor_rhythm(bedside) in _LETHAL
        probe.check(bedside, t, sceptical=alone and (doubted or bedside.pulseless))
        self._follow_cuff(bedside, t)

        events = self._check_circulation(bedside, t)
        bedside.pulseless = self._no_pulse.active
        if bedside.pulseless:
            self._excused_t = t
        return (
            *events,
            *self._lost.check_probe(probe, t, max(self._excused_t, self._cuff_t)),
            *self._lost.check_line(line, t, self._excused_t),
        )

    def _check_circulation(self, bedside: Bedside, t: float) -> tuple[Event, ...]:
        probe, line = self.probe, self.line
        # An oximeter shows its last numbers for a while. The line and the ECG together know better.
        outvoted = not probe.from_wave and line.collapsed and _monitor_rhythm(bedside) in _LETHAL
        sensors = (line,) if outvoted else (line, probe)
        pulse_t = max(sensor.pulse_t for sensor in sensors)
        if t - pulse_t <= CHECK_EVERY_S:
            self._rhythm_since_t = self._lethal_since_t = math.inf
            self._loss_explained = False
            if not self._no_pulse.active:
                if pulse_t == t:
                    self._remember_ecg(bedside, t)
            elif t - min(sensor.pulsing_since_t for sensor in sensors) >= _PULSE_BACK_S:
                return self._no_pulse.end("The pulse is back")
            return ()

        rhythm = self._follow_rhythm(bedside, t)
        if self._no_pulse.active:
            return self._reconsider(t, pulse_t)
        gone_s = t - max(pulse_t, min(self._excused_t, t - CHECK_EVERY_S))
        if t - pulse_t <= _RECENT_LOSS_S and not self._loss_explained:
            arrest = self._loss_is_an_arrest(t, pulse_t, gone_s)
        else:
            # No sensor is on the patient, and only the ECG can speak.
            arrest = line.collapsed and gone_s >= self._wait_s
            arrest = arrest or t - self._lethal_since_t >= self._lone_ecg_wait_s(bedside, t)
            if rhythm is Rhythm.NORMAL and not self._remembered_t > t - _REMEMBER_EVERY_S:
                self._remember_ecg(bedside, t)
        if not arrest:
            return ()
        self._only_noise = rhythm in (Rhythm.NOISY, Rhythm.ABNORMAL) and not line.collapsed
        return self._no_pulse.start(self._event(t, pulse_t, rhythm))

    def _loss_is_an_arrest(self, t: float, pulse_t: float, gone_s: float) -> bool:
        rhythm = self._rhythm
        if rhythm in _LETHAL:
            # Numerics have been held for some seconds already.
            waited = not (self.probe.from_wave or self.line.from_wave)
            return waited or gone_s >= _LETHAL_SHARE * self._wait_s
        if gone_s < self._wait_s:
            return False
        if self.line.collapsed:
            return True
        if rhythm is Rhythm.NORMAL:
            self._loss_explained = t - self._rhythm_since_t >= 2 * CHECK_EVERY_S
            return False
        if rhythm is Rhythm.OFF or self._under_cuff(t, pulse_t):
            return False
        if rhythm is Rhythm.ABSENT:
            return self.probe.pulse_t == pulse_t and self.probe.shows is Shows.FLAT
        return True

    def _lone_ecg_wait_s(self, bedside: Bedside, t: float) -> float:
        return CHECK_EVERY_S if _flagged(bedside) else self._wait_s

    def _reconsider(self, t: float, pulse_t: float) -> tuple[Event, ...]:
        """While there is still no pulse."""
        rhythm = self._rhythm
        self._only_noise &= rhythm not in _LETHAL and not self.line.collapsed
        if rhythm is not Rhythm.NORMAL or t - self._rhythm_since_t < _ECG_BACK_S:
            return ()
        # An ECG that looks normal after an arrest is no proof of a pulse.
        if self.line.collapsed or not (self._only_noise or self._rested_on_ecg(pulse_t)):
            return ()
        self._loss_explained = True
        return self._no_pulse.end("The ECG is normal again, though no sensor shows a pulse")

    def _rested_on_ecg(self, pulse_t: float) -> bool:
        opened_by = self._no_pulse.opened_by
        return opened_by is not None and opened_by.onset_t > pulse_t

    def _follow_rhythm(self, bedside: Bedside, t: float) -> Rhythm:
        rhythm = self._read_rhythm(bedside, t)
        if rhythm is not self._rhythm or self._rhythm_since_t > t:
            self._rhythm, self._rhythm_since_t = rhythm, t
        self._lethal_since_t = min(self._lethal_since_t, t) if rhythm in _LETHAL else math.inf
        return rhythm

    def _read_rhythm(self, bedside: Bedside, t: float) -> Rhythm:
        ecg = bedside.waves["ecg"]
        valid = ecg.flowing(t) and any(map(math.isfinite, ecg.last_seconds(1.5)[::15].tolist()))
        self._has_ecg = self._has_ecg or valid
        if not self._has_ecg and not _flagged(bedside):
            return Rhythm.ABSENT
        if not ecg.flowing(t) or Flag.ECG_LEAD_OFF in bedside.flags:
            rhythm = _monitor_rhythm(bedside)
            # Alone, a heart rate of 0 is also what a monitor shows with nobody attached.
            recent = t - max(self.probe.pulse_t, self.line.pulse_t) <= _RECENT_LOSS_S
            return Rhythm.OFF if rhythm in _LETHAL and not (recent or _flagged(bedside)) else rhythm
        if not valid:
            return Rhythm.OFF
        self._quality.catch_up(bedside)
        if t - bedside.last_cautery_t < _WINDOW_S:
            return Rhythm.NOISY
        rhythm = self._judge.judge(ecg.last(WINDOW))
        return _monitor_rhythm(bedside) if _flagged(bedside) and rhythm != "normal" else rhythm

    def _remember_ecg(self, bedside: Bedside, t: float) -> None:
        ecg = bedside.waves["ecg"]
        if t - self._remembered_t >= _REMEMBER_EVERY_S and ecg.count >= WINDOW and ecg.flowing(t):
            self._remembered_t = t
            if t - bedside.last_cautery_t > 2 * _WINDOW_S:
                self._has_ecg = self._has_ecg or math.isfinite(ecg.last(1)[0])
                self._judge.remember(ecg.last(WINDOW))

    def _follow_cuff(self, bedside: Bedside, t: float) -> None:
        """Learns whether the cuff is on the probe's arm, from what each inflation does."""
        if Flag.CUFF_INFLATING in bedside.flags:
            if t - self._cuff_t > _AFTER_CUFF_S:
                self._cuff_start_t = t
            if t - self._cuff_start_t <= _LONGEST_CUFF_S:
                self._cuff_t = t
        elif t - self._cuff_t == CHECK_EVERY_S and self._cuff_t - self._cuff_start_t >= 10:
            self._cuff_spares_probe = self.probe.pulsing_since_t <= self._cuff_start_t

    def _under_cuff(self, t: float, pulse_t: float) -> bool:
        squeezed = t - self._cuff_t <= _AFTER_CUFF_S and not self._cuff_spares_probe
        # The record that says so can come some seconds after the cuff began.
        return squeezed and self.probe.pulse_t >= max(self._cuff_start_t - 8, pulse_t)

    def _event(self, t: float, pulse_t: float, rhythm: Rhythm) -> Event:
        places = [
            place
            for sensor, place in ((self.probe, "the oximeter"), (self.line, "the arterial line"))
            if t - sensor.pulse_t <= _RECENT_LOSS_S
        ]
        if places and (self.line.collapsed or not self._loss_explained):
            text = f"No pulse at {' or '.join(places)} for {t - pulse_t:.0f} s"
            onset_t = pulse_t
        else:
            text, onset_t = "No sensor shows a pulse", min(self._lethal_since_t, t)
        if self.line.collapsed:
            text += f"; arterial pressure is flat at {self.line.level_mmhg:.0f} mmHg"
        text += f"; the ECG is {rhythm}"
        return Event("critical", "no_pulse", text, onset_t, "hr", details={"ecg": rhythm.value})


def _flagged(bedside: Bedside) -> bool:
    return Flag.ASYSTOLE in bedside.flags or Flag.FIBRILLATION in bedside.flags


def _ecg_rate(bedside: Bedside) -> float | None:
    flags = bedside.flags
    from_pulse = Flag.HR_FROM_PULSE in flags or Flag.HR_FROM_ARTERIAL in flags
    return bedside.values.get("hr_ecg" if from_pulse else "hr")


def _monitor_rhythm(bedside: Bedside) -> Rhythm:
    """The monitor's own opinion."""
    flags, rate = bedside.flags, _ecg_rate(bedside)
    if Flag.ECG_LEAD_OFF in flags:
        return Rhythm.OFF
    if Flag.ECG_NOISE in flags:
        return Rhythm.NOISY
    if Flag.FIBRILLATION in flags:
        return Rhythm.FIBRILLATING
    if Flag.ASYSTOLE in flags or rate == 0:
        return Rhythm.FLAT
    return Rhythm.OFF if rate is None else Rhythm.NORMAL
