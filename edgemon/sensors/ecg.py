"""The ECG's judge: its rhythm while no sensor shows a pulse, from its wave or else the monitor."""

import math
import statistics
from collections import deque

import numpy as np

from edgemon.config.gate import GateSettings
from edgemon.observations import Flag
from edgemon.sensors.cautery.blocks import CauteryBlocks
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.pulse import CHECK_EVERY_S, RECENT_LOSS_S
from edgemon.sensors.readings import NEVER, Ecg, Status
from edgemon.sensors.rhythm import LETHAL, WINDOW, WINDOW_S, Rhythm, RhythmJudge, too_fast

_REMEMBER_EVERY_S = 60.0
_SLOWEST_PER_MIN = 25.0
_OFF_AFTER_S = 1.5
_DEAD_MV = 0.002
# An ECG that is normal for this long after the pulse has gone shows that a sensor came off.
_NORMAL_S = 4.0
_SCEPTICAL_FOR_S = 10.0


def ecg_rate(inputs: Inputs) -> float | None:
    """`hr` is whatever the monitor displays, which can be a pulse rate."""
    flags, values = inputs.flags, inputs.values
    if flags:
        if Flag.ECG_LEAD_OFF in flags:
            return None
        if Flag.HR_FROM_PULSE in flags or Flag.HR_FROM_ARTERIAL in flags:
            return values.get("hr_ecg")
    return values.get("hr", values.get("hr_ecg"))


def arrest_flagged(inputs: Inputs) -> bool:
    return Flag.ASYSTOLE in inputs.flags or Flag.FIBRILLATION in inputs.flags


