"""The rows of data under a header. One that does not fit is refused, never shifted."""

import csv
import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from edgemon.errors import UserError
from edgemon.recordings.names import plain
from edgemon.recordings.table.header import Header, as_header, labels_of, split
from edgemon.recordings.table.stamps import looks_like_time
from edgemon.recordings.units import is_unit, says_nothing
from edgemon.sources.source import ReadOptions

MAX_ROWS = 2_000_000
MAX_CELLS = 40_000_000
_MAX_TEXT_ROWS = 10_000
_ROWS_AT_ONCE = 1024
_HAS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[\d.,\s%]*")
# What starts a line, at the end of the last cell of the line before.
_GLUED = re.compile(r"(.+?)((?:\d\d[-/.]\d\d[-/.]\d{4}|\d{4}-\d\d-\d\d)[ T]\d\d:\d\d:\d\d|Time)")


class Column(dict[str, int]):
    """Cells repeat, so each different text is kept and parsed once. `codes` has each row's."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.codes = array("I")

    def __missing__(self, text: str) -> int:
        self[text] = code = len(self)
        return code


class Body:
    """`columns` by position, the line of each row in `lines`, and any row of `units`."""

    def __init__(self, path: Path, header: Header, options: ReadOptions, notes: list[str]) -> None:
        assert header.clock is not None
        self.columns = {at: Column(header.labels[at]) for at in header.meanings}
        self.lines = array("I")
        self.units: dict[int, str] = {}
        self._path, self._header, self._options, self._notes = path, header, options, notes
        self._clock, self._signals = header.clock, header.signals
        self._names = [plain(label) for label in header.labels]
        self._width = 0  # of the first row of data, which may have empty cells past the names

    def read(self, lines: Iterable[str], titles: Sequence[str]) -> None:
        """`titles` are the lines above the header, which recur where files were joined."""
        known = {tuple(labels_of(cells)) for cells in map(self._cells, titles)}
        batch: list[list[str]] = []
        texts: list[int] = []
        # Wrong in the middle of a table, but at its end only a sum or a line cut short.
        doubt: tuple[UserError, int] | None = None
        for line, cells in self._rows(lines):
            if len(cells) > self._clock and looks_like_time(cells[self._clock]):
                if len(cells) != self._width and (error := self._misfit(line, cells)):
                    if known and tuple(labels_of(cells)) in known:
                        continue
                    if doubt or len(cells) > self._width or not self.lines:
                        raise doubt[0] if doubt else error
                    doubt = error, line
                    continue
                if doubt:
                    raise doubt[0]
                self.lines.append(line)
                batch.append(cells)
                if len(batch) == _ROWS_AT_ONCE:
                    self._keep(batch)
            elif (labels := labels_of(cells)) and not cells[0].lstrip().startswith("#"):
                if tuple(labels) in known or self._is_heading(line, cells):
                    continue
                if self._has_values(cells):
                    doubt = doubt or (self._untimed(line, cells), line)
                texts.append(line)
                if len(texts) > _MAX_TEXT_ROWS:
                    raise doubt[0] if doubt else self._untimed(line, cells)
        self._keep(batch)
        if not self.lines:
            problem = f"{self._path} has no rows of data under its header; export it again"
            raise doubt[0] if doubt else UserError(problem)
        if doubt and doubt[1] not in texts:
            self._notes.append(f"the last row, line {doubt[1]}, is cut short and is left out")
        if texts:
            self._notes.append(
                f"lines without a time are left out: {len(texts)}, the first at line {texts[0]}"
            )

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def first_place(self, column: Column) -> Callable[[str], str]:
        """Tells where a text first stands in the column."""
        return lambda text: self.place(column.codes.index(column[text]))

    def _cells(self, line: str) -> list[str]:
        try:
            return next(split([line], self._header.separator), [])
        except csv.Error:
            return []

    def _rows(self, lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        reader, width = split(lines, self._header.separator), len(self._names)
        line = self._header.line + 1  # on which the next row begins
        try:
            for cells in reader:
                end = self._header.line + reader.line_num
                if end > line and self._swallows_rows(cells):
                    raise csv.Error
                # VSCapture can lose its line endings.
                while len(cells) >= 2 * width - 1 and (glued := _GLUED.fullmatch(cells[width - 1])):
                    yield line, [*cells[: width - 1], glued[1]]
                    cells = [glued[2], *cells[width:]]
                yield line, cells
                line = end + 1
        except csv.Error:
            raise UserError(
                f"{self._path}: a quotation mark at line {line} is never closed, or a field there "
                "is far too long; mend the line"
            ) from None

    def _swallows_rows(self, cells: list[str]) -> bool:
        inner = (self._cells(line) for cell in cells for line in cell.split("\n")[1:])
        width = len(self._names)
        return any(len(row) >= width and looks_like_time(row[self._clock]) for row in inner)

    def _misfit(self, line: int, cells: list[str]) -> UserError | None:
        named = len(self._names)
        if not self._width and len(cells) >= named >= len(labels_of(cells)):
            self._width = len(cells)
            return None
        filled = len(labels_of(cells))
        count = filled if filled > named else len(cells)
        expected = f"under {named} names"
        if self._width and (self._width != named and filled <= named):
            expected = f"where line {self.lines[0]} has {self._width}"
        if count > named and self._header.separator == "," and _has_parted_numbers(cells):
            cause = "most likely from decimal commas; export it with decimal points, or with ';'"
            cause += " between the fields"
        else:
            cause = "so its columns may be shifted; mend the line or the header"
        return UserError(f"{self._path}: line {line} has {count} fields {expected}, {cause}")

    def _is_heading(self, line: int, cells: list[str]) -> bool:
        """The header again, a row of units, or a rule."""
        names = [plain(label) for label in labels_of(cells)]
        if names == self._names:
            return True
        if self._has_values(cells):
            return False
        units = {at: cells[at].strip(" ()[]") for at in self.columns if at < len(cells)}
        if any(is_unit(unit) for unit in units.values()):
            units = {at: unit for at, unit in units.items() if not says_nothing(unit)}
            if not self.lines:
                self.units = units
                return True
            if units == self.units:
                return True
            if sum(map(is_unit, units.values())) > 1 or self.units:
                raise UserError(f"{self._path}: the units change at line {line}; split it there")
        other = as_header(line, self._header.separator, cells, self._options)
        if other and other.signals and other.clock is not None:
            raise UserError(f"{self._path}: the columns change at line {line}; split it there")
        return not any(names)

    def _has_values(self, cells: list[str]) -> bool:
        return any(at < len(cells) and _HAS_NUMBER.fullmatch(cells[at]) for at in self._signals)

    def _untimed(self, line: int, cells: list[str]) -> UserError:
        text = cells[self._clock].strip()[:40] if self._clock < len(cells) else ""
        return UserError(
            f"{self._path}: line {line} has {text!r} where {self._header.labels[self._clock]!r} "
            "should give a time; mend or remove the line"
        )

    def _keep(self, batch: list[list[str]]) -> None:
        check_size(self._path, len(self.lines), len(self.columns))
        cells = list(zip(*batch, strict=True))
        for at, column in self.columns.items() if batch else ():
            column.codes.extend(map(column.__getitem__, cells[at]))
        batch.clear()


def check_size(path: Path, rows: float, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise UserError(
            f"{path} has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; "
            "cut it into shorter files"
        )


def _has_parted_numbers(cells: list[str]) -> bool:
    """Whether it has no decimal point, and digits on both sides of a comma."""
    line = ",".join(cells[1:])
    return not re.search(r"\d\.\d", line) and bool(re.search(r"\d,\d", line))
