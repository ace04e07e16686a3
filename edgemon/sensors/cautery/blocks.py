"""Cuts the ECG into 5 s blocks, and says of each whether it holds cautery."""

import math
from bisect import bisect

from edgemon.config.gate import CauterySettings
from edgemon.messages import Message
from edgemon.observations import Wave
from edgemon.sensors.cautery.adaptive import Adaptive
from edgemon.sensors.cautery.noise import BLOCK, RATE_HZ, Detector, Noise
from edgemon.sensors.cautery.published import Published
from edgemon.sensors.wave_buffer import WaveBuffer

SEVERITIES = ("mild", "moderate", "severe")
# Mild noise leaves the rhythm plain to see. Severe noise is as tall as a QRS complex.
_SEVERITY_STEPS_MV = (0.06, 0.25)


class CauteryBlocks:
    def __init__(self, settings: CauterySettings) -> None:
        self.last_t = -math.inf  # the end of the last cautery
        self.obscured_t = -math.inf  # and of the last that was more than mild
        self._detector: Detector = (
            Adaptive(settings) if settings.method == "adaptive" else Published(settings)
        )
        self._unreported = 0  # samples since the last whole block
        self._examined_count = 0

    def take(self, ecg: WaveBuffer, wave: Wave) -> list[Message]:
        """`wave` is already in `ecg`."""
        self._unreported += len(wave.samples)
        messages = []
        while self._unreported >= BLOCK:
            self._unreported -= BLOCK
            messages.append(_message(wave.t, self._examine(ecg, self._unreported, learn=True)))
        return messages

    def catch_up(self, ecg: WaveBuffer) -> None:
        """Brings `last_t` up to the newest sample, without waiting for a whole block."""
        if ecg.count > self._examined_count:
            self._examine(ecg, 0, learn=False)

    def _examine(self, ecg: WaveBuffer, later_samples: int, learn: bool) -> Noise:
        self._examined_count = max(self._examined_count, ecg.count - later_samples)
        samples = ecg.last(BLOCK + later_samples)
        if len(samples) < BLOCK + later_samples:  # over a minute came at once, and this is lost
            return Noise()
        noise = self._detector.examine(samples[:BLOCK], learn)
        if noise.seconds:
            ended_t = ecg.last_t - later_samples / RATE_HZ - noise.ended_s_ago
            self.last_t = max(self.last_t, ended_t)
            if noise.rms_mv >= _SEVERITY_STEPS_MV[0]:
                self.obscured_t = max(self.obscured_t, ended_t)
        return noise


def _message(t: float, noise: Noise) -> Message:
    cautery = noise.seconds > 0
    return {
        "type": "ecg_quality",
        "t": t,
        "cautery": cautery,
        "noise_s": round(noise.seconds, 2),
        "noise_mv": round(noise.rms_mv, 3),
        "severity": SEVERITIES[bisect(_SEVERITY_STEPS_MV, noise.rms_mv)] if cautery else "none",
    }
