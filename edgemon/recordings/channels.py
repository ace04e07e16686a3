"""One channel's values in edgemon's unit, without those that cannot be readings."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.ledger import Ledger
from edgemon.recordings.names import measured_as, plain, suits
from edgemon.recordings.part import LARGEST_VALUE, Channel
from edgemon.recordings.recording import Times
from edgemon.recordings.units import Conversion, conversion, is_unit, says_nothing, unit_of
from edgemon.signals import SIGNALS, WAVES

_PARTS = ("sys", "dia", "mean")
_LINES = tuple(f"p{number}" for number in range(1, 9))
_TEMPERATURES = ("t1", "t2", "t3", "t4")
_RATES = ("hr", "hr_ecg", "pr", "abp_pr", "rr", "co2_rr", "flow_rr", "impedance_rr")
# Beyond these a number is a recorder's mark for "missing", such as -1, 999 or a zero saturation.
POSSIBLE = {
    **dict.fromkeys(("hr", "hr_ecg", "pr", "abp_pr"), (0, 500)),
    **dict.fromkeys(("rr", "co2_rr", "flow_rr", "impedance_rr", "svv", "ppv"), (0, 200)),
    **dict.fromkeys(("mv", "mv_exp", "bis", "state_entropy", "response_entropy"), (0, 100)),
    **dict.fromkeys(("tv", "tv_exp", "tv_insp"), (0, 9000)),
    **dict.fromkeys(_TEMPERATURES, (0, 60)),
    **dict.fromkeys(("co2_et", "co2_fi", "agent_et", "agent_fi"), (-0.2, 33)),
    **{f"nibp_{part}": (1, 400) for part in _PARTS},
    **{f"{group}_{part}": (-90, 450) for group in ("abp", "bp", *_LINES) for part in _PARTS},
    **{f"{line}_pr": (0, 500) for line in _LINES},
    "spo2": (1, 100),
    "etco2": (-0.9, 250),
    "o2_fi": (1, 105),
    "mac": (0, 20),
    "ppeak": (-50, 200),
    "abp": (-150, 500),
    "co2": (-50, 250),
    "awp": (-200, 250),
}
_ANY = (-9998, 32000)  # the monitor's own codes start at -32001
# With no unit given, a column whose high values lie in this range can only be in that unit.
_EVIDENT_UNITS = {
    "spo2": (0.3, 1.0, "fraction"),
    "o2_fi": (0.15, 1.0, "fraction"),
    "co2_et": (15, 150, "mmHg"),
    **dict.fromkeys(_TEMPERATURES, (68, 113, "degF")),
    **dict.fromkeys(("tv", "tv_exp", "tv_insp"), (0.01, 2.5, "L")),
    **dict.fromkeys(("mv", "mv_exp"), (300, 30000, "mL/min")),
}
_HIGHEST_KPA = 28
# Here it could be kPa, or a patient in great danger. Only the user can say.
_AMBIGUOUS: dict[str, tuple[float, float]] = {
    **dict.fromkeys(("etco2", "co2"), (2, 10)),
    **dict.fromkeys(("nibp_sys", "bp_sys", "abp_sys"), (8, _HIGHEST_KPA)),
    **dict.fromkeys(("nibp_mean", "bp_mean", "abp_mean"), (5, 20)),
}
# A transducer that is not in use reads as low, so these are asked about only if they pulse.
_MAY_BE_IDLE = ("abp_sys", "abp_mean", "bp_mean")
_PRESSURES = ("abp", "nibp", "bp")
# Their values leave no doubt about their unit, whatever word the file has for it.
_PLAIN_UNITS = {*_RATES, *_TEMPERATURES, "spo2", "o2_fi", "pleth", "bis", "state_entropy", "mac"}
# No patient gives exactly 0 for these from first to last.
_NEVER_ZERO = re.compile(r"(abp|bp|p\d)_(sys|dia|mean|pr)|t\d|bis|(state|response)_entropy")


class Unusable(Exception):
    """Its text has the cause and the fix. It blocks the file only if nothing else will do."""


class Readings(NamedTuple):
    channel: Channel
    times: Times  # in order
    values: NDArray[np.float64]
    dropouts: Times


def readings_of(channel: Channel, others: Sequence[Channel], ledger: Ledger) -> Readings | None:
    """A trend's sound values. None if its account is closed."""
    name, account = channel.meaning.name, channel.account
    if not (change := conversion_of(channel, others, ledger)):
        return None
    values = channel.values
    if change != Conversion():
        values = np.round(np.clip(values, -1e12, 1e12) * change.scale + change.offset, 3)
    low, high = (-LARGEST_VALUE, LARGEST_VALUE) if channel.trusted else POSSIBLE.get(name, _ANY)
    sound = (values >= low) & (values <= high)
    times, dropouts = channel.times, channel.times[:0]
    if not sound.all():
        _leave_impossible(channel, values, ~sound & ~np.isnan(values), ledger)
        dropouts = times[~sound] if channel.marks_dropouts else dropouts
        times, values = times[sound], values[sound]
    if len(values) and not (channel.trusted or values.any()) and _NEVER_ZERO.fullmatch(name):
        note = f"{ledger.title(account)} is 0 throughout, so it is taken as not connected"
        ledger.drop(account, "0 throughout", note)
        return None
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        times, values = times[order], values[order]
    return Readings(channel, times, values, dropouts)


