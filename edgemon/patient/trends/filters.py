"""Medians and extremes over time, whatever the rate at which the monitor reports."""

import math
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Sequence

_TICK_S = 5.0
_SETTLED_TICKS = 25
# How far the settled level lags behind the signal.
SETTLED_LAG_S = _TICK_S * (_SETTLED_TICKS // 2)
_FIRST_TICKS = 7
_JITTER_S = 0.5


class ShortMedian:
    """The median of the readings of the last `length_s` seconds. It is always one of them."""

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
        if len(values) < 3:
            return value
        ordered = sorted(values)
        low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
        return min(max(value, low), high)


class SettledLevel:
    """The median of the last two minutes, every five seconds, while over half were measured."""

    def __init__(self) -> None:
        self._ticks: deque[float | None] = deque()
        self._ordered: list[float] = []
        self._next_t = self._last_t = -math.inf
        self._last = 0.0

    def update(self, t: float, value: float, span_s: float) -> Sequence[tuple[float, float]]:
        """Takes a reading that stands for `span_s` seconds. Returns each new (time, level)."""
        levels = []
        if self._next_t == -math.inf:
            self._next_t = math.ceil(t / _TICK_S) * _TICK_S
        while (tick_t := self._next_t) <= t:
            self._next_t += _TICK_S
            if tick_t < t and tick_t - self._last_t <= _TICK_S:
                level = self._push(self._last)
            else:
                level = self._push(value if t - tick_t < span_s else None)
            if level is not None:
                levels.append((tick_t, level))
        self._last_t, self._last = t, value
        return levels

    def _push(self, value: float | None) -> float | None:
        ticks, ordered = self._ticks, self._ordered
        ticks.append(value)
        if value is not None:
            insort(ordered, value)
        if len(ticks) > _SETTLED_TICKS and (oldest := ticks.popleft()) is not None:
            del ordered[bisect_left(ordered, oldest)]
        count = len(ordered)
        if count < _FIRST_TICKS or 2 * count <= len(ticks):
            return None
        return (ordered[count // 2] + ordered[(count - 1) // 2]) / 2


class MedianOfThree:
    """The settled level of a signal that is measured now and then, such as the cuff's."""

    def __init__(self) -> None:
        self._readings: deque[float] = deque(maxlen=3)

    def update(self, t: float, value: float, span_s: float) -> Sequence[tuple[float, float]]:
        self._readings.extend([value] * (1 if self._readings else 3))
        return [(t, sorted(self._readings)[1])]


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
