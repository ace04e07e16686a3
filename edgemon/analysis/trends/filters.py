"""Medians and extremes over time, whatever the rate at which the monitor reports."""

from bisect import bisect_left, insort
from collections import deque

TICK_S = 5.0
SETTLED_TICKS = 25
# How far the settled level lags behind the signal.
SETTLED_LAG_S = TICK_S * (SETTLED_TICKS // 2)
_FIRST_TICKS = 7
_JITTER_S = 0.5


class ShortMedian:
    """The median of the readings of the last `length_s` seconds."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s + _JITTER_S
        self._times: deque[float] = deque()
        self._values: deque[float] = deque()

    def update(self, t: float, value: float) -> float:
        times, values = self._times, self._values
        times.append(t)
        values.append(value)
        while times[0] < t - self._length_s:
            times.popleft()
            values.popleft()
        ordered = sorted(values)
        middle = len(ordered) // 2
        return (ordered[middle] + ordered[~middle]) / 2


class SettledLevel:
    """The median of the last two minutes that were measured. Gaps do not count."""

    def __init__(self) -> None:
        self.level: float | None = None
        self._ticks: deque[float] = deque()
        self._ordered: list[float] = []
        self._owed_s = TICK_S / 2

    def update(self, value: float, span_s: float) -> bool:
        """Takes a reading that stands for `span_s` seconds. True if there is a new level."""
        self._owed_s += span_s
        if self._owed_s < TICK_S:
            return False
        count, self._owed_s = divmod(self._owed_s, TICK_S)
        ticks, ordered = self._ticks, self._ordered
        for _ in range(min(int(count), SETTLED_TICKS)):
            ticks.append(value)
            insort(ordered, value)
            if len(ticks) > SETTLED_TICKS:
                del ordered[bisect_left(ordered, ticks.popleft())]
        if len(ordered) < _FIRST_TICKS:
            return False
        middle = len(ordered) // 2
        self.level = (ordered[middle] + ordered[~middle]) / 2
        return True


class Lowest:
    """The lowest value of the last `length_s` seconds, and when it was last seen."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s
        self._rising: deque[tuple[float, float]] = deque()

    def update(self, t: float, value: float) -> tuple[float, float]:
        """Returns (time, value)."""
        rising = self._rising
        while rising and rising[-1][1] >= value:
            rising.pop()
        rising.append((t, value))
        while rising[0][0] < t - self._length_s:
            rising.popleft()
        return rising[0]

    def clear(self) -> None:
        self._rising.clear()
