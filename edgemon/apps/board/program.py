"""The department's board: a read-only page of every room, built from MQTT alone."""

import asyncio
import time
from collections.abc import Iterator
from itertools import chain

from edgemon import __version__
from edgemon.apps.board.rooms import MAX_EVENTS, TYPES, Rooms
from edgemon.config.mqtt import MqttSettings
from edgemon.config.web import WebSettings
from edgemon.errors import UserError
from edgemon.messages import Message
from edgemon.outputs.mqtt import Connection, Received, split_topic, topic
from edgemon.outputs.web.bedside import listen_problem
from edgemon.outputs.web.feed import Feed
from edgemon.outputs.web.page_setup import CUFF_OLD_AFTER_S
from edgemon.outputs.web.server import PageServer

MAX_VIEWERS = 64
TICK_S = 1.0


class Board:
    """Make it on the running loop. It publishes nothing, and its server takes no command."""

    def __init__(self, broker: MqttSettings, settings: WebSettings) -> None:
        self.rooms = Rooms()
        self.connection = Connection(broker, "board", resume=True)
        for name in TYPES:
            # At QoS 0 the broker holds no vitals for a board that is cut off, so none come late.
            qos = 1 if name in ("event", "status") else 0
            self.connection.subscribe(topic("+", name), self._receive, qos)
        self._settings = settings
        self._shown: dict[str, Message] = {}
        self._feed = Feed(self._story, MAX_VIEWERS)
        self._server = PageServer(settings, "board", self._feed, posts={})

    @property
    def address(self) -> str | None:
        return self._server.address

    async def start(self) -> None:
        try:
            await self._server.listen()
        except OSError as error:
            problem = listen_problem(error, self._settings.host, self._settings.port)
            raise UserError(f"{problem}; choose another with --listen") from None
        await self.connection.start(wait_s=2.0)
        self._ticker = asyncio.create_task(self._keep_ticking())

    async def stop(self) -> None:
        self._ticker.cancel()
        await self._server.close()
        await self.connection.stop()

    def _receive(self, received: Received) -> None:
        room, kind = split_topic(received.topic)
        now_s = time.monotonic()
        if kind == "status":
            self.rooms.take_status(room, received.payload, now_s)
        elif received.retained:  # edgemon retains no values, and old is never current
            self.rooms.ignored += 1
        elif event := self.rooms.take(room, kind, received.message(), now_s):
            self._feed.publish([event])

    async def _keep_ticking(self) -> None:
        while True:
            before, self._shown = self._shown, self.rooms.summaries(time.monotonic())
            changed = [room for name, room in self._shown.items() if room != before.get(name)]
            retired = [{"type": "retired", "room": name} for name in before.keys() - self._shown]
            self._feed.publish([*changed, *retired, self._tick()])
            await asyncio.sleep(TICK_S)

    def _tick(self) -> Message:
        return {
            "type": "tick",
            "now_s": time.monotonic(),
            "connected": self.connection.connected,
            "problem": self.connection.problem,
            "ignored": self.rooms.ignored + self.connection.dropped,
        }

    def _story(self) -> Iterator[Message]:
        hello = {
            "type": "hello",
            "version": __version__,
            "max_events": MAX_EVENTS,
            "cuff_old_after_s": CUFF_OLD_AFTER_S,
            "gas_unit": self._settings.gas_unit,
        }
        rooms, events = list(self._shown.values()), list(self.rooms.events.values())
        return chain([hello], rooms, events, [self._tick()])
