"""Takes mains hum out of the ECG, and leaves any other tone in."""

import numpy as np

from edgemon.observations import Samples
from edgemon.signals import WAVES

_RATE_HZ = WAVES["ecg"].rate_hz
_HUM_HZ = (50, 60, 100, 120)
# A fifth of a second holds whole cycles of each.
_PIECE = _RATE_HZ // 5
_TONES = np.exp(2j * np.pi * np.outer(_HUM_HZ, np.arange(_PIECE)) / _RATE_HZ)
_TAPER = np.hanning(_PIECE + 1)[:-1]
# The taper keeps the heart's own slow waves out of the measurement.
_MEASURE = (_TONES.conj() * _TAPER * 2 / _TAPER.sum()).T
_LARGEST_MV = 0.5


def without_hum(samples: Samples) -> Samples:
    """Hum is what keeps one size and one pitch throughout. The length is a multiple of 0.2 s."""
    pieces = samples.reshape(-1, _PIECE) @ _MEASURE
    directions = pieces / (np.abs(pieces) + 1e-9)
    drift = np.angle((directions[1:] * directions[:-1].conj()).sum(0))
    turns = np.exp(1j * np.outer(np.arange(len(pieces)), drift))
    steady = pieces * turns.conj()
    hum = np.median(steady.real, 0) + 1j * np.median(steady.imag, 0)
    hum[(np.abs(hum) > _LARGEST_MV) | (np.abs(drift) > 0.7)] = 0
    result: Samples = samples - ((turns * hum) @ _TONES).real.ravel().astype(np.float32)
    return result
