"""Keeps a checkpoint of the running case, so that a restart changes nothing for the patient."""

import logging
import math
from collections.abc import Sequence
from typing import Any

from edgemon.alerts.carryover import ends_of
from edgemon.config.patient import PatientSettings
from edgemon.messages import Message
from edgemon.observations import Restart
from edgemon.pipeline import CASE_ENDS_AFTER_S, SETTINGS_WAIT_S, Pipeline
from edgemon.store.case_store import CaseStore
from edgemon.store.checkpoint import LastRun

CHECKPOINT_EVERY_S = 60.0
# The last run went on numbering its messages after its checkpoint, but never this far.
_UNSEEN_MESSAGES = 1_000_000
_ID_FIELDS = {
    "event": ("id", "episode"),
    "cue": ("event_id",),
    "control": ("acknowledged",),
    "holds": ("event_ids",),
}

log = logging.getLogger(__name__)


class Keeper:
    def __init__(
        self, pipeline: Pipeline, store: CaseStore, run_id: str, room: str, resume: bool
    ) -> None:
        self._pipeline, self._store = pipeline, store
        self._run_id, self._room, self._may_resume = run_id, room, resume
        self._last: LastRun | None = None
        self._last_open: set[int] = set()
        self._last_seq = 0
        # A run publishes its events from 1, while a resumed case goes on counting its own.
        self.id_offset = 0
        self._resumed = False
        self._due_t = -math.inf
        self._monitor_s: int | None = None

    def resume(self) -> Restart | None:
        """Once the store has started: what takes up the last run's case, if that goes on."""
        if not (last := self._store.last_run):
            return None
        try:
            kept = last.checkpoint["pipeline"]
            restart = Restart(math.ceil(last.t + last.away_s) + 1.0, round(last.away_s, 1), kept)
            self._pipeline.check_restart(restart)
            self._last_open = {condition["start"]["id"] for condition in kept["open"]}
            self._last_seq = last.checkpoint["seq"] + _UNSEEN_MESSAGES
            if last.checkpoint["room"] != self._room or not last.checkpoint["id_offset"] >= 0:
                return None
        except Exception:
            # A checkpoint that ended each start would end monitoring for good.
            log.exception("The last run's checkpoint makes no sense, and is left out")
            return None
        self._last = last
        if not (self._may_resume and kept["in_case"] and last.away_s <= CASE_ENDS_AFTER_S):
            return None
        self._resumed, self.id_offset = True, kept["events"] + len(kept["open"])
        self._store.resume(last, restart, self._pipeline.carryover)
        return restart

    def waiting_settings(self) -> dict[str, Any]:
        """If no case goes on: what had been set for a patient who had not come yet."""
        if not (self._last and self._may_resume) or self._last.away_s > SETTINGS_WAIT_S:
            return {}
        kept = self._last.checkpoint["pipeline"]
        return {} if kept["in_case"] else PatientSettings(**kept["settings"]).as_request()

    def ends(self) -> list[Message]:
        """For subscribers, if the last run's case does not go on: an end for all that it left."""
        if not self._last or self._resumed:
            return []
        kept, t = self._last.checkpoint["pipeline"], self._last.t
        messages = ends_of(kept, "edgemon stopped while this was open", t)
        if kept["in_case"]:
            messages.append({"type": "case", "t": t, "phase": "end"})
        self._last_open.clear()
        return [self.as_published(self._of_the_last_run(message)) for message in messages]

    def attributed(self, message: Message) -> Message:
        """An end belongs to the run that published its start."""
        if self._last_open and message.get("episode") in self._last_open:
            self._last_open.remove(message["episode"])
            return self._of_the_last_run(message)
        return message

    def as_published(self, message: Message) -> Message:
        """With the ids of events as its run counts them."""
        offset = self.id_offset
        if self._last and message.get("run", self._run_id) != self._run_id:
            offset = self._last.checkpoint["id_offset"]
        if not offset or message["type"] not in _ID_FIELDS:
            return message
        ids = {name: message[name] for name in _ID_FIELDS[message["type"]]}
        return message | {
            name: [each - offset for each in id_] if isinstance(id_, list) else id_ - offset
            for name, id_ in ids.items()
        }

    def shows_another_day(self, monitor_s: int) -> bool:
        """Takes each record's time. A Pi has no clock battery, but the monitor has."""
        is_first, self._monitor_s = self._monitor_s is None, monitor_s
        if not (is_first and self._last and (self._resumed or self.waiting_settings())):
            return False
        before_s = self._last.checkpoint.get("monitor_s") or monitor_s
        lasts_s = CASE_ENDS_AFTER_S if self._resumed else SETTINGS_WAIT_S
        return bool(monitor_s - before_s > lasts_s + 2 * CHECKPOINT_EVERY_S)

    def follow(self, messages: Sequence[Message], sequence: int) -> None:
        t = self._pipeline.t
        due = t >= self._due_t and (self._pipeline.in_case or self._due_t == -math.inf)
        if due or any(message["type"] in ("event", "case", "patient") for message in messages):
            self._due_t = t + CHECKPOINT_EVERY_S
            state = {"run": self._run_id, "room": self._room, "seq": sequence}
            monitor = {"monitor_s": self._monitor_s, "id_offset": self.id_offset}
            self._store.keep(state | monitor | {"pipeline": self._pipeline.checkpoint()})

    def _of_the_last_run(self, message: Message) -> Message:
        assert self._last
        self._last_seq += 1
        return message | {"run": self._last.checkpoint["run"], "seq": self._last_seq}
