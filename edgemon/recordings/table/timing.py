"""When each row of one case was recorded, and when the case began."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.ledger import Ledger
from edgemon.recordings.recording import Times
from edgemon.recordings.spellings import DATE, NAME, TIME
from edgemon.recordings.table import vscapture
from edgemon.recordings.table.clock import ClockReader, Timing
from edgemon.recordings.table.header import Header
from edgemon.recordings.table.numbers import NumberReader
from edgemon.recordings.table.order import in_order, readings_in_order
from edgemon.recordings.table.recorders import WALL_CLOCK
from edgemon.recordings.table.rows import Table
from edgemon.recordings.table.stamps import parse_day
from edgemon.recordings.table.waves import between_stamps
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions

_DAY_S = 86400


class Timer(NamedTuple):
    table: Table
    header: Header
    options: ReadOptions
    numbers: NumberReader
    ledger: Ledger
    title_date: str | None

    def timing(self) -> Timing:
        """Each row's time as the file has it. If that is refused, times to go on with."""
        count = len(self.table.lines)
        if TIME in self.table.roles:
            try:
                return self._from_the_clock()
            except UserError as error:
                self.ledger.refuse(str(error))
        return Timing(np.round(np.arange(count) * (self.options.interval_s or 1.0), 6), None, False)

    def in_order(self, timing: Timing, rows: NDArray[np.intp]) -> tuple[NDArray[np.intp], Times]:
        """These rows in order, and their seconds from the first."""
        timing, notes = timing._replace(seconds=timing.seconds[rows]), self.ledger.notes
        alone = not self.options.file_label

        def place(at: int) -> str:
            return self.table.place(rows[at])

        try:
            if names := self.table.roles.get(NAME):
                codes = np.frombuffer(names.column.codes, np.uint32)[rows]
                order, times = readings_in_order(timing, codes, place, notes, alone)
            else:
                order, times = in_order(timing, place, notes, alone)
        except UserError as error:
            self.ledger.refuse(str(error))
            return rows, np.arange(len(rows), dtype=np.float64)
        return rows[order], times

    def _from_the_clock(self) -> Timing:
        table, notes = self.table, self.ledger.notes
        clock, stamped = table.roles[TIME].column, None
        unit = table.roles[TIME].meaning.unit or table.roles[TIME].meaning.usual_unit
        if self.options.interval_s:
            self.ledger.note(f"--interval is not used, as {clock.label!r} gives the times")
        if (blank := clock.blank_rows()).any():
            stamped = np.flatnonzero(~blank)
            if len(stamped) < 2:
                raise UserError(
                    f"only {table.place(0)} has a time; give {clock.option('skip')} and "
                    "--interval SECONDS"
                )
            roles = {role: table.roles[role] for role in (TIME, DATE) if role in table.roles}
            table = Table(table.lines, roles).take(stamped)
            clock = table.roles[TIME].column
            unit = unit or "s" * (":" not in next(iter(clock)) and len(stamped) <= 3)
        reader = ClockReader(table, self.numbers, notes, self.options.date_order)
        reader.has_waves = any(each.meaning.name in WAVES for each in self.table.signals)
        reader.usual_order = vscapture.date_order(self.header, next(iter(clock)))
        dates = table.roles[DATE].column if DATE in table.roles else None
        timing = reader.read(clock, unit, dates)
        if stamped is not None:
            seconds = between_stamps(stamped, timing.seconds, len(self.table.lines))
            timing = timing._replace(seconds=seconds)
        if (wall := table.roles.get(WALL_CLOCK)) and "".join(wall.column).strip():
            try:
                dated = reader.read(wall.column, "", None)
            except UserError:  # `t` is enough, whatever a spreadsheet has made of the dates
                notes.append(
                    "the dates under 'time' are unclear and are left out; try --date-order"
                )
            else:
                if dated.to_epoch_s is not None:
                    return timing._replace(to_epoch_s=float(dated.seconds[0] - timing.seconds[0]))
        if self.title_date and timing.is_clock and timing.to_epoch_s is None:
            return timing._replace(to_epoch_s=self._title_day_s(self.title_date))
        return timing

    def _title_day_s(self, text: str) -> float | None:
        """The times are enough, so a date that is unclear blocks nothing."""
        day, order = parse_day(text), self.options.date_order
        days = {getattr(day, order)} if order else set(day)
        if len(found := [each for each in days if each is not None]) == 1:
            return float(found[0] * _DAY_S)
        self.ledger.note(f"the title's date, {text!r}, is unclear and left out; try --date-order")
        return None
