"""Every room as the board knows it. Anyone may publish to a broker, so no field is trusted."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from edgemon.alerts.table import PRESENTATIONS, fault_rule
from edgemon.apps.board.unanswered import Unanswered
from edgemon.messages import Message
from edgemon.outputs.web.page_setup import EXPIRES_AFTER_S
from edgemon.signals import VITALS

MAX_ROOMS = 200
MAX_EVENTS = 5000
MAX_CONDITIONS = 40
SILENT_AFTER_S = 10.0
NEWS_S = 180.0
UNACKNOWLEDGED_S = 60.0
TYPES = ("status", "health", "vitals", "svv", "event", "cue", "control", "holds")

_ROOM = re.compile(r"\w[\w.-]{0,63}")
_PRIORITIES = ("high", "medium", "low")
_PARTS = ("link", "belt", "belt_backend", "broker", "store")


@dataclass
class _Room:
    # When it last showed life, or said `online`; or else when it was first known to be away.
    heard_s: float
    said_offline: bool = False
    health: Message = field(default_factory=dict)
    # The latest values by type, each with when it came.
    values: dict[str, tuple[Message, float]] = field(default_factory=dict)
    starts: dict[str, Message] = field(default_factory=dict)
    last_change: Message | None = None
    unanswered: Unanswered = field(default_factory=Unanswered)

    def is_away(self, now_s: float) -> bool:
        return self.said_offline or now_s - self.heard_s > SILENT_AFTER_S


class Rooms:
    """`now_s` is the board's monotonic clock. No room's clock is compared with it."""

    def __init__(self) -> None:
        self.events: dict[tuple[str, str | None, float], Message] = {}
        self.events_seen = 0
        self.ignored = 0
        self._rooms: dict[str, _Room] = {}

    def take_status(self, name: str, status: bytes, now_s: float) -> None:
        if not status:  # the retained status has been deleted, so the room is retired
            self._rooms.pop(name, None)
        elif status not in (b"online", b"offline"):
            self.ignored += 1
        elif room := self._room(name, now_s):
            if room.is_away(now_s) or status == b"offline":
                room.health, room.values = {}, {}
            room.said_offline = status == b"offline"
            if not room.said_offline:
                room.heard_s = now_s

    def take(self, name: str, kind: str, message: Message | None, now_s: float) -> Message | None:
        """Returns the log's new event, if there is one."""
        if message is None:
            self.ignored += 1
        elif room := self._room(name, now_s):
            if kind == "event":
                # It may have waited out an outage, so it does not show that the room is alive.
                return self._event(name, room, message)
            if kind == "health":
                room.health, room.heard_s, room.said_offline = _health(message), now_s, False
                critical = [code for code, rank in room.health["conditions"] if rank == "high"]
                room.unanswered.keep_only(critical)
            elif kind in ("vitals", "svv"):
                room.values[kind] = (_values(kind, message), now_s)
            else:
                _follow_cues(room, kind, message, now_s)
        return None

    def summaries(self, now_s: float) -> dict[str, Message]:
        return {name: _summary(name, room, now_s) for name, room in self._rooms.items()}

    def _room(self, name: str, now_s: float) -> _Room | None:
        rooms = self._rooms
        if name not in rooms and _ROOM.fullmatch(name):
            if len(rooms) >= MAX_ROOMS:
                away = [other for other, room in rooms.items() if room.is_away(now_s)]
                rooms.pop(min(away, key=lambda other: rooms[other].heard_s, default=""), None)
            if len(rooms) < MAX_ROOMS:
                rooms[name] = _Room(now_s)
        self.ignored += name not in rooms
        return rooms.get(name)

    def _event(self, name: str, room: _Room, message: Message) -> Message | None:
        id_, text = _number(message.get("id")), _text(message.get("text"), 400)
        if id_ is None or not text:
            self.ignored += 1
            return None
        words = ("run", "utc", "kind", "code", "signal", "direction", "phase", "priority")
        event: Message = {word: _text(message.get(word)) for word in words}
        key = (name, event["run"], id_)
        if key in self.events:  # QoS 1 may deliver twice
            return None
        self.events_seen += 1
        event |= {"type": "event", "number": self.events_seen, "room": name, "id": id_}
        event |= {"text": text, "t": _number(message.get("t")) or 0.0}
        event |= {flag: message.get(flag) is True for flag in ("simulated", "cued")}
        self.events[key] = event
        if len(self.events) > MAX_EVENTS:
            del self.events[next(iter(self.events))]
        if event["kind"] == "change":
            room.last_change = event
        elif event["phase"] == "end":
            room.starts.pop(event["code"], None)
        else:
            room.starts[event["code"]] = event
            if len(room.starts) > MAX_CONDITIONS:
                del room.starts[next(iter(room.starts))]
        return event


