"""What the ECG says while the pulse is in doubt: from its wave, or else from the monitor."""

import math
import statistics
from collections import deque

import numpy as np

from edgemon.analysis.gate.ecg_quality import EcgQuality
from edgemon.analysis.gate.rhythm import WINDOW, WINDOW_S, Rhythm, RhythmJudge, too_fast
from edgemon.analysis.stage import Bedside
from edgemon.observations import Flag

LETHAL = (Rhythm.FLAT, Rhythm.FIBRILLATING)
_REMEMBER_EVERY_S = 60.0
_SLOWEST_PER_MIN = 25.0
_OFF_AFTER_S = 1.5
_DEAD_MV = 0.002
_JUST_STOPPED_S = 60.0


def ecg_rate(bedside: Bedside) -> float | None:
    """`hr` is whatever the monitor displays, which can be a pulse rate."""
    flags, values = bedside.flags, bedside.values
    if not flags:
        return values.get("hr", values.get("hr_ecg"))
    if Flag.ECG_LEAD_OFF in flags:
        return None
    if Flag.HR_FROM_PULSE in flags or Flag.HR_FROM_ARTERIAL in flags:
        return values.get("hr_ecg")
    return values.get("hr", values.get("hr_ecg"))


def arrest_flagged(bedside: Bedside) -> bool:
    return Flag.ASYSTOLE in bedside.flags or Flag.FIBRILLATION in bedside.flags


class EcgWitness:
    def __init__(self, quality: EcgQuality) -> None:
        self.rhythm = Rhythm.NORMAL
        self.since_t = self.lethal_since_t = math.inf
        self.normal_t = -math.inf
        self.beating_t = -math.inf  # when the monitor last showed a rate above 0
        self._quality = quality
        self._judge = RhythmJudge()
        self._rates: deque[float] = deque(maxlen=5)
        self._remembered_t = -math.inf
        self._monitored = False

    def rest(self) -> None:
        """Nothing is in doubt, or nothing can be seen."""
        self.since_t = self.lethal_since_t = math.inf

    def remember(self, bedside: Bedside, t: float) -> None:
        """The patient has a pulse, so this ECG is a normal one for them."""
        if t - self._remembered_t < _REMEMBER_EVERY_S:
            return
        ecg, rate = bedside.waves["ecg"], ecg_rate(bedside)
        valid = ecg.flowing(t) and math.isfinite(ecg.last(1)[0])
        self._monitored = self._monitored or valid or rate is not None
        if valid and (ecg.count < WINDOW or t - self._quality.obscured_t < 2 * WINDOW_S):
            return
        if valid or rate:
            self._remembered_t = t
        if valid:
            self._judge.remember(ecg.last(WINDOW))
        if rate:
            self._rates.append(rate)

    def follow(self, bedside: Bedside, t: float, pulse_just_went: bool) -> Rhythm:
        if ecg_rate(bedside):
            self.beating_t = t
        rhythm = self._read(bedside, t, pulse_just_went)
        if rhythm is not self.rhythm or self.since_t > t:
            self.rhythm, self.since_t = rhythm, t
        self.lethal_since_t = min(self.lethal_since_t, t) if rhythm in LETHAL else math.inf
        if rhythm is Rhythm.NORMAL:
            self.normal_t = t
        return rhythm

    def _read(self, bedside: Bedside, t: float, pulse_just_went: bool) -> Rhythm:
        ecg, flagged = bedside.waves["ecg"], arrest_flagged(bedside)
        flowing = ecg.flowing(t)
        valid = flowing and any(map(math.isfinite, ecg.last_seconds(_OFF_AFTER_S)[::15].tolist()))
        self._monitored = self._monitored or valid or flagged or ecg_rate(bedside) is not None
        if not self._monitored:
            return Rhythm.ABSENT
        if Flag.ECG_LEAD_OFF in bedside.flags:
            return Rhythm.OFF
        if flowing and not (valid or flagged):
            return Rhythm.NOISY if pulse_just_went and self._counts_noise(bedside) else Rhythm.OFF
        # No patient's ECG is free of noise. With no pulse sensor to ask, a dead line is a lead.
        if not valid or (not pulse_just_went and np.ptp(ecg.last_seconds(3)) < _DEAD_MV):
            rhythm = self._monitors_opinion(bedside)
            if rhythm is Rhythm.ABNORMAL and not pulse_just_went:
                return Rhythm.NORMAL  # an extreme rate by itself has a rule of its own
            # A rate that has long been 0 is also what a monitor shows with nobody attached.
            fresh = flagged or pulse_just_went or t - self.beating_t <= _JUST_STOPPED_S
            return Rhythm.OFF if rhythm in LETHAL and not fresh else rhythm
        self._quality.catch_up(bedside)
        if t - self._quality.obscured_t < WINDOW_S:
            return Rhythm.NOISY
        rhythm = self._judge.judge(ecg.last(WINDOW))
        if rhythm is Rhythm.NORMAL:
            return rhythm
        if t - bedside.last_cautery_t < WINDOW_S:
            return Rhythm.NOISY
        if flagged:
            return self._monitors_opinion(bedside)
        nobody = self._remembered_t == self.beating_t == -math.inf and not pulse_just_went
        return Rhythm.OFF if rhythm is Rhythm.FLAT and nobody else rhythm

    def _counts_noise(self, bedside: Bedside) -> bool:
        """Beside an invalid wave, a wild rate shows an overloaded amplifier with its leads on."""
        if (ecg_rate(bedside) or 0) < _SLOWEST_PER_MIN:
            return False
        return self._monitors_opinion(bedside) in (Rhythm.NOISY, Rhythm.ABNORMAL)

    def _monitors_opinion(self, bedside: Bedside) -> Rhythm:
        flags, rate = bedside.flags, ecg_rate(bedside)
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
