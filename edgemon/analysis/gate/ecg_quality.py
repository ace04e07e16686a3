"""Cuts the ECG into 5 s blocks, and says of each whether it holds cautery."""

import math
from bisect import bisect

from edgemon.analysis.gate.cautery import BLOCK, RATE_HZ, WINDOW, Noise, make_detector
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.config.gate import CauterySettings
from edgemon.messages import Message
from edgemon.observations import Wave

SEVERITIES = ("mild", "moderate", "severe")
# Mild noise leaves every QRS complex plain to see. Severe noise is as tall as one.
_SEVERITY_STEPS_MV = (0.1, 0.3)


class EcgQuality(Stage):
    title = "The cautery detector"
    wave_names = ("ecg",)

    def __init__(self, settings: CauterySettings) -> None:
        self._detector = make_detector(settings)
        self._unreported = 0  # samples since the last whole block
        self._examined_count = 0

    def on_wave(self, bedside: Bedside, wave: Wave) -> Findings:
        self._unreported += len(wave.samples)
        if self._unreported < BLOCK:
            return ()
        messages = []
        while self._unreported >= BLOCK:
            self._unreported -= BLOCK
            messages.append(_message(wave.t, self._examine(bedside, self._unreported, learn=True)))
        return messages

    def catch_up(self, bedside: Bedside) -> None:
        """Brings `last_cautery_t` up to the newest sample, without waiting for a whole block."""
        if bedside.waves["ecg"].count > self._examined_count:
            self._examine(bedside, 0, learn=False)

    def _examine(self, bedside: Bedside, later_samples: int, learn: bool) -> Noise:
        ecg = bedside.waves["ecg"]
        self._examined_count = max(self._examined_count, ecg.count - later_samples)
        window = ecg.last(WINDOW + later_samples)
        if len(window) < WINDOW + later_samples:  # one wave block longer than the buffer
            return Noise()
        noise = self._detector.examine(window[:WINDOW], learn)
        if math.isfinite(noise.ended_s_ago):
            ended_t = ecg.last_t - later_samples / RATE_HZ - noise.ended_s_ago
            bedside.last_cautery_t = max(bedside.last_cautery_t, ended_t)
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
