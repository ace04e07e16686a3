"""What artefacts do to the waves."""

import numpy as np

from edgemon.signals import WAVES
from edgemon.simulator.artefacts import Period
from edgemon.simulator.series import Random, Series, shaped_noise, smooth_noise, span

_BAG_MMHG = 295.0
_ECG_RAIL_MV = 5.0
_ECG_HZ = WAVES["ecg"].rate_hz
# An artefact can ring on for this long.
_TAIL_S = 2.0
_TARGETS = {
    "cautery": "ecg",
    "leads_off": "ecg",
    "probe_off": "pleth",
    "probe_motion": "pleth",
    "cuff_on_probe_arm": "pleth",
    "flush": "abp",
    "sampling": "abp",
    "zeroing": "abp",
    "damping": "abp",
    "no_cannula": "abp",
    "line_handling": "abp",
    "probe_counting": "pleth",
    "co2_zeroing": "co2",
}


def line_pressure(period: Period, t: Series, patient_mmhg: Series, seed: int) -> Series | None:
    """What the transducer feels while it is shut off from the patient, if it is."""
    since_s, left_s = t - period.start_s, period.end_s - t
    if period.kind == "flush":
        return np.full(len(t), _BAG_MMHG)
    if period.kind == "zeroing":
        return np.zeros(len(t))
    if period.kind == "no_cannula":
        # It reads its own height, and up to 30 mmHg once somebody has the tubing in hand.
        rng = period.rng(seed, "line")
        levels = np.concatenate([[rng.uniform(-10, 10)] * 6, rng.uniform(0, 30, 4)])
        knots_s = np.linspace(0, period.end_s - period.start_s, len(levels))
        return np.asarray(np.interp(since_s, knots_s, levels))
    if period.kind == "line_handling":
        return np.full(len(t), period.rng(seed, "line").uniform(10, 50))
    if period.kind == "sampling":
        # The flush bag slowly fills the closed side. The line is flushed afterwards.
        creep = 1 - np.exp(-since_s * period.size / 25)
        trapped_mmhg = patient_mmhg[:1]
        return np.where(left_s < 3, _BAG_MMHG, trapped_mmhg + (_BAG_MMHG - trapped_mmhg) * creep)
    return None


def spoil(waves: dict[str, Series], period: Period, seed: int) -> None:
    rng = period.rng(seed, "waves")
    if period.kind == "unhook":
        for name, wave in waves.items():
            wave[span(period.start_s, period.end_s, WAVES[name].rate_hz)] = np.nan
    if (name := _TARGETS.get(period.kind, "")) not in waves:
        return
    rate_hz = WAVES[name].rate_hz
    during = span(period.start_s, period.end_s, rate_hz)
    wave = waves[name][during]
    after = waves[name][span(period.end_s, period.end_s + _TAIL_S, rate_hz)]
    if len(wave) < 2:
        return
    t = (during.start + np.arange(len(wave))) / rate_hz
    since_s, after_s = t - t[0], np.arange(len(after)) / rate_hz
    match period.kind:
        case "cautery":
            noise, step_mv = _cautery(period, since_s, rng)
            wave[:] = np.clip(
                wave + noise + step_mv * np.exp(-since_s / 1.2), -_ECG_RAIL_MV, _ECG_RAIL_MV
            )
            shift_mv = step_mv * (np.exp(-since_s[-1] / 1.2) - 0.6)
            after += shift_mv * (1 - after_s / _TAIL_S) ** 3
        case "leads_off" | "co2_zeroing":
            wave[:] = np.nan
        case "probe_off":
            jerk = 2 * wave.std() * smooth_noise(rng, t, 0.25)
            wave[:] = np.where(since_s < 2, wave + jerk, rng.normal(0, 0.004, len(t)))
            if rng.random() < 0.5:  # some monitors send a flat line, and some a code
                wave[since_s > 4] = np.nan
        case "probe_counting":
            wave[:] = 0.02 * smooth_noise(rng, t, 0.15)
        case "probe_motion":
            wave += 2.5 * period.size * wave.std() * smooth_noise(rng, t, rng.uniform(0.2, 0.5))
        case "cuff_on_probe_arm":
            wave *= np.interp(
                since_s, (2, 5, since_s[-1] - 11, since_s[-1] - 2), (1, 0.01, 0.01, 1)
            )
        case "damping":
            _damp(wave, since_s, 0.3 * period.size * rate_hz)
        case _ if (shut := line_pressure(period, t, wave, seed)) is not None:
            wave[:] = shut + rng.normal(0, 0.15, len(t))
            ring = np.exp(-after_s / 0.045) * np.cos(2 * np.pi * rng.uniform(12, 20) * after_s)
            after += (shut[-1] - after[:1]) * ring


def _damp(wave: Series, since_s: Series, tau_samples: float) -> None:
    kernel = np.exp(-np.arange(int(5 * tau_samples) + 1) / tau_samples)
    padded = np.concatenate([np.full(len(kernel) - 1, wave[: len(kernel)].mean()), wave])
    damped = np.convolve(padded, kernel / kernel.sum(), "valid")
    wave += (damped - wave) * np.minimum(np.minimum(since_s, since_s[-1] - since_s), 1)


def _cautery(period: Period, t: Series, rng: Random) -> tuple[Series, float]:
    """The noise in mV, and the step in the baseline on which it rides."""
    size = period.size * np.exp(0.3 * smooth_noise(rng, t, 0.4))
    size *= np.clip(np.minimum(t, t[-1] - t) / 0.03, 0, 1)
    white = rng.standard_normal(len(t))
    step_mv = period.size * rng.uniform(0.5, 1.5) * float(rng.choice((-1, 1)))
    match period.style:
        case "coagulation":
            sparks = 0.3 + 3.0 * (rng.random(len(t)) < 0.12)
            return 0.45 * size * white * sparks, 0.5 * step_mv
        case "filtered":
            band = shaped_noise(rng, len(t), _monitor_band)
            return 0.3 * size * band / band.std(), step_mv
        case "sinusoid":
            cycles = rng.uniform(18, 70) * t + 0.4 * smooth_noise(rng, t, 0.5)
            return 0.6 * size * np.sin(2 * np.pi * cycles), 0
        case "saturating":
            return size * (6 * smooth_noise(rng, t, 0.12) + 0.8 * white), 3 * step_mv
        case _:
            return 0.4 * size * white, 0.2 * step_mv


def _monitor_band(cycles: Series) -> Series:
    """What a monitor's own filter lets through: mostly 15 to 40 Hz."""
    hz = cycles * _ECG_HZ
    return (hz / 15) ** 2 / np.sqrt((1 + (hz / 15) ** 4) * (1 + (hz / 38) ** 12))
