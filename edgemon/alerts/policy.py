"""Turns events into messages and cues, and answers the wearer's button."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from edgemon.alerts.arbiter import Arbiter, Cue
from edgemon.alerts.table import Presentation, present
from edgemon.config.alerts import AlertSettings
from edgemon.messages import Event, Message
from edgemon.observations import Action


class AlertPolicy:
    def __init__(self, settings: AlertSettings) -> None:
        self.arbiter = Arbiter(settings)
        # Conditions that have started and not ended, by code, each with its start's id.
        self.open: dict[str, tuple[int, Event]] = {}
        self._settings = settings
        self._events = 0
        self._cues = 0

    def announce(self, event: Event, t: float) -> list[Message]:
        """The event's message; nothing if it only repeats how a condition already stands."""
        starts = event.phase == "start"
        if event.kind != "change" and starts == (event.code in self.open):
            return []
        self._events += 1
        episode = self._events
        presentation = present(event)
        cued = False
        if starts:
            cued = self._offer(event, presentation, t)
            if event.kind != "change":
                self.open[event.code] = (episode, event)
        else:
            episode, start = self.open.pop(event.code)
            event = replace(event, onset_t=start.onset_t)
            self.arbiter.condition_ended(event.code)
        message = {
            "type": "event",
            "t": t,
            "id": self._events,
            "episode": episode,
            "kind": event.kind,
            "code": event.code,
            "signal": event.signal,
            "direction": event.direction,
            "phase": event.phase,
            "priority": presentation.priority,
            "onset_t": round(min(event.onset_t, t), 3),
            "text": event.text,
            "cued": cued,
        }
        return [message | {k: v for k, v in event.details.items() if k not in message}]

    def command(self, action: Action, t: float) -> Message:
        acknowledged = self.arbiter.acknowledge() if action == "acknowledge" else []
        if action != "acknowledge":
            pause_s = self._settings.pause_s if action == "pause" else -math.inf
            self.arbiter.paused_until_t = t + pause_s
        return {
            "type": "control",
            "t": t,
            "action": action,
            "acknowledged": acknowledged,
            "paused_until_t": self.paused_until_t(t),
        }

    def paused_until_t(self, t: float) -> float | None:
        until_t = self.arbiter.paused_until_t
        return round(until_t, 3) if until_t > t else None

    def due_cue(self, t: float) -> Message | None:
        if not (cue := self.arbiter.next_cue(t)):
            return None
        self._cues += 1
        return {
            "type": "cue",
            "t": t,
            "id": self._cues,
            "event_id": cue.event_id,
            "code": cue.code,
            "signal": cue.signal,
            "site": cue.site,
            "pattern": cue.presentation.pattern,
            "priority": cue.presentation.priority,
            "repeat": cue.played - 1,
        }

    def snapshot(self) -> dict[str, Any]:
        """What outlasts a patient, as JSON, so that a stored case can be replayed by itself."""
        return {
            "events": self._events,
            "cues": self._cues,
            "open": [[episode, asdict(event)] for episode, event in self.open.values()],
            "waiting": [asdict(cue) for cue in self.arbiter.waiting],
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self._events, self._cues = snapshot["events"], snapshot["cues"]
        self.open = {start["code"]: (id_, Event(**start)) for id_, start in snapshot["open"]}
        self.arbiter.waiting = [
            Cue(**cue | {"presentation": Presentation(*cue["presentation"])})
            for cue in snapshot["waiting"]
        ]

    def _offer(self, event: Event, presentation: Presentation, t: float) -> bool:
        site = None if event.kind == "technical" else self._settings.sites.get(event.signal or "")
        has_a_place = bool(site) or event.kind in ("critical", "technical")
        if not (event.worth_a_cue and presentation.pattern and has_a_place):
            return False
        cue = Cue(self._events, event.code, event.signal, site or None, presentation, t)
        return self.arbiter.offer(cue, lasting=event.kind != "change")
