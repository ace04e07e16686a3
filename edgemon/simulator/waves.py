"""Our own ECG, arterial, pleth, CO2 and airway waves, built from the beats and the breaths."""

from collections.abc import Sequence

import numpy as np

from edgemon.observations import Samples
from edgemon.signals import WAVES
from edgemon.simulator import interference
from edgemon.simulator.artefacts import Period
from edgemon.simulator.display import pleth_amplitude
from edgemon.simulator.physiology import Truth
from edgemon.simulator.rhythm import INSPIRATION_SHARE, Rhythm
from edgemon.simulator.scenario import Scenario
from edgemon.simulator.series import Random, Series, at, smooth_noise, stream
from edgemon.sources.source import Progress

# A pulse's shape, against the time since its foot at 60 beats a minute.
_PULSE_S = np.arange(0, 3.2, 0.002)
_INTERVALS_S = np.geomspace(0.22, 6, 40)
_BEATS_AT_ONCE = 2000
_CO2_DELAY_S = 2.0  # along the sampling line


def make_waves(
    scenario: Scenario,
    truth: Truth,
    rhythm: Rhythm,
    periods: Sequence[Period],
    seed: int,
    progress: Progress,
) -> dict[str, Samples]:
    makers = {"ecg": _ecg, "abp": _arterial, "pleth": _pleth, "co2": _co2, "awp": _airway}
    if not scenario.monitoring.arterial_line:
        del makers["abp"]
    truth = truth | {"pleth_amplitude": pleth_amplitude(truth, seed)}
    waves = {}
    for name, make in makers.items():
        t = np.arange(scenario.duration_s * WAVES[name].rate_hz) / WAVES[name].rate_hz
        waves[name] = make(t, truth, rhythm, stream(seed, name))
        progress(len(waves) / len(makers))
    for period in periods:
        interference.spoil(waves, period, seed)
    return {name: wave.astype(np.float32) for name, wave in waves.items()}


def _bump(x: Series, centre: float, width: float) -> Series:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _add_beats(
    wave: Series,
    rate_hz: int,
    shape: tuple[Series, Series],
    beats_s: Series,
    heights: Series,
    stretches: Series,
) -> None:
    """Adds the shape, given as (seconds, values), at each beat."""
    for first in range(0, len(beats_s), _BEATS_AT_ONCE):
        time_s, height, stretch = (
            series[first : first + _BEATS_AT_ONCE, None] for series in (beats_s, heights, stretches)
        )
        reach = np.arange(*(int(end * stretch.max() * rate_hz) for end in shape[0][[0, -1]]))
        index = (time_s * rate_hz).astype(np.intp) + reach
        values = height * np.interp((index / rate_hz - time_s) / stretch, *shape, left=0, right=0)
        inside = (index >= 0) & (index < len(wave))
        np.add.at(wave, index[inside], values[inside])


def _ecg(t: Series, truth: Truth, rhythm: Rhythm, rng: Random) -> Series:
    rate_hz, size_mv = WAVES["ecg"].rate_hz, rng.uniform(0.6, 1.5)
    x = np.arange(-0.28, 0.6, 0.0005)
    width_s = rng.uniform(0.0095, 0.013)
    qrs = _bump(x, 0, width_s) - rng.uniform(0.02, 0.12) * _bump(x, -0.026, 0.009)
    qrs -= rng.uniform(0.08, 0.35) * _bump(x, 0.028, width_s)
    p_wave = rng.uniform(0.07, 0.14) * _bump(x, -rng.uniform(0.14, 0.18), 0.023)
    t_wave = rng.uniform(0.1, 0.25) * (_bump(x, 0.3, 0.04) + 0.45 * _bump(x, 0.23, 0.06))
    wide = 1.3 * _bump(x, 0, 0.026) - 0.6 * _bump(x, 0.07, 0.03) - 0.45 * _bump(x, 0.27, 0.06)

    wave = np.zeros(len(t))
    beats_s, normal = rhythm.beats_s, ~rhythm.ectopic
    heights = size_mv * (1 + 0.04 * np.sin(2 * np.pi * rhythm.breath_phase(beats_s)))
    fixed, with_rate = np.ones(len(beats_s)), np.sqrt(np.minimum(rhythm.sinus_interval_s, 1.2))
    for values, which, stretches in (
        (qrs, normal, fixed),
        (p_wave, normal & ~rhythm.irregular, with_rate),
        (t_wave, normal, with_rate),
        (wide, rhythm.ectopic, fixed),
    ):
        shape = x[np.abs(values) > 1e-5], values[np.abs(values) > 1e-5]
        _add_beats(wave, rate_hz, shape, beats_s[which], heights[which], stretches[which])

    if truth["fibrillation"].any():
        cycles = 2 * np.pi * (rng.uniform(4.2, 6) * t + 0.3 * smooth_noise(rng, t, 0.35))
        coarse = 0.4 * size_mv * np.exp(0.35 * smooth_noise(rng, t, 0.6))
        wave += at(truth["fibrillation"], t) * coarse * (np.sin(cycles) + 0.25 * np.sin(2 * cycles))
    wave += 0.025 * smooth_noise(rng, t, 1.7) + rng.uniform(0.002, 0.006) * smooth_noise(
        rng, t, 0.02
    )
    return wave - 0.06 * size_mv + rng.normal(0, rng.uniform(0.0005, 0.0025), len(t))


