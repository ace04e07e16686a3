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
from edgemon.store.case_index import (
    CASES_FOLDER,
    INDEX_ERRORS,
    INDEX_NAME,
    case_files,
    case_number,
    file_crc,
)
from edgemon.store.case_summary import summarise
from edgemon.store.index import Index
from edgemon.store.journal import SUFFIX, Entry, JournalReader, Kind, json_entry

_PRUNE_EVERY_BYTES = 100_000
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
        self._rebuilding = False
        self._check_due = False  # after each case, the index is opened and so checked again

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
            file = self._files[draft] = self._reopen(draft) or self._create(draft)
            self._changed.add(file)
        size = file.end
        closed = file.summary.state != "open" and entries[0].kind != Kind.RESTART
        closed = closed or any(entry.kind == Kind.CLOSE for entry in entries)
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
        except INDEX_ERRORS as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_BUSY:
                return False  # somebody's query holds it, and it can catch up later
            self._close_index()
            # Damage can show as any error. One that a new index has too is the disk's.
            if self._rebuilding or code == sqlite3.SQLITE_FULL:
                self._rebuilding = False
                raise
            self._rebuilding = True
            for name in _INDEX_FILES:
                (self.path / name).unlink(missing_ok=True)
            return True
        self._rebuilding = self._rebuilding and bool(self._unindexed)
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

    def _reopen(self, draft: Draft) -> CaseFile | None:
        path, draft.path = draft.path, None
        if path is None:
            return None
        try:
            stored = summarise(JournalReader(path))
            return CaseFile(stored, file_crc(path, stored.size_bytes))
        except (UserError, FileNotFoundError):
            return None

    def _create(self, draft: Draft) -> CaseFile:
        number = max(map(case_number, self._own_files()), default=0) + 1
        stamp = time.strftime("%Y%m%dT%H%MZ", time.gmtime(draft.header["start_epoch_s"]))
        header = json_entry(Kind.HEADER, draft.header["carryover"]["t"], draft.header)
        self._bytes_since_pruning = _PRUNE_EVERY_BYTES
        return CaseFile.create(self._cases / f"{number:06}-{stamp}{SUFFIX}", header)

    def _update_index(self) -> None:
        if not (self.path / INDEX_NAME).exists() or (self._check_due and not self._unindexed):
            self._close_index()
        if self._index is None:
            self._check_due = False
            self._index = Index(self.path / INDEX_NAME)
            indexed = self._index.sizes()
            paths = {*self._own_files(), *(self._cases / f"{name}{SUFFIX}" for name in indexed)}
            self._unindexed = deque(sorted(p for p in paths if indexed.get(p.stem) != _size(p)))
        for file in list(self._changed):
            case = file.summary
            self._index.update(case, case.events, file.crc)
            case.events.clear()
            self._changed.remove(file)
            self._check_due |= case.state != "open"
        if self._unindexed:
            self._reindex(self._index, self._unindexed[0])
            self._unindexed.popleft()

    def _reindex(self, index: Index, path: Path) -> None:
        known_bytes = index.bytes_of(path.stem)
        index.remove(path.stem)
        file = next((f for f in self._files.values() if f.summary.path == path), None)
        if not path.exists():
            return
        try:
            stored = summarise(reader := JournalReader(path, known_bytes))
            crc = file_crc(path, stored.size_bytes)
        except (UserError, OSError):
            return  # newer, or beyond reading: it is left as it is, and `cases` names it
        if file is None:
            file = CaseFile(stored, crc)
            if stored.state == "open":
                with contextlib.suppress(PermissionError):
                    # Closing it cuts a damaged end off, so the gap must be written down.
                    gap = [Entry(Kind.GAP, stored.end_t)] * reader.lost_its_end
                    close = json_entry(Kind.CLOSE, stored.end_t, {"state": "cut"})
                    file.append([*gap, close], last=True)
                    stored.gaps -= len(gap)  # it was counted when it was found
        index.update(file.summary, stored.events, file.crc)

    def _close_index(self) -> None:
        index, self._index = self._index, None
        if index:
            index.close()


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0
