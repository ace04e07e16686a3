"""The simple alerts that the detector has to beat."""

from collections.abc import Callable
from functools import partial

import numpy as np

from edgemon.lab.trends.figures import Moment
from edgemon.lab.trends.hindsight import (
    CHANGE_WITHIN_S,
    MAJOR,
    SIGNS,
    TICK_S,
    Ticks,
    risen_ticks,
    running_median,
)

_LOW, _HIGH = 50, 120


def limit_alarm(ticks: Ticks) -> list[Moment]:
    """An alert each time the reading leaves the limits."""
    zone = (ticks > _HIGH).astype(int) - (ticks < _LOW)
    entered = np.flatnonzero((zone != 0) & (np.diff(zone, prepend=0) != 0))
    return [Moment(tick * TICK_S, "up" if zone[tick] > 0 else "down") for tick in entered.tolist()]


def trailing_median(ticks: Ticks, length_s: float) -> list[Moment]:
    """The reference's rule of size on a median that cannot look ahead. An alert starts it anew."""
    level = running_median(ticks, round(length_s / TICK_S) - 1, 0)
    span = round(CHANGE_WITHIN_S / TICK_S)
    alerts = []
    for direction, sign in SIGNS.items():
        signed, first = sign * level, 0
        # Forgetting the past can only remove alerts, so no other tick need be tried.
        for tick in risen_ticks(signed, MAJOR).tolist():
            lowest = np.nanmin(signed[max(first, tick - span) : tick + 1], keepdims=True)
            if signed[tick] - lowest >= MAJOR.at(lowest):
                alerts.append(Moment(tick * TICK_S, direction))
                first = tick
    return sorted(alerts)


BASELINES: dict[str, Callable[[Ticks], list[Moment]]] = {
    f"Limit alarm, under {_LOW} or over {_HIGH}": limit_alarm,
    **{f"Trailing {s} s median": partial(trailing_median, length_s=s) for s in (35, 65, 95)},
}
