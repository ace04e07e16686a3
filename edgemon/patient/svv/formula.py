"""SVV and PPV from the beats themselves: their range over their middle, within one breath."""

from collections.abc import Sequence

import numpy as np

from edgemon.patient.svv.beats import Beat
from edgemon.patient.svv.pulse import median

_FEWEST_BEATS_A_BREATH = 3
_FEWEST_WINDOWS = 3
_BREATHS_PER_MIN = (7, 30)
_SPECTRUM_POINTS = 128


def variation(runs: Sequence[Sequence[float]], beats_per_breath: float) -> float | None:
    """The median over every breath-long window of 200 (max - min) / (max + min), in per cent."""
    size = max(round(beats_per_breath), _FEWEST_BEATS_A_BREATH)
    if sum(max(len(run) - size + 1, 0) for run in runs) < _FEWEST_WINDOWS:
        # Too broken for whole breaths. Joined up, the beats still show their range.
        runs = [[value for run in runs for value in run]]
    spreads = [
        (window[-1] - window[0]) / (window[-1] + window[0])
        for run in runs
        for window in map(sorted, zip(*(run[lag:] for lag in range(size)), strict=False))
    ]
    return 200 * median(spreads) if spreads else None


def guess_beats_per_breath(runs: Sequence[Sequence[Beat]], pulse_rate_per_min: float) -> float:
    """From the swing of the beats' size, for when breathing is not monitored."""
    sizes = np.array([beat.sd_mmhg for beat in max(runs, key=len)])
    spectrum = np.abs(np.fft.rfft(sizes - sizes.mean(), _SPECTRUM_POINTS))
    low, high = (round(_SPECTRUM_POINTS * rate / pulse_rate_per_min) for rate in _BREATHS_PER_MIN)
    # Slow drift is not breathing, so quicker swings count for more.
    band = spectrum[low : high + 1]
    return _SPECTRUM_POINTS / (low + int((band * np.sqrt(low + np.arange(len(band)))).argmax()))
