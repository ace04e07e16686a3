"""What the two change detectors share: a CUSUM proposes a change, and an SPRT confirms it.

Moves are measured in sizes, the smallest change worth telling, and evidence in seconds.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from edgemon.analysis.sprt import Sprt
from edgemon.analysis.trends.filters import SETTLED_LAG_S, Lowest, SettledLevel, ShortMedian
from edgemon.config.trends import TrendSettings
from edgemon.messages import Direction
from edgemon.signals import SIGNALS

LARGE_SIZES = 2.0
_MIN_SIZE_STEPS = 3
# Under this, a move has not begun.
_AT_REST_SIZES = 0.25
# The CUSUM gains above this and loses below it.
_SLACK_SIZES = 0.5
_MAX_MOVE_SIZES = 2.0
# The SPRT weighs a move that will stop short against one that will go well past its size.
_SHORT_SIZES, _PAST_SIZES, _SPREAD_SIZES = 0.5, 1.3, 0.6
_ALPHA, _BETA = 0.02, 0.5
_MAX_EVIDENCE = 1.0
# During the hold-off, a move must go this far beyond what the wearer was last told.
_FURTHER_SIZES = 1.5


class Change(NamedTuple):
    direction: Direction
    onset_t: float
    before: float
    after: float
    large: bool


class Side:
    """The watch in one direction. Its values are multiplied by `sign`, so a change is a rise."""

    def __init__(self, direction: Direction, settings: TrendSettings) -> None:
        self.direction = direction
        self.sign = 1.0 if direction == "up" else -1.0
        self.reference = math.inf
        self.recent = Lowest(settings.window_s - SETTLED_LAG_S)
        self.distant = Lowest(settings.drift_s)
        self.rest_t = 0.0
        self.cusum = 0.0
        self.sprt = Sprt(_SHORT_SIZES, _PAST_SIZES, _SPREAD_SIZES, _ALPHA, _BETA, _MAX_EVIDENCE)
        self.told = -math.inf
        self.told_t = -math.inf
        self.held_until_t = -math.inf


class Detector(ABC):
    def __init__(self, signal: str, settings: TrendSettings) -> None:
        self.signal = signal
        self._settings = settings
        self._min_size = max(settings.size, _MIN_SIZE_STEPS * 10.0 ** -SIGNALS[signal].decimals)
        self._share = settings.size_percent / 100
        self._height = 0.0 if "cusum" in settings.without else settings.candidate_s
        self._confirms = "sprt" not in settings.without
        self._last_t = -math.inf
        self._start_afresh()

    def update(self, t: float, value: float, span_s: float, scale: float = 1.0) -> Change | None:
        """Takes a reading that stands for `span_s` seconds. `scale` multiplies the size."""
        if t - self._last_t > 2 * self._settings.window_s:
            self._start_afresh()
        self._last_t = t
        has_settled = self._settled.update(value, span_s)
        level, ahead, trust = self._estimate(self._median.update(t, value), span_s)
        if (settled := self._settled.level) is None:
            return None
        change = None
        for side in self._sides:
            sign = side.sign
            late = self._look_back(side, t, sign * settled, scale) if has_settled else None
            if late and sign * (level - late.before) > abs(late.after - late.before) / 2:
                change = self._tell(side, t, late, level)
            before = side.reference
            size = scale * max(self._min_size, self._share * abs(before))
            if t < side.held_until_t:
                before = max(before, side.told)
                size *= _FURTHER_SIZES
            move = (sign * level - before) / size
            if move < _AT_REST_SIZES:
                side.rest_t = t
                side.cusum = side.sprt.evidence = 0.0
            elif self._weigh(side, move, (sign * ahead - before) / size, span_s, trust):
                large = sign * level - side.reference >= LARGE_SIZES * self._size(side.reference)
                found = Change(side.direction, side.rest_t, sign * before, level, large)
                change = self._tell(side, t, found, level)
        return change

    @abstractmethod
    def _estimate(self, value: float, span_s: float) -> tuple[float, float, float]:
        """The level now, where it is heading, and how far to trust them, from 0 to 1."""

    @abstractmethod
    def _reference(self, side: Side, t: float, settled: float, lowest: float) -> float:
        """The level that a move in this direction is measured from."""

    def _size(self, before: float) -> float:
        return max(self._min_size, self._share * abs(before))

    def _start_afresh(self) -> None:
        self._median = ShortMedian(self._settings.median_s)
        self._settled = SettledLevel()
        self._sides = (Side("up", self._settings), Side("down", self._settings))

    def _weigh(self, side: Side, move: float, ahead: float, span_s: float, trust: float) -> bool:
        gain = (min(move, _MAX_MOVE_SIZES) - _SLACK_SIZES) / (1 - _SLACK_SIZES)
        side.cusum = max(0.0, side.cusum + gain * span_s)
        if side.cusum * trust < self._height:
            return False
        if not self._confirms:
            return ahead >= 1
        # At the cap on evidence, the SPRT decides in just under `confirm_s`.
        weight = 1.01 * side.sprt.upper / _MAX_EVIDENCE * span_s / self._settings.confirm_s
        return side.sprt.update(ahead, weight * trust) is True

    def _look_back(self, side: Side, t: float, settled: float, scale: float) -> Change | None:
        """A change that the settled level shows by itself: a marginal one, or a slow drift."""
        settings = self._settings
        low_t, low = side.recent.update(t, settled)
        side.reference = self._reference(side, t, settled, low)
        moved = settled - low >= scale * self._size(low)
        if t < side.held_until_t:
            if moved:
                side.held_until_t = max(side.held_until_t, t - SETTLED_LAG_S + settings.hold_off_s)
            side.distant.clear()
            return None
        if not moved:
            low_t, low = side.distant.update(t, settled)
            if settled - low < settings.drift_sizes * scale * self._size(low):
                return None
        large = settled - low >= LARGE_SIZES * self._size(low)
        sign = side.sign
        return Change(side.direction, low_t - SETTLED_LAG_S, sign * low, sign * settled, large)

    def _tell(self, side: Side, t: float, change: Change, level: float) -> Change:
        side.told, side.told_t = side.sign * level, t
        side.held_until_t = t + self._settings.hold_off_s
        side.cusum = side.sprt.evidence = 0.0
        side.rest_t = t
        return change
