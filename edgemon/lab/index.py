"""The small tables that describe a folder of recordings, however a spreadsheet saved them."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path

from edgemon.errors import UserError
from edgemon.recordings.names import plain
from edgemon.recordings.reader import find_recordings
from edgemon.recordings.table.header import HEAD_LINES, labels_of, split
from edgemon.recordings.text import lines
from edgemon.sources.source import ReadOptions

MAX_LINES = 100_000

_ALIASES = {"patientid": "patient"}


def numbered_rows(
    table: Path,
    columns: Sequence[str],
    needed: Sequence[Sequence[str]],
    encoding: str | None = None,
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line, and its cells in these columns. The header names one of each in `needed`."""
    known = {plain(name): name for name in columns}
    known |= {alias: name for alias, name in _ALIASES.items() if name in columns}
    with closing(lines(table, encoding)) as stream:
        text = list(islice(stream, MAX_LINES + 1))
    if len(text) > MAX_LINES:
        raise UserError(f"{table} has over {MAX_LINES:,} lines; check that it is the right file")
    try:
        start, separator, header = _header(table, text, known, needed)
        names = [known.get(plain(label)) for label in header]
        if twice := [name for name in names if name and names.count(name) > 1]:
            raise UserError(f"{table} has two columns for {twice[0]}; remove one")
        reader, line = split(text[start:], separator), start + 1
        for cells in reader:
            filled = labels_of(cells)
            if filled and filled != header and not cells[0].lstrip().startswith("#"):
                if len(filled) > len(header):
                    raise UserError(
                        f"{table}: line {line} has {len(filled)} fields under {len(header)} "
                        "names, so its columns may be shifted; fix the line"
                    )
                # Cells can span lines, but so does the rest of a table after a stray mark.
                if any(separator in cell.partition("\n")[2] for cell in cells):
                    raise csv.Error(f"a quotation mark at line {line} seems never to be closed")
                yield line, {k: v.strip() for k, v in zip(names, cells, strict=False) if k}
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise UserError(f"{table} is not CSV ({error}); save it again") from None


def read_rows(table: Path, *columns: str) -> list[dict[str, str]]:
    """These columns of each row. All must be there."""
    rows = dict(numbered_rows(table, columns, [[name] for name in columns]))
    for line, row in rows.items():
        if len(row) < len(columns):
            raise UserError(f"{table}: line {line} is cut short; complete it")
    return list(rows.values())


def recordings_in(folder: Path, options: ReadOptions | None = None) -> dict[Path, str]:
    """Each recording, and its patient by the folder's index.csv, or else by its own name."""
    return patients_of(find_recordings(folder, options), folder)


def patients_of(paths: Sequence[Path], folder: Path) -> dict[Path, str]:
    """As `recordings_in`, for recordings that have been found already."""
    index = folder / "index.csv"
    if not index.is_file():
        return {path: path.stem for path in paths}
    named = {row["file"]: row["patient"] for row in read_rows(index, "file", "patient")}
    # A guess could put one patient on both sides of the split.
    if unlisted := [path.name for path in paths if path.name not in named]:
        raise UserError(f"{index} does not list {unlisted[0]}; add its row")
    return {path: named[path.name] or path.stem for path in paths}


def _header(
    table: Path, text: list[str], known: Mapping[str, str], needed: Sequence[Sequence[str]]
) -> tuple[int, str, list[str]]:
    """The header's line number, the separator, and the names."""
    for number, line in enumerate(text[:HEAD_LINES], start=1):
        for separator in ",;\t|":
            header = labels_of(next(split([line], separator), []))
            names = {known.get(plain(label)) for label in header}
            if all(names.intersection(choices) for choices in needed):
                return number, separator, header
    wanted = ", ".join(" or ".join(choices) for choices in needed)
    example = ",".join(choices[0] for choices in needed)
    raise UserError(f"{table} has no header that names {wanted}; add one, as in '{example}'")
