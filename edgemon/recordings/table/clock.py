"""A table's time column as seconds, however it is written. A UserError has no file's name."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.recording import Times
from edgemon.recordings.spellings import NAME
from edgemon.recordings.table.numbers import NumberReader
from edgemon.recordings.table.rows import Column, Table
from edgemon.recordings.table.stamps import (
    SPREADSHEET_DAYS,
    SPREADSHEET_EPOCH_DAYS,
    Day,
    day_text,
    parse_clock,
    parse_day,
)
from edgemon.recordings.units import seconds_in

_DAY_S = 86400
_COUNT = re.compile(r"""[="']*[-+]?[\d '’.,]+(e[-+]?\d+)?"? ?(ms|s|sec|min|h)?""", re.IGNORECASE)


class Timing(NamedTuple):
    seconds: Times  # of each row
    # What to add to them for the recorder's wall clock, in seconds since 1970. None without dates.
    to_epoch_s: float | None = None
    # A clock can be set or left running, which a count from the start cannot.
    is_clock: bool = True
    zone_s: int | None = None  # how far the clock is ahead of UTC, if that is known


@dataclass
class ClockReader:
    table: Table
    numbers: NumberReader
    notes: list[str]
    date_order: Literal["dmy", "mdy"] | None = None
    # The order that the recorder is known to use, for dates that show none.
    usual_order: Literal["dmy", "mdy"] | None = None
    has_waves: bool = False

    def read(self, times: Column, unit: str, dates: Column | None) -> Timing:
        first = unicodedata.normalize("NFKC", next(iter(times))).strip()[:100]
        counted = _COUNT.fullmatch(first) and not parse_clock(first)
        timing = self._counts(times, unit) if counted else self._stamps(times, unit, dates)
        if dates is None or timing.to_epoch_s is not None:
            return timing
        if timing.is_clock and all(text.strip() for text in dates):
            days = self._days(dates, {text: text for text in dates})[_codes(dates)]
            # A date that never changes is the day on which the recording began.
            if days.min() < days.max():
                seconds = days * _DAY_S + timing.seconds % _DAY_S
                return timing._replace(seconds=seconds, to_epoch_s=0.0)
        if timing.is_clock and (first := next(iter(dates))).strip():
            return timing._replace(to_epoch_s=self._days(dates, {first: first})[0] * _DAY_S)
        return timing

    def _counts(self, column: Column, unit: str) -> Timing:
        values, cell_unit, *_ = self.numbers.parse(column, self.table.first_place(column))
        if np.isnan(values).any():
            self._unreadable(column, list(column)[column.codes[int(np.argmax(np.isnan(values)))]])
        first, steps = float(values[0]), np.abs(np.diff(values))
        step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
        size_s = seconds_in(unit or cell_unit or column.label)
        if first > 1e8:
            size_s = size_s or next(s for s in (1, 1e-3, 1e-6, 1e-9, 0) if first * s < 1e10)
            if first * size_s > 1e8:
                return Timing(np.round(values * size_s, 4), 0.0, zone_s=0)
        if size_s:
            seconds = values * size_s
            return Timing(_whole(seconds) if size_s >= 60 else seconds, is_clock=False)
        if step < 0.05 and not self.has_waves:
            if SPREADSHEET_DAYS[0] < first < SPREADSHEET_DAYS[1]:
                return Timing(_whole((values - SPREADSHEET_EPOCH_DAYS) * _DAY_S), 0.0)
            if 0 < first < 1 and values.max() < 2 and step < 0.004:
                self.notes.append(f"{column.label!r} is read as a spreadsheet's time of day")
                return Timing(np.unwrap(_whole(values * _DAY_S), period=_DAY_S))
        if step < 60 and (clock_s := _from_hhmmss(values)) is not None:
            self.notes.append(f"{column.label!r} is read as hhmmss")
            return Timing(clock_s)
        if step >= 500 or (step < 0.2 and not self.has_waves):
            raise UserError(
                f"{column.label!r} gives no unit, and rises by {step:g} a row "
                f"from {self.table.place(0)}; say which with "
                f"{column.option('time:s')} (or :ms, :min, :h)"
            )
        if column.label != "t":
            self.notes.append(f"{column.label!r} gives no unit, and is read as seconds")
        return Timing(values, is_clock=False)

    def _stamps(self, column: Column, unit: str, dates: Column | None) -> Timing:
        clocks = []
        for text in column:
            clock = parse_clock(text)
            # Spreadsheets leave the time off at midnight.
            if not clock and len(column) > 1 and parse_day(text) != Day(None, None):
                clock = parse_clock(f"{text} 00:00:00")
            clocks.append(clock or self._unreadable(column, text))
        codes = _codes(column)
        seconds = np.array([clock.seconds for clock in clocks])
        if not seconds.any() and len(column) > 1:
            raise UserError(
                f"{column.label!r} has dates but no times of day "
                f"({self.table.place(0)}); name the column of times with --column 'NAME=time'"
            )
        zone_s, zones_s = clocks[0].zone_s, np.array([clock.zone_s or 0 for clock in clocks])
        seconds -= zones_s - zones_s[0]
        if any(clock.rest for clock in clocks):
            examples = dict(zip((c.rest for c in clocks[::-1]), reversed(column), strict=True))
            examples = {rest: examples[rest] for rest in dict.fromkeys(c.rest for c in clocks)}
            days = dict(zip(examples, self._days(column, examples), strict=True))
            seconds += np.array([days[clock.rest] for clock in clocks]) * _DAY_S
            return Timing(seconds[codes], 0.0, zone_s=zone_s)
        short = np.array([clock.short for clock in clocks])
        # "59:58" before "1:00:00" is minutes and seconds.
        if (
            short.any()
            and dates is None
            and (not short.all() or self._is_min_s(column, unit, seconds))
        ):
            seconds[short] /= 60
        if seconds.max() > _DAY_S:
            return Timing(seconds[codes], is_clock=False)
        # A spreadsheet's min:s.0 starts again every hour.
        hourly = all(text.count(":") == 1 for text in column) and seconds.max() < 3600
        seconds = np.unwrap(seconds[codes], period=3600 if hourly else _DAY_S)
        return Timing(seconds if hourly else self._on_one_day(seconds), zone_s=zone_s)

    def _on_one_day(self, seconds: Times) -> Times:
        """In readings that are sorted by name, the clock starts again with each name."""
        if not (names := self.table.roles.get(NAME)):
            return seconds
        starts = np.flatnonzero(np.diff(_codes(names.column))) + 1
        if len(starts) >= len(names.column):
            return seconds
        runs = np.split(seconds, starts)
        middle_s = max(runs, key=np.ptp).mean()
        days = [round((run.mean() - middle_s) / _DAY_S) for run in runs]
        return np.concatenate(
            [run - (day - days[0]) * _DAY_S for run, day in zip(runs, days, strict=True)]
        )

    def _is_min_s(self, column: Column, unit: str, as_hours_s: Times) -> bool:
        said = f"{column.label} {unit}".lower()
        if seconds_in(unit) or "m:s" in said or "h:m" in said:
            return seconds_in(unit) == 1 or "m:s" in said
        text = next(iter(column)).strip()
        if as_hours_s.max() > _DAY_S:
            self.notes.append(
                f"{text!r} ({self.table.place(0)}) is read as minutes and seconds; give "
                f"{column.option('time:min')} if it is hours and minutes"
            )
            return True
        if as_hours_s[0] >= 3600:
            self.notes.append(f"{text!r} ({self.table.place(0)}) is read as hours and minutes")
            return False
        raise UserError(
            f"the time {text!r} at {self.table.place(0)} is ambiguous; give "
            f"{column.option('time:s')} if it is minutes and seconds, or :min if hours and minutes"
        )

    def _days(self, column: Column, cells: dict[str, str]) -> NDArray[np.float64]:
        """Days since 1970 for each date. `cells` gives the first cell in which each stands."""
        place = self.table.first_place(column)
        readings = {cell: parse_day(date) for date, cell in cells.items()}
        for cell, day in readings.items():
            if day == Day(None, None):
                self._unreadable(column, cell)
        against = {
            order: next((cell for cell, day in readings.items() if day[at] is None), None)
            for at, order in enumerate(Day._fields)
        }
        if self.date_order and (wrong := against[self.date_order]):
            raise UserError(
                f"{wrong.strip()!r} at {place(wrong)} is no date in the order "
                f"{self.date_order}; check --date-order"
            )
        if against["dmy"] and against["mdy"]:
            raise UserError(
                f"the date at {place(against['mdy'])} has its day first, and the "
                f"one at {place(against['dmy'])} its month; write all the dates in one way"
            )
        order = self.date_order or ("mdy" if against["dmy"] else "dmy")
        unsettled = [cell for cell, day in readings.items() if day.dmy != day.mdy]
        if unsettled and not (self.date_order or any(against.values())):
            order = self._order(unsettled[0], readings[unsettled[0]], place(unsettled[0]))
        return np.array([getattr(day, order) for day in readings.values()], dtype=np.float64)

    def _order(self, cell: str, day: Day, place: str) -> Literal["dmy", "mdy"]:
        assert day.dmy is not None and day.mdy is not None
        if re.search(r"\d\. ?\d+\. ?\d", cell):
            return "dmy"  # no country puts the month first between full stops
        if self.usual_order:
            self.notes.append(
                f"the ambiguous date {cell.strip()!r} ({place}) is read as "
                f"{day_text(getattr(day, self.usual_order))}, as VSCapture writes it; "
                "--date-order says otherwise"
            )
            return self.usual_order
        raise UserError(
            f"the date {cell.strip()!r} at {place} is ambiguous; give --date-order "
            f"dmy for {day_text(day.dmy)}, or mdy for {day_text(day.mdy)}"
        )

    def _unreadable(self, column: Column, text: str) -> NoReturn:
        raise UserError(
            f"{self.table.first_place(column)(text)} has {text.strip()[:40]!r} under "
            f"{column.label!r}, which is not a time; write times as seconds, or as in "
            "2026-03-04 13:05:00"
        )


def _codes(column: Column) -> NDArray[np.uint32]:
    return np.frombuffer(column.codes, np.uint32)


def _whole(seconds: Times) -> Times:
    """Minutes and days are written to a few decimals, which leaves 5 s as 4.998."""
    slow = len(seconds) < 2 or np.median(np.abs(np.diff(seconds))) >= 0.8
    return np.round(seconds, 0 if slow else 3)


def _from_hhmmss(values: Times) -> Times | None:
    """A clock without its colons shows by never having 60 to 99 in its last two places."""
    hours, minutes, seconds = values // 10000, values // 100 % 100, values % 100
    valid = (values >= 0) & (hours < 24) & (minutes < 60) & (seconds < 60)
    if not (valid.all() and values[0] >= 10000 and np.ptp(values // 100) > 0):
        return None
    clock_s = np.unwrap(hours * 3600 + minutes * 60 + seconds, period=_DAY_S)
    return clock_s if np.diff(clock_s).std() < np.diff(values).std() else None