def _follow_cues(room: _Room, kind: str, message: Message, now_s: float) -> None:
    if kind == "control":
        room.unanswered.acknowledged(_items(message.get("acknowledged")))
    elif kind == "holds":
        t = _number(message.get("t")) or 0.0
        held = zip(_items(message.get("codes")), _items(message.get("until_t")), strict=False)
        until_s = {_text(code) or "": now_s + (_number(end_t) or t) - t for code, end_t in held}
        room.unanswered.held(until_s, now_s)
    elif code := _text(message.get("code")):
        if code in room.starts:
            room.starts[code] = room.starts[code] | {"cued": True}
        if message.get("priority") == "high":
            room.unanswered.cued(code, _number(message.get("event_id")), now_s)


def _summary(name: str, room: _Room, now_s: float) -> Message:
    summary: Message = {"type": "room", "room": name}
    if room.is_away(now_s):
        heard = bool(room.health)
        return summary | {"state": "offline", "silent_since_s": room.heard_s if heard else None}
    if not (health := room.health):
        return summary | {"state": "waiting"}
    values: Message = {}
    for each, at_s in room.values.values():
        if now_s - at_s <= EXPIRES_AFTER_S and health["link"] == "up":
            values |= each
    notices = [
        _condition(room, code, priority)
        for code, priority in health["conditions"]
        if code != "blood_loss" or room.starts.get(code, {}).get("cued")
    ]
    change = room.last_change
    if change and change["run"] == health["run"] and health["t"] - change["t"] <= NEWS_S:
        notices.append(_notice(change))
    notices.sort(key=lambda notice: _PRIORITIES.index(notice["priority"]))
    shown = {key: health[key] for key in (*_PARTS, "in_case", "paused", "simulated")}
    if (waited_s := room.unanswered.longest_s(now_s)) >= UNACKNOWLEDGED_S:
        summary["unacknowledged_min"] = int(waited_s // 60)
    return summary | {"state": "online", "health": shown, "values": values, "notices": notices}


def _condition(room: _Room, code: str, priority: str) -> Message:
    """Events are not retained, so one that began before the board did has only its code."""
    start = room.starts.get(code)
    if start and start["run"] == room.health["run"]:
        return _notice(start)
    return _notice(
        {"code": code, "text": code.replace("_", " ").capitalize(), "priority": priority}
    )


def _notice(event: Message) -> Message:
    notice = {key: event.get(key) for key in ("code", "text", "kind", "signal", "direction")}
    return notice | {"priority": event["priority"] if event["priority"] in _PRIORITIES else "low"}


def _health(message: Message) -> Message:
    codes = [_text(code) or "unknown" for code in _items(message.get("conditions"))]
    priorities = _items(message.get("condition_priorities"))
    if len(priorities) != len(codes):
        priorities = [PRESENTATIONS[fault_rule(code).urgency].priority for code in codes]
    return {
        **{part: _text(message.get(part), 12) for part in _PARTS},
        "run": _text(message.get("run")),
        "t": _number(message.get("t")) or 0.0,
        "in_case": message.get("in_case") is True,
        "paused": _number(message.get("paused_until_t")) is not None,
        "simulated": message.get("simulated") is True,
        "conditions": [(c, _text(p) or "medium") for c, p in zip(codes, priorities, strict=True)],
    }


def _values(kind: str, message: Message) -> Message:
    if kind == "svv":
        return {"svv": _number(message.get("svv")) if message.get("valid") is True else None}
    values = {name: _number(message.get(name)) for name in ("hr", *VITALS, "ambient_pressure")}
    t, cuff_t = _number(message.get("t")), _number(message.get("nibp_t"))
    return values | {"nibp_age_s": None if t is None or cuff_t is None else round(t - cuff_t)}


def _items(value: Any) -> list[Any]:
    return value[:MAX_CONDITIONS] if isinstance(value, list) else []


def _number(value: Any) -> float | None:
    sane = type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value)
    return value if sane else None


def _text(value: Any, length: int = 64) -> str | None:
    return value[:length] if isinstance(value, str) else None
