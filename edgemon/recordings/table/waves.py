"""A table's column of samples as a wave."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.channels import converted_wave
from edgemon.recordings.names import Meaning
from edgemon.recordings.recording import Recording, Times, check_duration
from edgemon.recordings.table import vscapture

_SLOWEST_WAVE_STEP_S = 0.1


def add_wave(
    path: Path,
    recording: Recording,
    label: str,
    meaning: Meaning,
    times: Times,
    samples: NDArray[np.float64],
) -> None:
    """Samples are laid end to end, and placed by their time again after each gap."""
    in_blocks = (np.diff(times) == 0).mean() >= 0.4 if len(times) > 1 else False
    if not in_blocks:
        present = ~np.isnan(samples)
        times, samples = times[present], samples[present]
    steps = np.diff(times)
    known = vscapture.wave_header(path)
    if not (steps.any() or known):
        return
    if in_blocks:  # a whole block of samples has one time
        gaps = steps > 2.5 * (1.0 if known else steps[steps > 0].min())
    else:
        gaps = steps > 1.6 * (np.median(steps) if len(steps) else 0)
    step_s = 1 / known[1] if known else float(steps[~gaps].mean())
    if step_s > _SLOWEST_WAVE_STEP_S * 1.01:
        problem = f"{label!r} has a row every {step_s:.3g} s, too few for the wave {meaning.name}"
        if meaning.rank < 0:
            raise UserError(f"{path}: {problem}; name a trend, such as abp_mean or etco2")
        recording.notes.append(f"{problem}; --column can name it as a trend")
        return
    rate_hz = 1 / max(step_s, 1e-9)
    if abs(rate_hz - round(rate_hz)) < (0.02 if in_blocks else 0.001) * rate_hz:
        rate_hz = round(rate_hz)
    check_duration(str(path), times[-1] * max(rate_hz / 500, 1), waves=True)
    places = np.arange(len(samples))
    starts = np.flatnonzero(np.concatenate([[True], gaps]))
    delays = np.zeros(len(samples), np.intp)
    delays[starts] = np.rint(times[starts] * rate_hz) - starts
    places += np.maximum.accumulate(np.maximum(delays, 0))
    wave = np.full(places[-1] + 1, np.nan, np.float32)
    wave[places] = np.clip(samples, -1e10, 1e10)
    recording.waves[meaning.name] = converted_wave(str(path), label, meaning, wave, rate_hz)
