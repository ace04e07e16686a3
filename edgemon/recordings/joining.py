"""Puts the files of one case on one time axis, by what they say of their own starts."""

import itertools
from collections.abc import Sequence

import numpy as np

from edgemon.recordings.part import Part
from edgemon.recordings.recording import Times
from edgemon.sources.record_clock import MAX_GAP_S

_DAY_S = 86400
_LATEST_START_S = 7_258_118_400


def align(parts: Sequence[Part]) -> float | None:
    """Moves each part's times to count from the earliest start, and gives that start's date."""
    for part in parts:
        if not 0 <= (part.start_epoch_s or 0) < _LATEST_START_S:
            part.start_epoch_s = None
            part.ledger.note("its date is not between 1970 and 2200, and is left out")
    if len(parts) == 1:
        return parts[0].start_epoch_s
    _into_one_zone(parts)
    starts_s = _starts(parts)
    first_s, reach_s = min(starts_s), 0.0
    for start_s, part in sorted(zip(starts_s, parts, strict=True), key=lambda each: each[0]):
        delay_s = round(start_s - first_s, 4)
        if delay_s - reach_s > MAX_GAP_S:
            part.ledger.refuse(
                f"the times start {(delay_s - reach_s) / 3600:.1f} h after the other files end, so "
                "it seems to be another case; give it to a command of its own"
            )
            delay_s = reach_s  # only so that other causes can be found
        reach_s = max(reach_s, delay_s + _duration_s(part))
        _delay(part, delay_s)
    return first_s if any(part.start_epoch_s is not None for part in parts) else None


def shared_record_times(parts: Sequence[Part]) -> Times | None:
    """The rows' times, if the parts follow one another. Side by side, each has its own pace."""
    timed = [part.record_times for part in parts if part.record_times is not None]
    if len(timed) < len(parts) or not all(map(len, timed)):
        return None
    timed.sort(key=lambda times: times[0])
    if any(later[0] < earlier[-1] for earlier, later in itertools.pairwise(timed)):
        return None
    return timed[0] if len(timed) == 1 else np.concatenate(timed)


def _into_one_zone(parts: Sequence[Part]) -> None:
    """The earliest zone other than UTC, which is also taken for the clocks that give none."""
    if all(part.zone_s is None for part in parts):
        return
    local = [((p.start_epoch_s or p.start_s) - p.zone_s, p.zone_s) for p in parts if p.zone_s]
    _, zone_s = min(local, default=(0, 0))
    for part in parts:
        if part.zone_s is not None:
            part.start_s += zone_s - part.zone_s
            if part.start_epoch_s is not None:
                part.start_epoch_s += zone_s - part.zone_s
        elif part.is_clock or part.start_epoch_s is not None:
            part.ledger.note(f"the clock gives no zone, and is taken as UTC{zone_s / 3600:+g}")


def _starts(parts: Sequence[Part]) -> list[float]:
    """A time of day is put on the day of a part that has a date, or else of the other parts."""
    dated = [part.start_epoch_s for part in parts if part.start_epoch_s is not None]
    clocks = sorted(p.start_s % _DAY_S for p in parts if p.start_epoch_s is None and p.is_clock)
    if dated:
        earliest_s = (min(dated) + max(dated) - _DAY_S) / 2
    elif clocks:  # the case begins after the longest stretch of the day in which no part does
        earliest_s = clocks[int(np.argmax(np.diff(clocks, prepend=clocks[-1] - _DAY_S)))]
    starts_s: dict[int, float] = {}
    for at, part in enumerate(parts):
        if part.start_epoch_s is not None:
            starts_s[at] = part.start_epoch_s
        elif part.is_clock:
            starts_s[at] = earliest_s + (part.start_s % _DAY_S - earliest_s) % _DAY_S
    zero_s = min(starts_s.values(), default=0.0)
    for at, part in enumerate(parts):
        if at not in starts_s and (dated or clocks):
            part.ledger.note("there is no clock time, so time 0 is taken as the other files' start")
    return [starts_s.get(at, zero_s + part.start_s) for at, part in enumerate(parts)]


def _duration_s(part: Part) -> float:
    ends_s = [
        len(each.values) / each.rate_hz if each.rate_hz > 0 else each.times.max(initial=0)
        for each in part.channels
    ]
    return float(max(ends_s, default=0.0))


def _delay(part: Part, delay_s: float) -> None:
    for channel in part.channels:
        channel.start_s += delay_s
        channel.times = np.round(channel.times + delay_s, 4)
    if part.record_times is not None:
        part.record_times = np.round(part.record_times + delay_s, 4)
