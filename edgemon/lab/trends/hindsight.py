"""The reference for alerts on real recordings: a rule that may look ahead."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edgemon.lab.trends.figures import Figures, Moment
from edgemon.messages import Direction
from edgemon.recordings.recording import Trend

Ticks: TypeAlias = NDArray[np.float64]  # a value every TICK_S from time 0; NaN where missing

TICK_S = 5.0
LEVEL_TICKS = 25
CHANGE_WITHIN_S = 300.0
CAUGHT_BEFORE_S, CAUGHT_AFTER_S = 300.0, 90.0
BORNE_OUT_WITHIN_S, BORNE_OUT_SINCE_S = 60.0, 600.0
SIGNS: dict[Direction, int] = {"up": 1, "down": -1}


class Size(NamedTuple):
    absolute: float
    share: float

    def at(self, level: Ticks) -> Ticks:
        return np.maximum(self.absolute, self.share * np.abs(level))

    @property
    def noticeable(self) -> "Size":
        """The smaller move that bears an alert out: 8 or 10 % where 15 or 20 % is major."""
        return Size(self.absolute * 8 / 15, self.share / 2)


MAJOR = Size(15, 0.2)


def ticks_of(rows: Trend) -> Ticks:
    """The latest reading at each tick, unless it is over a tick old or not positive."""
    if not len(rows):
        return np.empty(0)
    times = np.arange(0, rows[-1, 0] + 1e-9, TICK_S)
    latest = np.searchsorted(rows[:, 0], times, side="right") - 1
    values = rows[latest, 1]
    fresh = (latest >= 0) & (times - rows[latest, 0] <= TICK_S) & (values > 0)
    return np.where(fresh, values, np.nan)


def running_median(ticks: Ticks, back: int, ahead: int) -> Ticks:
    """NaN unless over half of the window has a reading."""
    length = back + 1 + ahead
    windows = np.sort(_windows(ticks, back, ahead), axis=1)  # NaN sorts last
    counts = np.isfinite(windows).sum(axis=1)
    rows = np.arange(len(ticks))
    middle = (windows[rows, (counts - 1) // 2] + windows[rows, counts // 2]) / 2
    return np.where(2 * counts > length, middle, np.nan)


def risen_ticks(level: Ticks, major: Size) -> NDArray[np.intp]:
    """The ticks at which the level is a major size above its recent lowest."""
    lowest = np.fmin.reduce(_windows(level, round(CHANGE_WITHIN_S / TICK_S), 0), axis=1)
    return np.flatnonzero(level - lowest >= major.at(lowest))


def changes_in(level: Ticks, major: Size) -> list[Moment]:
    """The first tick of each run at which the level is a size away from its recent extreme."""
    span = round(CHANGE_WITHIN_S / TICK_S)
    found = []
    for direction, sign in SIGNS.items():
        moved = risen_ticks(sign * level, major)
        firsts = moved[np.diff(moved, prepend=-span - 1) > span]
        found += [Moment(tick * TICK_S, direction) for tick in firsts.tolist()]
    return sorted(found)


class Hindsight:
    def __init__(self, rows: Trend, major: Size = MAJOR) -> None:
        self._noticeable = major.noticeable
        self.ticks = ticks_of(rows)
        self.hours = float(np.isfinite(self.ticks).sum()) * TICK_S / 3600
        self.level = running_median(self.ticks, LEVEL_TICKS // 2, LEVEL_TICKS // 2)
        self.times = np.arange(len(self.ticks)) * TICK_S
        self.changes = changes_in(self.level, major)

    def judge(self, alerts: Sequence[Moment]) -> Figures:
        """`alerts` are in order of time."""
        delays_s, missed = [], []
        for change in self.changes:
            offsets = (a.t - change.t for a in alerts if a.direction == change.direction)
            delay_s = next((s for s in offsets if -CAUGHT_BEFORE_S <= s <= CAUGHT_AFTER_S), None)
            if delay_s is None:
                missed.append(change)
            else:
                delays_s.append(delay_s)
        borne_out: list[Moment] = []
        false: list[Moment] = []
        previous_t = dict.fromkeys(SIGNS, -np.inf)
        for alert in alerts:
            true = self._bears_out(alert, previous_t[alert.direction])
            (borne_out if true else false).append(alert)
            previous_t[alert.direction] = alert.t
        return Figures(self.hours, tuple(delays_s), tuple(missed), tuple(borne_out), tuple(false))

    def _bears_out(self, alert: Moment, previous_t: float) -> bool:
        first = np.searchsorted(self.times, max(alert.t - BORNE_OUT_SINCE_S, previous_t))
        end = np.searchsorted(self.times, alert.t + BORNE_OUT_WITHIN_S, side="right")
        level = SIGNS[alert.direction] * self.level[first:end]
        needed = np.fmin.accumulate(level + self._noticeable.at(level))
        near = self.times[first:end] >= alert.t - BORNE_OUT_WITHIN_S
        return bool(np.any(near & (level >= needed)))


def _windows(ticks: Ticks, back: int, ahead: int) -> Ticks:
    padded = np.pad(ticks, (back, ahead + 1), constant_values=np.nan)
    return sliding_window_view(padded, back + 1 + ahead)[: len(ticks)]