class EcgJudge:
    def __init__(self, settings: GateSettings, cautery: CauteryBlocks) -> None:
        self._wait_s, self._cautery = settings.no_pulse_s, cautery
        self._reading = Ecg()
        self._judge = RhythmJudge()
        self._rates: deque[float] = deque(maxlen=5)
        self._remembered_t = self._beating_t = self._lethal_t = self._unlinked_t = NEVER
        self._monitored = self._outlasted_pulse = False

    def reading(self, status: Status) -> Ecg:
        """`status` is that of its rate, which the heart-rate switch judges."""
        if status is not self._reading.status:
            self._reading = self._reading._replace(status=status)
        return self._reading

    def spoke_against_a_pulse(self, t: float) -> bool:
        return t - self._lethal_t <= _SCEPTICAL_FOR_S

    def unlink(self, t: float) -> None:
        self._unlinked_t = t
        self._rest()

    def follow(self, inputs: Inputs, t: float, pulse_t: float) -> None:
        if t - pulse_t <= CHECK_EVERY_S:
            self._rest()
            self._outlasted_pulse = False
            if t == pulse_t and not self.spoke_against_a_pulse(t):
                self._remember(inputs, t)
            return
        if ecg_rate(inputs):
            self._beating_t = t
        before = self._reading
        just_went = t - pulse_t <= RECENT_LOSS_S and not self._outlasted_pulse
        rhythm = self._read(inputs, t, just_went)
        since_t = before.rhythm_since_t if rhythm is before.rhythm else t
        normal_t, lethal_since_t = before.normal_t, math.inf
        if rhythm is Rhythm.NORMAL:
            normal_t = t
            waited = t - max(pulse_t, self._unlinked_t) >= self._wait_s
            self._outlasted_pulse |= waited and t - since_t >= _NORMAL_S
            if not just_went:
                self._remember(inputs, t)
        elif rhythm in LETHAL:
            self._lethal_t, lethal_since_t = t, min(before.lethal_since_t, t)
        self._reading = Ecg(
            before.status,
            rhythm,
            min(since_t, t),
            lethal_since_t,
            normal_t,
            just_went,
            arrest_flagged(inputs),
            inputs.waves["ecg"].flowing(t),
        )

    def _rest(self) -> None:
        if self._reading.rhythm_since_t < math.inf:
            self._reading = Ecg(self._reading.status, normal_t=self._reading.normal_t)

    def _remember(self, inputs: Inputs, t: float) -> None:
        """This ECG is a normal one for the patient."""
        if t - self._remembered_t < _REMEMBER_EVERY_S:
            return
        ecg, rate = inputs.waves["ecg"], ecg_rate(inputs)
        valid = ecg.flowing(t) and math.isfinite(ecg.last(1)[0])
        self._monitored = self._monitored or valid or rate is not None
        if valid and (ecg.count < WINDOW or t - self._cautery.obscured_t < 2 * WINDOW_S):
            return
        if valid or rate:
            self._remembered_t = t
        if valid:
            self._judge.remember(ecg.last(WINDOW))
        if rate:
            self._rates.append(rate)

    def _read(self, inputs: Inputs, t: float, pulse_just_went: bool) -> Rhythm:
        ecg, flagged = inputs.waves["ecg"], arrest_flagged(inputs)
        flowing = ecg.flowing(t)
        valid = flowing and any(map(math.isfinite, ecg.last_seconds(_OFF_AFTER_S)[::15].tolist()))
        self._monitored = self._monitored or valid or flagged or ecg_rate(inputs) is not None
        if not self._monitored:
            return Rhythm.ABSENT
        if Flag.ECG_LEAD_OFF in inputs.flags:
            return Rhythm.OFF
        if flowing and not (valid or flagged):
            return Rhythm.NOISY if pulse_just_went and self._counts_noise(inputs) else Rhythm.OFF
        # No patient's ECG is free of noise. With no pulse sensor to ask, a dead line is a lead.
        if not valid or (not pulse_just_went and np.ptp(ecg.last_seconds(3)) < _DEAD_MV):
            if not (pulse_just_went or inputs.flags) and self._beating_t == t:
                return Rhythm.NORMAL  # an extreme rate by itself has a rule of its own
            rhythm = self._monitors_opinion(inputs)
            if rhythm is Rhythm.ABNORMAL and not pulse_just_went:
                return Rhythm.NORMAL
            # A rate that has long been 0 is also what a monitor shows with nobody attached.
            fresh = flagged or pulse_just_went or t - self._beating_t <= RECENT_LOSS_S
            return Rhythm.OFF if rhythm in LETHAL and not fresh else rhythm
        self._cautery.catch_up(ecg)
        if t - self._cautery.obscured_t < WINDOW_S:
            return Rhythm.NOISY
        rhythm = self._judge.judge(ecg.last(WINDOW))
        if rhythm is Rhythm.NORMAL:
            return rhythm
        if t - self._cautery.last_t < WINDOW_S:
            return Rhythm.NOISY
        if flagged:
            return self._monitors_opinion(inputs)
        nobody = self._remembered_t == self._beating_t == NEVER and not pulse_just_went
        return Rhythm.OFF if rhythm is Rhythm.FLAT and nobody else rhythm

    def _counts_noise(self, inputs: Inputs) -> bool:
        """Beside an invalid wave, a wild rate shows an overloaded amplifier with its leads on."""
        if (ecg_rate(inputs) or 0) < _SLOWEST_PER_MIN:
            return False
        return self._monitors_opinion(inputs) in (Rhythm.NOISY, Rhythm.ABNORMAL)

    def _monitors_opinion(self, inputs: Inputs) -> Rhythm:
        flags, rate = inputs.flags, ecg_rate(inputs)
        if Flag.FIBRILLATION in flags:
            return Rhythm.FIBRILLATING
        if Flag.ASYSTOLE in flags:
            return Rhythm.FLAT
        if Flag.ECG_NOISE in flags:
            return Rhythm.NOISY
        if not rate:
            return Rhythm.OFF if rate is None else Rhythm.FLAT
        usual = statistics.median_low(self._rates) if self._rates else rate
        odd = rate < _SLOWEST_PER_MIN or too_fast(rate, usual)
        return Rhythm.ABNORMAL if odd else Rhythm.NORMAL
