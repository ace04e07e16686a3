"""The store on the disk: its lock, its case files, their index and their size limit."""

import contextlib
import sqlite3
import time
from collections import deque
from pathlib import Path
from weakref import WeakKeyDictionary

from edgemon.errors import UserError
from edgemon.outputs.disk import FolderLock, sync_data
from edgemon.store.backlog import Draft
from edgemon.store.case_file import CaseFile
from edgemon.store.case_index import CASES_FOLDER, INDEX_NAME, case_files, case_number
from edgemon.store.case_summary import summarise
from edgemon.store.index import Index
from edgemon.store.journal import SUFFIX, Entry, JournalReader, Kind, json_entry

_PRUNE_EVERY_BYTES = 100_000
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_INDEX_FILES = (INDEX_NAME, f"{INDEX_NAME}-wal", f"{INDEX_NAME}-shm")


class Folder:
    """For one thread. Any method may raise, and may then be called again."""

    def __init__(self, path: Path, max_bytes: int) -> None:
        self.path = path
        self.pruned = 0
        self._cases, self._max_bytes = path / CASES_FOLDER, max_bytes
        self._lock = FolderLock(path)
        self._index: Index | None = None
        self._files: WeakKeyDictionary[Draft, CaseFile] = WeakKeyDictionary()
        self._unindexed: deque[Path] = deque()
        # Their summaries keep only the events that the index lacks, so a long case costs no memory.
        self._changed: set[CaseFile] = set()
        self._bytes_since_pruning = _PRUNE_EVERY_BYTES

    def open(self) -> None:
        """Raises BlockingIOError if another daemon has the store."""
        if not self._lock.held():
            self._close_index()
            self._lock.acquire()
        self._cases.mkdir(exist_ok=True)

    def close(self) -> None:
        self._close_index()
        self._lock.release()

    def prove_writable(self) -> None:
        probe = self._cases / ".new"
        with probe.open("wb") as file:
            file.write(bytes(4096))
            file.flush()
            sync_data(file.fileno())
        probe.unlink()

    def append(self, draft: Draft, entries: list[Entry]) -> None:
        """The entries are safe from a power cut when this returns."""
        file = self._files.get(draft)
        if file and not file.summary.path.exists():
            if file.summary.state != "open":
                return  # a rating for a case that somebody has deleted
            entries, file = [Entry(Kind.GAP, entries[0].t), *entries], None
        if file is None:
            file = self._files[draft] = self._create(draft)
            self._changed.add(file)
        size = file.end
        closed = file.summary.state != "open" or any(e.kind == Kind.CLOSE for e in entries)
        file.append(entries, last=closed)
        self._bytes_since_pruning += _PRUNE_EVERY_BYTES if closed else file.end - size
        if any(entry.kind >= Kind.EVENT for entry in entries):
            self._changed.add(file)

    def tidy(self) -> bool:
        """Prunes and indexes, a little at a time. Returns whether there is more to do."""
        if self._bytes_since_pruning >= _PRUNE_EVERY_BYTES:
            self.prune()
        try:
            self._update_index()
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_BUSY:
                return False  # somebody's query holds it, and it can catch up later
            self._close_index()
            if code not in _DAMAGE:
                raise
            for name in _INDEX_FILES:
                (self.path / name).unlink(missing_ok=True)
            return True
        return bool(self._unindexed)

    def prune(self) -> None:
        """Only files that the store named are deleted, and never the newest or an open one."""
        if not self._lock.held():
            return
        sizes = {path: _size(path) for path in self._own_files()}
        total = sum(sizes.values()) + _size(self.path / INDEX_NAME)
        open_paths = [f.summary.path for f in self._files.values() if f.summary.state == "open"]
        for path in list(sizes)[:-1]:
            if total > self._max_bytes and path not in open_paths:
                path.unlink(missing_ok=True)
                total -= sizes[path]
                self.pruned += 1
                self._unindexed.append(path)
        self._bytes_since_pruning = 0

    def _own_files(self) -> list[Path]:
        return [path for path in case_files(self._cases) if case_number(path)]

    def _create(self, draft: Draft) -> CaseFile:
        number = max(map(case_number, self._own_files()), default=0) + 1
        stamp = time.strftime("%Y%m%dT%H%MZ", time.gmtime(draft.header["start_epoch_s"]))
        header = json_entry(Kind.HEADER, draft.header["carryover"]["t"], draft.header)
        self._bytes_since_pruning = _PRUNE_EVERY_BYTES
        return CaseFile.create(self._cases / f"{number:06}-{stamp}{SUFFIX}", header)

    def _update_index(self) -> None:
        if not (self.path / INDEX_NAME).exists():
            self._close_index()
        if self._index is None:
            self._index = Index(self.path / INDEX_NAME)
            indexed = self._index.sizes()
            paths = {*self._own_files(), *(self._cases / f"{name}{SUFFIX}" for name in indexed)}
            self._unindexed = deque(sorted(p for p in paths if indexed.get(p.stem) != _size(p)))
        for file in list(self._changed):
            case = file.summary
            self._index.update(case, case.events, case.ratings.values())
            case.events.clear()
            self._changed.remove(file)
        if self._unindexed:
            self._reindex(self._index, self._unindexed[0])
            self._unindexed.popleft()

    def _reindex(self, index: Index, path: Path) -> None:
        index.remove(path.stem)
        file = next((f for f in self._files.values() if f.summary.path == path), None)
        if not path.exists():
            return
        try:
            stored = summarise(JournalReader(path))
        except (UserError, OSError):
            return  # newer, or beyond reading: it is left as it is, and `cases` names it
        if file is None:
            file = CaseFile(stored)
            if file.summary.state == "open":
                with contextlib.suppress(PermissionError):
                    close = json_entry(Kind.CLOSE, file.summary.end_t, {"state": "cut"})
                    file.append([close], last=True)
        index.update(file.summary, stored.events, file.summary.ratings.values())

    def _close_index(self) -> None:
        index, self._index = self._index, None
        if index:
            index.close()


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
