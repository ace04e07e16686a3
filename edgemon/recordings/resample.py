"""Brings a wave to the pipeline's rate without SciPy, which the appliance does not install."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from edgemon.observations import Samples

_ZERO_CROSSINGS = 10
_KAISER_BETA = 5.0


def resample(samples: ArrayLike, from_hz: float, to_hz: float) -> Samples:
    """Polyphase windowed-sinc resampling. A gap stays a gap, a few samples wider."""
    wave = np.asarray(samples, dtype=np.float32)
    ratio = Fraction(to_hz / from_hz).limit_denominator(2000)
    if not len(wave):
        return wave
    result = wave if ratio == 1 else _polyphase(wave, ratio)
    # A rate such as 100.02 Hz has no small ratio, and what is left over would add up to seconds.
    excess = float(ratio) * from_hz / to_hz
    if abs(excess - 1) * len(result) < 1:
        return result
    places = np.arange(int(len(result) / excess)) * excess
    return np.asarray(np.interp(places, np.arange(len(result)), result), dtype=np.float32)


def _polyphase(wave: Samples, ratio: Fraction) -> Samples:
    up, down = ratio.numerator, ratio.denominator
    cutoff = min(1.0, up / down)
    reach = int(np.ceil(_ZERO_CROSSINGS / cutoff))
    padded = np.pad(wave, (reach, reach + 1), mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1)
    result = np.empty(len(wave) * up // down, dtype=np.float32)
    for phase in range(min(up, len(result))):
        whole, part = divmod(phase * down, up)
        distance = np.arange(-reach, reach + 1) - part / up
        taper = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (distance / (reach + 1)) ** 2, 0, 1)))
        kernel = np.sinc(cutoff * distance) * taper
        out = result[phase::up]
        taps = (kernel / kernel.sum()).astype(np.float32)
        out[:] = np.einsum("ij,j->i", windows[whole::down][: len(out)], taps)
    return result
