"""From the rows of one case to its channels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.ledger import Account, Aside, Ledger
from edgemon.recordings.names import Meaning, chosen, identify
from edgemon.recordings.part import Channel, Part, count_values
from edgemon.recordings.recording import Times, usual_step_s
from edgemon.recordings.spellings import NAME, UNIT, VALUE
from edgemon.recordings.table import recorders, vscapture
from edgemon.recordings.table.clock import Timing
from edgemon.recordings.table.rows import Column, Table
from edgemon.recordings.table.timing import Timer
from edgemon.recordings.table.waves import as_wave, doubled, in_blocks, spread
from edgemon.recordings.watched import watched_as

_MOST_NAMES = 5000


@dataclass
class CaseReader:
    timer: Timer
    part: Part
    rows_account: Account
    waves: bool

    @property
    def _ledger(self) -> Ledger:
        return self.part.ledger

    def read(self) -> None:
        table, timing = self.timer.table, self.timer.timing()
        for role, field in table.roles.items():
            account = self._ledger.open(
                field.column.label, found=int((~field.column.blank_rows()).sum())
            )
            account.read, account.read_as = account.found, role
        if NAME in table.roles:
            self._read_long(timing)
        else:
            self._read_wide(timing)

    def _read_wide(self, timing: Timing) -> None:
        table, own = self.timer.table, recorders.is_own(self.timer.header)
        channels = []
        for field in table.signals:
            account = self._ledger.open(field.column.label)
            if self.part.admits(account, field.meaning, self.waves, "columns"):
                channels.append(self._channel(account, field.meaning, field.column, table))
        rows = np.arange(len(table.lines))
        if vscapture.is_vscapture(self.timer.header):
            rows = self._without_vscapture_faults(channels, timing)
        if not len(rows):
            return
        rows, times = self._timed(timing, rows)
        blocks = any(each.is_wave for each in channels) and in_blocks(times)
        filled = np.zeros(len(rows), bool)
        for channel in channels:
            channel.trusted, values = own, channel.values[rows]
            filled |= (present := ~np.isnan(values))
            if channel.is_wave:
                self._add_wave(channel, times, values)
                continue
            channel.times = (spread(times) if blocks else times)[present]
            channel.values, channel.lines = values[present], table.lines[rows[present]]
            self.part.channels.append(channel)
        if not table.interleaved and not all(each.is_wave for each in channels):
            self.part.record_times = _record_times(times, filled)

    def _read_long(self, timing: Timing) -> None:
        table, options = self.timer.table, self.timer.options
        rows, ordered_s = self._timed(timing, np.arange(len(table.lines)))
        seconds = np.empty(len(rows))
        seconds[rows] = ordered_s
        if len(table.roles[NAME].column) > _MOST_NAMES:
            self._ledger.refuse(f"it has over {_MOST_NAMES:,} names; check the column of names")
            return
        for label, unit, rows in _groups(table):
            account = self._ledger.open(label, found=len(rows))
            meaning = chosen(label, options.columns) or identify(label) or identify(label, True)
            if not (self.part.admits(account, meaning, self.waves, "names") and meaning):
                continue
            rows = rows[np.argsort(seconds[rows], kind="stable")]
            column = table.roles[VALUE].column.take(rows)
            column.label, column.key = label, ""
            meaning = meaning._replace(unit=meaning.unit or unit)
            channel = self._channel(account, meaning, column, Table(table.lines[rows]))
            if channel.is_wave:
                self._add_wave(channel, seconds[rows], channel.values)
            else:
                channel.times, channel.lines = seconds[rows], table.lines[rows]
                channel.marks_dropouts = True
                self.part.channels.append(channel)

    def _timed(self, timing: Timing, rows: NDArray[np.intp]) -> tuple[NDArray[np.intp], Times]:
        rows, times = self.timer.in_order(timing, rows)
        first_s = float(timing.seconds[rows[0]])
        if recorders.is_own(self.timer.header) and 0 <= first_s < 3600:
            times, first_s = times + first_s, 0.0  # waves may have come before the first row
        self.part.start_s, self.part.is_clock = first_s, timing.is_clock
        self.part.zone_s = timing.zone_s
        if timing.to_epoch_s is not None:
            self.part.start_epoch_s = first_s + timing.to_epoch_s
        self.rows_account.read = len(rows)
        return rows, times

    def _channel(self, account: Account, meaning: Meaning, column: Column, table: Table) -> Channel:
        place = table.first_place(column)
        numbers = self.timer.numbers.parse(column, place)
        account.found = numbers.filled
        meaning = meaning._replace(unit=meaning.unit or numbers.unit)
        channel = Channel(account, meaning, numbers.values, key=column.key, marks_dropouts=False)
        channel.problem = numbers.problem
        strict = meaning.chosen or watched_as(meaning.name)
        if strict and numbers.malformed.size:
            channel.problem = numbers.malformed.problem(column, place)
        for cells in (numbers.words,) if strict else (numbers.words, numbers.malformed):
            if cells.size:
                self._ledger.leave_out(
                    account, cells.size, "not a number", cells.note(column, place)
                )
        return channel

    def _add_wave(self, channel: Channel, times: Times, values: NDArray[np.float64]) -> None:
        account, name = channel.account, channel.meaning.name
        account.noun = "samples"
        if account.found:
            if self.timer.header.rate_hz is None:
                values = self._without_doubles(account, times, values)
            step_s, channel.values = as_wave(
                self._ledger.name, times, values, self.timer.header.rate_hz
            )
            channel.rate_hz = round(1 / step_s, 6)
        if account.found and not len(channel.values):
            pace = f"a row every {step_s:.3g} s" if step_s < np.inf else "samples at one time only"
            problem = f"{account.label!r} has {pace}, too few for the wave {name}"
            if channel.meaning.chosen:
                self._ledger.refuse(f"{problem}; name a trend, such as abp_mean or etco2")
            self._ledger.drop(account, "too slow", f"{problem}; --column can name it as a trend")
        else:
            self.part.channels.append(channel)

    def _without_doubles(
        self, account: Account, times: Times, values: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        repeats, clashing = doubled(times, values)
        self._ledger.set_aside(account, len(repeats), Aside.REPEATED)
        if len(clashing):
            note = (
                f"{account.label!r} has different samples for one time, first at "
                f"{times[clashing[0]]:g} s; all {len(clashing)} are left out"
            )
            self._ledger.leave_out(account, len(clashing), "two values at one time", note)
        values[repeats] = values[clashing] = np.nan
        return values

    def _without_vscapture_faults(
        self, channels: list[Channel], timing: Timing
    ) -> NDArray[np.intp]:
        values = {each.meaning.name: each.values for each in channels}
        averages = vscapture.minute_trends(timing.seconds, values)
        note = f"{averages.sum()} rows of VSCapture's minute averages are left out"
        self._ledger.leave_out(self.rows_account, averages.sum(), "minute averages", note)
        for channel in channels:
            count = count_values(channel.values[averages])
            self._ledger.leave_out(channel.account, count, "minute averages", note)
        note = "VSCapture's zeros for BIS or entropy with no module are taken as missing"
        zeros = vscapture.false_zeros(values)
        for channel in channels:
            if channel.meaning.name in zeros:
                false = zeros[channel.meaning.name] & ~averages & (channel.values == 0)
                self._ledger.leave_out(channel.account, false.sum(), "no module", note)
                channel.values[false] = np.nan
        return np.flatnonzero(~averages)


def _groups(table: Table) -> Iterator[tuple[str, str, NDArray[np.intp]]]:
    """The rows of each name and unit."""
    for label, rows in table.roles[NAME].column.groups():
        if units := table.roles.get(UNIT):
            yield from ((label, unit, rows[at]) for unit, at in units.column.take(rows).groups())
        else:
            yield label, "", rows


def _record_times(times: Times, filled: NDArray[np.bool_]) -> Times:
    """A blank row between two that follow each other in step is a remark, not a lost record."""
    if not filled.all() and filled.sum() > 1:
        full, blank = times[filled], np.flatnonzero(~filled)
        after = np.searchsorted(full, times[blank]).clip(1, len(full) - 1)
        inside = (full[0] <= times[blank]) & (times[blank] <= full[-1])
        remarks = blank[inside & (full[after] - full[after - 1] <= 1.5 * usual_step_s(full))]
        times = np.delete(times, remarks)
    return np.unique(times)