def conversion_of(channel: Channel, others: Sequence[Channel], ledger: Ledger) -> Conversion | None:
    """None, with its account closed, if the unit shows that it is something else."""
    meaning, title = channel.meaning, ledger.title(channel.account)
    name, unit = meaning.name, "" if says_nothing(meaning.unit) else meaning.unit
    if channel.problem:
        raise Unusable(channel.problem)
    if name not in SIGNALS and name not in WAVES and channel.trusted:
        return Conversion()
    own = unit_of(measured_as(name))
    if unit and not suits(name, unit):
        # One recorder gives every value of its gas module as %, the rate included.
        if not meaning.chosen and (
            name == "co2_rr" or (name in _PLAIN_UNITS and not is_unit(unit))
        ):
            ledger.note(f"the unit {unit!r} of {title} does not suit {name}, and is passed over")
            unit = ""
        elif is_unit(unit) and not meaning.chosen:
            note = f"{title} is left out: {name} is never in {unit}"
            ledger.drop(channel.account, f"in {unit}", note)
            return None
        else:
            raise Unusable(
                f"{title} is in {unit}, which cannot be turned into {own}; give its unit with "
                + channel.option(f"{name}:UNIT")
            )
    if not (unit or channel.trusted):
        unit = _unstated_unit(channel, others, ledger)
    channel.account.unit = unit or own
    return conversion(measured_as(name), unit)


def _leave_impossible(
    channel: Channel, values: NDArray[np.float64], wrong: NDArray[np.bool_], ledger: Ledger
) -> None:
    if not (count := int(wrong.sum())):
        return
    name, title, first = channel.meaning.name, ledger.title(channel.account), int(wrong.argmax())
    example = f"{channel.values[first]:g} ({channel.place(first)})"
    # A few marks can fill a column. Many different impossible values are something else.
    most = 2 * count > np.count_nonzero(~np.isnan(values))
    if most and len(np.unique(values[wrong])) > 3 and not channel.meaning.chosen:
        raise Unusable(
            f"{title} cannot be {name}, as most of its values are impossible, such as {example}; "
            f"give {channel.option('SIGNAL:UNIT')} or {channel.option('skip')}"
        )
    note = f"impossible values of {title} are taken as missing: {count}, such as {example}"
    ledger.leave_out(channel.account, count, "impossible", note)


