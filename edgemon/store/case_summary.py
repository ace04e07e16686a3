"""What a stored case comes to: its times, its events and their ratings."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

from edgemon.errors import UserError
from edgemon.messages import Message
from edgemon.ratings import Rating
from edgemon.store.journal import Entry, JournalReader, Kind

# `stopped`: the daemon was stopped with the patient connected. `cut`: it was killed, or lost power.
State: TypeAlias = Literal["open", "ended", "stopped", "cut"]


@dataclass
class CaseSummary:
    path: Path
    room: str
    run: str
    simulated: bool
    # The patient's arrival, in seconds since 1970, by the latest word of the wall clock.
    start_epoch_s: float
    start_t: float
    end_t: float
    state: State = "open"
    # Stretches that are missing, because the disk was away for too long or the file is damaged.
    gaps: int = 0
    size_bytes: int = 0
    events: list[Message] = field(default_factory=list)
    # The latest for each event, by its id, and every mark of a missed event.
    ratings: dict[str, Rating] = field(default_factory=dict)
    # From when to when each gap runs; None if to the end. Only a case's file has these.
    gap_times: list[tuple[float, float | None]] = field(default_factory=list, compare=False)

    @classmethod
    def from_header(cls, path: Path, header: dict[str, Any]) -> "CaseSummary":
        start_t = float(header["start_t"])
        room, run, simulated = str(header["room"]), str(header["run"]), bool(header["simulated"])
        return cls(path, room, run, simulated, float(header["start_epoch_s"]), start_t, start_t)

    def add(self, entry: Entry) -> None:
        if entry.kind == Kind.RATING:
            rating = Rating(**entry.json())
            key, count = rating.key, 1
            while rating.event_id is None and key in self.ratings:
                count += 1
                key = f"{rating.key} {count}"
            self.ratings[key] = rating
            return
        if self.gap_times and self.gap_times[-1][1] is None:
            self.gap_times[-1] = self.gap_times[-1][0], entry.t
        self.end_t = max(self.end_t, entry.t)
        if entry.kind == Kind.EVENT and (message := entry.json())["type"] == "event":
            self.events.append(message)
        elif entry.kind == Kind.CLOCK:
            self.start_epoch_s = float(entry.json()["start_epoch_s"])
        elif entry.kind == Kind.GAP:
            self.gaps += 1
            self.gap_times.append((entry.t, None))
        elif entry.kind == Kind.RESTART:
            self.state = "open"
        elif entry.kind == Kind.CLOSE:
            self.state = entry.json()["state"]


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Checksums catch a failing card. This catches entries that edgemon did not write."""
    try:
        yield
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise UserError(
            f"{path} holds an entry that makes no sense ({error!r:.60}); copy the case again"
        ) from None


def read_header(path: Path, entries: Iterator[Entry]) -> dict[str, Any]:
    first = next(entries, None)
    if first is None or first.kind != Kind.HEADER:
        raise UserError(f"{path} has lost its beginning; copy it from the store again")
    return dict(first.json())


def summarise(reader: JournalReader) -> CaseSummary:
    with refusing_damage(reader.path):
        entries = reader.entries()
        summary = CaseSummary.from_header(reader.path, read_header(reader.path, entries))
        for entry in entries:
            summary.add(entry)
    if reader.lost_its_end:
        summary.add(Entry(Kind.GAP, summary.end_t))
    summary.size_bytes = reader.end
    return summary
