"""Publishes the daemon's messages."""

import asyncio
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from edgemon import __version__
from edgemon.config import Config
from edgemon.messages import Message, to_json
from edgemon.outputs import Hooks
from edgemon.outputs.mqtt.codes import codes, describe
from edgemon.outputs.mqtt.connection import Connection
from edgemon.outputs.mqtt.outbox import Letter, Outbox
from edgemon.outputs.mqtt.topics import topic
from edgemon.outputs.threads import until

# The rest are soon out of date, so they are sent once or not at all.
KEPT_TYPES = ("event", "case", "patient")
# A broker that restarts, or boots beside edgemon, is back within this and is worth no event.
LOST_AFTER_S = 5.0


class MqttOutput:
    """One event is in flight at a time, so their order holds and an outage repeats at most one."""

    def __init__(self, config: Config, hooks: Hooks, run_id: str) -> None:
        self.connection = Connection(config.mqtt, config.room, topic(config.room, "status"))
        self.connection.on_change(self._on_change)
        self._config, self._hooks, self._run_id = config, hooks, run_id
        self._outbox = Outbox(
            Path(config.store.directory) / "outbox",
            config.mqtt.outbox_size,
            partial(hooks.fault, "outbox_failed"),
        )
        self._in_flight = self._lost = self._answering = False
        self._refusal = ""
        self._grace: asyncio.TimerHandle | None = None

    async def start(self) -> None:
        self._description = to_json(self._describe())
        await self._outbox.start()
        try:
            # A nearby broker answers in this time, and then the first vitals are not dropped.
            await self.connection.start(wait_s=0.3)
        except BaseException:
            await self._outbox.stop()
            raise
        self._judge()

    def send(self, message: Message) -> None:
        name = message["type"]
        if name == "event":
            message = message | codes(message["signal"])
        if name in KEPT_TYPES:
            self._outbox.add(topic(self._config.room, name), to_json(message))
            self._send_oldest()
        else:
            self.connection.publish(topic(self._config.room, name), to_json(message))

    def health(self) -> dict[str, bool | int | float | str | None]:
        self._outbox.check_for_a_stall()
        self._send_oldest()  # a disk that came late may have brought an earlier run's events
        return {
            "broker": "up" if self._is_well() else "down",
            "broker_dropped": self.connection.dropped,
            "outbox_waiting": len(self._outbox),
            "outbox_dropped": self._outbox.dropped,
        }

    async def stop(self) -> None:
        await until(lambda: not (self._outbox and self.connection.connected), 0.4)
        await self.connection.stop()
        await self._outbox.stop()
        if self._grace:
            self._grace.cancel()

    def _describe(self) -> Message:
        return {
            "type": "description",
            "t": 0.0,
            "room": self._config.room,
            "utc": datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "run": self._run_id,
            "seq": 0,
            "simulated": self._config.monitor.simulated,
            "version": __version__,
            **describe(self._config.trends),
        }

    def _on_change(self, connected: bool) -> None:
        if connected:
            name = topic(self._config.room, "description")
            self.connection.publish(
                name, self._description, qos=1, retain=True, on_answer=self._on_described
            )
            self._send_oldest()
        else:
            self._in_flight = self._answering = False
        self._judge()

    def _on_described(self, refusal: str) -> None:
        """A path that passes a login but loses long packets shows itself here."""
        self._answering = True
        self._judge()

    def _send_oldest(self) -> None:
        if self.connection.connected and not self._in_flight and (letter := self._outbox.oldest()):
            self._in_flight = self.connection.publish(
                letter.topic, letter.payload, qos=1, on_answer=partial(self._on_answer, letter)
            )

    def _on_answer(self, letter: Letter, refusal: str) -> None:
        """A refused event stays first, and is offered again with the next `health`."""
        self._in_flight, self._refusal = False, refusal
        if not refusal:
            self._outbox.remove(letter)
            self._send_oldest()
        self._judge()

    def _is_well(self) -> bool:
        return self._answering and not (self._refusal or self.connection.problem)

    def _judge(self) -> None:
        if not self._is_well():
            loop = asyncio.get_running_loop()
            self._grace = self._grace or loop.call_later(LOST_AFTER_S, self._report_loss)
            return
        if self._grace:
            self._grace.cancel()
            self._grace = None
        if self._lost:
            self._lost = False
            self._hooks.fault("broker_lost", False, "The broker is back")

    def _report_loss(self) -> None:
        self._lost = True
        reason = self.connection.problem or f"the broker at {self.connection.address}: " + (
            f"it refuses events ({self._refusal}); check its access rules"
            if self._refusal
            else "it does not answer; check the network"
        )
        self._hooks.fault("broker_lost", True, f"Cues go on, but events wait for {reason}")
