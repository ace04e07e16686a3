"""The only wiring: the port to the pipeline, and the pipeline to the outputs, on one loop."""

import asyncio
import gc
import logging
import math
import secrets
import signal
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import AsyncExitStack
from datetime import UTC, datetime
from typing import Any, TypeAlias

from edgemon import __version__
from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.messages import Message
from edgemon.models import load_models
from edgemon.observations import Action, Command, Fault, Observation, SetPatient, Silence
from edgemon.outputs import Hooks, Output
from edgemon.outputs.belt import make_belt
from edgemon.outputs.mqtt import MqttOutput
from edgemon.outputs.watchdog import Watchdog
from edgemon.outputs.web import WebOutput
from edgemon.pipeline import Pipeline
from edgemon.restart import Keeper
from edgemon.sources.dri import Translator, shedding_news
from edgemon.sources.live import BenchFeed, LiveFeed
from edgemon.store import Arrival, CaseStore
from firmware_io.dri.link import Link
from firmware_io.serial_line import SerialLine
from firmware_io.serial_port import PortError, PortSettings

HEALTH_EVERY_TICKS = 2
Input: TypeAlias = Command | Fault | SetPatient

log = logging.getLogger(__name__)


class Daemon:
    """Make it on the running loop. `watchers` are further outputs, such as the demo's terminal.

    Without `resume`, a case that the last run left open is ended rather than taken up.
    """

    def __init__(
        self, config: Config, watchers: Sequence[Output] = (), resume: bool = True
    ) -> None:
        self._config = config
        self._loop = asyncio.get_running_loop()
        self._finished: asyncio.Future[None] = self._loop.create_future()
        self._run_id = secrets.token_hex(6)
        self._sequence = 0
        self._output_errors = 0
        self._logged_error: Exception | None = None

        monitor = config.monitor
        self._feed = BenchFeed() if monitor.clock == "records" else LiveFeed()
        self._translator = Translator(0.0, monitor.arterial_channel)
        self._link = Link(monitor.subscription())
        self._shed = self._link.shed
        self._line = SerialLine(
            PortSettings(monitor.port, monitor.baud, monitor.flow_control),
            self._port_opened,
            lambda data: self._vitally(self._received, data),
        )
        self._pipeline = Pipeline(config, load_models(config))
        if {"ecg", "pleth"} & set(monitor.waves) and monitor.clock == "host":
            self._pipeline.expect_waves()
        self._carryover: object = None

        hooks = Hooks(self.command_soon, self._fault_soon, self._set_patient)
        self._store = CaseStore(config, hooks, self._run_id)
        mqtt = MqttOutput(config, hooks, self._run_id) if config.mqtt.host else None
        belt = make_belt(config, hooks, mqtt.connection if mqtt else None)
        self.web = WebOutput(config, hooks, self._add_rating)
        self._brokers = brokers = [mqtt] if mqtt else []
        self._keeper = Keeper(self._pipeline, self._store, self._run_id, config.room, resume)
        # The store starts first, since its lock keeps a second daemon off the pins and the topics.
        self._starting_order: list[Output] = [self._store, *brokers, belt, self.web, *watchers]
        self._outputs: list[Output] = [belt, *brokers, self.web, *watchers]
        self._watchdog = Watchdog()
        self._started_s = time.monotonic()

    async def run(self, on_ready: Callable[[], None] = lambda: None) -> None:
        """Until `stop`, SIGTERM, SIGINT or SIGHUP."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            self._loop.add_signal_handler(number, self.stop)
        try:
            await self._line.claim()
        except PortError as error:
            raise UserError(str(error)) from None
        async with AsyncExitStack() as started:
            for output in self._starting_order:
                await output.start()
                started.push_async_callback(output.stop)
            # Neither a collection of the start-up's objects nor a busy thread may hold up a cue.
            gc.freeze()
            sys.setswitchinterval(0.001)
            self._take_up_the_last_run()
            self._advance()
            tasks = [asyncio.create_task(job) for job in (self._line.run(), self._keep_time())]
            for task in tasks:
                task.add_done_callback(self._task_ended)
            self._watchdog.ready()
            log.info("edgemon %s is running in room %s", __version__, self._config.room)
            on_ready()
            try:
                await self._finished
            finally:
                self._watchdog.stopping()
                await self._line.say_farewell(self._link.farewell())
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks, timeout=2)

    def stop(self) -> None:
        if not self._finished.done():
            self._finished.set_result(None)

    def _take_up_the_last_run(self) -> None:
        if restart := self._keeper.resume():
            self._feed.start_at(restart.t)
            self._started_s, self._carryover = time.monotonic(), self._pipeline.carryover
            self._take(restart)
        elif request := self._keeper.waiting_settings():
            self._inject_soon(lambda t: SetPatient(t, request))
        for message in self._keeper.ends():
            self._hand_out(self._stamped(message), self._brokers)

    def _vitally(self, step: Callable[..., object], *arguments: Any) -> None:
        """The loop would log an exception and idle on, with a still belt. Ending gets a restart."""
        if self._finished.done():
            return
        try:
            step(*arguments)
        except Exception as error:
            self._finished.set_exception(error)

    def _task_ended(self, task: asyncio.Task[None]) -> None:
        self._vitally(task.result)  # one that was cancelled ends only after the daemon has

    def _elapsed_s(self) -> float:
        return time.monotonic() - self._started_s

    async def _keep_time(self) -> None:
        ticks = 0
        while not self._finished.done():
            self._advance()
            self._watchdog.feed(self._pipeline.t)
            self._tend_link()
            if ticks % HEALTH_EVERY_TICKS == 0:
                self._report_health()
            ticks += 1
            await asyncio.sleep(1.001 - self._elapsed_s() % 1)

    def _port_opened(self) -> None:
        self._link.opened(self._elapsed_s())
        self._tend_link()

    def _tend_link(self) -> None:
        if not self._line.is_open:
            return
        if self._link.should_reopen(self._elapsed_s()):
            self._line.reopen()
        elif requests := self._link.poll(self._elapsed_s()):
            self._line.write(requests)
            for news in shedding_news(self._shed, self._link.shed):
                self._fault_soon(*news)
            self._shed = self._link.shed

    def _received(self, data: bytes) -> None:
        elapsed_s = self._elapsed_s()
        for t, piece, records in self._feed.receive(data, elapsed_s):
            self._advance(t)
            self._store.record(Arrival(t, piece))
            for record in records:
                for observation in self._translator.translate(record, t):
                    self._take(observation)
                self._link.received(record, elapsed_s, self._feed.decoder.rejected)
                if self._keeper.shows_another_day(record.time_s):
                    self._inject_soon(lambda t: SetPatient(t, {"new_patient": True}))
                if record.readings:
                    self._tend_link()  # the arterial line may have moved to another channel

    def command_soon(self, action: Action) -> None:
        """As a press of the button, from any thread."""
        self._inject_soon(lambda t: Command(t, action))

    def _fault_soon(self, code: str, active: bool, text: str) -> None:
        self._inject_soon(lambda t: Fault(t, code, active, text))

    def _set_patient(self, request: Mapping[str, Any]) -> None:
        self._pipeline.check_request(request)
        self._inject(lambda t: SetPatient(t, request))

    def _add_rating(self, event_id: int | None, *rating: Any, **more: Any) -> Future[bool]:
        in_the_case = None if event_id is None else event_id + self._keeper.id_offset
        return self._store.add_rating(in_the_case, *rating, **more)

    def _inject_soon(self, make: Callable[[float], Input]) -> None:
        if not self._finished.done():
            self._loop.call_soon_threadsafe(self._inject, make)

    def _inject(self, make: Callable[[float], Input]) -> None:
        if self._carryover is None:  # an output spoke while the others were still starting
            self._loop.call_later(0.05, self._inject, make)
        else:
            self._vitally(self._journal_and_take, make)

    def _journal_and_take(self, make: Callable[[float], Input]) -> None:
        entry = make(self._advance())
        if isinstance(entry, Fault) and entry.active == (entry.code in self._pipeline.chart.open):
            return
        self._store.record(entry)
        self._take(entry)

    def _advance(self, t: float | None = None) -> float:
        """Tick by tick, so that a new journal begins exactly where the pipeline starts afresh."""
        t = self._feed.now(self._elapsed_s()) if t is None else t
        while True:
            if self._pipeline.carryover is not self._carryover:
                self._carryover = self._pipeline.carryover
                # As a replay of this journal will have it.
                channel = self._config.monitor.arterial_channel
                self._translator = Translator(self._pipeline.t, channel)
                self._store.begin(self._pipeline.carryover)
            if (tick := math.floor(self._pipeline.t) + 1) > t:
                return t
            self._take(Silence(tick))

    def _take(self, observation: Observation) -> None:
        messages = self._pipeline.feed(observation)
        for message in messages:
            self._send(self._keeper.attributed(message))
            if message["type"] == "event":
                log.info("%s %s: %s", message["code"], message["phase"], message["text"])
        self._keeper.follow(messages, self._sequence)

    def _send(self, message: Message) -> None:
        is_ours = "run" not in message
        self._sequence += is_ours
        stamped = self._stamped(message)
        published = self._keeper.as_published(stamped)
        self._hand_out(published, self._outputs if is_ours else self._brokers)
        self._hand_out(stamped, [self._store])

    def _stamped(self, message: Message) -> Message:
        utc = datetime.fromtimestamp(time.time(), UTC)
        return message | {
            "room": self._config.room,
            "utc": utc.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "run": message.get("run", self._run_id),
            "seq": message.get("seq", self._sequence),
            "simulated": self._config.monitor.simulated,
        }

    def _hand_out(self, message: Message, outputs: Sequence[Output]) -> None:
        for output in outputs:
            try:
                output.send(message)
            except Exception:
                self._output_failed(output)

    def _output_failed(self, output: Output) -> None:
        self._output_errors += 1
        code = "belt_failed" if output is self._outputs[0] else "output_failed"
        if code not in self._pipeline.chart.open:
            log.exception("%s failed", type(output).__name__)
            self._fault_soon(code, True, f"{type(output).__name__} failed; see the daemon's log")

    def _report_health(self) -> None:
        pipeline, decoder = self._pipeline, self._feed.decoder
        linked = self._line.is_open and decoder.frames and "link_lost" not in pipeline.chart.open
        conditions = pipeline.policy.book.open
        health: Message = {
            "type": "health",
            "t": max(pipeline.t, self._feed.now(self._elapsed_s())),
            "version": __version__,
            "link": "up" if linked else "down",
            "link_problem": self._line.problem,
            "in_case": pipeline.in_case,
            "conditions": list(conditions),
            "condition_priorities": [start["priority"] for start in conditions.values()],
            "paused_until_t": pipeline.policy.paused_until_t(pipeline.t),
            "broker": "off",
            "frames": decoder.frames,
            "rejected": decoder.rejected,
            "lost_records": decoder.lost,
            "port_openings": self._line.openings,
            "requests_dropped": self._line.dropped_writes,
            "cues_merged": pipeline.policy.merged,
            "cues_dropped": pipeline.policy.dropped,
            "stage_errors": pipeline.stage_errors,
            "output_errors": self._output_errors,
        }
        for output in self._starting_order:
            try:
                health |= output.health()
            except Exception:
                self._output_failed(output)
        self._send(health)
        self._watchdog.status(self._line.problem or f"Monitor link {health['link']}")
        if pipeline.last_stage_error and repr(pipeline.last_stage_error) != repr(
            self._logged_error
        ):
            self._logged_error = pipeline.last_stage_error
            log.error("A stage failed", exc_info=self._logged_error)
