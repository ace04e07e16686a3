"""Decides what belongs to which case. It runs on the loop, and touches no file."""

import json
import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from edgemon import __version__
from edgemon.config import Config, tuning
from edgemon.errors import UserError
from edgemon.messages import Message
from edgemon.observations import Command, Fault, Restart, SetPatient
from edgemon.outputs import Hooks
from edgemon.ratings import Rating
from edgemon.store.backlog import Backlog, Draft, weight
from edgemon.store.checkpoint import LastRun
from edgemon.store.folder import Folder
from edgemon.store.journal import MAX_ENTRY_BYTES, Arrival, Entry, Kind, json_entry
from edgemon.store.writer import Writer

# Five minutes of the fastest line come to less.
MAX_LEAD_IN_BYTES = 6_000_000
# A bench that plays faster than real time would fill the backlog between two syncs.
_HURRY_BYTES = 1_000_000
_CLOCK_STEP_S = 2.0
_KINDS = {
    Command: Kind.COMMAND,
    Fault: Kind.FAULT,
    SetPatient: Kind.SET_PATIENT,
    Restart: Kind.RESTART,
}


class CaseStore:
    def __init__(self, config: Config, hooks: Hooks, run_id: str) -> None:
        self._folder = Folder(Path(config.store.directory), config.store.max_mb * 1_000_000)
        self._backlog = Backlog()
        self._writer = Writer(self._folder, self._backlog, partial(hooks.fault, "store_failed"))
        self._header = {
            "edgemon": __version__,
            "room": config.room,
            "run": run_id,
            "simulated": config.monitor.simulated,
            "interval_s": config.monitor.interval_s,
            "arterial_channel": config.monitor.arterial_channel,
            "tuning": tuning(config),
        }
        self._carryover: Mapping[str, Any] | None = None
        # What has happened since the pipeline started afresh, while there is no patient.
        self._lead_in: deque[Entry] = deque()
        self._lead_in_bytes = self._lead_in_dropped = 0
        self._open: Draft | None = None
        # The open case and the one before it can be rated. Each has its events' ids.
        self._rateable: deque[tuple[Draft, set[int]]] = deque(maxlen=2)
        self._t = 0.0

    async def start(self) -> None:
        if not await self._writer.start():
            raise UserError(
                f"another edgemon is using the store {self._folder.path}; "
                "stop it, or give this one its own store.directory"
            )

    def begin(self, carryover: Mapping[str, Any]) -> None:
        """The pipeline has started afresh, and what follows is enough to replay it."""
        self._close("stopped")
        self._carryover = carryover
        self._t = max(self._t, carryover["t"])
        self._lead_in.clear()
        self._lead_in_bytes = self._lead_in_dropped = 0

    @property
    def last_run(self) -> LastRun | None:
        """Once it has started."""
        return self._writer.last_run

    def resume(self, last: LastRun, restart: Restart, carryover: Mapping[str, Any]) -> None:
        """The last run's case goes on: in its file, unless that would no longer replay it."""
        self._carryover, self._t = {**carryover, "t": restart.t}, restart.t
        own = json.loads(json.dumps(self._header))
        if last.header and all(last.header.get(key) == own[key] for key in own if key != "run"):
            self._open = Draft(dict(last.header), time.time() - time.monotonic(), path=last.path)
            self._rateable.append((self._open, set()))
        else:
            self._start_case(restart.t)
        self.record(restart)

    def keep(self, state: Mapping[str, Any]) -> None:
        """Saves what `last_run` will give the next run."""
        header = self._open.header if self._open else None
        case = header and [header["run"], header["start_t"]]
        self._writer.keep({**state, "case": case, "epoch_s": time.time()})

    def record(self, entry: Arrival | Command | Fault | SetPatient | Restart) -> None:
        """Takes each input before the pipeline does."""
        if isinstance(entry, Arrival):
            for at in range(0, len(entry.data), MAX_ENTRY_BYTES):
                self._add(Entry(Kind.BYTES, entry.t, entry.data[at : at + MAX_ENTRY_BYTES]))
        else:
            fields = {key: value for key, value in entry._asdict().items() if key != "t"}
            self._add(json_entry(_KINDS[type(entry)], entry.t, fields))

    def send(self, message: Message) -> None:
        name, t = message["type"], message["t"]
        if name == "case" and message["phase"] == "start" and not message.get("resumed"):
            self._start_case(t)
        self._add(json_entry(Kind.EVENT if name in ("event", "case") else Kind.MESSAGE, t, message))
        if self._open:
            self._follow_the_clock(self._open)
        if name == "case" and message["phase"] == "end":
            self._close("ended", t)

    def add_rating(
        self,
        event_id: int | None,
        rating_class: str,
        usefulness: int | None = None,
        note: str = "",
        *,
        signal: str | None = None,
        t: float | None = None,
    ) -> Future[bool]:
        """Rates an event, or marks a missed one: class `missed`, no id, and perhaps `signal`, `t`.

        The result is True once it is on the disk, or False if it waits in memory for the disk.
        Bad input comes as a UserError. Rating an event again replaces its rating.
        """
        receipt: Future[bool] = Future()
        receipt.set_running_or_notify_cancel()  # so that a caller who gives up cancels nothing
        try:
            rating = Rating(
                self._t if t is None else t, event_id, rating_class, usefulness, note, signal
            )
            draft = self._case_of(rating)
            if not self._backlog.add(
                draft, json_entry(Kind.RATING, self._t, asdict(rating)), receipt
            ):
                raise UserError("the rating was not kept, because the disk is away; fix the store")
        except UserError as error:
            receipt.set_exception(error)
        self._writer.hurry()
        return receipt

    def health(self) -> dict[str, bool | int | float | str | None]:
        self._writer.check_for_a_stall()
        return {
            "store": "down" if self._writer.failed else "up",
            "store_dropped": self._backlog.dropped,
            "store_pruned": self._folder.pruned,
        }

    async def stop(self) -> None:
        self._close("stopped")
        await self._writer.stop()

    def _add(self, entry: Entry) -> None:
        self._t = max(self._t, entry.t)
        if self._open:
            self._backlog.add(self._open, entry)
            if entry.kind == Kind.EVENT and "id" in (event := entry.json()):
                self._rateable[-1][1].add(event["id"])
            if self._backlog.bytes > _HURRY_BYTES and not self._writer.failed:
                self._writer.hurry()
            return
        self._lead_in.append(entry)
        self._lead_in_bytes += weight(entry)
        while self._lead_in_bytes > MAX_LEAD_IN_BYTES:
            self._lead_in_bytes -= weight(self._lead_in.popleft())
            self._lead_in_dropped += 1

    def _start_case(self, t: float) -> None:
        assert self._carryover, "`begin` comes first"
        self._close("stopped")
        facts = {"carryover": self._carryover, "start_t": t, "start_epoch_s": time.time()}
        self._open = Draft(self._header | facts, time.time() - time.monotonic())
        self._rateable.append((self._open, set()))
        if self._lead_in_dropped:
            self._backlog.dropped += self._lead_in_dropped
            self._add(Entry(Kind.GAP, self._carryover["t"]))
        for entry in self._lead_in:
            self._add(entry)
        self._lead_in.clear()
        self._lead_in_bytes = self._lead_in_dropped = 0
        self._writer.hurry()

    def _close(self, state: str, t: float | None = None) -> None:
        if self._open:
            self._open.end_t = self._t if t is None else t
            self._add(json_entry(Kind.CLOSE, self._open.end_t, {"state": state}))
            self._open = None
            self._writer.hurry()

    def _follow_the_clock(self, draft: Draft) -> None:
        """A Pi boots with the wrong date, and may learn the right one in the middle of a case."""
        step_s = time.time() - time.monotonic() - draft.clock_offset_s
        if abs(step_s - draft.clock_step_s) > _CLOCK_STEP_S:
            draft.clock_step_s = step_s
            start = {"start_epoch_s": draft.header["start_epoch_s"] + step_s}
            self._add(json_entry(Kind.CLOCK, self._t, start))

    def _case_of(self, rating: Rating) -> Draft:
        for draft, events in reversed(self._rateable):
            if rating.event_id in events:
                return draft
            # A page's idea of the present may be a little ahead of the pipeline's.
            last_t = self._t + 5 if draft is self._open else draft.end_t
            if rating.event_id is None and draft.header["carryover"]["t"] <= rating.t <= last_t:
                return draft
        if rating.event_id is None:
            raise UserError("there was no patient at that time, so no event was missed")
        raise UserError(f"event {rating.event_id} is not part of this case or of the one before")
