"""Times pings through the broker to the other end of the wireless link, and back."""

import asyncio
import secrets
import statistics
import time
from collections.abc import Sequence
from typing import Literal, TypeAlias

from edgemon.apps.doctor.finding import Finding, fail, ok, warn
from edgemon.outputs.belt import protocol
from edgemon.outputs.belt.protocol import LIFETIME_S, Packet
from edgemon.outputs.mqtt import Connection, Received
from edgemon.outputs.threads import until

FarEnd: TypeAlias = Literal["belt", "bedside"]

PINGS = 10
PING_EVERY_S = 0.4  # long enough for a radio that saves power to fall asleep
SLOW_S = 0.5


class RoundTrip:
    """Make it before the connection starts."""

    def __init__(self, connection: Connection, room: str, far_end: FarEnd) -> None:
        self.latest: Packet | None = None  # the far end's own status or heartbeat
        self._connection, self._far_end = connection, far_end
        self._name = secrets.token_hex(6)
        self._sent_s: dict[int, float] = {}
        self._times_s: dict[int, float] = {}
        down, up = protocol.to_belt_topic(room), protocol.from_belt_topic(room)
        self._outward, inward = (down, up) if far_end == "belt" else (up, down)
        self._routine = "status" if far_end == "belt" else "heartbeat"
        connection.subscribe(inward, self._heard, qos=0)

    async def measure(self) -> None:
        for number in range(1, PINGS + 1):
            self._sent_s[number] = now_s = time.monotonic()
            ping = protocol.envelope("ping", self._name, now_s, None, None) | {"id": number}
            self._connection.publish(self._outward, protocol.encode(ping))
            await asyncio.sleep(PING_EVERY_S)
        await until(lambda: not self._sent_s, LIFETIME_S)

    def finding(self) -> Finding:
        if self._times_s:
            return judge(list(self._times_s.values()), self._far_end)
        fix = "start its service, and check its room and the broker's access rules"
        if self.latest:
            fix = "it is heard, so upgrade it, or else check the broker's access rules"
        return fail("round trip", f"the {self._far_end} answers no ping; {fix}")

    def _heard(self, received: Received) -> None:
        packet = protocol.decode(received.payload, (self._routine, "echo"))
        if not packet or received.retained:
            return
        if packet["type"] == self._routine:
            self.latest = packet
        elif packet["to"] == self._name and packet["id"] in self._sent_s:
            self._times_s[packet["id"]] = time.monotonic() - self._sent_s.pop(packet["id"])


def judge(times_s: Sequence[float], far_end: FarEnd) -> Finding:
    text = (
        f"{len(times_s)} of {PINGS} pings came back from the {far_end}, in a median of "
        f"{1000 * statistics.median(times_s):.0f} ms; the slowest took {1000 * max(times_s):.0f} ms"
    )
    if len(times_s) == PINGS and max(times_s) <= SLOW_S:
        return ok("round trip", text)
    in_time = sum(time_s < LIFETIME_S for time_s in times_s)
    verdict = warn if in_time > PINGS / 2 else fail
    return verdict("round trip", f"{text}; check the Wi-Fi's signal, and power saving at both ends")
