"""Judges a run of beats: which are fit to measure, and whether the rhythm and the trace are."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from edgemon.patient.svv.beats import RATE_HZ, Beat

_FEWEST_BEATS = 5

# Shares of the median beat. Breathing alone moves a beat's length by a few per cent.
_UNEVEN_LENGTH = 0.08
_ODD_LENGTH = 0.15
_ODD_SD = 0.35
_ODD_MEAN = 0.2
_ODD_ROUGHNESS = 1.35
# No heartbeat, however early, is this unlike the others.
_WRECKED_SD = 2.0
_WRECKED_MEAN = 0.35
_WRECKED_ROUGHNESS = 2.2

# Shares of the window.
_MAX_UNEVEN_BEATS = 0.22
_MAX_ODD_BEATS = 0.16
_MAX_MISSHAPEN_TIME = 0.3
_RECENT_S = 10
_MAX_RECENTLY_LOST_S = 1.5

_PLAUSIBLE_MEAN_MMHG = (20, 200)
_MAX_ROUGHNESS = 2.5
_MIN_PULSE_PRESSURE_MMHG = 10
# A damped line both slows the upstroke and narrows the pulse. Either is enough when it is gross.
_SLOW_RISE_S, _DAMPED_RISE_S = 0.10, 0.135
_NARROW_PULSE, _DAMPED_PULSE = 0.42, 0.15  # pulse pressure over mean pressure


class Pulse(NamedTuple):
    rate_per_min: float | None
    # Unbroken runs of ordinary beats. The beat after an odd one is too strong, and is left out.
    runs: list[list[Beat]]
    faults: list[str]  # reasons to withhold


def median(values: Iterable[float]) -> float:
    """For a few values, many times quicker than NumPy's."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[~(len(ordered) // 2)]) / 2


def judge_pulse(beats: Sequence[Beat], start: int, end: int) -> Pulse:
    """`beats` are those found between these two samples."""
    whole = [beat for beat in beats if beat.sd_mmhg > 0]
    if len(whole) < _FEWEST_BEATS:
        return Pulse(None, [], ["artefact"])
    _, *columns = zip(*whole, strict=True)
    length, sd, pulse_pressure, mean, roughness, rise_s = map(median, columns)

    runs: list[list[Beat]] = []
    timed = uneven = odd = well_shaped = recently_seen = 0
    # The beat in progress is not lost, only unfinished.
    finished, recent = end - round(1.25 * length), end - _RECENT_S * RATE_HZ
    run_end, last_was_odd = -1, False
    for beat in whole:
        at, beat_length, beat_sd, _, beat_mean, beat_roughness, _ = beat
        off_mean, rougher = abs(beat_mean - mean), beat_roughness / roughness
        if (
            beat_sd > _WRECKED_SD * sd
            or off_mean > _WRECKED_MEAN * mean
            or rougher > _WRECKED_ROUGHNESS
        ):
            last_was_odd = True
            continue
        if at + beat_length > recent and at < finished:
            recently_seen += min(at + beat_length, finished) - max(at, recent)
        off_length = abs(beat_length / length - 1)
        timed += 1
        if off_length > _UNEVEN_LENGTH:
            uneven += 1
        if off_length > _ODD_LENGTH:
            odd += 1
            well_shaped += beat_length  # the rhythm answers for this beat, not the trace
            last_was_odd = True
        elif (
            abs(beat_sd - sd) > _ODD_SD * sd
            or off_mean > _ODD_MEAN * mean
            or rougher > _ODD_ROUGHNESS
        ):
            last_was_odd = True
        else:
            well_shaped += beat_length
            if not last_was_odd:
                if at != run_end:
                    runs.append([])
                runs[-1].append(beat)
                run_end = at + beat_length
            last_was_odd = False

    faults = []
    if (
        finished - max(recent, start + length) - recently_seen > _MAX_RECENTLY_LOST_S * RATE_HZ
        or well_shaped < (1 - _MAX_MISSHAPEN_TIME) * (finished - start)
        or not _PLAUSIBLE_MEAN_MMHG[0] < mean < _PLAUSIBLE_MEAN_MMHG[1]
        or roughness > _MAX_ROUGHNESS
    ):
        faults.append("artefact")
    elif _damped(pulse_pressure, mean, rise_s):
        faults.append("damped_trace")
    if uneven > _MAX_UNEVEN_BEATS * timed or odd > _MAX_ODD_BEATS * timed:
        faults.append("irregular_rhythm")
    return Pulse(60 * RATE_HZ / length, runs, faults)


def _damped(pulse_pressure_mmhg: float, mean_mmhg: float, rise_s: float) -> bool:
    width = pulse_pressure_mmhg / mean_mmhg
    return (
        pulse_pressure_mmhg < _MIN_PULSE_PRESSURE_MMHG
        or rise_s > _DAMPED_RISE_S
        or width < _DAMPED_PULSE
        or (rise_s > _SLOW_RISE_S and width < _NARROW_PULSE)
    )
