"""The recent past of one wave."""

import numpy as np

from edgemon.observations import Samples, Wave

HISTORY_S = 60
# Blocks come at least once a second, and a numerics frame can hold one up for another.
FLOWING_WITHIN_S = 3.0


class WaveBuffer:
    """The last minute of a wave, with NaN where samples were invalid or lost."""

    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self.count = 0  # samples ever appended, the NaN that stand for gaps included
        self.last_t = float("-inf")
        self._kept = HISTORY_S * rate_hz
        # Twice the history, so that any window is one slice and sliding back is rare.
        self._samples = np.full(2 * self._kept, np.nan, dtype=np.float32)
        self._end = self._kept

    def append(self, wave: Wave) -> None:
        t, _, samples, after_gap = wave
        if (after_gap or t - self.last_t > FLOWING_WITHIN_S) and self.count:
            late_s = t - self.last_t - len(samples) / self.rate_hz
            if after_gap or late_s > FLOWING_WITHIN_S:
                # Even a gap of unknown length gets a mark, so that no beat is measured across it.
                lost = round(min(max(late_s, 0.1), HISTORY_S) * self.rate_hz)
                self._extend(np.full(lost, np.nan, dtype=np.float32))
        self._extend(samples)
        self.last_t = t

    def flowing(self, t: float) -> bool:
        """Whether blocks still arrive. A disconnected sensor flows too, as NaN."""
        return t - self.last_t <= FLOWING_WITHIN_S

    def last(self, count: int) -> Samples:
        """A view of the newest samples, NaN before the first. It is good until the next append."""
        return self._samples[self._end - min(count, self._kept) : self._end]

    def last_seconds(self, seconds: float) -> Samples:
        return self.last(round(seconds * self.rate_hz))

    def _extend(self, samples: Samples) -> None:
        size = len(samples)
        self.count += size
        if size > self._kept:
            samples, size = samples[-self._kept :], self._kept
        if self._end + size > len(self._samples):
            self._samples[: self._kept] = self.last(self._kept)
            self._end = self._kept
        self._samples[self._end : self._end + size] = samples
        self._end += size
