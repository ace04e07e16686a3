"""The `no_pulse` rule: tells an arrest from a sensor that is off."""

import math

from edgemon.analysis.condition import Condition
from edgemon.analysis.gate.cuff import Cuff
from edgemon.analysis.gate.ecg_quality import EcgQuality
from edgemon.analysis.gate.ecg_witness import LETHAL, EcgWitness, arrest_flagged
from edgemon.analysis.gate.lost_sensors import LostSensors
from edgemon.analysis.gate.rhythm import Rhythm
from edgemon.analysis.gate.sensors import CHECK_EVERY_S, ArterialLine, Oximeter, Shows
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.config.gate import GateSettings
from edgemon.messages import Event
from edgemon.observations import Flag

_SHORT_WAIT = 0.6  # of the whole
_PULSE_BACK_S = 8.0
_ECG_NORMAL_S, _ECG_BACK_S = 4.0, 10.0
# For this long, a pulse that has gone is judged by the ECG beside it. After that it counts as a
# sensor that is off, and cautery or a loose lead no longer makes an arrest of it.
_RECENT_LOSS_S = 60.0
# Longer than one brief artefact stays in the ECG's window.
_ECG_ODD_S = 8.0
# With no oximeter to agree, the pressure must fall further than a damped line's drifts.
_COLLAPSED_ALONE_MMHG = 41.0
# A line that lies flat for this long beside a pulsing pleth is faulty, and no witness.
_LINE_DISPROVED_S = 10.0