def _unstated_unit(channel: Channel, others: Sequence[Channel], ledger: Ledger) -> str:
    name, usual, title = (
        channel.meaning.name,
        channel.meaning.usual_unit,
        ledger.title(channel.account),
    )
    parts = _other_parts(channel, others)
    if name not in (*_EVIDENT_UNITS, *_AMBIGUOUS, "co2_fi") and not parts:
        return usual
    if (high := _high(channel.values)) is None:
        return usual
    if usual and (name != "etco2" or high < 15):
        return usual
    if name in ("co2", "co2_fi") and (unit := _by_the_etco2(channel, high, others)):
        if conversion(name, unit) != Conversion():
            ledger.note(f"{title} gives no unit, and by the EtCO2 beside it is read as {unit}")
        return unit
    stated = {each.meaning.unit for each in parts if is_unit(each.meaning.unit)}
    if len(stated) == 1 and high <= _HIGHEST_KPA and suits(name, unit := stated.pop()):
        if conversion(measured_as(name), unit) != Conversion():
            ledger.note(f"{title} gives no unit, and is read as {unit}, like the rest of it")
        return unit
    low, top = _AMBIGUOUS.get(name, (1, 0))
    if low <= high <= top and name in _MAY_BE_IDLE:
        if _has_mmhg(others):
            return ""
        if name != "abp_sys" or all((_high(each.values) or high) > 0.8 * high for each in parts):
            ledger.note(
                f"{title} gives no unit, and is read as mmHg, though values such as {high:.3g} "
                f"are low; {channel.option(f'{name}:kPa')} says otherwise"
            )
            return ""
    if low <= high <= top:
        raise Unusable(
            f"{title} gives no unit, and values such as {high:.3g} are low for mmHg; say which "
            f"with {channel.option(f'{name}:kPa')} (or :mmHg{', or :%' * ('co2' in name)})"
        )
    low, top, unit = _EVIDENT_UNITS.get(name, (1, 0, ""))
    if low <= high <= top:
        ledger.note(f"{title} gives no unit, and by its values is read as {unit}")
        return unit
    if name == "co2_fi" and plain(channel.account.label) != "co2fi":
        ledger.note(f"{title} gives no unit, and is read as %")
    return ""


def _other_parts(channel: Channel, others: Sequence[Channel]) -> list[Channel]:
    """Of a blood pressure's systolic, diastolic and mean, which share a unit."""
    group, _, part = channel.meaning.name.rpartition("_")
    groups = _PRESSURES if group == "bp" else (group,)  # a bare `MAP` may be either's
    names = [f"{g}_{other}" for g in groups for other in _PARTS if other != part and part in _PARTS]
    file = channel.account.file
    return [each for each in others if each.meaning.name in names and each.account.file == file]


def _has_mmhg(channels: Sequence[Channel]) -> bool:
    pressures = (each for each in channels if each.meaning.name.partition("_")[0] in _PRESSURES)
    return any((_high(each.values) or 0) > _HIGHEST_KPA for each in pressures)


def _by_the_etco2(channel: Channel, high: float, others: Sequence[Channel]) -> str:
    """A capnogram peaks at its EtCO2. Inspired CO2 is in the unit of its own device's EtCO2."""
    device = channel.account.label.rpartition("/")[0]
    beside = []
    for other in others:
        meaning, label = other.meaning, other.account.label
        if meaning.name in ("etco2", "co2_et") and (level := _high(other.values)):
            guess = "mmHg" if level > 10 else meaning.usual_unit or "%" * (meaning.name == "co2_et")
            unit = meaning.unit if is_unit(meaning.unit) else guess
            if unit and (change := conversion("etco2", unit)):
                remoteness = (label.rpartition("/")[0] != device, bool(meaning.unit), label)
                beside.append((remoteness, unit, level * change.scale))
    if not beside or plain(channel.account.label) == "co2fi":
        return ""
    _, unit, etco2_mmhg = min(beside)
    if not channel.is_wave:
        return unit
    return "mmHg" if high > 0.6 * etco2_mmhg else "%" if 4.5 < etco2_mmhg / high < 12 else ""


def _high(values: NDArray[Any]) -> float | None:
    """Near the top of what a channel usually shows, whatever its marks for "missing" are."""
    some = values[:: 1 + len(values) // 100_000]
    some = some[(some > 0) & (some < 32000) & (some != 999) & (some != 9999)]
    return float(np.percentile(some, 90)) if len(some) else None
