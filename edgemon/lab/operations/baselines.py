"""Plain ways to alarm on a mean pressure, to measure edgemon against."""

import math
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from edgemon.lab.operations.reference import TICK_S, Buzz
from edgemon.lab.trends.hindsight import SIGNS, Ticks, running_median
from edgemon.messages import Direction

_LIMITS: tuple[tuple[str, Direction, float], ...] = (
    ("state", "down", 65),
    ("critical", "down", 50),
    ("state", "up", 110),
)


def _buzz(tick: int, kind: str, direction: Direction) -> Buzz:
    return Buzz(tick * TICK_S, f"{kind}_{direction}", kind, "abp_mean", direction)


def limit_alarm(ticks: Ticks) -> list[Buzz]:
    """Two readings running under 65, under 50 or over 110."""
    buzzes = []
    for kind, direction, limit in _LIMITS:
        beyond = SIGNS[direction] * (ticks - limit) > 0
        twice = beyond & np.pad(beyond, (1, 0))[:-1]
        starts = np.flatnonzero(twice & ~np.pad(twice, (1, 0))[:-1])
        buzzes += [_buzz(tick, kind, direction) for tick in starts.tolist()]
    return sorted(buzzes)


def trailing_median(ticks: Ticks) -> list[Buzz]:
    """A 70 s median that waits for a minute of plausible readings, and never tells a recovery."""
    plausible = (ticks >= 40) & (ticks <= 160)
    minute = np.convolve(plausible, np.ones(6), "full")[: len(ticks)] >= 6
    usable = np.maximum.accumulate(minute) & (ticks >= 25) & (ticks <= 180)
    return list(_median_buzzes(running_median(np.where(usable, ticks, np.nan), 6, 0)))


def _median_buzzes(levels: Ticks) -> Iterator[Buzz]:
    recent: deque[float] = deque(maxlen=31)
    under = {65.0: False, 50.0: False}
    for tick, level in enumerate(levels.tolist()):
        if math.isnan(level):
            continue
        recent.append(level)
        high, low = max(recent), min(recent)
        fell = level < 80 and high - level >= max(15, 0.2 * high)
        if fell or (level > 110 and level - low >= max(15, 0.2 * low)):
            yield _buzz(tick, "change", "down" if fell else "up")
            recent.clear()
        for limit, kind in ((65.0, "state"), (50.0, "critical")):
            if level < limit - 1 and not under[limit]:
                yield _buzz(tick, kind, "down")
            under[limit] = level < limit + 3 if under[limit] else level < limit - 1


BASELINES: dict[str, Callable[[Ticks], list[Buzz]]] = {
    "Limit alarm": limit_alarm,
    "Trailing 70 s median": trailing_median,
}
