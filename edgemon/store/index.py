"""Keeps the SQLite index level with the case files."""

import sqlite3
from collections.abc import Iterable
from dataclasses import astuple
from pathlib import Path

from edgemon.errors import UserError
from edgemon.messages import Message, to_json
from edgemon.ratings import Rating
from edgemon.store.case_index import INDEX_VERSION, SCHEMA
from edgemon.store.case_summary import CaseSummary

_EVENT_COLUMNS = ("id", "t", "kind", "code", "signal", "phase", "cued")


class Index:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path, timeout=0.25)
        try:
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if version > INDEX_VERSION:
                raise UserError(f"its index is in the newer format {version}; upgrade edgemon")
            # Commits are not synced: what a power cut takes is read again from the case's file.
            self._db.executescript(
                "PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
                "PRAGMA foreign_keys = ON; PRAGMA secure_delete = FAST; PRAGMA cache_size = -256;"
                "PRAGMA wal_autocheckpoint = 100; PRAGMA journal_size_limit = 0;"
            )
            if version == 0:
                self._db.executescript(SCHEMA)
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def sizes(self) -> dict[str, int | None]:
        """The bytes that were indexed of each case, by name; None for an open one."""
        rows = self._db.execute("SELECT name, bytes, state FROM cases")
        return {name: None if state == "open" else size for name, size, state in rows}

    def update(
        self, case: CaseSummary, events: Iterable[Message], ratings: Iterable[Rating]
    ) -> None:
        name = case.path.stem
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
                ((name, rating.key, *astuple(rating)) for rating in ratings),
            )

    def remove(self, name: str) -> None:
        with self._db:
            self._db.execute("DELETE FROM cases WHERE name = ?", [name])
