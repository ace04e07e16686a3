"""The page's event log: one entry for each change, condition or missed event."""

from collections.abc import Collection, Iterable
from typing import Any

from edgemon.alerts.holds import BY_REASON
from edgemon.messages import Message

MAX_ENTRIES = 1000
_KEPT = ("t", "utc", "run", "kind", "code", "signal", "direction", "priority", "onset_t", "text")
_OFFERS = ("limit_key", "suggested_profile")


class EventLog:
    """An entry is replaced and never changed, so a page's copy of the story stays whole."""

    def __init__(self) -> None:
        self._entries: dict[int, Message] = {}
        self._missed = 0

    def entries(self) -> list[Message]:
        return list(self._entries.values())

    def get(self, event_id: int) -> Message | None:
        return self._entries.get(event_id)

    def take(self, event: Message) -> Message:
        """A condition's end joins the entry of its start."""
        id_, ends = event["episode"], event["phase"] == "end"
        if ends and id_ in self._entries:
            return self.amend(id_, open=False, ended_t=event["t"], ended_text=event["text"])
        entry = {name: event.get(name) for name in _KEPT}
        entry |= {name: event[name] for name in _OFFERS if name in event}
        if hold := BY_REASON.get(event.get("held", "")):
            entry["why_held"] = hold.text
        return self._add(
            id_,
            **entry,
            cued=event["cued"],
            open=event["kind"] != "change" and not ends,
            repeats=event.get("repeats", False),
        )

    def add_missed(self, t: float, signal: str | None, text: str) -> Message:
        self._missed += 1
        return self._add(-self._missed, t=t, kind="missed", signal=signal, text=text)

    def acknowledge(self, ids: Iterable[int]) -> list[Message]:
        return [self.amend(id_, acknowledged=True) for id_ in ids if id_ in self._entries]

    def end_acknowledgements(self, held_ids: Collection[int]) -> list[Message]:
        """An acknowledgement has run out once its event's cue is no longer held."""
        acknowledged = [id_ for id_, entry in self._entries.items() if entry.get("acknowledged")]
        return [self.amend(id_, acknowledged=False) for id_ in acknowledged if id_ not in held_ids]

    def note_cue(self, id_: int) -> list[Message]:
        """A cue that was held at first may play later."""
        entry = self._entries.get(id_)
        return [self.amend(id_, cued=True)] if entry and not entry["cued"] else []

    def amend(self, id_: int, **changes: Any) -> Message:
        self._entries[id_] = self._entries[id_] | changes
        return self._entries[id_]

    def keep_only_open(self) -> None:
        """The pipeline ends a patient's conditions with the case, so these are the equipment's."""
        self._entries = {id_: entry for id_, entry in self._entries.items() if entry.get("open")}

    def _add(self, id_: int, **fields: Any) -> Message:
        if len(self._entries) >= MAX_ENTRIES:
            closed = (key for key, entry in self._entries.items() if not entry.get("open"))
            del self._entries[next(closed, next(iter(self._entries)))]
        self._entries[id_] = {"type": "entry", "id": id_, **fields}
        return self._entries[id_]
