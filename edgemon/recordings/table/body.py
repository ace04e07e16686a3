"""Sorts the rows under a header into data and all else. A row is never shifted to fit."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from edgemon.recordings.ledger import Aside, Ledger
from edgemon.recordings.names import plain
from edgemon.recordings.spellings import VALUE
from edgemon.recordings.table import recorders
from edgemon.recordings.table.gather import Gatherer
from edgemon.recordings.table.header import (
    Header,
    apply_headings,
    as_header,
    cells_of,
    labels_of,
    split,
)
from edgemon.recordings.table.odd_rows import Odd, OddRows, misfit
from edgemon.recordings.table.rows import BLANKS, Table
from edgemon.recordings.table.stamps import looks_like_time
from edgemon.recordings.table.torn import is_torn
from edgemon.recordings.text import ZEROED_LINE
from edgemon.recordings.units import is_unit, says_nothing
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions

_MOST_HEADERS_KEPT = 1000
_ROWS_AT_ONCE = 1024
_SHIFTED_ROWS = 3
_HAS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[\d.,\s%]*(e[-+]?\d+)?", re.IGNORECASE)
# What starts a line, at the end of the last cell of the line before.
_GLUED = re.compile(r"(.+?)((?:\d\d[-/.]\d\d[-/.]\d{4}|\d{4}-\d\d-\d\d)[ T]\d\d:\d\d:\d\d|Time)")


class Body:
    def __init__(
        self, file_name: str, header: Header, options: ReadOptions, ledger: Ledger, typed: bool
    ) -> None:
        """A `typed` table has real cells, so the length of a row says nothing."""
        self.account = ledger.open("rows", "rows")
        self.account.read_as = "rows"
        self.gathered = Gatherer(ledger, options.file_label)
        self._file_name, self._first, self._typed = file_name, header, typed
        self._last_line = ""
        self._spilling = range(0)  # the latest run of lines with a number past the last name
        self._unended = False  # the row in hand ends the file, with no line ending
        self._options, self._ledger = options, ledger
        self._headers = {_spelling(header.labels): header} if header.named else {}
        self._units: dict[int, dict[int, str]] = {}  # by the header's line
        self._odd = OddRows(ledger, self.account)
        self._above: list[str] = []
        self._turn_to(header)

    def read(self, lines: Iterable[str], titles: Sequence[str]) -> Table:
        """`titles` are the lines above the header, which recur where files were joined."""
        known = self._read_titles(titles)
        numbers, batch = self.gathered.lines, self.gathered.batch
        for line, cells in self._rows(lines):
            clock = self._clock
            if not (
                clock is not None and len(cells) > clock and looks_like_time(cells[clock])
            ) and not self._is_untimed_data(cells):
                self._take_other(line, cells, known)
            elif len(cells) == self._width or self._fits(line, cells, known):
                if any(cells[self._named :]) and self._is_shifted(line, cells):
                    continue
                if self._unended and is_torn(cells, self._header, self.gathered.flushed + batch):
                    self._odd.hold(Odd(line, True, "is cut short"))
                    continue
                if self._odd.waiting:
                    self._odd.refuse()
                numbers.append(line)
                batch.append(cells)
                if len(batch) == _ROWS_AT_ONCE:
                    self.gathered.flush()
        self._odd.finish(len(numbers))
        if not numbers:
            if not self._ledger.causes:
                self._ledger.refuse("it has no rows of data under its header; export it again")
            raise self._ledger.refusal()
        return self.gathered.table()

    def _read_titles(self, titles: Sequence[str]) -> set[tuple[str, ...]]:
        rows = [cells_of(line, self._header.separator) for line in titles]
        clock = self._clock or 0
        data = [
            at + 1
            for at, cells in enumerate(rows)
            if len(cells) > max(clock, 1)
            and looks_like_time(cells[clock])
            and _numbers_in(cells[1:])
        ]
        self.account.found += self._header.line
        self._ledger.set_aside(self.account, self._header.line - len(data), Aside.LAYOUT)
        if data:
            note = (
                f"rows above the header have no names, and are left out: {len(data)}, the first "
                f"at line {data[0]}; put a header above them"
            )
            self._ledger.leave_out(self.account, len(data), "above the header", note)
        return {tuple(labels_of(cells)) for at, cells in enumerate(rows, 1) if at not in data}

    def _turn_to(self, header: Header) -> None:
        self._header, self._clock, self._named = header, header.clock, len(header.labels)
        self._values = header.signals or [at for at in (header.best(VALUE),) if at is not None]
        # A wave's rows may have a time only now and then.
        self._samples = bool(header.signals) and all(
            header.meanings[at].name in WAVES for at in header.signals
        )
        self._width = -1  # of the first row of data, which may have empty cells past the names
        self._first_line = 0

    def _rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        reader, account = split(self._noting_the_last(lines), self._first.separator), self.account
        above = self._first.line
        line = above + 1  # on which the next row begins
        try:
            for cells in reader:
                end, width = above + reader.line_num, len(self._header.labels)
                if end > line and self._swallows_rows(cells):
                    raise csv.Error
                # VSCapture can lose its line endings.
                while len(cells) >= 2 * width - 1 > 1 and (
                    glued := _GLUED.fullmatch(cells[width - 1])
                ):
                    account.found += 1
                    yield line, [*cells[: width - 1], glued[1]]
                    cells = [glued[2], *cells[width:]]
                account.found += 1
                self._unended = not self._last_line.endswith("\n")
                yield line, cells if cells or width > 1 else [""]
                line = end + 1
        except csv.Error:
            self._ledger.refuse(
                f"a quotation mark at line {line} is never closed, or a field there is far too "
                "long; fix the line"
            )

    def _noting_the_last(self, lines: Iterable[str]) -> Iterator[str]:
        for self._last_line in lines:
            yield self._last_line

    def _is_shifted(self, line: int, cells: list[str]) -> bool:
        """For a row with something past the last name. A remark or a dose there is left out."""
        if recorders.ends_in_alarms(self._header):
            return False
        if self._header.named and _HAS_NUMBER.fullmatch(cells[self._named]):
            if line - 1 not in self._spilling:
                self._spilling = range(line, line)
            self._spilling = range(self._spilling.start, line + 1)
            if len(self._spilling) >= _SHIFTED_ROWS:
                cause = misfit(cells, len(labels_of(cells)), f"under {self._named} names", False)
                self._odd.refuse(Odd(line, True, cause))
                return True
        for at in range(self._named, len(cells)):
            if cells[at].strip():
                self.gathered.leave_unlabelled(at)
        return False

    def _swallows_rows(self, cells: list[str]) -> bool:
        texts = (line for cell in cells for line in cell.split("\n")[1:])
        inner = (cells_of(line, self._header.separator) for line in texts)
        width = len(self._header.labels)
        return any(len(row) >= width and looks_like_time(row[self._clock or 0]) for row in inner)

    def _is_untimed_data(self, cells: list[str]) -> bool:
        if self._clock is not None:
            return (
                self._samples and len(cells) == self._width and cells[self._clock].strip() in BLANKS
            )
        # Without a clock every row counts, even a blank one, or later times would be wrong.
        if self._has_values(cells):
            return not cells[0].lstrip().startswith("#")
        if len(cells) < len(self._header.labels) or cells[0].lstrip().startswith("# "):
            return False
        words = [cells[at].strip(" ()[]") for at in self._values]
        return not (any(map(is_unit, words)) or self._header_in(0, cells))

    def _fits(self, line: int, cells: list[str], known: set[tuple[str, ...]]) -> bool:
        """For a row of another width than the last. The first under a header sets the width."""
        header, named, filled = self._header, len(self._header.labels), len(labels_of(cells))
        first = self._width < 0
        if recorders.ends_in_alarms(header):
            fits = len(cells) > max(header.meanings) and not _numbers_in(cells[named:])
        elif self._typed:
            fits = len(cells) >= named
        else:
            fits = first and (len(cells) >= named >= filled or len(cells) == header.cell_count)
        if fits:
            if first:
                self._width, self._first_line = len(cells), line
                self.gathered.begin(header, self._units.get(header.line, {}), self._samples)
            return True
        others = [cell for at, cell in enumerate(cells) if at not in header.meanings]
        if tuple(labels_of(cells)) in known:
            self._ledger.set_aside(self.account, 1, Aside.LAYOUT)
        elif len(cells) < named and not self._has_values(cells) and _is_remark(others or cells[1:]):
            self._odd.add_text(line, len(self.gathered.lines))
        elif len(cells) > max(self._width, named):
            self._odd.refuse(Odd(line, True, self._misfit(cells)))
        else:
            self._odd.hold(Odd(line, True, self._misfit(cells)))
        return False

    def _misfit(self, cells: list[str]) -> str:
        named, filled = len(self._header.labels), len(labels_of(cells))
        count = filled if filled > named else len(cells)
        expected = f"under {named} names"
        if self._width > named >= filled:
            expected = f"where line {self._first_line} has {self._width}"
        return misfit(cells, count, expected, count > named and self._header.separator == ",")

    def _take_other(self, line: int, cells: list[str], known: set[tuple[str, ...]]) -> None:
        if self._last_line == ZEROED_LINE:
            note = f"line {line} is left out: it is full of zero bytes, so more rows may be lost"
            self._ledger.leave_out(self.account, 1, "zero bytes", note)
            return
        labels = labels_of(cells)
        above, self._above = self._above, cells
        if header := self._header_in(line, cells, above):
            self._odd.end_stretch(len(self.gathered.lines))
            if header is not self._header:
                self._turn_to(header)
        elif self._has_values(cells) and tuple(labels) not in known and not _is_comment(cells):
            text = "".join(cells[self._clock or 0 :][:1]).strip()[:40]
            clock = self._header.labels[self._clock or 0]
            cause = f"has {text!r} where {clock!r} should give a time; fix or remove it"
            self._odd.hold(Odd(line, False, cause))
            return
        elif (
            any(map(plain, labels))
            and tuple(labels) not in known
            and not self._is_units(line, cells, above)
        ):
            self._odd.add_text(line, len(self.gathered.lines))
            return
        self._ledger.set_aside(self.account, 1, Aside.LAYOUT)

    def _header_in(self, line: int, cells: list[str], above: Sequence[str] = ()) -> Header | None:
        names = _spelling(labels_of(cells))
        if header := self._headers.get(names):
            return header
        first = self._first
        header = as_header(line, first.separator, cells, self._options)
        if header and header.clock is None and first.clock is not None:
            if _leads_alike(header, first):
                header.meanings[first.clock] = first.meanings[first.clock]
            elif header.signals and len(cells) == self._width and not _numbers_in(cells):
                # The rows below it would be read under the wrong names.
                self._ledger.refuse(f"the header at line {line} names no time; name it as above")
        if not header or (header.clock is None) != (first.clock is None):
            return None
        if header.is_long != first.is_long or not (header.is_whole or _leads_alike(header, first)):
            return None
        apply_headings(header, above)
        # A column that the user has named by its number keeps its meaning under its label.
        for at, meaning in first.meanings.items():
            if meaning.chosen and (label := first.labels[at]) in header.labels:
                same = header.labels[at : at + 1] == [label]
                header.meanings[at if same else header.labels.index(label)] = meaning
        recorders.adapt(header, self._file_name)
        if line and len(self._headers) < _MOST_HEADERS_KEPT:
            self._headers[names] = header
        return header

    def _is_units(self, line: int, cells: list[str], above: list[str]) -> bool:
        header = self._header
        units = {at: cells[at].strip(" ()[]") for at in header.meanings if at < len(cells)}
        if not any(is_unit(unit) or unit.casefold() == "degrees" for unit in units.values()):
            return False
        units = {at: unit for at, unit in units.items() if not says_nothing(unit)}
        before = self._units.get(header.line, {})
        if units != before and self._headers.get(_spelling(labels_of(above))) is header:
            self._turn_to(header)
        if self._width < 0:
            self._units[header.line] = units
        elif units != before:
            if sum(map(is_unit, units.values())) < 2 and not before:
                return False
            self._ledger.refuse(f"the units change at line {line}; repeat the header above it")
        return True

    def _has_values(self, cells: list[str]) -> bool:
        return any(at < len(cells) and _HAS_NUMBER.fullmatch(cells[at]) for at in self._values)


def _leads_alike(header: Header, first: Header) -> bool:
    """A header with no known signal, which its time column's name gives away."""
    clock = first.clock
    return clock is not None and header.labels[: clock + 1] == first.labels[: clock + 1]


def _numbers_in(cells: Sequence[str]) -> bool:
    return any(map(_HAS_NUMBER.fullmatch, cells))


def _is_remark(cells: Sequence[str]) -> bool:
    return not _numbers_in(cells) and any(character.isalpha() for character in "".join(cells))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#")


def _spelling(labels: Sequence[str]) -> tuple[str, ...]:
    return tuple("".join(label.casefold().split()) for label in labels)
