"""Finds a table's separator and its first header, or its layout where it has no header."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence

from edgemon.errors import UserError
from edgemon.recordings.names import NOT_SIGNALS, Meaning, chosen, identify, parse_target
from edgemon.recordings.spellings import DATE, NAME, TIME, UNIT, VALUE
from edgemon.recordings.table.header import (
    HEAD_LINES,
    NUMERIC,
    Header,
    apply_headings,
    as_header,
    cells_of,
    labels_of,
    split,
)
from edgemon.recordings.table.stamps import looks_like_time
from edgemon.recordings.units import is_unit
from edgemon.sources.source import ReadOptions

_HEAD_CHARS = 1 << 18
_SEPARATORS = ",;\t| "
_WITHOUT_NAMES = "\t;|, "  # a comma may be a decimal mark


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


def find_header(name: str, head: Sequence[str], options: ReadOptions) -> Header:
    header = _named(head, options)
    if header is None or not header.is_whole:
        header = _long_without_names(head, options) or header
    header = header or _by_numbers(head, options) or _one_column(head, options)
    if not header:
        raise UserError(
            f"{name} is neither a DRI capture nor a table that edgemon knows: none of its first "
            f"{HEAD_LINES} lines names a time or a signal; if it is a table, give --column "
            "NUMBER=time, and --column NUMBER=SIGNAL for each signal"
        )
    return header


def _named(head: Sequence[str], options: ReadOptions) -> Header | None:
    """The separator under which the most columns are known, and its first header with data."""
    candidates = [
        header
        for separator in _SEPARATORS
        for number, cells in _head_rows(head, separator)
        if (header := as_header(number, separator, cells, options))
    ]
    if not (header := max(candidates, key=_merit, default=None)):
        return None
    for earlier in candidates:
        if earlier.separator == header.separator and earlier.line < header.line:
            below = _rows_below(earlier, head[: header.line - 1])[:3]
            if any(_is_data(earlier, cells) for cells in below):
                earlier.signals_follow, header = bool(header.signals), earlier
                break
    if header.line > 1:
        apply_headings(header, cells_of(head[header.line - 2], header.separator))
    _choose_by_number(header, options)
    rows = _rows_below(header, head)
    if header.clock is None:
        _find_clock(header, rows[:5])
    if header.clock is not None and all(header.meanings[at].chosen for at in header.signals):
        _find_names(header, rows, options)
    if not header.is_long:
        roles = [at for at, each in header.meanings.items() if each.name in (NAME, VALUE, UNIT)]
        header.meanings = {at: each for at, each in header.meanings.items() if at not in roles}
    return header


def _merit(header: Header) -> tuple[bool, bool, bool, int, int]:
    whole, known = header.is_whole, len(header.meanings)
    return whole and header.separator != " ", whole, bool(header.signals), known, -header.line


def _is_data(header: Header, cells: list[str]) -> bool:
    clock = header.clock
    return clock is not None and len(cells) >= len(header.labels) and looks_like_time(cells[clock])


def _rows_below(header: Header, head: Sequence[str]) -> list[list[str]]:
    return [cells for _, cells in _head_rows(head[header.line :], header.separator)]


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


def _choose_by_number(header: Header, options: ReadOptions) -> None:
    for at in range(len(header.labels)):
        if str(at + 1) in options.columns and (
            meaning := chosen(header.labels[at], options.columns, at + 1)
        ):
            header.meanings[at] = meaning
            header.settings.discard(at)


def _find_clock(header: Header, rows: Sequence[list[str]]) -> None:
    """A column of clock times needs no known name."""
    for cells in rows:
        for at, cell in enumerate(cells[: len(header.labels)]):
            if at not in header.meanings and ":" in cell and looks_like_time(cell):
                header.meanings[at] = Meaning(TIME)
                return


def _find_names(header: Header, rows: Sequence[list[str]], options: ReadOptions) -> None:
    """A column of signals' names makes it a table with a row for each reading, come what may."""
    rows = [cells for cells in rows if _is_data(header, cells)]
    for at in range(len(header.labels) - 1):
        texts = {cells[at].strip() for cells in rows}
        if any(_is_a_signal(text, options) for text in texts if not looks_like_time(text)):
            if (value := header.best(VALUE)) is None:
                value = next(iter(header.signals), at + 1)
            if len(texts) > 1 or not header.signals:
                for other in header.signals:
                    del header.meanings[other]
                header.meanings |= {at: Meaning(NAME, rank=-1), value: Meaning(VALUE, rank=-1)}
            return


