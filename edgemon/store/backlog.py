"""The bounded queue between the loop and the disk."""

import threading
from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edgemon.store.journal import Entry, Kind

# Over an hour of a full load, so that a disk which comes back in that time has lost nothing.
MAX_BACKLOG_BYTES = 12_000_000
MAX_WAITING_CASES = 32
_BATCH_ENTRIES = 500  # so that little work is wasted each time a full disk is tried
_ENTRY_OVERHEAD_BYTES = 150  # Python's, for the tuple, the float and the bytes


def weight(entry: Entry) -> int:
    return len(entry.data) + _ENTRY_OVERHEAD_BYTES


@dataclass(eq=False)
class Draft:
    """A case, as far as it is not yet on the disk."""

    header: dict[str, Any]
    # The wall clock less the monotonic one, at the start, and how far that has moved since.
    clock_offset_s: float
    clock_step_s: float = 0.0
    end_t: float = 0.0
    entries: list[Entry] = field(default_factory=list)
    # Each is told whether its rating has reached the disk.
    receipts: list[Future[bool]] = field(default_factory=list)
    dropping: bool = False
    # The file of a case that goes on after a restart.
    path: Path | None = None


class Backlog:
    """Once it is full, new entries are dropped until it is half empty. A GAP marks the place."""

    def __init__(self) -> None:
        self.dropped = 0
        self.bytes = 0
        self._drafts: deque[Draft] = deque()
        self._mutex = threading.Lock()

    def add(self, draft: Draft, entry: Entry, receipt: Future[bool] | None = None) -> bool:
        with self._mutex:
            if draft not in self._drafts:
                self._admit(draft)
            kept = self._has_room(draft, entry)
            if kept:
                draft.receipts += [receipt] if receipt else []
                self._append(draft, entry)
            else:
                self.dropped += 1
            if entry.kind != Kind.RATING:
                if not (kept or draft.dropping):
                    self._append(draft, Entry(Kind.GAP, entry.t))
                draft.dropping = not kept
            return kept

    def oldest(self) -> tuple[Draft, list[Entry], int] | None:
        """A draft, its next entries and how many receipts they bear. They stay until `written`."""
        with self._mutex:
            if not self._drafts:
                return None
            draft = self._drafts[0]
            entries = draft.entries[:_BATCH_ENTRIES]
            return draft, entries, len(draft.receipts) if len(entries) == len(draft.entries) else 0

    def written(self, draft: Draft, entries: list[Entry], receipt_count: int) -> None:
        freed = sum(map(weight, entries))
        with self._mutex:
            self.bytes -= freed
            receipts = draft.receipts[:receipt_count]
            del draft.entries[: len(entries)], draft.receipts[:receipt_count]
            if not draft.entries:
                self._drafts.remove(draft)
        for receipt in receipts:
            receipt.set_result(True)

    def disappoint(self) -> None:
        """Tells those who wait that their ratings are in memory only."""
        with self._mutex:
            receipts = [receipt for draft in self._drafts for receipt in draft.receipts]
            for draft in self._drafts:
                draft.receipts.clear()
        for receipt in receipts:
            receipt.set_result(False)

    def _has_room(self, draft: Draft, entry: Entry) -> bool:
        if entry.kind == Kind.CLOSE:
            return True
        # Or small entries would slip in between dropped ones, and make one gap into many.
        if draft.dropping and entry.kind != Kind.RATING and self.bytes > MAX_BACKLOG_BYTES / 2:
            return False
        return self.bytes + weight(entry) <= MAX_BACKLOG_BYTES

    def _append(self, draft: Draft, entry: Entry) -> None:
        draft.entries.append(entry)
        self.bytes += weight(entry)

    def _admit(self, draft: Draft) -> None:
        if len(self._drafts) >= MAX_WAITING_CASES:
            lost = self._drafts.pop()
            self.dropped += len(lost.entries)
            self.bytes -= sum(map(weight, lost.entries))
            for receipt in lost.receipts:
                receipt.set_exception(TimeoutError("the disk does not answer"))
            lost.entries, lost.receipts = [], []
        self._drafts.append(draft)
