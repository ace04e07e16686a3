"""A scenario's true events, measured on the noise-free patient so that cues can be scored."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgemon.simulator.physiology import Truth
from edgemon.simulator.scenario import Direction, Event
from edgemon.simulator.series import Series, span


class Size(NamedTuple):
    """A move counts when it is at least this much, and this share of where it began."""

    least: float
    share: float = 0


# Half of a clear change is still a real move, which a cue may report.
CLEAR = {
    "hr": Size(15, 0.2),
    "abp_mean": Size(14, 0.2),
    "spo2": Size(4),
    "etco2": Size(6),
    "rr": Size(3, 0.2),
    "mv": Size(0.3, 0.2),
    "ppeak": Size(6),
    "svv": Size(6),
    "pulse": Size(0.9),
}
LOOK_BACK_S = 600
_SAME_AS = dict.fromkeys(("nibp_mean", "nibp_sys", "nibp_dia", "abp_sys", "abp_dia"), "abp_mean")
_SAME_AS |= dict.fromkeys(("hr_ecg", "pr", "abp_pr"), "hr")
_DIRECTIONS: tuple[Direction, ...] = ("up", "down")


class TrueEvent(NamedTuple):
    signal: str  # `abp_mean` stands for the cuff too
    direction: Direction
    onset_s: float
    end_s: float
    # When the true signal had made a clear change. None if it never did in this patient.
    clear_s: float | None
    # The other (signal, direction) pairs that really moved between the onset and the end.
    also: frozenset[tuple[str, Direction]]


def measure(event: Event, truth: Truth) -> TrueEvent:
    last_s = len(truth["hr"]) - 1
    end_s = min(event.end_s or last_s, last_s)
    during = span(event.onset_s - 1, end_s + 1)
    clear = _moves(truth[event.signal][during], event.signal, event.direction, 1)
    clear_s = next((float(during.start + index) for index in clear), None)
    also = {
        (signal, direction)
        for signal in CLEAR
        for direction in _DIRECTIONS
        if signal != event.signal and any(_moves(truth[signal][during], signal, direction, 0.5))
    }
    return TrueEvent(event.signal, event.direction, event.onset_s, end_s, clear_s, frozenset(also))


def really_moved(truth: Truth, signal: str, direction: str, t: float) -> bool:
    signal = _SAME_AS.get(signal, signal)
    recent = truth[signal][span(t - LOOK_BACK_S, t + 1)]
    return any(_moves(recent, signal, direction, 0.5))


def _moves(series: Series, signal: str, direction: str, part: float) -> Iterator[int]:
    """The indices, never 0, at which the series is that part of a clear change from its extreme."""
    extreme = (np.minimum if direction == "up" else np.maximum).accumulate(series)
    size = CLEAR[signal]
    needed = part * np.maximum(size.least, size.share * extreme)
    return iter(np.flatnonzero(np.abs(series - extreme) >= needed).tolist())
