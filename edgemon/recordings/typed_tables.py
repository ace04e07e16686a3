"""Parquet files and Excel workbooks. Their rows are written out as text, and read as any table."""

import itertools
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from edgemon.errors import UserError
from edgemon.recordings.ledger import some_of
from edgemon.recordings.part import Part
from edgemon.recordings.recording import MAX_UNPACKED_BYTES
from edgemon.recordings.table import has_readings, read_lines
from edgemon.recordings.table.search import head_of
from edgemon.sources.source import ReadOptions

_ROWS_AT_ONCE, _SHEET_ROWS = 8192, 256
_UNCOMPUTED_NOTE = (
    "formulas have no stored result in {}; open the workbook in a spreadsheet, and save it again"
)
_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_parquet(path: Path, options: ReadOptions, waves: bool = True) -> list[Part]:
    return read_lines(path.name, _as_lines(_parquet_rows(path)), options, waves, typed=True)


def read_workbook(path: Path, options: ReadOptions, waves: bool = True) -> list[Part]:
    """Where several sheets hold readings, each is a case."""
    with _sheets(path) as sheets, _sheets(path, formulas=True) as as_typed:
        heads = {title: head_of(_sheet_lines(path, sheet)) for title, sheet in sheets.items()}
        filled = [title for title, head in heads.items() if "".join(head).strip()]
        if not filled:
            raise UserError(f"{path} has no sheet with anything in it; export it again")
        # If none has readings, reading the first will say why.
        titles = [t for t in filled if has_readings(path.name, heads[t], options)] or filled[:1]
        others = [title for title in filled if title not in titles]
        several = len(titles) > 1 or options.case in titles
        if several and options.case is not None:
            if options.case not in titles:
                raise UserError(f"{path} has no sheet {options.case!r}, only {some_of(titles)}")
            titles, options = [options.case], replace(options, case=None)
        parts = []
        for title in titles:
            text = _sheet_lines(path, sheets[title])
            uncomputed = _uncomputed(path, sheets[title], as_typed[title])
            for part in read_lines(path.name, text, options, waves, typed=True):
                if several:
                    part.case = f"{title}, {part.case}" if part.case else title
                for column in uncomputed:
                    account = part.ledger.open(f"column {column}")
                    part.ledger.list_unread(account, "formulas with no result", _UNCOMPUTED_NOTE)
                for other in others:
                    account = part.ledger.open(other, "rows")
                    part.ledger.list_unread(account, "no readings", "sheets not read: {}")
                parts.append(part)
        return parts


def is_recording(path: Path, options: ReadOptions) -> bool:
    try:
        if path.suffix.lower() == ".parquet":
            return has_readings(path.name, head_of(_as_lines(_parquet_rows(path))), options)
        with _sheets(path) as sheets:
            heads = (head_of(_sheet_lines(path, sheet)) for sheet in sheets.values())
            return any(has_readings(path.name, head, options) for head in heads)
    except UserError:
        return False


@contextmanager
def _sheets(path: Path, formulas: bool = False) -> Iterator[dict[str, Any]]:
    import openpyxl

    with path.open("rb") as file:
        with _refusing_damage(path, "workbook"):
            members = zipfile.ZipFile(file).infolist()
            if sum(each.file_size for each in members) > MAX_UNPACKED_BYTES:
                raise UserError(f"{path} unpacks to more than 1 GB; cut it into shorter files")
            book = openpyxl.load_workbook(file, read_only=True, data_only=not formulas)
        with closing(book):
            yield {sheet.title: sheet for sheet in book.worksheets}


@contextmanager
def _refusing_damage(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of styles and other things not needed
            yield
    except UserError:
        raise
    except Exception as error:  # both libraries pass on whatever their parsers raise
        raise UserError(f"{path} is a damaged {kind} ({str(error)[:80]}); save it again") from None


def _as_lines(rows: Iterable[Iterable[str | None]]) -> Iterator[str]:
    """One line for each row, so that a message's line is the row that a spreadsheet shows."""
    for row in rows:
        yield (
            "\t".join(" ".join(cell.replace('"', "'").split()) if cell else "" for cell in row)
            + "\n"
        )


def _parquet_rows(path: Path) -> Iterator[Iterable[str | None]]:
    import pyarrow
    import pyarrow.parquet

    def texts(column: Any) -> Any:
        if pyarrow.types.is_duration(column.type):
            size = _PER_SECOND[column.type.unit]
            counts = column.cast(pyarrow.int64()).to_pylist()
            return [None if count is None else _elapsed(count / size) for count in counts]
        try:
            return column.cast(pyarrow.string()).to_pylist()
        except (pyarrow.ArrowInvalid, pyarrow.ArrowNotImplementedError):
            return [None if value is None else "(not text)" for value in column.to_pylist()]

    with _refusing_damage(path, "Parquet file"), path.open("rb") as raw:
        file = pyarrow.parquet.ParquetFile(raw)
        yield file.schema_arrow.names
        for batch in file.iter_batches(_ROWS_AT_ONCE, use_threads=False):
            yield from zip(*map(texts, batch.columns), strict=True)


def _sheet_lines(path: Path, sheet: Any) -> Iterator[str]:
    def rows() -> Iterator[list[str]]:
        width = 0
        sheet.reset_dimensions()  # some programs state them wrongly, which would hide rows
        cells = sheet.iter_rows(values_only=True)
        while True:
            with _refusing_damage(path, "workbook"):
                batch = [
                    [_text(cell) for cell in row] for row in itertools.islice(cells, _SHEET_ROWS)
                ]
            if not batch:
                return
            width = max(width, *map(len, batch))
            yield from (row + [""] * (width - len(row)) for row in batch)

    return _as_lines(rows())


def _uncomputed(path: Path, results: Any, as_typed: Any) -> list[int]:
    """The columns, from 1, whose first formulas all lack a result, as a script leaves them."""
    computed: dict[int, bool] = {}
    with _refusing_damage(path, "workbook"):
        as_typed.reset_dimensions()
        rows = (each.iter_rows(max_row=_SHEET_ROWS) for each in (results, as_typed))
        for pair in zip(*rows, strict=False):
            for number, (result, cell) in enumerate(zip(*pair, strict=False), start=1):
                if cell.data_type == "f":
                    # A formula that gave an empty text is marked as a string.
                    has_result = result.value is not None or result.data_type != "n"
                    computed[number] = computed.get(number, False) or has_result
    return [number for number, has_result in computed.items() if not has_result]


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return _elapsed(cell.total_seconds())
    return "" if cell is None else str(cell)


def _elapsed(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds, 4), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:07.4f}"
