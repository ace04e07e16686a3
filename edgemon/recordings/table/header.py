"""Finds a table's separator and header, and what each column means."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from edgemon.errors import UserError
from edgemon.recordings.names import DATE, SKIP, TIME, Meaning, chosen, identify, unused_choices
from edgemon.recordings.table.stamps import looks_like_time
from edgemon.sources.source import ReadOptions

if TYPE_CHECKING:
    from _csv import Reader

HEAD_LINES = 200
MAX_COLUMNS = 2000
_HEAD_CHARS = 1 << 18
_MAX_LABEL_CHARS = 80
_SEPARATORS = ",;\t| "
_NUMERIC = re.compile(r"[-+]?[.,]?\d[-\d.,:/ eET+Z]*")


@dataclass
class Header:
    line: int  # the data begins after it; 0 if it begins at once
    separator: str
    labels: list[str]
    meanings: dict[int, Meaning]  # by position from 0

    @property
    def signals(self) -> list[int]:
        return [at for at, each in self.meanings.items() if each.name not in (TIME, DATE, SKIP)]

    def best(self, name: str) -> int | None:
        found = [at for at, each in self.meanings.items() if each.name == name]
        return min(found, key=lambda at: self.meanings[at].rank, default=None)

    @property
    def clock(self) -> int | None:
        """The column of times. One headed "Date" may hold them too."""
        return self.best(DATE) if self.best(TIME) is None else self.best(TIME)


def head_of(lines: Iterator[str]) -> list[str]:
    """The lines in which a header is looked for."""
    head: list[str] = []
    size = 0
    for line in lines:
        head.append(line)
        size += len(line)
        if len(head) == HEAD_LINES or size > _HEAD_CHARS:
            break
    return head


def split(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def labels_of(cells: Sequence[str]) -> list[str]:
    """Without the spaces, comment mark and empty cells that may surround them."""
    labels = [" ".join(cell.split()) for cell in cells]
    while labels and not labels[-1]:
        labels.pop()
    return [labels[0].lstrip("# "), *labels[1:]] if labels else []


def find_header(path: Path, head: Sequence[str], options: ReadOptions) -> Header:
    """The line and separator under which the most columns are known."""
    candidates = [
        header
        for separator in _SEPARATORS
        for number, cells in _head_rows(head, separator)
        if (header := as_header(number, separator, cells, options))
    ]
    header = max(candidates, key=_merit, default=None) or _by_numbers(head, options)
    if not header:
        raise UserError(
            f"{path} is neither a DRI capture nor a table that edgemon knows: none of its first "
            f"{HEAD_LINES} lines names a time or a signal; if it is a table, name its columns as "
            "in --column 1=time --column 2=hr"
        )
    for at, label in enumerate(header.labels):
        if meaning := chosen(label, options.columns, at + 1):
            header.meanings[at] = meaning
    if header.clock is None:
        _find_clock(header, head)
    return header


def check_header(path: Path, header: Header, options: ReadOptions) -> None:
    shown = ", ".join(label for label in header.labels[:12] if label)[:200]
    where = f"line {header.line} has {shown}" if header.line else f"it has {shown}"
    absent = unused_choices(header.labels, options.columns)
    if absent and (header.clock is None or not header.signals):
        raise UserError(f"{path}: {absent[0]}; {where}")
    if header.clock is None:
        raise UserError(f"{path} has no time column: {where}; name one with --column 'NAME=time'")
    if not header.signals:
        raise UserError(
            f"{path} has no column of a known signal: {where}; name one as in --column 'NAME=hr'"
        )


def as_header(line: int, separator: str, cells: list[str], options: ReadOptions) -> Header | None:
    labels = labels_of(cells)
    numeric = sum(bool(_NUMERIC.fullmatch(label)) for label in labels)
    if not 2 <= len(labels) <= MAX_COLUMNS or 2 * numeric >= len(labels):
        return None
    meanings = {
        at: meaning
        for at, label in enumerate(labels)
        if 0 < len(label) <= _MAX_LABEL_CHARS
        and (meaning := chosen(label, options.columns) or identify(label) or identify(label, True))
    }
    # Any sentence parts at its spaces, and may well have the word "time" in it.
    if not meanings or (separator == " " and 2 * len(meanings) <= len(labels)):
        return None
    return Header(line, separator, labels, meanings)


def _merit(header: Header) -> tuple[bool, bool, int, int]:
    whole = bool(header.signals) and header.clock is not None
    return whole and header.separator != " ", whole, len(header.meanings), -header.line


def _head_rows(head: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each line is tried alone, since a title can have a stray quote. Only a name may run on."""
    for index, line in enumerate(head):
        if separator in line:
            rows = split(head[index : index + 20] if line.count('"') % 2 else [line], separator)
            try:
                cells = next(rows)
            except csv.Error:
                continue
            yield index + rows.line_num, cells


def _by_numbers(head: Sequence[str], options: ReadOptions) -> Header | None:
    """A table whose columns the user has given by number."""
    numbers = {int(key): target for key, target in options.columns.items() if key.isdecimal()}
    clocks = [number - 1 for number, target in numbers.items() if target.startswith(TIME)]
    for separator in "\t;|, " if clocks else ():  # a comma may be a decimal mark
        for line, cells in _head_rows(head, separator):
            width = len(labels_of(cells))
            if len(cells) >= max(numbers) and looks_like_time(cells[clocks[0]]):
                labels = [str(number + 1) for number in range(max(width, *numbers))]
                return Header(line - 1, separator, labels, {})
    return None


def _find_clock(header: Header, head: Sequence[str]) -> None:
    """A column of clock times needs no known name."""
    for _, cells in _head_rows(head[header.line : header.line + 5], header.separator):
        for at, cell in enumerate(cells[: len(header.labels)]):
            if at not in header.meanings and ":" in cell and looks_like_time(cell):
                header.meanings[at] = Meaning(TIME)
                return
