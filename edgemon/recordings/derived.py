"""The watched signals that a file has under the monitor's own names, or without a label."""

from collections.abc import Collection

import numpy as np

from edgemon.recordings.ledger import Ledger
from edgemon.recordings.recording import Times, Trend, near
from edgemon.recordings.watched import STAND_INS
from edgemon.signals import STANDARD_AMBIENT_MMHG

_PARTS = ("sys", "dia", "mean")
_LEAST_ARTERIAL_MMHG = 40  # venous and pulmonary pressures stay below it


def derive(trends: dict[str, Trend], named: Collection[str], ledger: Ledger) -> None:
    """`named` has every signal that the file names, with readings or without."""
    _place_loose_pressures(trends, ledger)
    if not any(f"abp_{part}" in each for each in (named, trends) for part in _PARTS):
        _find_the_arterial_line(trends, ledger)
    _fill_in(trends, ledger)
    # With no pulse from any sensor, the zeros stay: that is an arrest.
    pulses = [name for name in ("hr", "pr", "abp_pr") if name in trends]
    if alive := [name for name in pulses if trends[name][:, 1].any()]:
        for name in pulses:
            if name not in alive and name not in ledger.derived:
                _drop_dead(name, alive[0], trends, ledger)


def _drop_dead(name: str, witness: str, trends: dict[str, Trend], ledger: Ledger) -> None:
    del trends[name]
    for account in ledger.accounts:
        if account.read_as == name:
            account.read = 0
            said = f"{ledger.title(account)} is 0 throughout while {witness} has readings"
            ledger.drop(account, "0 throughout", f"{said}, so it is taken as not connected")


def _place_loose_pressures(trends: dict[str, Trend], ledger: Ledger) -> None:
    if not (parts := [part for part in _PARTS if f"bp_{part}" in trends]):
        return
    changes = np.unique(np.concatenate([_change_times(trends[f"bp_{part}"]) for part in parts]))
    quick = len(changes) > 2 and np.median(np.diff(changes)) < 45
    for group in ("abp", "nibp") if quick else ("nibp", "abp"):
        if not any(f"{group}_{part}" in trends for part in parts):
            for part in parts:
                trends[f"{group}_{part}"] = trends.pop(f"bp_{part}")
            for account in ledger.accounts:
                if account.read_as.startswith("bp_"):
                    account.read_as = group + account.read_as.removeprefix("bp")
            ledger.note(
                f"the unlabelled blood pressure is read as {group}_*; --column can say otherwise"
            )
            return
    ledger.note("the unlabelled blood pressure is not watched, as the cuff and the line are named")


def _find_the_arterial_line(trends: dict[str, Trend], ledger: Ledger) -> None:
    # The upper quartile, since a transducer reads about 0 until its cannula is in.
    levels = {
        channel: float(np.percentile(trends[f"{channel}_{part}"][:, 1], 75))
        for channel in (f"p{n}" for n in range(1, 9))
        for part in ("sys", "mean")
        if f"{channel}_{part}" in trends
    }
    if not levels:
        return
    channel = max(levels, key=lambda each: levels[each])
    if levels[channel] < _LEAST_ARTERIAL_MMHG:
        ledger.note(
            f"{channel.upper()} has no label, and is too low to be taken as the arterial line; "
            "--column can say otherwise"
        )
        return
    for part in (*_PARTS, "pr"):
        if f"{channel}_{part}" in trends and f"abp_{part}" not in trends:
            trends[f"abp_{part}"] = trends[f"{channel}_{part}"]
            ledger.derived[f"abp_{part}"] = f"{channel}_{part}"
    ledger.note(f"{channel.upper()} has no label, and by its level is read as the arterial line")


def _change_times(rows: Trend) -> Times:
    times: Times = rows[np.diff(rows[:, 1], prepend=np.nan) != 0, 0]
    return times


def _fill_in(trends: dict[str, Trend], ledger: Ledger) -> None:
    """A stand-in serves where the signal has no column, or one that is 0 throughout."""
    for name, others in STAND_INS.items():
        if not (found := {other: trends[other] for other in others if other in trends}):
            continue
        if name in trends:
            if trends[name][:, 1].any() or not any(rows[:, 1].any() for rows in found.values()):
                continue
            _drop_dead(name, next(iter(found)), trends, ledger)
        if "co2_et" in found:
            found["co2_et"] = np.round(found["co2_et"] * [1, STANDARD_AMBIENT_MMHG / 100], 4)
        if "co2_rr" in found and "flow_rr" in found:
            # A zero from CO2 while the patient is ventilated means that the sample line is off.
            co2, flow = found["co2_rr"], found["flow_rr"]
            found["co2_rr"] = co2[(co2[:, 1] != 0) | ~near(co2[:, 0], flow[flow[:, 1] > 0, 0])]
        rows, *rest = found.values()
        for other in rest:
            rows = np.concatenate([rows, other[~near(other[:, 0], rows[:, 0])]])
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
        trends[name], ledger.derived[name] = rows, ", ".join(found)
