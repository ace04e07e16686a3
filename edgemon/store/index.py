"""Keeps the SQLite index level with the case files."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from dataclasses import astuple
from pathlib import Path

from edgemon.errors import UserError
from edgemon.messages import Message, to_json
from edgemon.store.case_index import INDEX_VERSION, SCHEMA, indexed_bytes, is_sealed, rows_crc
from edgemon.store.case_summary import CaseSummary

_EVENT_COLUMNS = ("id", "t", "kind", "code", "signal", "phase", "cued")
_LATEST_CONCEIVABLE_VERSION = 100


class DamagedIndex(sqlite3.DatabaseError):
    """SQLite can read it, but it is not what was written."""


class Index:
    """Opening it checks all of it."""

    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path, timeout=0.25)
        try:
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            tables, ours = _tables(self._db), _our_tables()
            # With this version's very tables, a higher number is a changed byte.
            if INDEX_VERSION < version <= _LATEST_CONCEIVABLE_VERSION and not (
                tables and tables <= ours
            ):
                raise UserError(f"its index is in the newer format {version}; upgrade edgemon")
            if (version, tables) not in ((0, set()), (INDEX_VERSION, ours)):
                raise DamagedIndex("its tables are not this release's")
            # Commits are not synced: what a power cut takes is read again from the case's file.
            self._db.executescript(
                "PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                "PRAGMA foreign_keys = ON; PRAGMA secure_delete = FAST; PRAGMA cache_size = -256;"
                "PRAGMA wal_autocheckpoint = 100; PRAGMA journal_size_limit = 0;"
            )
            if version == 0:
                self._db.executescript(SCHEMA)
            self._check()
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def sizes(self) -> dict[str, int | None]:
        """The bytes that were indexed of each case, by name; None for an open one."""
        rows = self._db.execute("SELECT name, bytes, state FROM cases")
        return {name: None if state == "open" else size for name, size, state in rows}

    def bytes_of(self, name: str) -> int:
        return indexed_bytes(self._db, name)

    def update(self, case: CaseSummary, events: Iterable[Message], file_crc: int) -> None:
        name = case.path.stem
        # Or the new seal would vouch for whatever has happened to the earlier rows.
        known = self._db.execute("SELECT 1 FROM cases WHERE name = ?", [name]).fetchall()
        if known and not is_sealed(self._db, name):
            raise DamagedIndex(f"the rows of {name} have changed")
        fixed = (name, case.room, case.run, case.simulated, case.start_t)
        with self._db:
            self._db.execute(
                "INSERT OR IGNORE INTO cases (name, room, run, simulated, start_t) "
                "VALUES (?, ?, ?, ?, ?)",
                fixed,
            )
            self._db.execute(
                "UPDATE cases SET start_epoch_s = ?, end_t = ?, state = ?, gaps = ?, bytes = ? "
                "WHERE name = ?",
                (case.start_epoch_s, case.end_t, case.state, case.gaps, case.size_bytes, name),
            )
            self._db.executemany(
                "INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                ((name, *map(event.get, _EVENT_COLUMNS), to_json(event)) for event in events),
            )
            self._db.executemany(
                "INSERT OR REPLACE INTO ratings VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                ((name, key, *astuple(rating)) for key, rating in case.ratings.items()),
            )
            self._db.execute("INSERT OR REPLACE INTO seals VALUES (?, ?, NULL)", (name, file_crc))
            self._db.execute(
                "UPDATE seals SET rows_crc = ? WHERE name = ?", (rows_crc(self._db, name), name)
            )

    def remove(self, name: str) -> None:
        with self._db:
            self._db.execute("DELETE FROM cases WHERE name = ?", [name])

    def _check(self) -> None:
        names = [name for (name,) in self._db.execute("SELECT name FROM cases")]
        if (
            self._db.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]
            or self._db.execute("PRAGMA foreign_key_check").fetchall()
            or not all(is_sealed(self._db, name) for name in names)
        ):
            raise DamagedIndex("its rows have changed")


def _tables(db: sqlite3.Connection) -> set[tuple[str, ...]]:
    """Whatever else somebody has added for their queries does no harm."""
    ours = "('cases', 'events', 'ratings', 'seals')"
    query = f"SELECT type, name, tbl_name, sql FROM sqlite_master WHERE name IN {ours}"
    return set(db.execute(query))


def _our_tables() -> set[tuple[str, ...]]:
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(SCHEMA)
        return _tables(db)
