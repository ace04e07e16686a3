"""Small tools for evenly sampled series. SciPy has them, but the base install has no SciPy."""

import math
import zlib
from collections.abc import Callable
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Series: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Random: TypeAlias = np.random.Generator


def stream(seed: int, purpose: str) -> Random:
    """Each purpose has its own numbers, so that adding an artefact leaves the patient as it was."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def lag(series: Series, tau_s: float) -> Series:
    """A first-order lag at 1 Hz, settled on the first value."""
    if not np.ptp(series):
        return series.copy()
    share = 1 - math.exp(-1 / tau_s)
    return np.array(list(accumulate(series.tolist(), lambda y, x: y + share * (x - y))))


def trailing_mean(series: Series, count: int, delay: int = 0) -> Series:
    """The mean of `count` samples that ended `delay` samples ago."""
    padded = np.concatenate([np.full(count - 1 + delay, series[0]), series])
    return np.convolve(padded, np.full(count, 1 / count), "valid")[: len(series)]


def at(series: Series, times_s: Series) -> Series:
    """A 1 Hz series between its samples."""
    return np.interp(times_s, np.arange(len(series)), series)


def shaped_noise(rng: Random, count: int, gain: Callable[[Series], Series]) -> Series:
    """Unit white noise through a filter, given as its gain at each frequency in cycles a sample."""
    size = 1 << max(count, 1024).bit_length()
    spectrum = np.fft.rfft(rng.standard_normal(size))
    return np.fft.irfft(spectrum * gain(np.fft.rfftfreq(size).astype(np.float64)))[:count]


def smooth_noise(rng: Random, times_s: Series, step_s: float) -> Series:
    """Noise of about unit SD that takes a new value every `step_s`."""
    if not len(times_s):
        return times_s
    position = (times_s - times_s[0]) / step_s
    knots = rng.standard_normal(int(position[-1]) + 2)
    whole = position.astype(np.intp)
    part = position - whole
    ease = part * part * (3 - 2 * part)
    noise: Series = knots[whole] * (1 - ease) + knots[whole + 1] * ease
    return 1.16 * noise


def span(start_s: float, end_s: float, rate_hz: float = 1) -> slice:
    return slice(max(math.ceil(start_s * rate_hz), 0), max(math.ceil(end_s * rate_hz), 0))
