"""The program on the wireless belt's own Pi."""

import asyncio
import contextlib
import logging
import secrets
from pathlib import Path

from edgemon.apps.wearable.belt_end import BeltEnd
from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.observations import Action
from edgemon.outputs.belt.protocol import TICK_S, from_belt_topic, to_belt_topic
from edgemon.outputs.belt.worn import LONG_PRESS_TICK, STARTUP_SWEEP, WornBelt
from edgemon.outputs.mqtt import Connection, Received
from edgemon.outputs.watchdog import Watchdog
from firmware_io.battery import battery_percent

POWER_SUPPLIES = Path("/sys/class/power_supply")
BATTERY_EVERY_S = 30.0

log = logging.getLogger(__name__)


class Wearable:
    """Make it on the running loop."""

    worn: WornBelt

    def __init__(self, config: Config) -> None:
        if not config.mqtt.host:
            raise UserError("the wireless belt needs a broker; set mqtt.host, and the room")
        if config.belt.backend == "none":
            raise UserError("belt.backend is 'none', so nothing would be felt; set it to 'gpio'")
        self._config = config
        self._loop = asyncio.get_running_loop()
        self._connection = Connection(config.mqtt, f"{config.room}-belt")
        self._watchdog = Watchdog()
        self._stopped = asyncio.Event()
        self._status = ""

    async def run(self) -> None:
        """Until `stop`."""
        settings = self._config.belt
        async with contextlib.AsyncExitStack() as started:
            started.push_async_callback(self._connection.stop)  # last, so the motors stop first
            self.worn = WornBelt(settings, self._pressed, self._failed)
            started.callback(self.worn.close)
            self._end = BeltEnd(
                secrets.token_hex(6), settings.silence_s, self._loop.time, self._publish, self.worn
            )
            self._connection.subscribe(to_belt_topic(self._config.room), self._receive, qos=0)
            self._connection.on_change(lambda _: self._end.report())
            await self._connection.start()
            if settings.startup_sweep:
                self.worn.courtesy(STARTUP_SWEEP)
            started.callback(asyncio.create_task(self._watch_battery()).cancel)
            self._watchdog.ready()
            while not self._stopped.is_set():
                self._tick()
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._stopped.wait(), TICK_S)
            self._watchdog.stopping()

    def stop(self) -> None:
        self._stopped.set()

    def _tick(self) -> None:
        self._end.tick()
        self._watchdog.feed(self._loop.time())
        contact = "In contact with" if self._end.in_contact else "Nothing from"
        status = self._connection.problem or f"{contact} the bedside in room {self._config.room}"
        if status != self._status:
            self._status = status
            self._watchdog.status(status)
            log.info("%s", status)

    async def _watch_battery(self) -> None:
        while True:
            # On a thread: a fuel gauge is read over I2C, which can be slow.
            self._end.battery_percent = await asyncio.to_thread(battery_percent, POWER_SUPPLIES)
            await asyncio.sleep(BATTERY_EVERY_S)

    def _publish(self, payload: bytes) -> None:
        self._connection.publish(from_belt_topic(self._config.room), payload)

    def _receive(self, received: Received) -> None:
        if not self._stopped.is_set():
            self._end.receive(received.payload)

    def _pressed(self, action: Action) -> None:
        if self._end.press(action) and action == "pause":
            self.worn.courtesy(LONG_PRESS_TICK)

    def _failed(self, failure: str | None) -> None:
        log.warning("The pins %s", f"cannot be driven ({failure})" if failure else "work again")
