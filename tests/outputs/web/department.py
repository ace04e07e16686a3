"""Simulated rooms: each has the real pipeline, outbox and connection, and scripted numerics."""

import asyncio
from datetime import UTC, datetime

from edgemon.config import parse_config
from edgemon.observations import Numerics
from edgemon.outputs import Hooks
from edgemon.outputs.mqtt import MqttOutput
from edgemon.pipeline import Models, Pipeline
from tests.outputs.web.rig import LoopThread

DESATURATIONS = 5


class Room:
    def __init__(self, number, port, folder, events):
        self.number, self.name, self.silent = number, f"or-{number}", False
        tables = {"mqtt": {"host": "127.0.0.1", "port": port}, "room": self.name}
        config = parse_config(tables | {"store": {"directory": str(folder / self.name)}})
        self.output = MqttOutput(config, Hooks(lambda _: None, lambda *_: None), f"run-{number}")
        self._pipeline = Pipeline(config, Models())
        self._events = events

    def record(self, spo2):
        hr = 55.0 + self.number
        values = {"hr": hr, "pr": hr, "spo2": spo2, "etco2": 32.0 + self.number % 9}
        values |= {"abp_sys": 120.0, "abp_dia": 62.0, "abp_mean": 72.0 + self.number % 20}
        for message in self._pipeline.feed(Numerics(self._pipeline.t + 5, values)):
            self._send(message)
            if message["type"] == "vitals":
                self._vitals = message

    def stand_still(self):
        """Shows life, and makes no more events."""
        self._send(self._vitals)
        conditions = self._pipeline.policy.book.open
        health = {"type": "health", "t": self._pipeline.t, "link": "up", "in_case": True}
        health["conditions"] = list(conditions)
        health["condition_priorities"] = [start["priority"] for start in conditions.values()]
        self._send(health | self.output.health())

    def _send(self, message):
        message |= {"room": self.name, "run": f"run-{self.number}", "simulated": True}
        message["utc"] = datetime.now(UTC).isoformat()
        self.output.send(message)
        if message["type"] == "event":
            self._events.append(message)


class Department(LoopThread):
    """`events` is every event that a room has sent."""

    def __init__(self, count, port, folder):
        super().__init__()
        self.events = []
        self.rooms = self.call(
            lambda: [Room(n, port, folder, self.events) for n in range(1, count + 1)]
        )

    async def play(self):
        """All rooms desaturate together, again and again. Only or-7 does not recover at the end."""
        await asyncio.gather(*(room.output.start() for room in self.rooms))
        script = ([98.0] * 14 + [76.0] * 6) * DESATURATIONS
        for spo2 in [*script, *[None] * 20]:
            for room in self.rooms:
                room.record(spo2 or (76.0 if room.number == 7 else 98.0))
            await asyncio.sleep(0)
        self._heart = asyncio.create_task(self._beat())

    async def _beat(self):
        while True:
            for room in self.rooms:
                if not room.silent:
                    room.stand_still()
            await asyncio.sleep(2)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.wait(self._stop())
        self.close()

    async def _stop(self):
        self._heart.cancel()
        await asyncio.gather(*(room.output.stop() for room in self.rooms))
