"""Gathers rows into one table, under however many headers they stand."""

from array import array
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np

from edgemon.recordings.ledger import Aside, Ledger
from edgemon.recordings.names import NOT_SIGNALS, Meaning, plain
from edgemon.recordings.own import FINDINGS_PREFIX
from edgemon.recordings.part import enter_unknown
from edgemon.recordings.spellings import DATE, ROLES, SKIP, TIME
from edgemon.recordings.table.header import Header
from edgemon.recordings.table.recorders import WALL_CLOCK, is_own
from edgemon.recordings.table.rows import Column, Field, Table, check_size
from edgemon.recordings.units import seconds_in


class Gatherer:
    """Under a header that lacks a column, that column is blank."""

    def __init__(self, ledger: Ledger) -> None:
        self.lines = array("I")
        self.batch: list[list[str]] = []
        self.keys: dict[str, None] = {}  # by which --column can name a column
        self._ledger = ledger
        self._fields: dict[Hashable, Field] = {}
        self._places: dict[int, Column] = {}
        # Unread columns, with the reason. One without a label is entered once it has something.
        self._unread: dict[str, str] = {}
        self._unlabelled: set[int] = set()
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
            column = Column(
                label or f"column {at + 1}", key if header.named or label.isdecimal() else ""
            )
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
                self._unread[f"column {at + 1}"] = "unknown"
        self.batch.clear()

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


def _size_s(clock: Meaning) -> float:
    return seconds_in(clock.unit or clock.usual_unit) or 1.0


def _pad(column: Column, length: int) -> None:
    if (missing := length - len(column.codes)) > 0:
        column.codes.extend(array("I", [column[""]]) * missing)
