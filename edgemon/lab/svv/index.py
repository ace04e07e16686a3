"""The small tables that describe a folder of recordings."""

import csv
from collections.abc import Sequence
from pathlib import Path

from edgemon.errors import UserError
from edgemon.sources.reader import find_recordings
from edgemon.sources.source import ReadOptions
from edgemon.sources.text import lines

_DELIMITERS = ",;\t"


def read_rows(path: Path, *columns: str) -> list[dict[str, str]]:
    """These columns of each row, however a spreadsheet saved the table."""
    text = [line for line in lines(path) if line.strip() and not line.startswith(("sep=", "#"))]
    delimiter = max(_DELIMITERS, key=text[0].count) if text else ","
    try:
        parsed = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
        header, *rows = [[cell.strip() for cell in row] for row in parsed] or [[]]
    except csv.Error as error:
        raise UserError(f"{path} is not CSV ({error}); save it again") from None
    names = [name.casefold() for name in header]
    for name in columns:
        if names.count(name) != 1:
            raise UserError(f"{path} needs one column named {name!r} in its first row; mend it")
    places = [names.index(name) for name in columns]
    rows = [row for row in rows if any(row) and row != header]
    if short := [row for row in rows if len(row) <= max(places)]:
        raise UserError(f"{path} has a row that is cut short, {short[0][0][:60]!r}; complete it")
    return [{name: row[at] for name, at in zip(columns, places, strict=True)} for row in rows]


def _patients_of(folder: Path, paths: Sequence[Path]) -> dict[Path, str]:
    """By the folder's index.csv. Where that names none, a file is a patient of its own."""
    index = folder / "index.csv"
    if not index.is_file():
        return {path: path.stem for path in paths}
    named = {row["file"]: row["patient"] for row in read_rows(index, "file", "patient")}
    for path in paths:
        # A guess could put one patient on both sides of the split.
        if path.name not in named:
            raise UserError(f"{index} does not list {path.name}; add its row")
    return {path: named[path.name] or path.stem for path in paths}


def recordings_in(folder: Path, options: ReadOptions | None = None) -> dict[Path, str]:
    """Each recording, and its patient."""
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder; name the folder that holds the recordings")
    return _patients_of(folder, find_recordings(folder, options))
