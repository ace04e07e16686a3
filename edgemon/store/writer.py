"""The thread that empties the backlog onto the disk, and says when it cannot."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from edgemon.outputs.disk import cause
from edgemon.outputs.threads import until
from edgemon.store import checkpoint
from edgemon.store.backlog import Backlog, weight
from edgemon.store.folder import Folder

# With the time that a sync takes, a power cut costs at most five seconds.
SYNC_EVERY_S = 4.5
STALLED_AFTER_S = 15.0


class Writer:
    def __init__(self, folder: Folder, backlog: Backlog, report: Callable[[bool, str], None]):
        self.failed = False
        self._folder, self._backlog, self._report = folder, backlog, report
        self._wake = threading.Event()
        self._checkpoints: deque[Mapping[str, Any]] = deque(maxlen=1)
        self.last_run: checkpoint.LastRun | None = None
        self._stopping = self._tried = self._taken = self._proven = False
        self._busy_since: float | None = None
        self._thread = threading.Thread(target=self._run, name="store", daemon=True)

    async def start(self) -> bool:
        """False if another daemon has the store."""
        self._thread.start()
        await until(lambda: self._tried, 3.0)
        self._tried = True  # on a disk this slow, a lock that is taken becomes a fault instead
        return not self._taken

    async def stop(self) -> None:
        self._stopping = True
        self._wake.set()
        await until(lambda: not self._thread.is_alive(), 1.8)

    def hurry(self) -> None:
        self._wake.set()

    def keep(self, state: Mapping[str, Any]) -> None:
        """Only the newest checkpoint waits."""
        self._checkpoints.append(state)
        self._wake.set()

    def check_for_a_stall(self) -> None:
        since = self._busy_since
        if since is not None and time.monotonic() - since > STALLED_AFTER_S:
            self._fail("the disk does not answer")

    def _run(self) -> None:
        try:
            self._folder.open()
            self.last_run = checkpoint.load(self._folder.path, time.time())
        except OSError as error:
            # Any other error comes again below.
            self._taken = isinstance(error, BlockingIOError) and not self._tried
        self._tried = True
        due = 0.0
        while not self._taken:
            last, began = self._stopping, time.monotonic()
            if syncing := last or self._wake.is_set() or began >= due:
                self._wake.clear()
                due = began + SYNC_EVERY_S
            more_to_tidy = self._work(syncing)
            if last:
                break
            if not (more_to_tidy or self._stopping):
                self._wake.wait(due - time.monotonic())
        self._folder.close()

    def _work(self, syncing: bool) -> bool:
        self._busy_since = time.monotonic()
        try:
            self._folder.open()
            if self._checkpoints:
                checkpoint.save(self._folder.path, self._checkpoints.pop())
            wrote = syncing and self._write_backlog()
            if not wrote and (self.failed or not self._proven):
                self._folder.prove_writable()
            self._proven = True
            more_to_tidy = self._folder.tidy()
        except Exception as error:
            self._fail(cause(error))
            with contextlib.suppress(OSError):
                self._folder.prune()  # the store itself may have filled the disk
            return False
        finally:
            self._busy_since = None
        if self.failed:
            self.failed = False
            self._report(False, "Cases are being stored again")
        return more_to_tidy

    def _write_backlog(self) -> bool:
        """What waits now; what comes meanwhile is for the next sync."""
        waiting = left = self._backlog.bytes
        while left > 0 and (oldest := self._backlog.oldest()):
            draft, entries, receipts = oldest
            self._folder.append(draft, entries)
            self._backlog.written(draft, entries, receipts)
            left -= sum(map(weight, entries))
            self._busy_since = time.monotonic()
        return waiting > 0

    def _fail(self, reason: str) -> None:
        self._backlog.disappoint()
        if not self.failed:
            self.failed = True
            text = f"Monitoring goes on, but cases cannot be stored in {self._folder.path}"
            self._report(True, f"{text}: {reason}")