def _pulses(
    t: Series, truth: Truth, rhythm: Rhythm, shape: Series, delay_s: float, height: Series
) -> Series:
    """Overlapping pulses with a mean of zero. `height` is foot to peak, for each second."""
    # In a steady rhythm each pulse stands on the tails of those before it.
    sizes, means = [], []
    for interval_s in _INTERVALS_S.tolist():
        since_s = (np.linspace(0, 1, 200, endpoint=False) + np.arange(10)[:, None]) * interval_s
        steady = np.interp(since_s / _stretch(interval_s), _PULSE_S, shape, right=0).sum(axis=0)
        sizes.append(np.ptp(steady))
        means.append(steady.mean() / sizes[-1])
    beats_s, intervals_s = rhythm.beats_s, rhythm.sinus_interval_s
    heights = at(height, beats_s) * rhythm.stroke / np.interp(intervals_s, _INTERVALS_S, sizes)
    wave = np.zeros(len(t))
    _add_beats(wave, 100, (_PULSE_S, shape), beats_s + delay_s, heights, _stretch(intervals_s))
    mean = height * np.interp(60 / truth["sinus_rate"], _INTERVALS_S, means)
    return wave - at(mean, t - delay_s - 0.3)


def _stretch(interval_s: Series | float) -> Series:
    """Systole shortens less than the beat does."""
    return np.atleast_1d(np.minimum(interval_s, 1.3) ** 0.55)


def _pulse_shape(peak_s: float, late: float, dicrotic: float, runoff_s: float) -> Series:
    x = _PULSE_S
    ejection = (x / peak_s) ** 2.6 * np.exp(2.6 * (1 - x / peak_s))
    stored = 0.62 * (1 - np.exp(-((x / 0.2) ** 2))) * np.exp(-x / runoff_s) * (1 - (x / x[-1]) ** 4)
    notch = dicrotic * (_bump(x, 0.47, 0.06) - 0.9 * _bump(x, 0.365, 0.028))
    shape: Series = ejection + late * _bump(x, 0.25, 0.05) + stored + notch
    return shape


def _chest_pressure(t: Series, truth: Truth, rhythm: Rhythm) -> Series:
    """About 1 at the top of a ventilator's breath, with a mean of zero."""
    strength = (truth["pplat"] - truth["peep"]) / 11
    return at(strength, t) * 0.5 * np.cos(2 * np.pi * (rhythm.breath_phase(t) - 0.28))


def _arterial(t: Series, truth: Truth, rhythm: Rhythm, rng: Random) -> Series:
    shape = _pulse_shape(*rng.uniform((0.095, 0.03, 0.04, 0.55), (0.13, 0.3, 0.12, 0.9)).tolist())
    height = (truth["abp_sys"] - truth["abp_dia"]) * rhythm.pressure_ratio
    wave = _pulses(t, truth, rhythm, shape, rng.uniform(0.13, 0.18), height)
    wave += at(truth["abp_mean"] * rhythm.pressure_ratio, t) + _chest_pressure(t, truth, rhythm)
    return wave + 0.12 * smooth_noise(rng, t, 0.04)


def _pleth(t: Series, truth: Truth, rhythm: Rhythm, rng: Random) -> Series:
    shape = _pulse_shape(*rng.uniform((0.15, 0.05, 0.02, 0.4), (0.2, 0.2, 0.07, 0.6)).tolist())
    seconds = np.arange(len(truth["hr"]), dtype=np.float64)
    height = truth["pleth_amplitude"] * np.exp(0.08 * smooth_noise(rng, seconds, 25))
    wave = _pulses(t, truth, rhythm, shape, rng.uniform(0.22, 0.3), height)
    sway = 0.1 * _chest_pressure(t, truth, rhythm) + 0.03 * smooth_noise(rng, t, 3)
    return wave + at(height, t) * sway + 0.004 * smooth_noise(rng, t, 0.05)


def _co2(t: Series, truth: Truth, rhythm: Rhythm, rng: Random) -> Series:
    t = t - _CO2_DELAY_S
    phase, spasm = rhythm.breath_phase(t), at(truth["bronchospasm"], t)
    out = np.maximum(phase - INSPIRATION_SHARE, 0) / (1 - INSPIRATION_SHARE)
    # Narrow airways empty unevenly, which rounds the upstroke into a shark's fin.
    rise, slope = 0.07 + 0.3 * spasm, rng.uniform(0.04, 0.12) + 0.15 * spasm
    expired = (1 - np.exp(-((out / rise) ** 1.6))) / (1 - np.exp(-((1 / rise) ** 1.6)))
    shape = expired * (1 - slope * (1 - out)) + np.exp(-((phase / 0.05) ** 2))
    wave: Series = np.abs(at(truth["etco2"], t) * shape + 0.12 * smooth_noise(rng, t, 0.15))
    return wave


def _airway(t: Series, truth: Truth, rhythm: Rhythm, rng: Random) -> Series:
    """Volume control: a ramp, a pause at the plateau, and passive expiration."""
    phase = rhythm.breath_phase(t)
    peep, plateau, peak = (at(truth[name], t) for name in ("peep", "pplat", "ppeak"))
    filled = phase / (0.8 * INSPIRATION_SHARE)
    flowing = np.minimum(phase / 0.02, 1) * np.exp(-np.maximum(filled - 1, 0) / 0.05)
    emptied = np.exp(-np.maximum(phase - INSPIRATION_SHARE, 0) / 0.045)
    elastic: Series = (plateau - peep) * np.minimum(filled, 1) * emptied
    resistive: Series = (peak - plateau) * flowing
    return peep + elastic + resistive + 0.06 * smooth_noise(rng, t, 0.1)
