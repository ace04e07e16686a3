"""A store's folder and its SQLite index, which holds nothing that the case files do not."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path

from edgemon.errors import UserError
from edgemon.ratings import Rating
from edgemon.store.case_summary import CaseSummary, summarise
from edgemon.store.journal import SUFFIX, JournalReader

CASES_FOLDER = "cases"
INDEX_NAME = "index.sqlite"
INDEX_VERSION = 1
SCHEMA = f"""
BEGIN;
CREATE TABLE cases (
    name TEXT PRIMARY KEY, room TEXT, run TEXT, simulated INTEGER, start_epoch_s REAL,
    start_t REAL, end_t REAL, state TEXT, gaps INTEGER, bytes INTEGER
) WITHOUT ROWID;
CREATE TABLE events (
    name TEXT REFERENCES cases ON DELETE CASCADE, id INTEGER, t REAL, kind TEXT, code TEXT,
    signal TEXT, phase TEXT, cued INTEGER, message TEXT, PRIMARY KEY (name, id)
) WITHOUT ROWID;
CREATE TABLE ratings (
    name TEXT REFERENCES cases ON DELETE CASCADE, key TEXT, t REAL, event_id INTEGER, class TEXT,
    usefulness INTEGER, note TEXT, signal TEXT, PRIMARY KEY (name, key)
) WITHOUT ROWID;
CREATE TABLE seals (
    name TEXT PRIMARY KEY REFERENCES cases ON DELETE CASCADE, file_crc INTEGER, rows_crc INTEGER
) WITHOUT ROWID;
PRAGMA user_version = {INDEX_VERSION};
COMMIT;
"""
# What SQLite's module raises for a damaged file, its text and its lengths included.
INDEX_ERRORS = (sqlite3.Error, ValueError, MemoryError)
_ROWS_OF_A_CASE = (
    "SELECT * FROM cases WHERE name = ?",
    "SELECT * FROM events WHERE name = ? ORDER BY id",
    "SELECT * FROM ratings WHERE name = ? ORDER BY key",
    "SELECT file_crc FROM seals WHERE name = ?",
)


def rows_crc(index: sqlite3.Connection, name: str) -> int:
    """Of all that the index says of a case. SQLite itself keeps no checksum."""
    return zlib.crc32(
        ascii([index.execute(q, [name]).fetchall() for q in _ROWS_OF_A_CASE]).encode()
    )


def is_sealed(index: sqlite3.Connection, name: str) -> bool:
    """Whether a case's rows are as they were written."""
    seal = index.execute("SELECT rows_crc FROM seals WHERE name = ?", [name]).fetchall()
    return seal == [(rows_crc(index, name),)]


def indexed_bytes(index: sqlite3.Connection, name: str) -> int:
    """How much of a case was once safely in its file; 0 if the index cannot say."""
    with suppress(*INDEX_ERRORS, TypeError):
        row = index.execute("SELECT bytes FROM cases WHERE name = ?", [name]).fetchone()
        if row and is_sealed(index, name):
            return int(row[0])
    return 0


def file_crc(path: Path, size_bytes: int) -> int:
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(min(1 << 18, size_bytes - file.tell())):
            crc = zlib.crc32(chunk, crc)
    return crc


def case_number(path: Path) -> int:
    """Cases are ordered by the number that begins their name, since the wall clock can jump."""
    digits = path.stem.partition("-")[0]
    return int(digits) if digits.isdecimal() else 0


def case_files(folder: Path) -> list[Path]:
    """Oldest first."""
    files = [p for p in folder.iterdir() if p.suffix == SUFFIX and not p.name.startswith(".")]
    return sorted(files, key=lambda path: (case_number(path), path.name))


def list_cases(place: Path, skipped: Callable[[str], None]) -> Iterator[CaseSummary]:
    """The cases in a store, a folder of copies or one file. `skipped` hears of unreadable ones."""
    if not place.exists():
        raise UserError(f"{place} does not exist; give the folder named by store.directory")
    if not place.is_dir():
        yield summarise(JournalReader(place))
        return
    folder = place / CASES_FOLDER if (place / CASES_FOLDER).is_dir() else place
    with closing(_open_index(folder.parent / INDEX_NAME)) as index:
        for path in case_files(folder):
            try:
                yield _indexed(index, path) or _from_its_file(index, path)
            except FileNotFoundError:
                continue  # pruned a moment ago
            except OSError as error:
                skipped(f"{path}: {error.strerror}")
            except UserError as error:
                skipped(str(error))


def _open_index(path: Path) -> sqlite3.Connection:
    """An empty one if it cannot be had: the files are then read instead."""
    # With no daemon there is no write-ahead log, and a reader must not leave one behind.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "mode=ro&immutable=1"
    try:
        return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True, timeout=1)
    except sqlite3.Error:
        return sqlite3.connect(":memory:")


def _from_its_file(index: sqlite3.Connection, path: Path) -> CaseSummary:
    # The index first, since the daemon may be adding to both.
    known_bytes = indexed_bytes(index, path.stem)
    return summarise(JournalReader(path, known_bytes))


def _indexed(index: sqlite3.Connection, path: Path) -> CaseSummary | None:
    """None unless the index has all of the case, and neither it nor the file has changed since."""
    name = [path.stem]
    try:
        index.execute("BEGIN")  # one view of it, while the daemon writes
        row = index.execute(
            "SELECT room, run, simulated, start_epoch_s, start_t, end_t, state, gaps, bytes "
            "FROM cases WHERE name = ? AND bytes = ? AND state != 'open' "
            "AND (SELECT user_version FROM pragma_user_version) = ?",
            [*name, path.stat().st_size, INDEX_VERSION],
        ).fetchone()
        if not (row and is_sealed(index, path.stem)):
            return None
        (crc,) = index.execute("SELECT file_crc FROM seals WHERE name = ?", name).fetchone()
        if crc != file_crc(path, row[-1]):
            return None
        summary = CaseSummary(path, *row)
        summary.simulated = bool(summary.simulated)
        events = index.execute("SELECT message FROM events WHERE name = ? ORDER BY id", name)
        summary.events = [json.loads(message) for (message,) in events]
        ratings = index.execute(
            "SELECT key, t, event_id, class, usefulness, note, signal FROM ratings WHERE name = ?",
            name,
        )
        summary.ratings = {key: Rating(*fields) for key, *fields in ratings}
        return summary
    except (*INDEX_ERRORS, TypeError, UserError):
        return None
    finally:
        with suppress(*INDEX_ERRORS):
            index.rollback()
