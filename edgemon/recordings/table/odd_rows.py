"""Rows that are not data. Among the data they are a fault; at its end, a sum or a torn line."""

import re
from typing import NamedTuple

from edgemon.recordings.ledger import Account, Ledger

_MOST_ROWS = 10_000
_MOST_NAMED = 5
_MOST_SUMS = 20


class Odd(NamedTuple):
    line: int
    timed: bool
    cause: str  # to follow "line 7"


class OddRows:
    def __init__(self, ledger: Ledger, account: Account) -> None:
        self.waiting: list[Odd] = []  # until it shows whether more data follows
        self._ledger, self._account = ledger, account
        self._refused: list[Odd] = []
        self._texts: list[int] = []

    def hold(self, odd: Odd) -> None:
        self.waiting.append(odd)
        if len(self.waiting) > _MOST_ROWS:
            self.refuse()

    def refuse(self, *more: Odd) -> None:
        """Those that wait, and these."""
        self._refused += [*self.waiting, *more]
        self.waiting.clear()
        if len(self._refused) > _MOST_ROWS:
            self._enter_causes()
            raise self._ledger.refusal()

    def add_text(self, line: int, data_rows: int) -> None:
        self._texts.append(line)
        if len(self._texts) > max(_MOST_ROWS, data_rows):
            self._ledger.refuse(f"most lines from line {self._texts[0]} on are text; remove them")
            raise self._ledger.refusal()

    def end_stretch(self, data_rows: int) -> None:
        """The file ends, or another header begins."""
        torn = [odd for odd in self.waiting if odd.timed]
        if len(torn) > 1 or len(self.waiting) > _MOST_SUMS or not data_rows:
            self.refuse()
        elif torn:
            note = f"line {torn[0].line} is cut short, and is left out"
            self._ledger.leave_out(self._account, 1, "cut short", note)
        self._texts += [odd.line for odd in self.waiting if not odd.timed]
        self.waiting.clear()

    def finish(self, data_rows: int) -> None:
        self.end_stretch(data_rows)
        self._enter_causes()
        if count := len(self._texts):
            note = f"lines of text or without a time are left out: {count}, the first at line "
            self._ledger.leave_out(self._account, count, "no data", f"{note}{min(self._texts)}")

    def _enter_causes(self) -> None:
        by_cause: dict[str, list[int]] = {}
        for line, _, cause in sorted(self._refused):
            by_cause.setdefault(cause, []).append(line)
        for cause, (line, *more) in list(by_cause.items())[:_MOST_NAMED]:
            others = ", ".join(map(str, more[:_MOST_NAMED]))
            if len(more) > _MOST_NAMED:
                others += f" and {len(more) - _MOST_NAMED} more"
            self._ledger.refuse(f"line {line} {cause}" + (f" (and line {others})" if more else ""))
        if rest := sum(map(len, list(by_cause.values())[_MOST_NAMED:])):
            self._ledger.refuse(f"{rest} more lines do not fit")


def misfit(cells: list[str], count: int, expected: str, too_many_commas: bool) -> str:
    """The cause, for a row of `count` fields."""
    if too_many_commas and _has_parted_numbers(cells):
        cause = "most likely from decimal commas; export it with decimal points, or with ';'"
        cause += " between the fields"
    else:
        cause = "so its columns may be shifted; fix the line or the header"
    return f"has {count} fields {expected}, {cause}"


def _has_parted_numbers(cells: list[str]) -> bool:
    """Whether it has no decimal point, and digits on both sides of a comma."""
    line = ",".join(cells[1:])
    return not re.search(r"\d\.\d", line) and bool(re.search(r"\d,\d", line))
