"""What the broker brings, as lines for a terminal. Anybody may have published it."""

from datetime import UTC, datetime

from edgemon.messages import Message, to_json
from edgemon.outputs.mqtt import Received, split_topic

TYPES = ("status", "case", "event")
_REMEMBERED = 5000
_LATE_S = 60


class Watch:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._seen: dict[int, None] = {}

    def line(self, received: Received, now: datetime) -> str | None:
        """None for a repeat, and for what is not edgemon's. `now` gives the time zone too."""
        room, name = split_topic(received.topic)
        if name == "status":
            if self._as_json or received.payload not in (b"online", b"offline"):
                return None
            return _line(f"{now:%H:%M:%S}", room, "status", received.payload.decode())
        message = received.message()
        if not message or message.get("type") != name or self._is_repeat(received):
            return None
        if self._as_json:
            return to_json(message)
        label, text = _describe(message)
        if message.get("simulated"):
            text += " [simulated]"
        return _line(_when(message, now), room, label, text)

    def _is_repeat(self, received: Received) -> bool:
        """QoS 1 may deliver twice. No two messages are equal, since each has its own number."""
        if (key := hash((received.topic, received.payload))) in self._seen:
            return True
        self._seen[key] = None
        if len(self._seen) > _REMEMBERED:
            del self._seen[next(iter(self._seen))]
        return False


def _describe(message: Message) -> tuple[str, str]:
    starts = message.get("phase") != "end"
    if message["type"] == "case":
        return "case", "A patient is connected" if starts else "Ended"
    text = str(message.get("text", ""))
    if not starts:
        return "cleared", text
    return str(message.get("kind", "event")), text + ("" if message.get("cued") else " (no cue)")


def _when(message: Message, now: datetime) -> str:
    """Its own time, with the date if that is not the present: it may have waited out an outage."""
    try:
        stamp = datetime.fromisoformat(message["utc"])
        stamp = stamp.replace(tzinfo=stamp.tzinfo or UTC).astimezone(now.tzinfo)
    except (KeyError, TypeError, ValueError, OverflowError):
        stamp = now
    late = abs((now - stamp).total_seconds()) > _LATE_S
    return f"{stamp:%Y-%m-%d %H:%M:%S}" if late else f"{stamp:%H:%M:%S}"


def _line(when: str, room: str, label: str, text: str) -> str:
    line = f"{when}  {room:<8} {label:<10} {text}"[:500]
    # An escape sequence could rewrite the screen, and a line break could forge another room's line.
    return "".join(c if c.isprintable() else "?" for c in line)
