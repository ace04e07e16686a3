"""What a cautery detector is given, and what it answers."""

import math
from typing import NamedTuple, Protocol

import numpy as np
import pywt

from edgemon.observations import Samples
from edgemon.signals import WAVES

RATE_HZ = WAVES["ecg"].rate_hz
BLOCK = 5 * RATE_HZ
DB10 = pywt.Wavelet("db10")

_BASELINE = np.ones(RATE_HZ // 12) / (RATE_HZ // 12)
_PIECE = RATE_HZ // 10
_LARGEST_SAMPLE = 1e6


class Noise(NamedTuple):
    """The cautery in one block."""

    seconds: float = 0.0
    ended_s_ago: float = math.inf
    rms_mv: float = 0.0


class Detector(Protocol):
    def examine(self, block: Samples, learn: bool) -> Noise:
        """Only with `learn` does the block change later answers."""


def measure(block: Samples, spans: list[tuple[int, int]]) -> Noise:
    """The spans are in samples, in order, and do not overlap."""
    if not spans:
        return Noise()
    steady = block - block.mean()
    fast = steady - np.convolve(steady, _BASELINE, "same")
    noisy = np.concatenate([fast[start:end] for start, end in spans])
    # The median of its tenths of a second, so that the QRS complexes among them do not count.
    powers = np.sort((np.resize(noisy, (-(-len(noisy) // _PIECE), _PIECE)) ** 2).mean(1))
    rms_mv = math.sqrt(powers[(len(powers) - 1) // 2])
    return Noise(len(noisy) / RATE_HZ, (BLOCK - spans[-1][1]) / RATE_HZ, rms_mv)


def bridged(samples: Samples) -> Samples:
    """With a straight line across each gap, which then looks like no noise at all."""
    if np.abs(samples).max() < _LARGEST_SAMPLE:
        return samples
    valid = np.flatnonzero(np.abs(samples) < _LARGEST_SAMPLE)
    if not len(valid):
        return np.zeros_like(samples)
    return np.interp(np.arange(len(samples)), valid, samples[valid]).astype(np.float32)
