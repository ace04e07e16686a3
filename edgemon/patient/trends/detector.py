"""What the two change detectors share: a CUSUM proposes a change, and an SPRT confirms it.

Moves are measured in sizes, the smallest change worth telling, and evidence in seconds.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from edgemon.config.trends import TrendSettings
from edgemon.messages import Direction
from edgemon.patient.sprt import Sprt
from edgemon.patient.trends.filters import (
    SETTLED_LAG_S,
    Lowest,
    MedianOfThree,
    SettledLevel,
    ShortMedian,
)
from edgemon.sensors.cuff import SIGNALS as CUFF
from edgemon.signals import SIGNALS

_MIN_SIZE_STEPS = 3
_LARGE_SIZES = 2.0
# Under this, a move has not begun.
_AT_REST_SIZES = 0.25

# The CUSUM gains above its slack and loses below it. The cap keeps a spike from filling it.
_SLACK_SIZES, _MAX_MOVE_SIZES = 0.75, 1.1
_MAX_GAIN = (_MAX_MOVE_SIZES - _SLACK_SIZES) / (1 - _SLACK_SIZES)
# This much noise doubles the CUSUM's height, but a full move never waits longer than the limit.
_DOUBLING_NOISE_SIZES = 0.07
_LONGEST_CANDIDATE_S = 36.0

# The SPRT weighs a move this far short of the trigger against one as far past it. Evidence is
# capped there, and noise is taken off the move first.
_CLEAR_SIZES = 0.22
_ALPHA, _BETA = 0.02, 0.5
_NOISE_MARGIN, _MAX_NOISE_SIZES = 1.3, 0.5

# A settled level past the trigger needs no confirming, unless the signal is back within this.
_STILL_SIZES = 0.35
_DRIFT_EVERY_S = 20.0
# After a gap of this length, nothing is told until readings have come for as long again.
_GAP_S = 15.0
# During the hold-off: to go on in the same direction, and to come again after a move back.
_FURTHER_SIZES, _AGAIN_SIZES = 1.6, 1.25
_RETURN_WITHIN_S, _WAY_BACK_S = 1800.0, 240.0


class Change(NamedTuple):
    direction: Direction
    onset_t: float
    before: float
    after: float
    large: bool


class Side:
    """The watch in one direction. Its levels are multiplied by `sign`, so a change is a rise."""

    def __init__(self, direction: Direction, settings: TrendSettings) -> None:
        self.direction = direction
        self.sign = 1.0 if direction == "up" else -1.0
        # The level that a move is measured from, and the lowest settled levels since the last news.
        self.reference = math.inf
        self.leading = Lowest(settings.window_s - SETTLED_LAG_S)
        self.recent = Lowest(settings.window_s)
        self.distant = Lowest(settings.drift_s)
        # As `leading`, whatever has been news meanwhile: (time, level).
        self.window = Lowest(settings.window_s - SETTLED_LAG_S)
        self.window_low = (0.0, math.inf)
        self.rest_t = self.drift_due_t = 0.0
        self.cusum = 0.0
        self.sprt = Sprt(
            settings.trigger_sizes - _CLEAR_SIZES,
            settings.trigger_sizes + _CLEAR_SIZES,
            _CLEAR_SIZES * math.sqrt(2),
            _ALPHA,
            _BETA,
            max_step=1.0,
        )
        self.told_t = -math.inf
        # Where the present run of changes began.
        self.origin = math.inf
        # A move is never measured from under `floor`, and must be `held_sizes`, each for a time.
        self.floor = self.floor_until_t = self.held_until_t = -math.inf
        self.held_sizes = 1.0


class Detector(ABC):
    def __init__(self, signal: str, settings: TrendSettings) -> None:
        self.signal = signal
        self.shown = math.nan  # the latest reading, after the median filter
        self.resize(settings)
        self._settings = settings
        self._last_t = self._wary_until_t = -math.inf
        self._start_afresh()

    def resize(self, settings: TrendSettings) -> None:
        """Takes another profile's minimum change, and keeps what it has seen."""
        least = _MIN_SIZE_STEPS * 10.0 ** -SIGNALS[self.signal].decimals
        self.min_size = max(settings.size, least)
        self.share = settings.size_percent / 100

    def update(
        self, t: float, value: float, span_s: float, scale: float = 1.0, weight: float = 1.0
    ) -> Change | None:
        """Takes a reading that stands for `span_s` seconds.

        `scale` multiplies the minimum change, and `weight` the evidence.
        """
        if (gap_s := t - self._last_t - span_s) > _GAP_S and self.signal not in CUFF:
            self._resume(t)
        if gap_s > 2 * self._settings.window_s:
            self._start_afresh()
        self._last_t = t
        self.shown = shown = self._median.update(t, value)
        level = self._level(shown, span_s)
        settled = self._settled.update(t, value, span_s)
        change = None
        for side in self._sides:
            height = side.sign * level
            sizes = scale * side.held_sizes if t < side.held_until_t else scale
            since = None
            for tick_t, settled_level in settled:
                since = self._look_back(side, tick_t, side.sign * settled_level, height, sizes)
            if since is None or t < self._wary_until_t:
                before = side.reference
                size = sizes * self.size(before)
                if not height - before >= _AT_REST_SIZES * size:  # or there is no reference yet
                    side.rest_t = t
                    side.cusum = side.sprt.evidence = 0.0
                    continue
                confirmed = self._weigh(
                    side, (height - before) / size, size, level, weight * span_s
                )
                if not confirmed or t < self._wary_until_t:
                    continue
                since = (side.rest_t, before)
            change = self._tell(side, t, *since, height, scale)
            # The filtered level can overshoot a step, and the wearer will look at the monitor.
            if side.sign * change.before < side.sign * shown < height:
                change = change._replace(after=shown)
        return change

    def known_level(self) -> float:
        """The level from which the present move began, if that has not been news yet."""
        side = max(self._sides, key=lambda each: each.sign * self.shown - each.reference)
        is_moving = side.sign * self.shown > side.reference
        return side.sign * side.reference if is_moving else self.shown

    def sizes_moved(self, direction: Direction) -> float:
        """The whole move within the window, of which a part may have been news already."""
        side = self._sides[direction == "down"]
        low = side.window_low[1]
        return (side.sign * self.shown - low) / self.size(low) if low < math.inf else 0.0

    def tell_again(self, t: float, direction: Direction) -> Change:
        """That whole move, as a change."""
        side = self._sides[direction == "down"]
        low_t, low = side.window_low
        return self._tell(side, t, low_t - SETTLED_LAG_S, low, side.sign * self.shown, 1.0)

    @abstractmethod
    def _level(self, value: float, span_s: float) -> float:
        """The level now, from a median-filtered reading."""

    @abstractmethod
    def _reference(self, side: Side, t: float, settled: float) -> float:
        """The level that a move in this direction is measured from."""

    def _noise(self) -> float:
        return 0.0

    def _overshoot(self, side: Side) -> float:
        """How much of the move is likely to be taken back."""
        return 0.0

    def size(self, level: float) -> float:
        size = self.share * abs(level)
        return size if size > self.min_size else self.min_size

    def _start_afresh(self) -> None:
        self._median = ShortMedian(self._settings.median_s)
        self._settled = MedianOfThree() if self.signal in CUFF else SettledLevel()
        self._sides = (Side("up", self._settings), Side("down", self._settings))

    def _resume(self, t: float) -> None:
        """What ends a signal often spoils it first, so evidence does not outlast a gap."""
        self._wary_until_t = t + _GAP_S
        for side in self._sides:
            side.cusum = side.sprt.evidence = 0.0

    def _weigh(self, side: Side, move: float, size: float, level: float, span_s: float) -> bool:
        """Whether this reading completes the evidence for a change."""
        settings = self._settings
        noise = self._noise() / self.size(level)
        if "cusum" not in settings.without:
            gain = min((move - _SLACK_SIZES) / (1 - _SLACK_SIZES), _MAX_GAIN)
            side.cusum = max(0.0, side.cusum + gain * span_s)
            raised = settings.candidate_s * (1 + (noise / _DOUBLING_NOISE_SIZES) ** 2)
            limit = max(settings.candidate_s, _MAX_GAIN * _LONGEST_CANDIDATE_S)
            if side.cusum < min(raised, limit):
                return False
        if "sprt" in settings.without:
            return move >= settings.trigger_sizes
        score = move - self._overshoot(side) / size - _NOISE_MARGIN * min(noise, _MAX_NOISE_SIZES)
        # At the cap on evidence, it decides in just under `confirm_s`.
        weight = 1.001 * side.sprt.upper * span_s / settings.confirm_s
        return side.sprt.update(score, weight) is True

    def _look_back(
        self, side: Side, t: float, settled: float, height: float, sizes: float
    ) -> tuple[float, float] | None:
        """The onset and earlier level of a change that the settled level shows by itself.

        That is a marginal change, one that noise has hidden, or a slow drift.
        """
        side.window_low = side.window.update(t, settled)
        known = max(settled, side.floor) if t < side.floor_until_t else settled
        side.reference = self._reference(side, t, known)
        low_t, low = side.recent.update(t, known)
        size = self.size(low)
        trigger = self._settings.trigger_sizes * sizes * size
        if settled - low >= trigger and height - low > _STILL_SIZES * size:
            return low_t - SETTLED_LAG_S, low
        if t < side.drift_due_t:
            return None
        side.drift_due_t = t + _DRIFT_EVERY_S
        far_t, far = side.distant.update(t, known)
        drift = self._settings.drift_sizes * sizes * self.size(far)
        if t >= side.held_until_t and min(settled, height) - far >= drift:
            return far_t - SETTLED_LAG_S, far
        return None

    def _tell(
        self, side: Side, t: float, onset_t: float, before: float, height: float, scale: float
    ) -> Change:
        other = self._sides[side is self._sides[0]]
        size = scale * self.size(before)
        if t >= side.held_until_t or other.told_t > side.told_t:
            side.origin = before
        side.held_until_t = t + self._settings.hold_off_s
        # The settled level lags, and must not bring back the time before this news.
        side.floor, side.floor_until_t = height, t + SETTLED_LAG_S
        returning = other.told_t > max(side.told_t, t - _RETURN_WITHIN_S)
        if returning and -other.origin > height:
            # The way back from a change is told once, however far it is.
            side.floor, side.floor_until_t = -other.origin, t + SETTLED_LAG_S + _WAY_BACK_S
        side.held_sizes = max(1.0, _FURTHER_SIZES - (side.floor - height) / size)
        other.held_sizes = _AGAIN_SIZES
        other.floor_until_t = min(other.floor_until_t, other.told_t + SETTLED_LAG_S)

        side.reference = side.floor
        side.rest_t = side.told_t = t
        side.cusum = side.sprt.evidence = 0.0
        for lowest in (side.leading, side.recent, side.distant):
            lowest.clear()
        large = height - side.origin >= _LARGE_SIZES * size
        return Change(side.direction, onset_t, side.sign * before, side.sign * height, large)
