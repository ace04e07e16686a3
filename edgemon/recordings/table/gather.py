"""Gathers rows into one table, under however many headers they stand."""

from array import array
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np

from edgemon.recordings.ledger import Aside, Ledger
from edgemon.recordings.names import NOT_SIGNALS, Meaning, column_option, plain
from edgemon.recordings.own import FINDINGS_PREFIX
from edgemon.recordings.part import enter_unknown
from edgemon.recordings.spellings import DATE, ROLES, SKIP, TIME
from edgemon.recordings.table.header import Header
from edgemon.recordings.table.recorders import WALL_CLOCK, is_own
from edgemon.recordings.table.rows import Column, Field, Table, check_size
from edgemon.recordings.units import seconds_in

_DIGITS_ALIKE = str.maketrans("123456789", "0" * 9)


class Gatherer:
    """Under a header that lacks a column, that column is blank."""

    def __init__(self, ledger: Ledger, file_label: str) -> None:
        self.lines = array("I")
        self.batch: list[list[str]] = []
        self.flushed: list[list[str]] = []  # the batch before it
        self.keys: dict[str, None] = {}  # by which --column can name a column
        self._ledger, self._file_label = ledger, file_label
        self._fields: dict[Hashable, Field] = {}
        self._places: dict[int, Column] = {}
        # Unread columns, with the reason. One without a label is entered once it has something.
        self._unread: dict[str, str] = {}
        self._unlabelled: set[int] = set()
        self._units: dict[str, str] = {}  # by label, from the last row of units
        # Columns that may be a second clock, by their place and the clock's.
        self._twin_clocks: list[tuple[int, int]] = []
        self._changes = 0
        self._samples = False

    def begin(self, header: Header, units: Mapping[int, str], samples: bool) -> None:
        """The rows that follow stand under this header."""
        self.flush()
        self._places, self._unlabelled, self._samples = {}, set(), samples
        self._changes += 1
        roles = {at: role for role in ROLES if (at := header.best(role)) is not None}
        if header.clock is not None:
            roles[header.clock] = TIME
        if is_own(header):
            roles[1] = WALL_CLOCK
        self._twin_clocks = _twin_clocks(header)
        units = units or self._units_from_above(header)
        self._units |= {plain(header.labels[at]): unit for at, unit in units.items()}
        seen: Counter[str] = Counter()
        for at, (label, key) in enumerate(zip(header.labels, header.keys(), strict=True)):
            self.keys |= dict.fromkeys((label, str(at + 1)))
            seen[plain(label)] += 1
            meaning = header.meanings.get(at)
            if not meaning or (meaning.name in NOT_SIGNALS and at not in roles):
                self._leave(header, at)
                continue
            meaning = meaning._replace(unit=meaning.unit or units.get(at, ""))
            identity = roles.get(at) or (plain(label), seen[plain(label)], meaning)
            key = key if header.named or label.isdecimal() else ""
            column = Column(label or f"column {at + 1}", key, self._file_label)
            field = self._fields.setdefault(identity, Field(meaning, column))
            if identity == TIME and _size_s(field.meaning) != _size_s(meaning):
                line = self.lines[-1] + 1
                self._ledger.refuse(f"the unit of the times changes at line {line}; split it there")
            self._places[at] = field.column

    def flush(self) -> None:
        if not self.batch:
            return
        check_size(self._ledger.name, len(self.lines), len(self._fields), self._samples)
        cells = list(zip(*self.batch, strict=False))
        for at, column in self._places.items():
            _pad(column, len(self.lines) - len(self.batch))
            column.codes.extend(map(column.__getitem__, cells[at]))
        for at in self._unlabelled:
            if at < len(cells) and "".join(cells[at]).strip():
                self.leave_unlabelled(at)
        for at, clock in self._twin_clocks:
            pairs = zip(cells[at], cells[clock], strict=True)
            if any(_are_rival_times(one.strip(), other.strip()) for one, other in pairs):
                self._refuse_two_clocks(clock + 1, at + 1)
        self.flushed = self.batch[:]
        self.batch.clear()

    def leave_unlabelled(self, at: int) -> None:
        self._unread[f"column {at + 1}"] = "unknown"

    def table(self) -> Table:
        self.flush()
        table = Table(np.frombuffer(self.lines, np.uint32))
        table.interleaved = self._changes > 2 + len(self.lines) // 10
        for identity, field in self._fields.items():
            _pad(field.column, len(self.lines))
            if isinstance(identity, str):
                table.roles[identity] = field
            else:
                table.signals.append(field)
        if TIME in table.roles:
            stamps = len(table.roles[TIME].column)
            check_size(self._ledger.name, stamps, 1)
        for label, reason in self._unread.items():
            account = self._ledger.open(label)
            if isinstance(reason, Aside):
                self._ledger.pass_over(account, reason)
            elif reason == TIME:
                self._ledger.list_unread(account, "another time", "other times are not used: {}")
            else:
                enter_unknown(self._ledger, account, "columns", reason == "setting")
        return table

    def _units_from_above(self, header: Header) -> dict[int, str]:
        """For a later header with no row of units."""
        labels = {at: plain(header.labels[at]) for at in header.meanings}
        units = {at: self._units[label] for at, label in labels.items() if label in self._units}
        if units:
            self._ledger.note("a later header has no row of units, so those above it still hold")
        return units

    def _refuse_two_clocks(self, first: int, second: int) -> None:
        one, other = (column_option(str(at), TIME, self._file_label) for at in (first, second))
        self._ledger.refuse(
            f"columns {first} and {second} have different times; if each times the "
            f"columns after it, save those as two files and name both, and if one times every "
            f"column, give {one} or {other}"
        )

    def _leave(self, header: Header, at: int) -> None:
        label, meaning = header.labels[at], header.meanings.get(at)
        if meaning and meaning.name == SKIP:
            self._unread[label] = Aside.SKIPPED
        elif is_own(header) and label.startswith(FINDINGS_PREFIX):
            self._unread[label] = Aside.FINDINGS
        elif at in header.settings:
            self._unread[f"{label} (column {at + 1})"] = "setting"
        elif meaning and meaning.name in (TIME, DATE):
            self._unread[label] = TIME
        elif not label or (label.isdecimal() and not header.named):
            self._unlabelled.add(at)
        else:
            self._unread[label] = "unknown"


def _twin_clocks(header: Header) -> list[tuple[int, int]]:
    """As where two tables stand side by side, with signals after each clock."""
    if (clock := header.clock) is None or header.meanings[clock].chosen:
        return []
    skipped = {at for at, each in header.meanings.items() if each.name == SKIP}
    return [
        (at, clock)
        for at, name in enumerate(map(plain, header.labels))
        if (name.startswith(TIME) or name == plain(header.labels[clock]))
        and at not in skipped
        and any(clock < signal < at for signal in header.signals)
        and max(header.signals) > at
    ]


def _are_rival_times(one: str, other: str) -> bool:
    """Written in different ways, they may be the same moment."""
    return one != other and one.translate(_DIGITS_ALIKE) == other.translate(_DIGITS_ALIKE)


def _size_s(clock: Meaning) -> float:
    return seconds_in(clock.unit or clock.usual_unit) or 1.0


def _pad(column: Column, length: int) -> None:
    if (missing := length - len(column.codes)) > 0:
        column.codes.extend(array("I", [column[""]]) * missing)
