"""What the network is shown. Training and the bedside share this one function."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from edgemon.observations import Samples
from edgemon.patient.svv.beats import RATE_HZ

INPUT_S = 10
INPUT_SAMPLES = INPUT_S * RATE_HZ
CHANNELS = ("wave", "spectrum", "slope")
# Every channel is cut off here, so that artefacts do not coarsen the int8 steps.
_LIMIT = np.float32(4)

_PLAUSIBLE_MMHG = (10, 270)
_MIN_PLAUSIBLE_SAMPLES = INPUT_SAMPLES // 2
_MIN_SD_MMHG = 1.0
_SLOPE_GAIN = 5.0
_SPECTRUM_GAIN = 0.15
_SPECTRUM_BINS = np.rint(np.linspace(1.0, 12.2, INPUT_SAMPLES) * INPUT_S).astype(np.intp)


class SvvModel(Protocol):
    def estimate(self, channels: NDArray[np.float32]) -> float:
        """SVV in per cent, from what `network_input` gave."""
        ...


def network_input(wave: Samples) -> NDArray[np.float32] | None:
    """Ten seconds of pressure as rows of `CHANNELS`, or None if most of it is not a pulse.

    The wave is scaled to unit SD. Gaps, flushes and an open line are levelled to its mean.
    """
    low, high = _PLAUSIBLE_MMHG
    if low < wave.item(wave.argmin()) and wave.item(wave.argmax()) < high:  # and none is NaN
        count = INPUT_SAMPLES
        centred = wave - np.add.reduce(wave) / np.float32(count)
    else:
        plausible = (wave > low) & (wave < high)
        if (count := int(np.count_nonzero(plausible))) < _MIN_PLAUSIBLE_SAMPLES:
            return None
        centred = np.where(plausible, wave - wave[plausible].mean(), np.float32(0))
    sd = (float(centred.dot(centred)) / count) ** 0.5
    if sd < _MIN_SD_MMHG:
        return None
    centred *= 1 / sd
    channels = np.zeros((INPUT_SAMPLES, len(CHANNELS)), dtype=np.float32)
    channels[:, 0] = centred
    # The square root lifts the breathing's sidebands clear of the int8 steps.
    spectrum = np.sqrt(np.abs(np.fft.rfft(centred)[: _SPECTRUM_BINS[-1] + 1])) * _SPECTRUM_GAIN
    channels[:, 1] = spectrum.take(_SPECTRUM_BINS)
    channels[1:, 2] = (centred[1:] - centred[:-1]) * _SLOPE_GAIN
    channels.clip(-_LIMIT, _LIMIT, out=channels)
    return channels