def _is_a_signal(text: str, options: ReadOptions) -> bool:
    meaning = chosen(text, options.columns) or identify(text) if text else None
    return meaning is not None and meaning.name not in NOT_SIGNALS


def _long_without_names(head: Sequence[str], options: ReadOptions) -> Header | None:
    """Rows of a time, a name and a value, perhaps with a date, other times and a unit."""
    for separator in _WITHOUT_NAMES[:-1]:
        timed = [(n, row) for n, row in _head_rows(head, separator) if looks_like_time(row[0])]
        if not timed or 2 * len(timed) < len(head):
            continue
        (width, _), *_ = Counter(len(labels_of(row)) for _, row in timed).most_common()
        rows = [row for _, row in timed if len(row) >= width]
        columns = [[row[at].strip() for row in rows] for at in range(width)]
        numeric = [2 * sum(bool(NUMERIC.fullmatch(text)) for text in c) > len(c) for c in columns]
        for at in range(1, width - 1):
            names = set(columns[at])
            if not numeric[at + 1] or 2 * sum(map(looks_like_time, names)) >= len(names):
                continue
            share_times = len(names) > 1 and len(set(columns[at - 1])) < 0.6 * len(rows)
            if share_times or any(_is_a_signal(text, options) for text in names):
                meanings = {0: Meaning(TIME), at: Meaning(NAME), at + 1: Meaning(VALUE)}
                if at > 1 and ":" in columns[1][0] and ":" not in columns[0][0]:
                    meanings |= {0: Meaning(DATE), 1: Meaning(TIME)}
                if at + 2 < width and any(map(is_unit, columns[at + 2])):
                    meanings[at + 2] = Meaning(UNIT)
                labels = [str(number + 1) for number in range(width)]
                header = Header(timed[0][0] - 1, separator, labels, meanings, named=False)
                if header.line and _named(head[: header.line], options):
                    return None  # it has names after all
                _choose_by_number(header, options)
                if header.signals:
                    _find_names(header, rows, options)
                return header
    return None


def _by_numbers(head: Sequence[str], options: ReadOptions) -> Header | None:
    """A table whose columns the user has given by number."""
    numbers = {
        int(key): parse_target(target).name
        for key, target in options.columns.items()
        if key.isdecimal() and int(key)
    }
    if not numbers:
        return None
    first = next((number for number, name in numbers.items() if name == TIME), min(numbers)) - 1
    for separator in _WITHOUT_NAMES:
        for line, cells in _head_rows(head, separator):
            if len(cells) >= max(numbers) and looks_like_time(cells[first]):
                labels = [str(at + 1) for at in range(max(len(labels_of(cells)), *numbers))]
                header = Header(line - 1, separator, labels, {}, named=False)
                _choose_by_number(header, options)
                return header
    return None


def _one_column(head: Sequence[str], options: ReadOptions) -> Header | None:
    """A lone signal, whose rows --interval can time."""
    for number, line in enumerate(head[:1], start=1):
        header = as_header(number, ";", cells_of(line, ";"), options, least=1)
        if not header and "1" in options.columns:
            named = not looks_like_time(line)
            header = Header(int(named), ";", [line.strip() if named else "1"], {}, named=named)
        if header:
            _choose_by_number(header, options)
            return header
    return None
