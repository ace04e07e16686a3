"""What the wearer must hear of, by rules that may look ahead. They are no clinician's judgement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edgemon.lab.trends.hindsight import SIGNS, Ticks, running_median
from edgemon.messages import Direction
from edgemon.recordings.recording import Trend, held

TICK_S = 10.0
_IN_USE_MMHG, _IN_USE_TICKS = (40, 160), 30
_POSSIBLE_MMHG = (25, 180)
_ONE_EVENT_S = 300.0
_NEAR_S, _LOOKS_BACK_S = 60.0, 900.0


class Buzz(NamedTuple):
    t: float
    code: str
    kind: str
    signal: str = ""
    direction: Direction | None = None
    first: bool = True  # of its event


class Duty(NamedTuple):
    """A kind of event, and the buzz that catches it."""

    name: str
    direction: Direction
    before_s: float
    after_s: float
    critical: bool = False

    def delay_s(self, t: float, buzzes: Sequence[Buzz]) -> float | None:
        """Of the earliest buzz that catches one at `t`."""
        for buzz in buzzes:
            fits = buzz.direction == self.direction and (
                buzz.kind == "critical" or not self.critical
            )
            if fits and -self.before_s <= buzz.t - t <= self.after_s:
                return buzz.t - t
        return None


FALL, SURGE = Duty("Falls", "down", 300, 90), Duty("Surges", "up", 300, 90)
HYPOTENSION = Duty("Hypotension", "down", 600, 120)
SEVERE = Duty("Severe", "down", 600, 60, critical=True)
PRESSURE_DUTIES = (FALL, SURGE, HYPOTENSION, SEVERE)
DESATURATION = Duty("Under 90", "down", 600, 60)
DEEP_DESATURATION = Duty("Under 85", "down", 600, 45, critical=True)
SATURATION_DUTIES = (DESATURATION, DEEP_DESATURATION)


def ticks_of(rows: Trend, tick_s: float = TICK_S) -> Ticks:
    return held(rows, np.arange(0, rows[-1, 0] + 1e-9, tick_s), tick_s)


class PressureReference:
    def __init__(self, rows: Trend) -> None:
        self.ticks = ticks = ticks_of(rows)
        self.times = np.arange(len(ticks)) * TICK_S
        usable = np.zeros(len(ticks), dtype=bool)
        starts = np.flatnonzero(_stays(_within(ticks, _IN_USE_MMHG), _IN_USE_TICKS))
        if len(starts):
            usable[starts[0] : starts[-1] + _IN_USE_TICKS] = True
        kept = np.where(usable & _within(ticks, _POSSIBLE_MMHG), ticks, np.nan)
        self.level = level = running_median(kept, 6, 6)
        self.hours = float(np.isfinite(level).sum()) * TICK_S / 3600
        recent = sliding_window_view(np.pad(level, (30, 0), constant_values=np.nan), 31)
        highest, lowest = np.fmax.reduce(recent, axis=1), np.fmin.reduce(recent, axis=1)
        self.events = {
            FALL: _firsts((level < 80) & (highest - level >= np.maximum(15, 0.2 * highest))),
            SURGE: _firsts((level > 110) & (level - lowest >= np.maximum(15, 0.2 * lowest))),
            HYPOTENSION: _firsts(_stays(level < 63, 13)),
            SEVERE: _firsts(_stays(level < 48, 7)),
        }

    def bears_out(self, alert: Buzz, previous_t: float) -> bool:
        """`previous_t` is that of the last alert in its direction, so a bare repeat is false."""
        assert alert.direction
        sign = SIGNS[alert.direction]
        near = np.abs(self.times - alert.t) <= _NEAR_S
        if alert.kind != "change":
            low, high = (55, 120) if alert.kind == "critical" else (67, 105)
            beyond = self.level[near] < low if sign < 0 else self.level[near] > high
            if beyond.any() or alert.kind == "critical":
                return bool(beyond.any())
        since = (self.times >= max(alert.t - _LOOKS_BACK_S, previous_t)) & (
            self.times <= alert.t + _NEAR_S
        )
        level = sign * self.level[since]
        needed = np.fmin.accumulate(level + np.maximum(8, 0.1 * np.abs(level)))
        return bool(np.any(near[since] & (level >= needed)))


def desaturations(rows: Trend) -> dict[Duty, list[float]]:
    """Where the centred median of 15 s stays under each level for 30 s."""
    ticks = ticks_of(rows, 1.0)
    level = running_median(np.where(ticks > 0, ticks, np.nan), 7, 7)
    return {
        DESATURATION: _firsts(_stays(level < 90, 31), 1.0),
        DEEP_DESATURATION: _firsts(_stays(level < 85, 31), 1.0),
    }


def _within(ticks: Ticks, bounds: tuple[float, float]) -> NDArray[np.bool_]:
    return (ticks >= bounds[0]) & (ticks <= bounds[1])


def _stays(so: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    """Whether it is so at each tick and the `count - 1` after it."""
    return np.asarray(sliding_window_view(np.pad(so, (0, count)), count).all(axis=1))[: len(so)]


def _firsts(so: NDArray[np.bool_], tick_s: float = TICK_S) -> list[float]:
    times = np.flatnonzero(so) * tick_s
    return [float(t) for t in times[np.diff(times, prepend=-np.inf) > _ONE_EVENT_S]]
