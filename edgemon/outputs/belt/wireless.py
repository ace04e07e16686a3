"""The bedside's output for a wireless belt."""

import asyncio
import secrets

from edgemon.config import Config
from edgemon.messages import Message
from edgemon.outputs import Hooks
from edgemon.outputs.belt.bedside_end import BedsideEnd
from edgemon.outputs.belt.protocol import TICK_S, from_belt_topic, to_belt_topic
from edgemon.outputs.mqtt import Connection, Received


class WirelessBelt:
    """The connection is its owner's to start and stop."""

    def __init__(self, config: Config, hooks: Hooks, connection: Connection) -> None:
        self._room, self._connection = config.room, connection
        self._loop = asyncio.get_running_loop()
        name, silence_s = secrets.token_hex(6), config.belt.silence_s
        self._end = BedsideEnd(name, silence_s, self._loop.time(), self._publish, hooks)
        self._timer: asyncio.TimerHandle | None = None

    async def start(self) -> None:
        self._connection.subscribe(from_belt_topic(self._room), self._receive, qos=0)
        self._tick()

    def send(self, message: Message) -> None:
        self._end.send(message, self._loop.time())

    def health(self) -> dict[str, bool | int | float | str | None]:
        return self._end.health(self._loop.time())

    async def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def _publish(self, payload: bytes) -> None:
        self._connection.publish(to_belt_topic(self._room), payload)

    def _receive(self, received: Received) -> None:
        if self._timer and not received.retained:
            self._end.receive(received.payload, self._loop.time())

    def _tick(self) -> None:
        self._timer = self._loop.call_later(TICK_S, self._tick)
        self._end.tick(self._loop.time())
