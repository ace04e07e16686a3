"""Synthetic cautery of many kinds and sizes, and what other recorders and patients do to an ECG."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edgemon.observations import Samples
from edgemon.recordings.resample import resample
from edgemon.sensors.cautery.noise import RATE_HZ

Array: TypeAlias = NDArray[np.float64]

SIZES_MV = (0.05, 2.0)  # rms
LENGTHS_S = (0.5, 15.0)
_PAUSES_S = (5.0, 25.0)
_RAIL_MV = 5.0


class Burst(NamedTuple):
    kind: str
    start_s: float
    end_s: float
    rms_mv: float


def band_noise(rng: Generator, count: int, low_hz: float, high_hz: float) -> Array:
    """White noise behind fourth-order filters."""
    hz = np.fft.rfftfreq(count, 1 / RATE_HZ) + 1e-6
    gain = ((1 + (low_hz / hz) ** 8) * (1 + (hz / high_hz) ** 8)) ** -0.5
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(count)) * gain, count)


def _seconds(count: int) -> Array:
    return np.arange(count, dtype=np.float64) / RATE_HZ


def _broadband(rng: Generator, count: int) -> Array:
    return rng.standard_normal(count)


def _filtered(rng: Generator, count: int) -> Array:
    return band_noise(rng, count, 15, 40)


def _monitor_band(rng: Generator, count: int) -> Array:
    return band_noise(rng, count, 0.5, 40)


def _sparks(rng: Generator, count: int) -> Array:
    """Coagulation: 15 to 120 sparks a second, of uneven size."""
    return rng.laplace(size=count) * (rng.random(count) < _log_uniform(rng, 15, 120) / RATE_HZ)


def _chopped(rng: Generator, count: int) -> Array:
    """A pulsed or blended mode, on for half of each of 4 to 25 cycles a second."""
    return rng.standard_normal(count) * (_seconds(count) * _log_uniform(rng, 4, 25) % 1 < 0.5)


def _wavering(rng: Generator, count: int) -> Array:
    """The arc waxes and wanes as the blade moves."""
    swing = np.sin(2 * np.pi * (rng.uniform(0.5, 3) * _seconds(count) + rng.random()))
    return band_noise(rng, count, 10, 100) * (1 + 0.6 * swing)


def _sinusoid(rng: Generator, count: int) -> Array:
    """A generator's tone, aliased to anywhere from 12 to 140 Hz, that drifts by up to 3 %."""
    hz = _log_uniform(rng, 12, 140) * np.linspace(1, rng.uniform(0.97, 1.03), count)
    return np.sin(2 * np.pi * (np.cumsum(hz) / RATE_HZ + rng.random()))


_SHAPES: dict[str, Callable[[Generator, int], Array]] = {
    "broadband": _broadband,
    "filtered, 15-40 Hz": _filtered,
    "filtered, on a step": _filtered,
    "filtered, 0.5-40 Hz": _monitor_band,
    "sparks": _sparks,
    "chopped": _chopped,
    "wavering": _wavering,
    "sinusoidal": _sinusoid,
    "saturating": _broadband,
}
KINDS = tuple(_SHAPES)


def add_burst(ecg: Samples, burst: Burst, rng: Generator) -> None:
    start = round(burst.start_s * RATE_HZ)
    part = ecg[start : round(burst.end_s * RATE_HZ)]
    shape = _SHAPES[burst.kind](rng, len(part))
    part += burst.rms_mv * shape / (shape.std() or 1)
    if burst.kind == "filtered, on a step":
        # The monitor's high-pass filter lets each edge of the step decay.
        step_mv = rng.choice([-1, 1]) * rng.uniform(0.5, 3)
        for edge, sign in ((start, 1), (start + len(part), -1)):
            after = ecg[edge : edge + 5 * RATE_HZ]
            after += sign * step_mv * np.exp(-_seconds(len(after)) / 0.5)
    elif burst.kind == "saturating":
        np.clip(part + rng.uniform(-_RAIL_MV, _RAIL_MV), -_RAIL_MV, _RAIL_MV, out=part)


def with_bursts(ecg: Samples, rng: Generator) -> tuple[Samples, list[Burst]]:
    """Bursts at any phase of the blocks. One recording in five starts in one."""
    noisy, bursts = ecg.copy(), []
    t = 0.0 if rng.random() < 0.2 else rng.uniform(*_PAUSES_S)
    while (end_s := t + _log_uniform(rng, *LENGTHS_S)) < len(ecg) / RATE_HZ:
        kind = KINDS[rng.integers(len(KINDS))]
        rms_mv = rng.uniform(2, 8) if kind == "saturating" else _log_uniform(rng, *SIZES_MV)
        bursts.append(Burst(kind, t, end_s, rms_mv))
        add_burst(noisy, bursts[-1], rng)
        t = end_s + rng.uniform(*_PAUSES_S)
    return noisy, bursts


def _as_recorded(ecg: Samples, rng: Generator) -> Samples:
    return ecg


def _other_gain(ecg: Samples, rng: Generator) -> Samples:
    return ecg * np.float32(_log_uniform(rng, 0.4, 2.5))


def _higher_floor(ecg: Samples, rng: Generator) -> Samples:
    return (ecg + rng.normal(0, rng.uniform(0.005, 0.025), len(ecg))).astype(np.float32)


def _mains_hum(ecg: Samples, rng: Generator) -> Samples:
    turns = 2 * np.pi * (rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)) * _seconds(len(ecg))
    hum = _log_uniform(rng, 0.02, 0.3) * (np.sin(turns) + 0.2 * np.sin(2 * turns))
    return np.asarray(ecg + hum, dtype=np.float32)


def _faster(ecg: Samples, rng: Generator) -> Samples:
    """A child's rate and narrow complexes, by playing an adult faster."""
    return resample(ecg, RATE_HZ * rng.choice([1.4, 1.6, 1.8, 2.0]), RATE_HZ)


RECORDERS: dict[str, Callable[[Samples, Generator], Samples]] = {
    "as recorded": _as_recorded,
    "gain 0.4 to 2.5": _other_gain,
    "floor raised by 5-25 µV": _higher_floor,
    "mains hum, 20-300 µV": _mains_hum,
    "1.4 to 2 times as fast": _faster,
}


def _log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
