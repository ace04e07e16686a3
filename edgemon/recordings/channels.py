"""From a file's columns or tracks to a recording: units, impossible values and missing names."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.observations import Samples
from edgemon.recordings.names import Meaning
from edgemon.recordings.recording import Recording, Trend
from edgemon.recordings.resample import resample
from edgemon.recordings.units import STANDARD_AMBIENT_MMHG, Conversion, conversion, unit_of
from edgemon.signals import SIGNALS, WAVES

LARGEST_VALUE = 1e9  # anything more is a mark or damage, in any unit
_PARTS = ("sys", "dia", "mean")
# Beyond these a number is a recorder's mark for "missing", such as -1, 999 or a zero saturation.
_POSSIBLE = {
    **dict.fromkeys(("hr", "hr_ecg", "pr", "abp_pr"), (0, 500)),
    **dict.fromkeys(("rr", "co2_rr", "flow_rr", "impedance_rr", "svv", "ppv"), (0, 200)),
    **dict.fromkeys(("mv", "mv_exp", "bis"), (0, 100)),
    **dict.fromkeys(("tv", "tv_exp", "tv_insp"), (0, 5000)),
    **dict.fromkeys(("t1", "t2", "t3", "t4"), (0, 60)),
    **{f"nibp_{part}": (1, 400) for part in _PARTS},
    **{f"{group}_{part}": (-90, 450) for group in ("abp", "bp") for part in _PARTS},
    "spo2": (1, 100),
    "etco2": (-0.9, 250),
}
_ANY = (-9998, 32000)  # the monitor's own codes start at -32001
# With no unit given, a column whose high values lie in this range can only be in that unit.
_EVIDENT_UNITS = {
    "spo2": (0.3, 1.0, "fraction"),
    "o2_fi": (0.15, 1.0, "fraction"),
    **dict.fromkeys(("t1", "t2", "t3", "t4"), (68, 113, "degF")),
    **dict.fromkeys(("tv", "tv_exp", "tv_insp"), (0.01, 2.5, "L")),
    **dict.fromkeys(("mv", "mv_exp"), (300, 30000, "mL/min")),
}
# Here it could be kPa, or a patient in great danger. Only the user can say.
_DOUBTFUL = {"etco2": (2, 10), "nibp_sys": (8, 28), "bp_sys": (8, 28), "nibp_mean": (5, 20)}
_STAND_INS = {
    "hr": ("hr_ecg",),
    "mv": ("mv_exp",),
    "tv": ("tv_exp",),
    "svv": ("picco_svv",),
    "sv": ("picco_sv",),
    "rr": ("co2_rr", "flow_rr", "impedance_rr"),
}
_MIN_WAVE_HZ, _MAX_WAVE_HZ = 10, 20_000


class Channel(NamedTuple):
    label: str  # the file's own name for it
    meaning: Meaning
    rows: Trend
    lines: NDArray[np.uint32] | None = None  # where each row is in a table


def add_trends(recording: Recording, channels: Iterable[Channel], trusted: bool = False) -> None:
    """The best channel for each signal. `trusted` is for files that edgemon wrote."""
    named: set[str] = set()
    used: dict[str, str] = {}
    for channel in sorted(channels, key=lambda c: (c.meaning.rank, -len(c.rows))):
        name = channel.meaning.name
        named.add(name)
        if name in used and np.isfinite(channel.rows[:, 1]).any():
            recording.notes.append(f"{name} is read from {used[name]!r}, not {channel.label!r}")
        elif len(rows := _checked(recording, channel, trusted)):
            recording.trends[name], used[name] = rows, channel.label
    if not trusted:
        _place_pressures(recording, named)
        _fill_in(recording)


def converted_wave(
    source: str, label: str, meaning: Meaning, samples: NDArray[np.floating], rate_hz: float
) -> Samples:
    """A wave in the pipeline's unit and at its rate."""
    if not _MIN_WAVE_HZ <= rate_hz <= _MAX_WAVE_HZ:
        raise UserError(
            f"{source}: the wave {label!r} has {rate_hz:g} samples a second; "
            f"edgemon reads waves of {_MIN_WAVE_HZ} to {_MAX_WAVE_HZ} Hz"
        )
    scale = _conversion(source, label, meaning).scale
    wave = np.where(np.abs(samples) < LARGEST_VALUE, samples, np.nan).astype(np.float32, copy=False)
    wave *= np.float32(scale)
    return resample(wave, rate_hz, WAVES[meaning.name].rate_hz)


def fits(meaning: Meaning) -> bool:
    """Whether the unit suits the name. `RR (ms)` is no respiratory rate."""
    return conversion(_measured_as(meaning.name), meaning.unit) is not None


def _measured_as(name: str) -> str:
    return name if name in SIGNALS or name in WAVES else f"a{name}"  # bp_sys as abp_sys


def _conversion(source: str, label: str, meaning: Meaning) -> Conversion:
    name = _measured_as(meaning.name)
    if (found := conversion(name, meaning.unit)) is None:
        raise UserError(
            f"{source}: {label!r} is in {meaning.unit}, which cannot be turned into "
            f"{unit_of(name)}; give its unit with --column '{label}={name}:UNIT'"
        )
    return found


