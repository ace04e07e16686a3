"""What a bedside and a wireless belt say to each other. Pure: time is an argument.

Neither Pi has a clock that can be trusted, so each message carries its sender's monotonic clock,
and expires at a time on its *receiver's*. It is addressed to one run of one process. A delayed,
retained or replayed message is therefore recognised wherever it was held up.
"""

import json
import math
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, get_args

from edgemon.alerts.patterns import RHYTHMS, SITES
from edgemon.observations import Action
from edgemon.outputs.belt.standing import State

Packet: TypeAlias = dict[str, Any]

TICK_S = 0.5  # how often each end sends again whatever is unconfirmed
CUE_LIFETIME_S = 5.0
LIFETIME_S = 3.0  # of every other message
TWO_HEARTBEATS_S = 4.5
MAX_PACKET_BYTES = 2048

# A belt's status gives its revision. The first gave none, and drops a pattern that is new to it.
REVISION = 2
_FOR_REVISION_1 = {"no_circulation": "critical", "all_clear": None}


def pattern_for(revision: int, pattern: str) -> str | None:
    """The nearest that a belt of this revision can play, if there is one."""
    return _FOR_REVISION_1.get(pattern, pattern) if revision < 2 else pattern


def revision_of(status: Packet) -> int:
    return status["revision"] if _is_count(status.get("revision")) else 1


def to_belt_topic(room: str) -> str:
    return f"edgemon/belt/v1/{room}/to-belt"


def from_belt_topic(room: str) -> str:
    return f"edgemon/belt/v1/{room}/from-belt"


class PeerClock:
    """The other end's clock, never overestimated: a delay can only make a deadline earlier."""

    def __init__(self) -> None:
        self._offsets_s: deque[float] = deque(maxlen=8)  # few, so that drift cannot build up

    def saw(self, packet: Packet, now_s: float) -> None:
        self._offsets_s.append(packet["clock_s"] - now_s)

    def at(self, own_s: float) -> float:
        return math.floor((own_s + max(self._offsets_s)) * 1000) / 1000


def envelope(
    kind: str, sender: str, now_s: float, to: str | None, expires_s: float | None
) -> Packet:
    clock_s = math.floor(now_s * 1000) / 1000
    return {"type": kind, "from": sender, "to": to, "clock_s": clock_s, "expires_s": expires_s}


def is_fresh(packet: Packet, receiver: str, now_s: float) -> bool:
    expires_s = packet["expires_s"]
    return packet["to"] == receiver and expires_s is not None and now_s <= expires_s


def echo(ping: Packet, sender: str, now_s: float) -> bytes:
    """Either end's answer to `edgemon doctor`. Neither message counts as a sign of life."""
    return encode(envelope("echo", sender, now_s, ping["from"], None) | {"id": ping["id"]})


def encode(packet: Packet) -> bytes:
    return json.dumps(packet, allow_nan=False, separators=(",", ":")).encode()


def decode(payload: bytes, kinds: tuple[str, ...]) -> Packet | None:
    """None unless it is well formed and one of these kinds. Unknown fields are let through."""
    if len(payload) > MAX_PACKET_BYTES:
        return None
    try:
        packet = json.loads(payload)
    except (ValueError, RecursionError):
        return None
    if not isinstance(packet, dict) or packet.get("type") not in kinds:
        return None
    checks = {**_ENVELOPE, **FIELDS[packet["type"]]}
    sound = all(name in packet and check(packet[name]) for name, check in checks.items())
    return packet if sound else None


_Check: TypeAlias = Callable[[Any], bool]


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and len(value) <= 32 and value.isascii() and value.isalnum()


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**53


def _one_of(*choices: object) -> _Check:
    return lambda value: any(type(value) is type(each) and value == each for each in choices)


def _or_null(check: _Check) -> _Check:
    return lambda value: value is None or check(value)


_ENVELOPE: Mapping[str, _Check] = {
    "from": _is_name,
    "to": _or_null(_is_name),
    "clock_s": _is_time,
    "expires_s": _or_null(_is_time),
}
FIELDS: Mapping[str, Mapping[str, _Check]] = {
    "heartbeat": {"state": _one_of(*get_args(State)), "missed": _is_count},
    "cue": {
        "id": _is_count,
        "pattern": _one_of(*RHYTHMS),
        "site": _one_of(None, *SITES),
        "repeat": _is_count,
    },
    "status": {
        "played": lambda ids: isinstance(ids, list) and all(map(_is_count, ids)),
        "failed": _one_of(True, False),
        "battery_percent": _or_null(_is_count),
    },
    "press": {"id": _is_count, "action": _one_of(*get_args(Action)), "felt": _is_count},
    "ping": {"id": _is_count},
    "echo": {"id": _is_count},
}
