"""The bedside's half of the wireless protocol. Pure: time is an argument."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from edgemon.messages import Message
from edgemon.outputs import Hooks
from edgemon.outputs.belt import protocol
from edgemon.outputs.belt.protocol import (
    CUE_LIFETIME_S,
    LIFETIME_S,
    TWO_HEARTBEATS_S,
    Packet,
    PeerClock,
)
from edgemon.outputs.belt.standing import Standing

MAX_BELTS = 4
MAX_PENDING_CUES = 8
BATTERY_LOW_PERCENT = 15
BATTERY_GOOD_PERCENT = 25

_CONFIRMATION_GRACE_S = 1.5  # for a cue that started at its last moment
_MIN_HEARTBEAT_GAP_S = 0.5  # a fast bench makes `health` far more often than a bedside does
# A status that proves the link this long after a miss shows that a heartbeat has told of it.
_SURELY_TOLD_S = TWO_HEARTBEATS_S + 2 * LIFETIME_S


@dataclass
class _Belt:
    clock: PeerClock = field(default_factory=PeerClock)
    heard_s: float = -math.inf
    answered_s: float = -math.inf  # it also proved that it hears this bedside
    missed: int = 0
    missed_s: float = -math.inf
    revision: int = 1
    last_press: int = 0
    failed: bool = False
    battery_percent: int | None = None


@dataclass
class _Pending:
    cue: Message
    start_by_s: float
    # Not those that come later: a belt that has just restarted may have played it already.
    belts: set[str]
    confirmed_by: set[str] = field(default_factory=set)


class BedsideEnd:
    def __init__(
        self, name: str, silence_s: float, now_s: float, emit: Callable[[bytes], None], hooks: Hooks
    ) -> None:
        self.played = 0
        self.missed = 0
        self.rejected = 0
        self._name, self._silence_s, self._started_s = name, silence_s, now_s
        self._emit, self._hooks = emit, hooks
        self._belts: dict[str, _Belt] = {}
        self._pending: deque[_Pending] = deque()
        self._standing = Standing()
        self._faults: set[str] = set()
        self._advanced_s = self._heartbeat_s = self._unconfirmed_s = -math.inf
        self._newest_news = 0
        # The newest cue that nobody felt or was told of. A belt with a new battery has a new name.
        self._owed = 0

    def send(self, message: Message, now_s: float) -> None:
        """Takes every message of the pipeline."""
        if message["type"] == "cue":
            pending = _Pending(message, now_s + CUE_LIFETIME_S, set(self._belts))
            self._pending.append(pending)
            self._offer(pending, now_s)
            if not message["repeat"]:
                self._newest_news = message["id"]
            if len(self._pending) > MAX_PENDING_CUES:
                self._give_up(self._pending.popleft(), now_s)
        elif message["type"] == "case" and not message.get("resumed"):
            self._owed = 0
        elif self._standing.note(message):
            # Only the pipeline's own messages make heartbeats, so they stop when it does.
            self._advanced_s = now_s
            if message["type"] != "health" or now_s - self._heartbeat_s >= _MIN_HEARTBEAT_GAP_S:
                self._heartbeat_s = now_s
                for name in self._in_earshot(now_s):
                    self._heartbeat(name, now_s)

    def receive(self, payload: bytes, now_s: float) -> None:
        if not (packet := protocol.decode(payload, ("status", "press", "ping", "echo"))):
            self.rejected += 1
            return
        if packet["type"] == "ping":
            self._emit(protocol.echo(packet, self._name, now_s))
        if packet["type"] in ("ping", "echo"):
            return
        name = packet["from"]
        newcomer = name not in self._in_earshot(now_s)
        belt = self._belts.setdefault(name, _Belt(missed=self._owed, missed_s=now_s))
        if packet["type"] == "status":
            belt.revision = protocol.revision_of(packet)
        belt.clock.saw(packet, now_s)
        belt.heard_s = now_s
        if len(self._belts) > MAX_BELTS:
            del self._belts[min(self._belts, key=lambda each: self._belts[each].heard_s)]
        if newcomer and name in self._belts and now_s - self._advanced_s < LIFETIME_S:
            self._heartbeat(name, now_s)
        if protocol.is_fresh(packet, self._name, now_s):
            if packet["type"] == "status":
                self._status(name, belt, packet, now_s)
            else:
                self._press(belt, packet)

    def tick(self, now_s: float) -> None:
        while self._pending and now_s > self._pending[0].start_by_s + _CONFIRMATION_GRACE_S:
            self._give_up(self._pending.popleft(), now_s)
        for pending in self._pending:
            self._offer(pending, now_s)
        self._judge(now_s)

    def health(self, now_s: float) -> dict[str, bool | int | float | str | None]:
        belts = self._answering(now_s)
        return {
            "belt": "up" if belts and not self._faults & {"belt_lost", "belt_failed"} else "down",
            "belt_backend": "mqtt",
            "belt_played": self.played,
            "belt_dropped": self.missed,
            "belt_rejected": self.rejected,
            "belts": len(belts),
            "belt_battery_percent": _lowest_battery(belts),
        }

    def _in_earshot(self, now_s: float) -> list[str]:
        return [name for name, b in self._belts.items() if now_s - b.heard_s <= self._silence_s]

    def _answering(self, now_s: float) -> list[_Belt]:
        return [b for b in self._belts.values() if now_s - b.answered_s <= self._silence_s]

    def _post(self, kind: str, to: str, now_s: float, until_s: float, fields: Packet) -> None:
        head = protocol.envelope(kind, self._name, now_s, to, self._belts[to].clock.at(until_s))
        self._emit(protocol.encode(head | fields))

    def _heartbeat(self, name: str, now_s: float) -> None:
        fields = {"state": self._standing.state, "missed": self._belts[name].missed}
        self._post("heartbeat", name, now_s, now_s + LIFETIME_S, fields)

    def _offer(self, pending: _Pending, now_s: float) -> None:
        fields = {key: pending.cue[key] for key in protocol.FIELDS["cue"]}
        pending.belts = pending.belts or set(self._belts)
        for name in self._in_earshot(now_s):
            pattern = protocol.pattern_for(self._belts[name].revision, fields["pattern"])
            unconfirmed = name in pending.belts - pending.confirmed_by
            if pattern and unconfirmed and now_s < pending.start_by_s:
                self._post("cue", name, now_s, pending.start_by_s, fields | {"pattern": pattern})

    def _give_up(self, pending: _Pending, now_s: float) -> None:
        if pending.cue["pattern"] == "all_clear":
            return  # there was nothing to miss
        for name in self._belts.keys() - pending.confirmed_by:
            if name in pending.belts or not pending.confirmed_by:
                self._belts[name].missed, self._belts[name].missed_s = pending.cue["id"], now_s
        if not pending.confirmed_by:
            self._owed = pending.cue["id"]
            self.missed += 1
            self._unconfirmed_s = now_s
            text = f"The belt did not confirm the cue for {pending.cue['code']}; check its Wi-Fi"
            self._fault("belt_lost", True, text)

    def _status(self, name: str, belt: _Belt, status: Packet, now_s: float) -> None:
        belt.answered_s = now_s
        belt.failed, belt.battery_percent = status["failed"], status["battery_percent"]
        if belt.missed == self._owed and now_s - belt.missed_s > _SURELY_TOLD_S:
            self._owed = 0
        for pending in self._pending:
            if pending.cue["id"] in status["played"]:
                self.played += not pending.confirmed_by
                pending.confirmed_by.add(name)
        self._judge(now_s)

    def _press(self, belt: _Belt, press: Packet) -> None:
        if press["id"] <= belt.last_press:
            return
        belt.last_press = press["id"]
        # A press that crossed a new cue on the way must not silence what the wearer has not felt.
        if press["action"] != "acknowledge" or press["felt"] >= self._newest_news:
            self._hooks.command(press["action"])

    def _judge(self, now_s: float) -> None:
        belts = self._answering(now_s)
        if not belts:
            if now_s - self._started_s > self._silence_s:
                text = (
                    "The wireless belt does not answer; check its battery, its Wi-Fi and the broker"
                )
                self._fault("belt_lost", True, text)
            return
        if any(belt.answered_s > self._unconfirmed_s for belt in belts):
            self._fault("belt_lost", False, "The wireless belt answers again")
        if any(belt.failed for belt in belts):
            self._fault("belt_failed", True, "The wireless belt cannot drive its pins; replace it")
        else:
            self._fault("belt_failed", False, "The belt works again")
        battery = _lowest_battery(belts)
        if battery is None or battery >= BATTERY_GOOD_PERCENT:
            self._fault("belt_battery_low", False, "The belt's battery is no longer low")
        elif battery <= BATTERY_LOW_PERCENT:
            self._fault(
                "belt_battery_low", True, f"The belt's battery is at {battery} %; change it"
            )

    def _fault(self, code: str, active: bool, text: str) -> None:
        if active != (code in self._faults):
            self._faults ^= {code}
            self._hooks.fault(code, active, text)


def _lowest_battery(belts: list[_Belt]) -> int | None:
    return min((b.battery_percent for b in belts if b.battery_percent is not None), default=None)
