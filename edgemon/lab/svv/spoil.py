"""The ways in which a real arterial trace goes wrong, laid over a clean one.

Each takes the wave, the places of its feet and a random generator, and gives a new wave of the
same length. A local fault falls anywhere in it.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edgemon.observations import Samples
from edgemon.patient.svv.beats import RATE_HZ

Feet: TypeAlias = NDArray[np.intp]
Spoiler: TypeAlias = Callable[[Samples, Feet, Generator], Samples]

_FLUSH_MMHG = 300.0


def ectopic_beat(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    """An early, weak beat, a pause, and a strong beat from a low foot."""
    if len(feet) < 4:
        return wave
    first = rng.integers(len(feet) - 3)
    previous, replaced, resumed, recovered = feet[first : first + 4]
    early = previous + round((replaced - previous) * rng.uniform(0.55, 0.85))
    floor_mmhg = wave[previous] * rng.uniform(0.5, 0.8)
    pause = floor_mmhg + (wave[early] - floor_mmhg) * _decay(resumed - early, rng.uniform(1, 2.5))
    pause[: resumed - replaced] += rng.uniform(0.05, 0.8) * _pulse(wave[replaced:resumed])
    spoiled = wave.copy()
    spoiled[early:resumed] = pause
    spoiled[resumed:] += (pause[-1] - wave[resumed]) * _decay(len(wave) - resumed, 1.2)
    spoiled[resumed:recovered] += rng.uniform(0.05, 0.35) * _pulse(wave[resumed:recovered])
    return spoiled


def flush(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    """The pressure bag's square wave, and the ringing after it."""
    start, end = _span(wave, rng, 0.3, 2.5)
    spoiled = wave.copy()
    spoiled[start:end] = _FLUSH_MMHG
    after = np.arange(len(wave) - end) / RATE_HZ
    ringing = np.cos(2 * np.pi * rng.uniform(6, 20) * after)
    spoiled[end:] += (
        (_FLUSH_MMHG - wave[end]) * ringing * _decay(len(after), rng.uniform(0.02, 0.1))
    )
    return spoiled


def damping(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    """A bubble or a clot in the line."""
    return through_catheter(wave, rng.uniform(3, 9), rng.uniform(0.9, 2.2))


def resonance(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    """A long line that rings at each upstroke."""
    return through_catheter(wave, rng.uniform(5, 12), rng.uniform(0.08, 0.3))


def dropout(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    """Samples that were lost, or a recorder that held its last one."""
    start, end = _span(wave, rng, 0.1, 2.0)
    spoiled = wave.copy()
    spoiled[start:end] = np.nan if rng.random() < 0.7 else wave[start]
    return spoiled


def movement(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    """A knock on the arm or the tubing."""
    start, end = _span(wave, rng, 0.4, 2.5)
    shaking = through_catheter(
        rng.standard_normal(end - start, np.float32), rng.uniform(2, 14), 0.3
    )
    spoiled = wave.copy()
    spoiled[start:end] += rng.uniform(4, 20) * np.hanning(end - start) * shaking / shaking.std()
    return spoiled


LOCAL_FAULTS: dict[str, Spoiler] = {
    "ectopic beats": ectopic_beat,
    "flushes": flush,
    "dropouts": dropout,
    "movement": movement,
}
LINE_FAULTS: dict[str, Spoiler] = {"damping": damping, "resonance": resonance}


def through_catheter(wave: Samples, natural_hz: float, damping_ratio: float) -> Samples:
    """As a second-order line and transducer would pass it."""
    size = 1 << (len(wave) + RATE_HZ).bit_length()
    ratio = np.fft.rfftfreq(size, 1 / RATE_HZ) / natural_hz
    response = 1 / (1 - ratio**2 + 2j * damping_ratio * ratio)
    passed = np.fft.irfft(np.fft.rfft(wave - wave[0], size) * response)[: len(wave)]
    return np.asarray(passed + wave[0], dtype=np.float32)


def _span(wave: Samples, rng: Generator, shortest_s: float, longest_s: float) -> tuple[int, int]:
    length = round(rng.uniform(shortest_s, longest_s) * RATE_HZ)
    start = int(rng.integers(len(wave) - length))
    return start, start + length


def _decay(count: int, time_constant_s: float) -> NDArray[np.float64]:
    return np.exp(-np.arange(count) / (time_constant_s * RATE_HZ))


def _pulse(beat: Samples) -> NDArray[np.float64]:
    """A beat above the line that joins its feet."""
    return np.asarray(beat - np.linspace(beat[0], beat[-1], len(beat)), dtype=np.float64)
