"""Puts a table's rows in order of time, as far as that can be done without guessing."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.recording import Times
from edgemon.recordings.table.clock import Timing
from edgemon.sources.record_clock import MAX_GAP_S

_JITTER_S = 3.0


def in_order(
    timing: Timing, place: Callable[[int], str], notes: list[str], alone: bool
) -> tuple[NDArray[np.intp], Times]:
    """The rows in order, and their seconds from the first.

    A long gap is shortened only in a file that is read `alone`, or it would part from the others.
    """
    seconds, rows = timing.seconds, np.arange(len(timing.seconds))
    steps = np.diff(seconds)
    if not steps.any():
        usual_s = 1.0
    else:
        usual_s = float(np.median(np.abs(steps[steps != 0])))
        if (steps <= 0).all():
            rows, steps = rows[::-1], -steps[::-1]
    if (
        len(steps) > 2
        and timing.is_clock
        and not (seconds % 60).any()
        and (steps == 0).mean() > 0.4
    ):
        raise UserError(
            f"{place(int(np.argmax(steps == 0)) + 1)} and many others repeat the minute "
            "before, so the times have lost their seconds, as when a spreadsheet saves a file; "
            "use the original, or save it with the format hh:mm:ss"
        )

    setbacks = np.flatnonzero(steps < -max(_JITTER_S, 2.5 * usual_s))
    if len(setbacks):
        where = f"at {place(int(setbacks[0]) + 1)} the time goes back by {-steps[setbacks[0]]:g} s"
        if not timing.is_clock or len(setbacks) > 1 + len(steps) // 50:
            raise UserError(
                f"{where}; if another case begins there, name the column that tells them apart "
                "with --column 'NAME=case', and otherwise sort the rows by time"
            )
        # As in a capture: staff set the clock, and summer time ends.
        notes.append(f"{where}; this is taken as the clock being set, and the rows run on")
        steps[setbacks] = usual_s
    if (steps < 0).any():
        elapsed = np.concatenate([[0], np.cumsum(steps)])
        order = np.argsort(elapsed, kind="stable")
        rows, steps = rows[order], np.diff(elapsed[order])

    longest_s = max(MAX_GAP_S, 10 * min(usual_s, 3600))
    if alone and timing.is_clock and len(gaps := np.flatnonzero(steps > longest_s)):
        notes.append(
            f"the gap of {steps[gaps[0]] / 3600:.1f} h before {place(int(rows[gaps[0] + 1]))}, and "
            f"any other as long, is shortened to {longest_s / 3600:g} h"
        )
        steps[gaps] = longest_s
    return rows, np.round(np.concatenate([[0], np.cumsum(steps)]), 4)


def readings_in_order(
    timing: Timing,
    names: NDArray[np.uint32],
    place: Callable[[int], str],
    notes: list[str],
    alone: bool,
) -> tuple[NDArray[np.intp], Times]:
    """As `in_order`, for a row to each reading. They may well be sorted by name, or not at all."""
    seconds, by_name = timing.seconds, np.argsort(names, kind="stable")
    goes_back = (np.diff(seconds[by_name]) < -_JITTER_S) & (np.diff(names[by_name]) == 0)
    clock_was_set = timing.is_clock and goes_back.any() and (np.diff(seconds) < 0).sum() == 1
    rows = np.arange(len(seconds)) if clock_was_set else np.argsort(seconds, kind="stable")
    is_first = np.diff(seconds[rows], prepend=np.nan) != 0
    firsts = rows[is_first]
    order, times = in_order(
        timing._replace(seconds=seconds[firsts]), lambda at: place(int(firsts[at])), notes, alone
    )
    times = times[np.argsort(order)][np.cumsum(is_first) - 1]
    order = np.argsort(times, kind="stable")
    return rows[order], times[order]
