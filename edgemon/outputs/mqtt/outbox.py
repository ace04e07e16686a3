"""Messages that the broker has yet to acknowledge, oldest first.

Memory is the truth, and a thread copies it to a file when it can. A message that is acknowledged
at once is never written, so a healthy broker costs the card nothing.
"""

import json
import os
import secrets
import threading
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from edgemon.errors import UserError
from edgemon.outputs.disk import FolderLock, cause, sync_data, sync_folder
from edgemon.outputs.threads import until

VERSION = 1
WRITE_AFTER_S = 0.2
RETRY_S = 5.0
STALLED_AFTER_S = 15.0
_MAX_LINE_BYTES = 1 << 17


class Letter(NamedTuple):
    key: str
    topic: str
    payload: str


class Outbox:
    """`report(failed, text)` is called from any thread."""

    def __init__(self, folder: Path, size: int, report: Callable[[bool, str], None]) -> None:
        self.dropped = 0
        self._path, self._size, self._report = folder / "waiting.jsonl", size, report
        self._folder_lock = FolderLock(folder)
        self._letters: dict[str, Letter] = {}
        self._keys = (f"{run}-{n}" for run in [secrets.token_hex(4)] for n in count())
        self._mutex = threading.Lock()
        self._changed, self._stopping = threading.Event(), threading.Event()
        self._tried = self._loaded = self._failed = False
        self._busy_since: float | None = None
        # The keys in the file, or None when it must be written afresh.
        self._written: set[str] | None = None
        self._lines = 0
        self._thread = threading.Thread(target=self._keep_saving, name="outbox", daemon=True)

    async def start(self) -> None:
        """Waits briefly for an earlier run's messages, so that they go first."""
        self._thread.start()
        await until(lambda: self._tried, 1.0)

    async def stop(self) -> None:
        self._stopping.set()
        self._changed.set()
        await until(lambda: not self._thread.is_alive(), 0.6)

    def __len__(self) -> int:
        return len(self._letters)

    def add(self, topic: str, payload: str) -> None:
        letter = Letter(next(self._keys), topic, payload)
        with self._mutex:
            self._letters[letter.key] = letter
            self._trim()
        self._changed.set()

    def oldest(self) -> Letter | None:
        with self._mutex:
            return next(iter(self._letters.values()), None)

    def remove(self, letter: Letter) -> None:
        with self._mutex:
            self._letters.pop(letter.key, None)
        self._changed.set()

    def check_for_a_stall(self) -> None:
        since = self._busy_since
        if since is not None and time.monotonic() - since > STALLED_AFTER_S:
            self._fail("the disk does not answer")

    def _trim(self) -> None:
        while len(self._letters) > self._size:
            del self._letters[next(iter(self._letters))]
            self.dropped += 1

    def _keep_saving(self) -> None:
        while True:
            last = self._stopping.is_set()
            self._busy_since = time.monotonic()
            try:
                self._save()
            except Exception as error:
                self._written = None
                self._fail(cause(error))
            else:
                if self._failed:
                    self._failed = False
                    self._report(False, "Events that wait for the broker are saved again")
            self._busy_since, self._tried = None, True
            if last:
                return self._folder_lock.release()
            if not self._stopping.is_set():
                self._changed.wait(RETRY_S if self._failed else None)
                self._stopping.wait(WRITE_AFTER_S)
                self._changed.clear()

    def _fail(self, reason: str) -> None:
        if not self._failed:
            self._failed = True
            place = self._path.parent
            self._report(True, f"Events wait for the broker in memory only. {place}: {reason}")

    def _save(self) -> None:
        if not self._folder_lock.held():
            self._folder_lock.acquire()
            self._written = None
        if not self._loaded:
            earlier = _read(self._path)
            with self._mutex:
                self._letters = earlier | self._letters
                self._trim()
            self._loaded = True
        with self._mutex:
            letters = dict(self._letters)
        if not letters and not self._failed:
            if self._path.exists():
                self._path.unlink()
                sync_folder(self._path.parent)
            self._written = None
        elif self._written is None or self._lines > 3 * self._size or not self._path.exists():
            # After a failure even an empty outbox is written: only that shows the disk is back.
            fresh = self._path.with_suffix(".new")
            _write(fresh, "wb", [{"version": VERSION}, *letters.values()])
            os.replace(fresh, self._path)
            sync_folder(self._path.parent)
            self._written, self._lines = set(letters), len(letters)
        else:
            gone = [[key] for key in self._written - letters.keys()]
            new = [letter for key, letter in letters.items() if key not in self._written]
            if gone or new:
                _write(self._path, "ab", [*gone, *new])
            self._written, self._lines = set(letters), self._lines + len(gone) + len(new)


def _write(path: Path, mode: str, rows: list[object]) -> None:
    with path.open(mode) as file:
        file.writelines(json.dumps(row).encode() + b"\n" for row in rows)
        file.flush()
        sync_data(file.fileno())


def _read(path: Path) -> dict[str, Letter]:
    """A torn or damaged line is skipped."""
    letters: dict[str, Letter] = {}
    if not path.exists():
        return letters
    with path.open("rb") as file:
        while line := file.readline(_MAX_LINE_BYTES):
            try:
                row = json.loads(line)
            except (ValueError, RecursionError):
                continue
            match row:
                case {"version": int(version)} if version > VERSION:
                    raise UserError(f"it is in the newer format {version}; upgrade edgemon")
                case [str(key)]:
                    letters.pop(key, None)
                case [str(key), str(topic), str(payload)] if topic and not {"+", "#"} & set(topic):
                    letters[key] = Letter(key, topic, payload)
    return letters