class PulseWatch(Stage):
    title = "The pulse watch"

    def __init__(self, settings: GateSettings, quality: EcgQuality, lost: LostSensors) -> None:
        self.probe, self.line = Oximeter(), ArterialLine()
        self.cuff = Cuff(self.probe)
        self._wait_s, self._lost = settings.no_pulse_s, lost
        self._ecg = EcgWitness(quality)
        self._no_pulse = Condition()
        self._next_check_t = -math.inf
        self._unlinked_t = self._pulseless_t = -math.inf
        self._watching = False
        self._line_disproved_s = 0.0
        self._collapsed = False
        self._explained = False  # the pulse went beside a normal ECG
        self._revocable = False  # a normal ECG would show that the open `no_pulse` was wrong

    def on_tick(self, bedside: Bedside, t: float) -> Findings:
        if t < self._next_check_t:
            return ()
        self._next_check_t = t + CHECK_EVERY_S
        values, waves = bedside.values, bedside.waves
        if not self._watching:
            more = bedside.flags or waves["ecg"].count or waves["pleth"].count or waves["abp"].count
            if not (more or values):
                return ()
            if not more and len(values) == 1 and values.get("hr"):
                self._ecg.beating_t = t  # heart rate alone, of which millions of records are run
                return ()
            self._watching = True
        if t - bedside.values_t > bedside.stale_after_s and not any(
            wave.flowing(t) for wave in waves.values()
        ):
            self._unlinked_t = t
            self._ecg.rest()
            return ()

        self._check_sensors(bedside, t)
        events = self._check_circulation(bedside, t)
        # The other stages need not wait for a `no_pulse` that is about to be withdrawn.
        recovering = self._revocable and self._ecg.rhythm is Rhythm.NORMAL
        bedside.pulseless = self._no_pulse.active and not recovering
        if self._no_pulse.active:
            self._pulseless_t = t
        excused_t = max(self._unlinked_t, self._pulseless_t)
        return (
            *events,
            *self._lost.check_probe(self.probe, t, max(excused_t, self.cuff.inflated_t)),
            *self._lost.check_line(self.line, t, excused_t),
        )

    def _check_sensors(self, bedside: Bedside, t: float) -> None:
        probe, line = self.probe, self.line
        was_collapsed = line.collapsed
        line.check(bedside, t, sceptical=bedside.pulseless)
        if line.shows is Shows.PULSE:
            probe.check(bedside, t, sceptical=False)
            self._line_disproved_s, self._collapsed = 0.0, False
        else:
            # Movement alone can give a pleth its size, so where anything else speaks against it,
            # it must show the shape of beats.
            against = bedside.pulseless or line.collapsed or arrest_flagged(bedside)
            probe.check(bedside, t, sceptical=against or "pr" not in bedside.values)
            if line.collapsed and probe.from_wave and probe.shows is Shows.PULSE:
                self._line_disproved_s += CHECK_EVERY_S
            recent = bedside.pulseless or t - line.pulse_t <= _RECENT_LOSS_S
            low = probe.seen or line.level < _COLLAPSED_ALONE_MMHG
            witness = recent and self._line_disproved_s < _LINE_DISPROVED_S
            # Twice running, since a line that is being opened passes through any pressure.
            self._collapsed = line.collapsed and was_collapsed and witness and low
        self.cuff.follow(Flag.CUFF_INFLATING in bedside.flags, t)

    def _check_circulation(self, bedside: Bedside, t: float) -> tuple[Event, ...]:
        # An oximeter shows its last numbers for a while. The line and the ECG together know better.
        outvoted = self._collapsed and not self.probe.from_wave and arrest_flagged(bedside)
        pulse_t = self.line.pulse_t if outvoted else max(self.line.pulse_t, self.probe.pulse_t)
        if t - pulse_t <= CHECK_EVERY_S:
            return self._with_pulse(bedside, t)

        just_went = t - pulse_t <= _RECENT_LOSS_S and not self._explained
        rhythm = self._ecg.follow(bedside, t, just_went)
        if self._no_pulse.active:
            return self._reconsider(t)
        if just_went:
            arrest = self._loss_is_an_arrest(t, pulse_t)
        else:
            arrest = self._arrest_without_sensors(bedside, t)
        if not arrest:
            return ()
        self._revocable = not (self._collapsed or (just_went and rhythm in LETHAL))
        event = self._event(t, pulse_t if just_went or self._collapsed else None)
        return self._no_pulse.start(event)

    def _with_pulse(self, bedside: Bedside, t: float) -> tuple[Event, ...]:
        self._ecg.rest()
        self._explained = False
        if not self._no_pulse.active:
            if t in (self.line.pulse_t, self.probe.pulse_t):
                self._ecg.remember(bedside, t)
        elif t - min(self.line.pulsing_since_t, self.probe.pulsing_since_t) >= _PULSE_BACK_S:
            return self._no_pulse.end("The pulse is back")
        return ()

    def _loss_is_an_arrest(self, t: float, pulse_t: float) -> bool:
        rhythm, probe = self._ecg.rhythm, self.probe
        gone_s = t - max(pulse_t, self._unlinked_t)
        # A monitor has held its numerics for some seconds already.
        held = not (probe if probe.pulse_t == pulse_t else self.line).from_wave
        if rhythm in LETHAL:
            return held or gone_s >= _SHORT_WAIT * self._wait_s
        if gone_s < (_SHORT_WAIT if held else 1) * self._wait_s:
            return False
        if self._collapsed:
            return not self._unhooked()
        if rhythm is Rhythm.NORMAL:
            self._explained = t - self._ecg.since_t >= _ECG_NORMAL_S
            return False
        if rhythm is Rhythm.OFF or self.cuff.explains(pulse_t, t):
            return False
        if t - probe.shaken_t < _SHORT_WAIT * self._wait_s:
            return False  # a patient who moves spoils the pleth and the ECG together
        if rhythm is Rhythm.ABSENT:
            return probe.pulse_t == pulse_t and probe.shows is Shows.FLAT
        if self.line.handled and t - probe.pulse_t > _RECENT_LOSS_S:
            return False  # only the line has gone, and somebody is working on it
        return t - self._ecg.normal_t >= _ECG_ODD_S

    def _arrest_without_sensors(self, bedside: Bedside, t: float) -> bool:
        """There never was a pulse sensor, or it came off."""
        if self._ecg.rhythm is Rhythm.NORMAL:
            self._ecg.remember(bedside, t)
        if self._collapsed and not self._unhooked():
            return True
        wait_s = CHECK_EVERY_S if arrest_flagged(bedside) else self._wait_s
        return t - self._ecg.lethal_since_t >= wait_s

    def _unhooked(self) -> bool:
        """With the leads and the probe both off, a line that hangs open reads low and flat too."""
        probe = self.probe
        return self._ecg.rhythm is Rhythm.OFF and probe.seen and probe.shows is Shows.NOTHING

    def _reconsider(self, t: float) -> tuple[Event, ...]:
        """An ECG that looks normal after a proven arrest is no proof of a pulse."""
        if self._collapsed:
            self._revocable = False
        normal = self._ecg.rhythm is Rhythm.NORMAL and t - self._ecg.since_t >= _ECG_BACK_S
        if not (normal and self._revocable):
            return ()
        self._explained = True
        return self._no_pulse.end("The ECG is normal again, though no sensor shows a pulse")

    def _event(self, t: float, pulse_t: float | None) -> Event:
        if pulse_t is None:
            text, onset_t = "No sensor shows a pulse", self._ecg.lethal_since_t
        else:
            sensors = ((self.probe, "the oximeter"), (self.line, "the arterial line"))
            places = " or ".join(place for sensor, place in sensors if sensor.seen)
            text, onset_t = f"No pulse at {places} for {t - pulse_t:.0f} s", pulse_t
        if self._collapsed:
            text += f"; arterial pressure is flat at {self.line.level:.0f} mmHg"
        rhythm = self._ecg.rhythm.value
        text += f"; the ECG is {rhythm}"
        return Event("critical", "no_pulse", text, onset_t, "hr", details={"ecg": rhythm})
