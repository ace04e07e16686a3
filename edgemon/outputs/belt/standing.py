"""What the lamp says, worked out from the pipeline's messages."""

from typing import Literal, TypeAlias

from edgemon.alerts.table import BLINDING
from edgemon.messages import Message

State: TypeAlias = Literal["watching", "waiting", "paused", "blind"]


class Standing:
    def __init__(self) -> None:
        self._linked = self._in_case = self._paused = False
        self._blinded_by: set[str] = set()

    @property
    def state(self) -> State:
        if self._blinded_by or not self._linked:
            return "blind"
        if self._paused:
            return "paused"
        return "watching" if self._in_case else "waiting"

    def note(self, message: Message) -> bool:
        """Whether the message is of a kind that bears on the state."""
        kind = message["type"]
        if kind == "health":
            self._linked = message.get("link") == "up"
            self._in_case = bool(message.get("in_case"))
        if kind in ("health", "control"):
            self._paused = message.get("paused_until_t") is not None
            return True
        if kind == "event" and message["code"] in BLINDING:
            change = (
                self._blinded_by.add if message["phase"] == "start" else self._blinded_by.discard
            )
            change(message["code"])
            return True
        return False
