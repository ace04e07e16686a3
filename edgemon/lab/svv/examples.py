"""An endless supply of training examples: clean stretches varied, labelled, and then spoiled."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edgemon.lab.svv.spoil import LINE_FAULTS, LOCAL_FAULTS, Feet, through_catheter
from edgemon.lab.svv.stretches import Stretch
from edgemon.observations import Samples
from edgemon.patient.svv.beats import RATE_HZ
from edgemon.patient.svv.formula import variation
from edgemon.patient.svv.network import INPUT_SAMPLES, network_input

Batch: TypeAlias = tuple[NDArray[np.float32], NDArray[np.float32]]

_RETIMED_SHARE = 0.4
_MODULATED_SHARE = 0.35
_LINE_FAULT_SHARE = 0.2
_OTHER_MONITOR_SHARE = 0.25
_LOCAL_FAULT_SHARE = 0.35
_WINDOWS_A_STRETCH = 3
_BATCHES_SHUFFLED = 32
_MODULATED_SVV = (1.0, 40.0)
_LEAD = 2 * RATE_HZ  # spoiled too, so that a fault can have begun before the window
_LINE_FAULTS = tuple(LINE_FAULTS.values())
# Ectopic beats are the commonest fault, and the hardest to see through.
_LOCAL_FAULTS = (*LOCAL_FAULTS.values(), LOCAL_FAULTS["ectopic beats"])


def batches(stretches: Sequence[Stretch], size: int, rng: Generator) -> Iterator[Batch]:
    examples = _examples(stretches, rng)
    while True:
        pool = [next(examples) for _ in range(size * _BATCHES_SHUFFLED)]
        for rows in rng.permutation(len(pool)).reshape(-1, size):
            inputs, labels = zip(*(pool[row] for row in rows), strict=True)
            yield np.stack(inputs), np.array(labels, dtype=np.float32)


def formula_svv(stretch: Stretch, start: int, end: int) -> float | None:
    """The beat formula between two samples, from the stretch's known feet."""
    feet = stretch.feet[(stretch.feet >= start) & (stretch.feet <= end)]
    if len(feet) < 2:
        return None
    return variation([_beat_sds(stretch.wave, feet).tolist()], stretch.beats_per_breath)


def retimed(stretch: Stretch, speed: float) -> Stretch:
    """The same beats and breaths, quicker or slower."""
    places = np.arange(0, len(stretch.wave) - 1, speed)
    wave = np.interp(places, np.arange(len(stretch.wave)), stretch.wave).astype(np.float32)
    feet = np.minimum(np.rint(stretch.feet / speed).astype(np.intp), len(wave) - 1)
    return replace(stretch, wave=wave, feet=feet)


def modulated(stretch: Stretch, svv: float, breath_s: float, rng: Generator) -> Stretch:
    """The real beats, resized so that their SD swings by `svv` per cent with each new breath."""
    feet = stretch.feet - stretch.feet[0]
    wave = stretch.wave[stretch.feet[0] : stretch.feet[-1] + 1]
    places = np.arange(len(wave))
    pulses = wave - np.interp(places, feet, wave[feet])
    phase = 2 * np.pi * (feet / RATE_HZ / breath_s + rng.random())
    # A ventilator's breath is no sine: inspiration is the shorter part.
    swing = np.sin(phase + rng.uniform(0, 0.7) * np.sin(phase + rng.uniform(0, 2 * np.pi)))
    sds = _beat_sds(pulses, feet)
    natural = (sds / sds.mean()) ** rng.uniform(0, 0.3)
    gains = sds.mean() / sds * natural * (1 + svv / 200 * swing[:-1])
    # The feet follow the stroke volume, a little later.
    foot_swing_mmhg = svv / 200 * sds.mean() * rng.uniform(0, 2.5)
    levels = wave[feet].mean() + foot_swing_mmhg * np.sin(phase - rng.uniform(0.3, 2.0))
    levels += rng.uniform(0, 0.4) * (wave[feet] - wave[feet].mean())
    resized = pulses * np.append(np.repeat(gains, np.diff(feet)), 1.0)
    resized += np.interp(places, feet, levels)
    beats_per_breath = breath_s * RATE_HZ / float(np.diff(feet).mean())
    return Stretch(stretch.start_s, resized.astype(np.float32), feet, beats_per_breath)


def _examples(
    stretches: Sequence[Stretch], rng: Generator
) -> Iterator[tuple[NDArray[np.float32], float]]:
    while True:
        stretch = _varied(stretches[int(rng.integers(len(stretches)))], rng)
        if len(stretch.wave) <= INPUT_SAMPLES + _LEAD:
            continue
        for end in rng.integers(INPUT_SAMPLES + _LEAD, len(stretch.wave), _WINDOWS_A_STRETCH):
            if stretch.device_svv is None:
                label = formula_svv(stretch, end - INPUT_SAMPLES, end)
            else:
                label = float(stretch.device_svv[end // RATE_HZ])
            start = end - INPUT_SAMPLES - _LEAD
            feet = stretch.feet[(stretch.feet >= start) & (stretch.feet < end)] - start
            channels = network_input(_spoiled(stretch.wave[start:end], feet, rng)[_LEAD:])
            if channels is not None and label is not None:
                yield channels, label


def _varied(stretch: Stretch, rng: Generator) -> Stretch:
    if stretch.device_svv is not None:
        return stretch  # what the device would have said of another wave is unknown
    if rng.random() < _RETIMED_SHARE:
        stretch = retimed(stretch, float(np.exp(rng.uniform(np.log(0.75), np.log(1.7)))))
    if rng.random() < _MODULATED_SHARE:
        shortest_s = max(2.0, 3.3 * float(np.diff(stretch.feet).mean()) / RATE_HZ)
        breath_s = rng.uniform(shortest_s, max(shortest_s, 7.0))
        stretch = modulated(stretch, rng.uniform(*_MODULATED_SVV), breath_s, rng)
    return stretch


def _spoiled(wave: Samples, feet: Feet, rng: Generator) -> Samples:
    line = rng.random()
    if line < _LINE_FAULT_SHARE:
        wave = _LINE_FAULTS[rng.integers(len(_LINE_FAULTS))](wave, feet, rng)
    elif line < _LINE_FAULT_SHARE + _OTHER_MONITOR_SHARE:
        wave = through_catheter(wave, rng.uniform(9, 25), rng.uniform(0.3, 0.9))
        wave += rng.uniform(0, 0.5) * rng.standard_normal(len(wave), np.float32)
    if rng.random() < _LOCAL_FAULT_SHARE:
        wave = _LOCAL_FAULTS[rng.integers(len(_LOCAL_FAULTS))](wave, feet, rng)
    return wave


def _beat_sds(wave: NDArray[np.floating], feet: Feet) -> NDArray[np.float64]:
    covered, lengths = wave[: feet[-1]].astype(np.float64), np.diff(feet)
    means = np.add.reduceat(covered, feet[:-1]) / lengths
    return np.asarray(np.sqrt(np.add.reduceat(covered**2, feet[:-1]) / lengths - means**2))
