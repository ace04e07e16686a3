"""The table that says which recordings in a folder are of patients who bled."""

import logging
import math
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from edgemon.errors import UserError
from edgemon.lab.blood_loss.cases import Label
from edgemon.lab.index import numbered_rows
from edgemon.recordings.reader import find_recordings
from edgemon.recordings.table.numbers import NumberReader, decimal_marks
from edgemon.recordings.table.rows import Column
from edgemon.sources.source import ReadOptions

BLED_ML = 1000

_NAMES = ("labels.csv", "index.csv")
_COLUMNS = ("file", "blood_loss", "ebl_ml", "onset_s", "patient", "group", "opstart_s", "opend_s")
_NEEDED = (("file",), ("blood_loss", "ebl_ml"))
_UNITS = {"ebl_ml": "ml", "onset_s": "s", "opstart_s": "s", "opend_s": "s"}
_ANSWERS: dict[str, bool | None] = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("no", "n", "false", "0", "0.0", "0,0"), False),
    **dict.fromkeys(("", "-", "?", "na", "n/a", "#n/a", "nan", "null", "unknown"), None),
}

_log = logging.getLogger(__name__)


class Entry(NamedTuple):
    path: Path
    patient: str
    label: Label


def find_labels(folder: Path) -> Path:
    for name in _NAMES:
        if (folder / name).is_file():
            return folder / name
    raise UserError(
        f"{folder} has no labels.csv; add one with the columns file and blood_loss (yes or no), "
        "or name another with --labels"
    )


def read_labels(folder: Path, table: Path | None, options: ReadOptions) -> list[Entry]:
    """In order of name. A recording without a label is left out, and a note says so."""
    recordings = find_recordings(folder, options)
    table = table or find_labels(folder)
    if not table.is_file():
        raise UserError(f"{table} is not a file; give --labels the table of labels")
    rows = dict(numbered_rows(table, _COLUMNS, _NEEDED, options.encoding))
    notes: list[str] = []
    numbers = _numbers(table, rows, notes)
    by_name = {path.name: path for path in recordings}
    seen: dict[Path, int] = {}
    entries = []
    for (line, row), ebl_ml, onset_s, opstart_s, opend_s in zip(
        rows.items(), *numbers, strict=True
    ):
        place = f"{table}: line {line}"
        name = row.get("file", "")
        path = by_name.get(name) or _named_file(folder, name, by_name, place)
        if seen.setdefault(path, line) != line:
            raise UserError(f"{place} labels {path.name}, as line {seen[path]} does; remove one")
        if (bled := _bled(row, ebl_ml, place)) is None:
            continue
        if onset_s is not None and not bled:
            raise UserError(f"{place} gives an onset_s to a case without blood loss; empty it")
        surgery_s = (opstart_s or 0.0, opend_s or math.inf)
        label = Label(path.name, bled, onset_s, row.get("group", ""), ebl_ml, surgery_s)
        entries.append(Entry(path, row.get("patient") or path.stem, label))
    if not entries:
        raise UserError(f"{table} labels no recording; fill in blood_loss with yes or no")
    if others := sorted({*recordings, *seen} - {table, *(entry.path for entry in entries)}):
        notes.append(f"{len(others)} without a label are left out, such as {others[0].name}")
    for note in notes:
        _log.warning("edgemon: note: %s: %s", table.name, note)
    return sorted(entries)


def _numbers(
    table: Path, rows: dict[int, dict[str, str]], notes: list[str]
) -> list[list[float | None]]:
    """The columns of `_UNITS`."""
    columns, line_numbers = [Column(name) for name in _UNITS], list(rows)
    for column in columns:
        column.codes.extend(column[row.get(column.label, "")] for row in rows.values())
    reader = NumberReader(str(table), decimal_marks(columns), notes)

    def read(column: Column) -> list[float | None]:
        def place(text: str) -> str:
            return f"line {line_numbers[column.codes.index(column[text])]}"

        wanted = _UNITS[column.label]
        try:
            values, unit = reader.read(column, place)
        except UserError as error:  # --column, which it offers, is for recordings
            raise UserError(str(error).partition(", or leave the column out")[0]) from None
        if unit not in ("", wanted) or (values < 0).any():
            raise UserError(f"{table}: {column.label} must be 0 or more, in {wanted}; fix it")
        return [None if math.isnan(value) else value for value in values.tolist()]

    return [read(column) for column in columns]


def _named_file(folder: Path, name: str, recordings: dict[str, Path], place: str) -> Path:
    """Also by its path in the folder, or its name in other case or without the ending."""
    inner = folder.joinpath(*PureWindowsPath(name).parts)
    if len(name) < 255 and inner.is_file():
        return inner
    wanted = name.casefold()
    alike = [p for p in recordings.values() if wanted in (p.name.casefold(), p.stem.casefold())]
    if len(alike) != 1:
        raise UserError(f"{place} names {name[:60]!r}, which is not one file in {folder}; fix it")
    return alike[0]


def _bled(row: dict[str, str], ebl_ml: float | None, place: str) -> bool | None:
    answer = row.get("blood_loss", "")
    if answer.casefold() not in _ANSWERS:
        raise UserError(
            f"{place} has {answer[:40]!r} under blood_loss; write yes or no, or put a volume "
            "under ebl_ml"
        )
    if (bled := _ANSWERS[answer.casefold()]) is None and ebl_ml is not None:
        return ebl_ml >= BLED_ML
    return bled
