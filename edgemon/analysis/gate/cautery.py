"""Finds cautery in 5 s of ECG with the db10 wavelet, by the published method or by edgemon's."""

import math
import re
from typing import NamedTuple, Protocol

import numpy as np
import pywt

from edgemon.analysis.gate.hum import without_hum
from edgemon.config.gate import CauterySettings
from edgemon.observations import Samples
from edgemon.signals import WAVES

RATE_HZ = WAVES["ecg"].rate_hz
BLOCK = 5 * RATE_HZ
# A block and the second before it, so that the tail of a burst is known for what it is.
WINDOW = 6 * RATE_HZ
_DB10 = pywt.Wavelet("db10")


class Noise(NamedTuple):
    """The cautery in one block."""

    seconds: float = 0.0
    ended_s_ago: float = math.inf
    rms_mv: float = 0.0


class Detector(Protocol):
    def examine(self, window: Samples, learn: bool) -> Noise:
        """Judges the block that ends a `WINDOW`. Only with `learn` does it leave a trace."""


def make_detector(settings: CauterySettings) -> Detector:
    return Adaptive(settings) if settings.method == "adaptive" else Published(settings)


class Published:
    """Brouse (2007): wide groups of first-level detail coefficients above a fixed threshold."""

    def __init__(self, settings: CauterySettings) -> None:
        self._settings = settings
        self._group = re.compile(b"\1(?:\0{0,%d}\1)*" % (settings.min_dist - 2))

    def examine(self, window: Samples, learn: bool) -> Noise:
        block = bridged(window[-BLOCK:])
        detail = pywt.dwt(block, _DB10)[1][: BLOCK // 2]
        above = np.abs(detail) >= self._settings.threshold_uv / 1000
        groups = (group.span() for group in self._group.finditer(above.tobytes()))
        spans = [(2 * a, 2 * b) for a, b in groups if b - a > self._settings.max_width]
        return _noise(block, spans)


FRAME = 8
FRAMES = WINDOW // FRAME
_DELAYS = (1, 5, 7, 8)
_TIMES_FLOOR = np.array([3.0, 3.0, 3.0])
_LEAST_MV = np.array([0.004, 0.012, 0.025])
_FIRST_FLOOR_MV = np.array([0.03, 0.03, 0.03])
_LEAK = np.array([0.02, 0.08, 0.4])
_RUNS = [re.compile(b"\1{%d,}" % n) for n in (14, 16, 20)]


class Adaptive:
    def __init__(self, settings: CauterySettings) -> None:
        self._floor = _FIRST_FLOOR_MV.copy()

    def examine(self, window: Samples, learn: bool) -> Noise:
        x = smooth = without_hum(bridged(window))
        power = np.empty((4, FRAMES), dtype=np.float32)
        for level, delay in enumerate(_DELAYS):
            smooth, detail = pywt.dwt(smooth, _DB10, "antireflect")
            d = detail[delay:] ** 2
            n = FRAME >> (level + 1)
            power[level] = d[: FRAMES * n].reshape(-1, n).mean(1) if n else d.repeat(2)[:FRAMES]
        size = np.sqrt([np.convolve(row, np.ones(3) / 3, "same") for row in power])
        quiet = np.sort(size)[:, FRAMES // 3]
        floor = np.minimum(self._floor, quiet[:3])
        limit = np.maximum(np.maximum(floor * _TIMES_FLOOR, _LEAST_MV), _LEAK * quiet[3])
        noisy = np.zeros(WINDOW, dtype=bool)
        for row, run in zip(size[:3] > limit[:, None], _RUNS, strict=True):
            for found in run.finditer(row.tobytes()):
                noisy[found.start() * FRAME : found.end() * FRAME] = True
        spans = [m.span() for m in re.finditer(b"\1+", noisy[-BLOCK:].tobytes())]
        if learn and not spans and quiet[0] > 0:
            self._floor = np.minimum(quiet[:3], self._floor * 1.2)
        return _noise(x[-BLOCK:], spans)


def bridged(samples: Samples) -> Samples:
    """With a straight line across each gap, which then looks like no noise at all."""
    if math.isfinite(samples @ samples):
        return samples
    valid = np.flatnonzero(np.abs(samples) < 1e6)
    if not len(valid):
        return np.zeros_like(samples)
    return np.interp(np.arange(len(samples)), valid, samples[valid]).astype(np.float32)


def _noise(block: Samples, spans: list[tuple[int, int]]) -> Noise:
    if not spans:
        return Noise()
    count = sum(end - start for start, end in spans)
    return Noise(count / RATE_HZ, (BLOCK - spans[-1][1]) / RATE_HZ, float(np.std(block)))
