"""A level-and-slope Kalman filter that learns its own noise, after Yang et al."""

import math
import operator
from typing import NamedTuple

# The published variances are for one step of this length.
STEP_S = 5.0
_MEMORY_S = 22.0
# A run of equal readings must not teach the filter that the signal cannot move.
_FLOOR_SHARES = (0.8, 0.3, 0.5)


class Variances(NamedTuple):
    level: float  # Q[0, 0]
    slope: float  # Q[1, 1]
    reading: float  # R


_HEART_RATE = Variances(2.4622, 0.0288, 0.3561)
_PUBLISHED = {"hr": _HEART_RATE, "rr": Variances(0.0511, 0.0246, 0.0861)}
_HEART_RATE_SIZE = 15.0


def starting_variances(signal: str, size: float) -> Variances:
    """The published values, or else heart rate's, scaled to the signal's size of change."""
    scale = (size / _HEART_RATE_SIZE) ** 2
    return _PUBLISHED.get(signal) or Variances(*(scale * variance for variance in _HEART_RATE))


class AdaptiveKalman:
    """Q and R follow recursive expectation-maximisation, with a memory measured in seconds."""

    def __init__(self, level: float, start: Variances) -> None:
        self.level = level
        self.slope = 0.0  # for each step
        self._q_level, self._q_slope, self._r = start
        self._floors = Variances(*map(operator.mul, _FLOOR_SHARES, start))
        self._p_level, self._p_cross, self._p_slope = start.reading, 0.0, start.slope

    @property
    def noise(self) -> float:
        """The standard deviation of what one step adds to a reading by chance."""
        return math.sqrt(self._q_level + self._r)

    def update(self, value: float, span_s: float) -> None:
        steps = span_s / STEP_S
        p_cross = self._p_cross + steps * self._p_slope
        p_level = self._p_level + steps * (self._p_cross + p_cross + self._q_level)
        p_slope = self._p_slope + steps * self._q_slope
        predicted = self.level + steps * self.slope

        error = value - predicted
        expected = p_level + self._r
        level_gain, slope_gain = p_level / expected, p_cross / expected
        self.level = predicted + level_gain * error
        self.slope += slope_gain * error
        self._p_level = p_level * (1 - level_gain)
        self._p_cross = p_cross * (1 - level_gain)
        self._p_slope = p_slope - slope_gain * p_cross

        # Each variance moves toward its posterior expectation, which differs from it by the
        # square of its gain times the surprise.
        surprise = error * error - expected
        lesson = surprise / (_MEMORY_S + span_s)
        floors = self._floors
        self._q_level = max(self._q_level + lesson * STEP_S * level_gain**2, floors.level)
        self._q_slope = max(self._q_slope + lesson * STEP_S * slope_gain**2, floors.slope)
        self._r = max(self._r + lesson * span_s * (1 - level_gain) ** 2, floors.reading)
