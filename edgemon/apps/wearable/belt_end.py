"""The wireless belt's half of the protocol. It touches no network, and is handed its clock."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from edgemon.observations import Action
from edgemon.outputs.belt import protocol
from edgemon.outputs.belt.protocol import LIFETIME_S, TWO_HEARTBEATS_S, Packet, PeerClock
from edgemon.outputs.belt.standing import State

STATUS_EVERY_S = 1.0
QUIET_REPEAT_S = 30.0
# Once it is acknowledged: no longer than the bedside leaves a lost link.
ACKNOWLEDGED_REPEAT_S = 590.0
_PRESS_COPIES = 4


class Wearer(Protocol):
    """The part of `WornBelt` that the protocol uses."""

    failure: str | None

    def play(
        self,
        pattern: str,
        site: int | None,
        start_by_s: float = ...,
        is_repeat: bool = ...,
        on_start: Callable[[], None] = ...,
    ) -> None: ...

    def show(self, state: State) -> None: ...


@dataclass
class _Bedside:
    name: str
    clock: PeerClock = field(default_factory=PeerClock)
    taken: deque[int] = field(default_factory=lambda: deque(maxlen=64))
    played: deque[int] = field(default_factory=lambda: deque(maxlen=16))
    missed: int = 0


class BeltEnd:
    def __init__(
        self,
        name: str,
        silence_s: float,
        clock: Callable[[], float],
        emit: Callable[[bytes], None],
        wearer: Wearer,
    ) -> None:
        self.battery_percent: int | None = None
        self._name, self._silence_s = name, silence_s
        self._clock, self._emit, self._wearer = clock, emit, wearer
        self._bedside: _Bedside | None = None
        self._heard_s = self._status_s = -math.inf
        self._warn_s = clock() + silence_s
        self._warned = self._acknowledged = False
        self._presses = 0
        self._unsent: deque[bytes] = deque(maxlen=2 * _PRESS_COPIES)
        wearer.show("blind")

    @property
    def in_contact(self) -> bool:
        return self._clock() - self._heard_s <= self._silence_s

    def receive(self, payload: bytes) -> None:
        now_s = self._clock()
        packet = protocol.decode(payload, ("heartbeat", "cue", "ping"))
        if packet and packet["type"] == "ping":
            self._emit(protocol.echo(packet, self._name, now_s))
            return
        if not packet or not protocol.is_fresh(packet, self._name, now_s):
            return
        bedside = self._bedside
        silent = now_s - self._heard_s > TWO_HEARTBEATS_S
        if not bedside or bedside.name != packet["from"]:
            # If two bedsides claim one room, the wearer must not feel two patients.
            if not silent:
                return
            bedside = self._bedside = _Bedside(packet["from"])
        bedside.clock.saw(packet, now_s)
        self._heard_s, self._warn_s, self._warned = now_s, now_s + self._silence_s, False
        self._acknowledged = False
        if packet["type"] == "cue":
            self._cue(bedside, packet)
        else:
            self._heartbeat(bedside, packet)
        if silent:
            self.report()

    def press(self, action: Action) -> bool:
        """Whether it went to the bedside.

        With none, a short press makes the belt's own warning rare, and a double one plays it.
        """
        now_s = self._clock()
        if not (bedside := self._bedside) or not self.in_contact:
            if self._warned and action == "acknowledge":
                self._warn_s, self._acknowledged = now_s + ACKNOWLEDGED_REPEAT_S, True
            elif action == "recall":
                self._wearer.play("technical", None)
            return False
        self._presses += 1
        expires_s = bedside.clock.at(now_s + LIFETIME_S)
        head = protocol.envelope("press", self._name, now_s, bedside.name, expires_s)
        fields = {"id": self._presses, "action": action, "felt": max(bedside.played, default=0)}
        self._emit(payload := protocol.encode(head | fields))
        self._unsent += [payload] * (_PRESS_COPIES - 1)
        return True

    def tick(self) -> None:
        now_s = self._clock()
        if self._unsent:
            self._emit(self._unsent.popleft())
        if now_s - self._status_s >= STATUS_EVERY_S:
            self.report()
        if now_s >= self._warn_s:
            repeat_s = ACKNOWLEDGED_REPEAT_S if self._acknowledged else QUIET_REPEAT_S
            self._warn_s, self._warned = now_s + repeat_s, True
            self._wearer.show("blind")
            self._wearer.play("technical", None)

    def report(self) -> None:
        self._status_s = now_s = self._clock()
        # Addressed only while the bedside is heard, so that it proves the link in both directions.
        bedside = self._bedside if now_s - self._heard_s <= TWO_HEARTBEATS_S else None
        to = (bedside.name, bedside.clock.at(now_s + LIFETIME_S)) if bedside else (None, None)
        fields = {
            "played": list(bedside.played) if bedside else [],
            "failed": self._wearer.failure is not None,
            "battery_percent": self.battery_percent,
            "revision": protocol.REVISION,
        }
        self._emit(protocol.encode(protocol.envelope("status", self._name, now_s, *to) | fields))

    def _cue(self, bedside: _Bedside, cue: Packet) -> None:
        if cue["id"] in bedside.taken:
            self.report()  # the confirmation may have been lost
            return
        bedside.taken.append(cue["id"])
        confirm = partial(self._started, bedside, cue["id"])
        self._wearer.play(cue["pattern"], cue["site"], cue["expires_s"], cue["repeat"] > 0, confirm)

    def _started(self, bedside: _Bedside, cue_id: int) -> None:
        bedside.played.append(cue_id)
        self.report()

    def _heartbeat(self, bedside: _Bedside, heartbeat: Packet) -> None:
        self._wearer.show(heartbeat["state"])
        if heartbeat["missed"] > bedside.missed:
            bedside.missed = heartbeat["missed"]
            # It is too late for the cue itself, but stillness would say that nothing happened.
            if bedside.missed not in bedside.played:
                self._wearer.play("technical", None)