def _checked(recording: Recording, channel: Channel, trusted: bool) -> Trend:
    label, meaning, rows, lines = channel
    present = np.flatnonzero(np.isfinite(rows[:, 1]))
    values = rows[present, 1]
    if not (trusted or meaning.unit):
        meaning = meaning._replace(unit=_evident_unit(recording, channel, values))
    if (change := _conversion(recording.name, label, meaning)) != Conversion():
        values = np.round(values * change.scale + change.offset, 3)
    low, high = (-LARGEST_VALUE, LARGEST_VALUE) if trusted else _POSSIBLE.get(meaning.name, _ANY)
    wrong = (values < low) | (values > high)
    if wrong.any():
        first = int(present[wrong][0])
        place = f"at {rows[first, 0]:.0f} s" if lines is None else f"line {lines[first]}"
        example = f"{rows[first, 1]:g} ({place})"
        # A few marks can fill a column. Many different impossible values are something else.
        if wrong.mean() > 0.5 and len(np.unique(values[wrong])) > 3 and meaning.rank >= 0:
            raise UserError(
                f"{recording.name}: {label!r} cannot be {meaning.name}, as most of its values are "
                f"impossible, such as {example}; give --column '{label}=SIGNAL:UNIT' or "
                f"--column '{label}=skip'"
            )
        recording.notes.append(
            f"{wrong.sum()} impossible values of {label!r} are taken as missing, such as {example}"
        )
    return np.column_stack([rows[present[~wrong], 0], values[~wrong]])


def _evident_unit(recording: Recording, channel: Channel, values: NDArray[np.float64]) -> str:
    name, label = channel.meaning.name, channel.label
    if not len(positive := values[values > 0]):
        return ""
    high = float(np.percentile(positive, 90))
    if name in _DOUBTFUL and _DOUBTFUL[name][0] <= high <= _DOUBTFUL[name][1]:
        target = _measured_as(name)
        raise UserError(
            f"{recording.name}: {label!r} gives no unit, and values such as {high:.3g} are low for "
            f"mmHg; say which with --column '{label}={target}:kPa' (or :mmHg"
            + (", or :%)" if name == "etco2" else ")")
        )
    low, top, unit = _EVIDENT_UNITS.get(name, (0, 0, ""))
    if not low <= high <= top:
        return ""
    recording.notes.append(f"{label!r} gives no unit, and by its values is read as {unit}")
    return unit


def _place_pressures(recording: Recording, named: Collection[str]) -> None:
    """Finds the cuff and the arterial line in a file that does not label them."""
    trends = recording.trends
    if loose := {part: trends.pop(f"bp_{part}") for part in _PARTS if f"bp_{part}" in trends}:
        changes = np.unique(np.concatenate([_change_times(rows) for rows in loose.values()]))
        quick = len(changes) > 2 and np.median(np.diff(changes)) < 45
        group = "abp" if quick else "nibp"
        if any(f"{group}_{part}" in trends for part in loose):
            group = "nibp" if quick else "abp"
        for part, rows in loose.items():
            trends.setdefault(f"{group}_{part}", rows)
        recording.notes.append(
            f"the unlabelled blood pressure is read as {group}_*; --column can say otherwise"
        )
    if any(name.startswith("abp_") for name in (*named, *trends)):
        return
    levels = {
        channel: float(np.median(trends[f"{channel}_{part}"][:, 1]))
        for channel in (f"p{n}" for n in range(1, 9))
        for part in ("sys", "mean")
        if f"{channel}_{part}" in trends
    }
    # Venous and pulmonary pressures stay below this.
    if levels and levels[channel := max(levels, key=lambda c: levels[c])] >= 40:
        for part in (*_PARTS, "pr"):
            if f"{channel}_{part}" in trends:
                trends[f"abp_{part}"] = trends[f"{channel}_{part}"]
        recording.notes.append(
            f"{channel.upper()} has no label, and by its level is read as the arterial line"
        )


def _change_times(rows: Trend) -> NDArray[np.float64]:
    times: NDArray[np.float64] = rows[np.diff(rows[:, 1], prepend=np.nan) != 0, 0]
    return times


def _fill_in(recording: Recording) -> None:
    """The signals that the pipeline watches, from the monitor's own names for them."""
    trends = recording.trends
    if "etco2" not in trends and "co2_et" in trends:
        trends["etco2"] = trends["co2_et"] * [1, STANDARD_AMBIENT_MMHG / 100]
    for name, others in _STAND_INS.items():
        if name in trends or not (found := [trends[o] for o in others if o in trends]):
            continue
        if name == "rr" and "co2_rr" in trends and "flow_rr" in trends:
            # A zero from CO2 while the patient is ventilated means that the sample line is off.
            co2, flow = trends["co2_rr"], trends["flow_rr"]
            found[0] = co2[(co2[:, 1] != 0) | ~_near(co2[:, 0], flow[flow[:, 1] > 0])]
        rows = found[0]
        for other in found[1:]:
            rows = np.concatenate([rows, other[~_near(other[:, 0], rows)]])
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
        trends[name] = rows


def _near(times: NDArray[np.float64], rows: Trend) -> NDArray[np.bool_]:
    """Whether `rows` has a reading within its own usual step of each time."""
    if not len(rows):
        return np.zeros(len(times), bool)
    step_s = float(np.median(np.diff(rows[:, 0]))) if len(rows) > 1 else 1.0
    reach_s = 0.9 * min(step_s, 60)
    before = np.searchsorted(rows[:, 0], times - reach_s)
    near: NDArray[np.bool_] = np.searchsorted(rows[:, 0], times + reach_s, side="right") > before
    return near
