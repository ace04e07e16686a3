"""One trend from all that a file says of a signal. The order in the file never decides."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.channels import Readings
from edgemon.recordings.ledger import Aside, Ledger
from edgemon.recordings.names import plain
from edgemon.recordings.part import Channel
from edgemon.recordings.recording import Times, Trend, near
from edgemon.recordings.watched import watched_as

# More clashes than this are no slip of a recorder's clock, but two patients or two measurements.
_FEW_CLASHES, _FEW_CLASHES_SHARE = 2, 0.1
_COVERAGE_BIN_S = 60


class _Series(NamedTuple):
    times: Times
    values: NDArray[np.float64]
    owners: NDArray[np.intp]  # the channel that each came from, by its place among the rivals

    def where(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "_Series":
        return _Series(self.times[kept], self.values[kept], self.owners[kept])


def identity(channel: Channel) -> tuple[int, str]:
    """Channels that share it claim to be the same measurement. The lowest is the best name."""
    label = plain(channel.account.label.replace("%", "percent"))
    return channel.meaning.rank, "" if channel.meaning.chosen else label


def one_trend(name: str, rivals: Sequence[Readings], ledger: Ledger) -> Trend:
    """The best name that has readings, with the others where it has none."""
    channels = [each.channel for each in rivals]
    alive = [each for each in rivals if each.values.any()]
    groups: dict[tuple[int, str], list[_Series]] = defaultdict(list)
    for at, each in enumerate(rivals):
        channel = each.channel
        channel.account.read_as = name
        # Zeros in one file of several are a reading; beside readings they are a dead column.
        beside = [
            other
            for other in alive
            if other.channel.account.file == channel.account.file
            and identity(other.channel) != identity(channel)
        ]
        if beside and len(each.values) and not (each.values.any() or channel.meaning.chosen):
            title, better = ledger.title(channel.account), ledger.title(beside[0].channel.account)
            note = f"{name} is read from {better}, as {title} is 0 throughout"
            ledger.drop(channel.account, "0 throughout", note)
        else:
            owners = np.full(len(each.times), at)
            groups[identity(channel)].append(_Series(each.times, each.values, owners))
    series = {key: _settled(name, _merged(each), channels, ledger) for key, each in groups.items()}
    first, *others = _by_merit(series)
    best = series[first]
    for key in others:
        spare = np.logical_or(first[0] < 0, near(series[key].times, best.times))
        for at, count in _counts(series[key].owners[spare]):
            winner = ledger.title(channels[best.owners[0] if len(best.owners) else 0].account)
            note = f"{name} is read from {winner}, not {ledger.title(channels[at].account)}"
            note += "" if spare.all() else ", except where it has no reading"
            ledger.leave_out(channels[at].account, count, "a better channel has it", note)
        best = _merged([best, series[key].where(~spare)])
    for at, count in _counts(best.owners):
        channels[at].account.read = count
    return np.column_stack([best.times, best.values])


def _by_merit(series: dict[tuple[int, str], _Series]) -> list[tuple[int, str]]:
    """A better name loses only to a channel that has readings for twice as long."""
    if len(series) == 1:
        return list(series)
    minutes = {
        key: len(np.unique(each.times[each.values != 0] // _COVERAGE_BIN_S))
        for key, each in series.items()
    }
    most = max(minutes.values())

    def merit(key: tuple[int, str]) -> tuple[bool, bool, int, int, int, str]:
        rank, label = key
        # The shorter label, since a bare name comes before one with a device.
        return rank >= 0, 2 * minutes[key] < most, rank, -minutes[key], len(label), label

    return sorted(series, key=merit)


def _merged(parts: Sequence[_Series]) -> _Series:
    if len(parts) == 1:
        return parts[0]
    whole = _Series(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))
    return whole.where(np.argsort(whole.times, kind="stable"))


def _settled(name: str, series: _Series, channels: Sequence[Channel], ledger: Ledger) -> _Series:
    """One value for each time. Where they differ, none of them."""
    is_first = np.diff(series.times, prepend=-np.inf) != 0
    if is_first.all():
        return series
    starts, moment = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    differ = np.maximum.reduceat(series.values, starts) > np.minimum.reduceat(series.values, starts)
    clashing = differ[moment]
    for at, count in _counts(series.owners[~is_first & ~clashing]):
        ledger.set_aside(channels[at].account, count, Aside.REPEATED)
    if clashes := int(differ.sum()):
        clash = series.where(moment == differ.argmax())
        pair = clash.where(np.array([clash.values.argmin(), clash.values.argmax()]))
        one, other = (channels[at] for at in sorted(pair.owners))
        example = f"such as {pair.values[0]:g} and {pair.values[1]:g} "
        example += f"({one.place(int(np.argmax(one.times == pair.times[0])))})"
        said = f"{name} has two different values at {clashes} of its times, {example}"
        twins = one is not other and one.account.file == other.account.file
        many = clashes > max(min(_FEW_CLASHES, len(starts) / 2), _FEW_CLASHES_SHARE * len(starts))
        if watched_as(name) and (twins or many):
            ledger.refuse(_cause(said, example, one, other, ledger))
        for at, count in _counts(series.owners[clashing]):
            note = f"{said}; both are left out"
            ledger.leave_out(channels[at].account, count, "two values at one time", note)
    return series.where(is_first & ~clashing)


def _cause(said: str, example: str, one: Channel, other: Channel, ledger: Ledger) -> str:
    if one is other:
        # Only a table with a column for each signal can be timed by its rows.
        is_wide = one.lines is not None and not one.marks_dropouts
        fix = "skip their column and give --interval SECONDS" if is_wide else "export finer ones"
        return (
            f"{said}, so {ledger.title(one.account)} may hold several patients; name the column "
            "that tells them apart with --column 'NAME=case', or if the times are only too coarse, "
            f"{fix}"
        )
    if one.account.file != other.account.file:
        return (
            f"{said}, in {one.account.file} and {other.account.file}; give only files of one case, "
            "with times that run on from one to the next"
        )
    both = f"{one.account.label!r} and {other.account.label!r} are both {one.meaning.name}"
    if one.key and other.key:
        both = f"columns {one.key} and {other.key} are both {one.account.label!r}"
    return (
        f"{both} but differ, {example}; leave out the one that is a setting or something else, "
        f"with {one.option('skip')} or {other.option('skip')}"
    )


def _counts(owners: NDArray[np.intp]) -> list[tuple[int, int]]:
    return [(at, count) for at, count in enumerate(np.bincount(owners).tolist()) if count]
