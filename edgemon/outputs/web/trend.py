"""One signal's history in bounded memory: every recent point, and the extremes of older ones."""

import math
from array import array
from bisect import bisect_left

FULL_DETAIL_S = 1800.0
MAX_OLD_POINTS = 1200
MIN_STEP_S = 0.5
_FIRST_BUCKET_S = 20.0
_BUCKETS_A_CALL = 2


class Trend:
    """NaN breaks the line. Each `add` thins a little, so that no call is slow."""

    def __init__(self, gap_s: float) -> None:
        self.times = array("d")
        self.values = array("f")
        self._gap_s = gap_s
        self._last_t = -math.inf
        self._bucket_s = _FIRST_BUCKET_S
        self._thinned = 0  # the points before this index have been thinned to `_bucket_s`

    def add(self, t: float, value: float | None) -> int:
        """Returns how many points it put at the end."""
        if t - self._last_t < MIN_STEP_S:
            return 0
        self._thin(t)
        before = len(self.times)
        drawing = bool(self.values) and not math.isnan(self.values[-1])
        if drawing and (value is None or t - self._last_t > self._gap_s):
            self.times.append(self._last_t)
            self.values.append(math.nan)
        if value is not None:
            self.times.append(t)
            self.values.append(value)
        self._last_t = t
        return len(self.times) - before

    def _thin(self, now_t: float) -> None:
        times, values = self.times, self.values
        for _ in range(_BUCKETS_A_CALL):
            if self._thinned > MAX_OLD_POINTS:
                self._bucket_s *= 2
                self._thinned = 0
            start = self._thinned
            if start == len(times):
                return
            end_t = (times[start] // self._bucket_s + 1) * self._bucket_s
            if end_t > now_t - FULL_DETAIL_S:
                return
            end = bisect_left(times, end_t, start)
            kept = self._telling(range(start, end))
            times[start:end] = array("d", [times[index] for index in kept])
            values[start:end] = array("f", [values[index] for index in kept])
            self._thinned += len(kept)

    def _telling(self, bucket: range) -> list[int]:
        """The lowest and the highest, so that no dip is lost, and the last break in the line."""
        value = self.values.__getitem__
        known = [index for index in bucket if not math.isnan(value(index))]
        kept = [index for index in bucket if math.isnan(value(index))][-1:]
        if known:
            kept += min(known, key=value), max(known, key=value)
        return sorted(set(kept))
