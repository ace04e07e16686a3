"""A connection that restores itself, never blocks the loop, and believes only acknowledgements."""

import asyncio
import contextlib
import json
import logging
import math
import secrets
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from paho.mqtt.client import MQTTMessage, topic_matches_sub

from edgemon.config.mqtt import MqttSettings
from edgemon.messages import Message
from edgemon.outputs.mqtt.credentials import read_password, tls_context
from edgemon.outputs.mqtt.session import Session
from edgemon.outputs.threads import until

MAX_UNSENT = 2000
MAX_UNREAD = 1000
MAX_PAYLOAD_BYTES = 65_536
RETRY_WAITS_S = (0.5, 1.0, 2.0)

_log = logging.getLogger(__name__)


class Received(NamedTuple):
    topic: str
    payload: bytes
    retained: bool

    def message(self) -> Message | None:
        """The payload, if it is a JSON object. Its fields are still anybody's."""
        try:
            value = json.loads(self.payload, parse_constant=_finite, parse_float=_finite)
        except (ValueError, RecursionError):
            return None
        return value if isinstance(value, dict) else None


class _Unanswered(NamedTuple):
    deadline: asyncio.TimerHandle | None
    on_answer: Callable[[str], None] | None


class Connection:
    """Use it from the loop only. Every callback runs there, and one that raises harms no other.

    `status_topic` reads `online` or `offline`, retained, and is the will. Nothing is queued while
    the broker is away, and nothing is sent twice. With `resume`, the broker holds QoS 1 messages
    for this subscriber while it is cut off.
    """

    def __init__(
        self,
        settings: MqttSettings,
        name: str,
        status_topic: str | None = None,
        *,
        resume: bool = False,
    ) -> None:
        # True once the broker has acknowledged the login, the status and every subscription.
        self.connected = False
        # What is wrong and how to fix it, in one line; empty when all is well.
        self.problem = ""
        # Messages that were not published, and arrivals that were too large.
        self.dropped = 0
        self.address = f"{settings.host}:{settings.port}"
        self._settings, self._status_topic, self._resume = settings, status_topic, resume
        # The same for each session, so that the broker ends a half-dead one when the next comes.
        self._client_id = f"edgemon-{name}-{secrets.token_hex(3)}"
        self._subscriptions: list[tuple[str, int, Callable[[Received], None]]] = []
        self._listeners: list[Callable[[bool], None]] = []
        self._session: Session | None = None
        self._unanswered: dict[int, _Unanswered] = {}
        self._greetings = 0
        self._unread = threading.Semaphore(MAX_UNREAD)
        self._stopping, self._abandoned = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_dialling, name="mqtt", daemon=True)
        if status_topic:
            self.subscribe(status_topic, self._correct_status, qos=0)

    async def start(self, wait_s: float = 0.0) -> None:
        """Waits at most `wait_s` for the first outcome. Raises UserError for unusable files."""
        self._password, self._tls = read_password(self._settings), tls_context(self._settings)
        self._loop = asyncio.get_running_loop()
        self._thread.start()
        await until(lambda: self.connected or self.problem, wait_s)

    async def stop(self) -> None:
        """Says `offline` and hangs up, within a second."""
        self._stopping.set()
        if session := self._session:
            if self._status_topic:
                self._send(self._status_topic, "offline", 1, True)
            # A goodbye cancels the will, so it is said only if `offline` has arrived.
            if await until(lambda: not self._unanswered, 0.6):
                session.client.disconnect()
                await until(lambda: not self._thread.is_alive(), 0.3)
        self._abandoned.set()
        self._forget_session()

    def on_change(self, listener: Callable[[bool], None]) -> None:
        """It is given `connected` whenever that or `problem` changes."""
        self._listeners.append(listener)

    def subscribe(self, pattern: str, handler: Callable[[Received], None], qos: int = 1) -> None:
        """Before or after `start`. It is renewed at each reconnection."""
        self._subscriptions.append((pattern, qos, handler))
        if self._session:
            self._subscribe(self._session, pattern, qos)

    def publish(
        self,
        topic: str,
        payload: str | bytes,
        *,
        qos: int = 0,
        retain: bool = False,
        on_answer: Callable[[str], None] | None = None,
    ) -> bool:
        """False if it was dropped. `on_answer` is given "" or the broker's reason for refusing.

        It is never called if the connection ends first.
        """
        if not self.connected or len(self._unanswered) >= MAX_UNSENT:
            self.dropped += 1
            return False
        self._send(topic, payload, qos, retain, on_answer)
        return True

    # On the network thread.

    def accepted(self, session: Session) -> None:
        self._post(self._greet, session)

    def answered(self, session: Session, packet_id: int, refusal: str) -> None:
        self._post(self._settle, session, packet_id, refusal)

    def heard(self, message: MQTTMessage) -> None:
        # Waiting here makes the broker hold what the loop has no time for.
        while not self._unread.acquire(timeout=0.2):
            if self._stopping.is_set():
                return
        self._post(
            self._deliver, Received(message.topic, bytes(message.payload), bool(message.retain))
        )

    def _keep_dialling(self) -> None:
        failures = 0
        while not self._stopping.is_set():
            session = self._new_session(self._resume)
            session.run(self._abandoned.is_set)
            self._post(self._lose, session.problem)
            failures = 0 if session.was_accepted else min(failures + 1, len(RETRY_WAITS_S) - 1)
            self._stopping.wait(RETRY_WAITS_S[failures])
        if self._resume and not self._abandoned.is_set():
            # Only a clean login makes a 3.1.1 broker stop holding messages for this client.
            last = self._new_session(resume=False)
            last.run(lambda: last.was_accepted)

    def _new_session(self, resume: bool) -> Session:
        session = Session(self._settings, self._client_id, self, resume)
        if self._settings.username:
            session.client.username_pw_set(self._settings.username, self._password)
        if self._tls:
            session.client.tls_set_context(self._tls)
        if self._status_topic:
            session.client.will_set(self._status_topic, "offline", qos=1, retain=True)
        return session

    def _post(self, function: Callable[..., None], *arguments: Any) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(function, *arguments)

    # On the loop.

    def _greet(self, session: Session) -> None:
        if self._stopping.is_set():
            return
        self._session, self._greetings, self._refused = session, 1, ""
        if self._status_topic:
            self._greetings += 1
            self._send(self._status_topic, "online", 1, True, partial(self._greeted, "its status"))
        for pattern, qos, _ in self._subscriptions:
            self._subscribe(session, pattern, qos)
        self._greeted("", "")

    def _subscribe(self, session: Session, pattern: str, qos: int) -> None:
        _, packet_id = session.client.subscribe(pattern, qos)
        self._greetings += 1
        needed = "" if pattern == self._status_topic else f"a subscription to {pattern}"
        self._expect(session, packet_id or 0, True, partial(self._greeted, needed))

    def _greeted(self, what: str, refusal: str) -> None:
        if what and refusal:
            self._refused = f"it refused {what} ({refusal}); check its access rules"
        self._greetings -= 1
        if not self._greetings:
            self._change(True, self._refused)

    def _send(
        self,
        topic: str,
        payload: str | bytes,
        qos: int,
        retain: bool,
        on_answer: Callable[[str], None] | None = None,
    ) -> None:
        if session := self._session:
            sent = session.client.publish(topic, payload, qos, retain)
            self._expect(session, sent.mid, qos > 0, on_answer)

    def _expect(
        self, session: Session, packet_id: int, timed: bool, on_answer: Callable[[str], None] | None
    ) -> None:
        def give_up() -> None:
            session.problem = "it has stopped acknowledging; check the broker and the network"
            self._lose(session.problem)

        deadline = self._loop.call_later(self._settings.keepalive_s, give_up) if timed else None
        self._unanswered[packet_id] = _Unanswered(deadline, on_answer)

    def _settle(self, session: Session, packet_id: int, refusal: str) -> None:
        if session is self._session and (waiting := self._unanswered.pop(packet_id, None)):
            if waiting.deadline:
                waiting.deadline.cancel()
            if waiting.on_answer:
                _guarded(waiting.on_answer, refusal)

    def _deliver(self, received: Received) -> None:
        self._unread.release()
        if len(received.payload) > MAX_PAYLOAD_BYTES:
            self.dropped += 1
        elif not self._stopping.is_set():
            for pattern, _, handler in self._subscriptions:
                if topic_matches_sub(pattern, received.topic):
                    _guarded(handler, received)

    def _correct_status(self, status: Received) -> None:
        """An earlier run's will can fire after this run has said `online`."""
        if status.payload == b"offline" and not status.retained:
            self._send(status.topic, "online", 1, True)

    def _lose(self, problem: str) -> None:
        self._forget_session()
        if not self._stopping.is_set():
            self._change(False, problem)

    def _forget_session(self) -> None:
        for waiting in self._unanswered.values():
            if waiting.deadline:
                waiting.deadline.cancel()
        self._session, self._unanswered = None, {}
        if self._stopping.is_set():
            self.connected = False

    def _change(self, connected: bool, problem: str) -> None:
        problem = problem and f"the broker at {self.address}: {problem}"
        if (connected, problem) != (self.connected, self.problem):
            self.connected, self.problem = connected, problem
            for listener in self._listeners:
                _guarded(listener, connected)


def _finite(text: str) -> float | None:
    return number if math.isfinite(number := float(text)) else None


def _guarded(callback: Callable[[Any], None], argument: Any) -> None:
    try:
        callback(argument)
    except Exception:
        _log.exception("An MQTT callback failed; the connection goes on")
