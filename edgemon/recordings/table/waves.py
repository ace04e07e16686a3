"""A table's column of samples as a wave."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.observations import Samples
from edgemon.recordings.recording import Times, check_duration

SLOWEST_WAVE_STEP_S = 0.101
_MOST_DOUBLED_SHARE = 0.005
_USUAL_RATES_HZ = (25, 50, 62.5, 100, 125, 200, 250, 300, 500)


class Sampled(NamedTuple):
    step_s: float
    samples: Samples  # from the table's time 0; none if the step is too long for a wave


def in_blocks(times: Times) -> bool:
    """Whether a whole block of samples has one time."""
    return len(times) > 1 and bool((np.diff(times) == 0).mean() >= 0.4)


def as_wave(
    name: str, times: Times, samples: NDArray[np.float64], rate_hz: float | None
) -> Sampled:
    """Samples are laid end to end, and placed by their time again after each gap."""
    blocks = in_blocks(times) or rate_hz is not None
    if not blocks and not (present := ~np.isnan(samples)).all():
        times, samples = times[present], samples[present]
    steps = np.diff(times)
    if not (steps.any() or rate_hz):
        return Sampled(np.inf, np.empty(0, np.float32))
    usual_s = 1.0 if rate_hz else float(np.median(steps[steps > 0]))
    gaps = steps > (2.5 if blocks else 1.6) * usual_s
    step_s = 1 / rate_hz if rate_hz else _step_s(steps, gaps, blocks)
    if step_s > SLOWEST_WAVE_STEP_S:
        return Sampled(step_s, np.empty(0, np.float32))
    rate_hz = _rounded(1 / max(step_s, 1e-9), 0.02 if blocks else 0.001)
    check_duration(name, times[-1] * max(rate_hz / 500, 1), waves=True)
    starts = np.flatnonzero(np.concatenate([[True], gaps]))
    delays = np.maximum.accumulate(np.maximum(np.rint(times[starts] * rate_hz) - starts, 0))
    places = np.repeat(delays.astype(np.intp), np.diff(starts, append=len(samples)))
    places += np.arange(len(samples))
    wave = np.full(places[-1] + 1, np.nan, np.float32)
    wave[places] = samples
    return Sampled(1 / rate_hz, wave)


def doubled(
    times: Times, samples: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows that repeat a sample, and those that give different ones for one time.

    Where the times are only coarse or unsteady, many repeat, or a longer step makes up for it.
    """
    rows = np.flatnonzero(~np.isnan(samples))
    steps = np.diff(times[rows])
    seconds = np.flatnonzero(steps == 0) + 1
    if not 0 < len(seconds) <= _MOST_DOUBLED_SHARE * len(rows):
        return rows[:0], rows[:0]
    around = np.pad(steps, 1)
    longest_s = np.maximum(around[seconds - 1], around[seconds + 1])
    seconds = seconds[longest_s < 1.5 * np.median(steps)]
    earlier, later = rows[seconds - 1], rows[seconds]
    clash_times = times[later[samples[earlier] != samples[later]]]
    clashing = rows[np.isin(times[rows], clash_times)]
    return np.setdiff1d(later, clashing), clashing


def spread(times: Times) -> Times:
    """Each block's rows, evenly over the time until the next block."""
    starts = np.flatnonzero(np.diff(times, prepend=np.nan) != 0)
    sizes = np.diff(starts, append=len(times))
    step_s = float(np.diff(times[starts]).min(initial=1.0))
    within = (np.arange(len(times)) - np.repeat(starts, sizes)) / np.repeat(sizes, sizes)
    spread_s: Times = times + within * step_s
    return spread_s


def between_stamps(rows: NDArray[np.intp], stamps_s: Times, count: int) -> Times:
    """The time of every row, where only `rows` have one, as in VitalDB's waves."""
    sizes = np.diff(rows, append=count)
    steps_s = np.diff(stamps_s) / sizes[:-1]
    # VitalDB's second stamp is exact. After a gap the samples run on at the usual step.
    usual_s = float(steps_s[0] if rows[1] == 1 and len(rows) <= 3 else np.median(steps_s))
    steps_s = np.append(np.where(steps_s > 1.5 * usual_s, usual_s, steps_s), usual_s)
    times: Times = np.arange(count, dtype=np.float64) - np.repeat(rows, sizes)
    times *= np.repeat(steps_s, sizes)
    times += np.repeat(stamps_s, sizes)
    return times


def _step_s(steps: Times, gaps: NDArray[np.bool_], blocks: bool) -> float:
    if not blocks:
        return float(steps[~gaps].mean())
    # How long a block lasts is known only if the next follows without a gap.
    ends = np.flatnonzero(steps > 0)
    followed = ~gaps[ends]
    followed[0] &= followed.sum() < 3  # a recording may begin within a block
    return float(steps[ends][followed].sum() / np.diff(ends, prepend=-1)[followed].sum())


def _rounded(rate_hz: float, tolerance: float) -> float:
    close = [
        each
        for each in (*_USUAL_RATES_HZ, round(rate_hz))
        if abs(each - rate_hz) < tolerance * rate_hz
    ]
    return close[0] if close else rate_hz
