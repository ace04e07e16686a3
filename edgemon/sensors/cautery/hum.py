"""Takes mains hum out of the ECG, and leaves any other tone in."""

import numpy as np

from edgemon.observations import Samples
from edgemon.signals import WAVES

_RATE_HZ = WAVES["ecg"].rate_hz
_HUM_HZ = (50, 60, 100, 120)
# A fifth of a second holds whole cycles of each.
_PIECE = _RATE_HZ // 5
_TONES = np.exp(2j * np.pi * np.outer(_HUM_HZ, np.arange(_PIECE)) / _RATE_HZ)
# The taper keeps the heart's own slow waves out of the measurement.
_TAPER = np.hanning(_PIECE + 1)[:-1]
_MEASURE = np.ascontiguousarray((_TONES.conj() * _TAPER * 2 / _TAPER.sum()).T, np.complex64)
_MEASURE_REAL = _MEASURE.view(np.float32)

# Smaller hum is simply part of the noise floor, and a larger tone is noise whatever its cause.
_SMALLEST_MV, _LARGEST_MV = 0.016, 0.5
_MOST_DRIFT = 2 * np.pi * 0.6 * _PIECE / _RATE_HZ  # 0.6 Hz off, in radians a piece


def without_hum(samples: Samples) -> Samples:
    """Hum is what keeps one size and one pitch throughout. The length is a multiple of 0.2 s."""
    pieces = (samples.reshape(-1, _PIECE) @ _MEASURE_REAL).view(np.complex64)
    sizes = np.abs(pieces)
    if max(np.sort(sizes, 0)[len(sizes) // 4].tolist()) < _SMALLEST_MV:
        return samples
    directions = pieces / (sizes + 1e-9)
    drift = np.angle((directions[1:] * directions[:-1].conj()).sum(0))
    turns = np.exp(1j * np.outer(np.arange(len(pieces)), drift))
    # The median of the real and of the imaginary parts, so that no QRS complex or burst counts.
    hum = np.sort((pieces * turns.conj()).view(np.float64), 0)[len(pieces) // 2].view(np.complex128)
    hum[(np.abs(hum) > _LARGEST_MV) | (np.abs(drift) > _MOST_DRIFT)] = 0
    result: Samples = samples - ((turns * hum) @ _TONES).real.ravel().astype(np.float32)
    return result
