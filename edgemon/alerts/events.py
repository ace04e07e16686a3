"""Numbers the events, pairs each end with its start, and makes their messages."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from edgemon.alerts.memory import Alert
from edgemon.findings import Ending
from edgemon.messages import Event, Message


def event_of(alert: Alert) -> Event:
    finding, rule = alert.finding, alert.rule
    return Event(
        alert.style.kind,
        rule.code,
        finding.text,
        max(finding.onset_t, 0.0),
        rule.signal,
        rule.direction,
        large=finding.large,
        details=dict(finding.details),
    )


class EventBook:
    def __init__(self, count: int = 0) -> None:
        self.count = count
        # The start of each condition that has not ended, by code.
        self.open: dict[str, Message] = {}

    def next_id(self) -> int:
        self.count += 1
        return self.count

    def start(self, alert: Alert, t: float) -> Message:
        event = event_of(alert)
        message = _message(event, alert.event_id, alert.event_id, alert.style.priority, t)
        message |= {
            "cued": alert.promised,
            "held": alert.held_by,
            "repeats": bool(alert.style.pattern and alert.style.repeats),
        }
        if alert.rule.limit_key:
            message["limit_key"] = alert.rule.limit_key
        if event.kind != "change":
            self.open[event.code] = message
        return message

    def end(self, code: str, ending: Ending, t: float) -> Message:
        return end_of(self.open.pop(code), self.next_id(), ending, t)


def end_of(start: Mapping[str, Any], id_: int, ending: Ending, t: float) -> Message:
    fields = {key: start[key] for key in ("kind", "code", "onset_t", "signal", "direction")}
    event = replace(Event(text=ending.text, **fields), phase="end", details=ending.details)
    return _message(event, id_, start["id"], start["priority"], t)


def _message(event: Event, id_: int, episode: int, priority: str, t: float) -> Message:
    message = {
        "type": "event",
        "t": t,
        "id": id_,
        "episode": episode,
        "kind": event.kind,
        "code": event.code,
        "signal": event.signal,
        "direction": event.direction,
        "phase": event.phase,
        "priority": priority,
        "onset_t": round(min(event.onset_t, t), 3),
        "text": event.text,
        "cued": False,
    }
    return message | {k: v for k, v in event.details.items() if k not in message}
