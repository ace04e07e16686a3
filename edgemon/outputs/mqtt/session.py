"""One attempt to be connected, from dialling to hanging up.

Each has a paho client of its own. paho would otherwise keep what was unacknowledged and send it
after a reconnection, so that a cue came late and an event came twice.
"""

import socket
import ssl
import time
from collections.abc import Callable
from typing import Any, Protocol

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from edgemon.config.mqtt import MqttSettings

_ANSWER_WITHIN_S = 5.0
_SESSION_EXPIRY_S = 3600


class Listener(Protocol):
    """Told on the network thread."""

    def accepted(self, session: "Session") -> None: ...
    def answered(self, session: "Session", packet_id: int, refusal: str) -> None: ...
    def heard(self, message: MQTTMessage) -> None: ...


class Session:
    def __init__(
        self, settings: MqttSettings, client_id: str, listener: Listener, resume: bool
    ) -> None:
        version_5 = settings.protocol == "5"
        self.client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if version_5 else not resume,
            protocol=MQTTv5 if version_5 else MQTTv311,
            reconnect_on_failure=False,
        )
        # Why it ended, with the fix. Setting it from any thread ends the session within a second.
        self.problem = ""
        self.was_accepted = False
        self._settings, self._listener = settings, listener
        self._options: dict[str, Any] = {}
        if version_5 and resume:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_EXPIRY_S
            self._options = {"clean_start": False, "properties": properties}
        client.connect_timeout = _ANSWER_WITHIN_S
        # With this set, paho leaves every write to `loop`, and so to the network thread.
        client.on_socket_register_write = lambda *_: None
        client.on_connect = self._on_connect
        client.on_message = lambda _client, _data, message: listener.heard(message)
        client.on_publish = lambda _client, _data, mid, code, _: self._on_answer(mid, [code])
        client.on_subscribe = lambda _client, _data, mid, codes, _: self._on_answer(mid, codes)

    def run(self, abandoned: Callable[[], bool]) -> None:
        """Blocks until the connection ends. Whatever goes wrong becomes `problem`."""
        settings, client = self._settings, self.client
        try:
            client.connect(settings.host, settings.port, settings.keepalive_s, **self._options)
            if isinstance(line := client.socket(), socket.socket):
                line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            deadline = time.monotonic() + _ANSWER_WITHIN_S
            while not (self.problem or abandoned() or client.loop(1.0)):
                if not self.was_accepted and time.monotonic() > deadline:
                    self.problem = "it does not answer; check mqtt.port, and the broker's log"
        except Exception as error:
            self.problem = self.problem or _explain(error)
        finally:
            if line := client.socket():
                line.close()
            # These tie the client into a cycle, which would keep its descriptors open for long.
            client.on_connect = client.on_publish = client.on_subscribe = None
        self.problem = self.problem or (
            "the connection was lost; check the broker and the network"
            if self.was_accepted
            else "it hung up at once; check mqtt.tls, mqtt.protocol and the client certificate"
        )

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, code: ReasonCode, _: Any
    ) -> None:
        if code.is_failure:
            keys = "mqtt.protocol" if "protocol" in str(code) else "mqtt.username and the password"
            self.problem = f"it refused the login ({code}); check {keys}"
        else:
            self.was_accepted = True
            self._listener.accepted(self)

    def _on_answer(self, packet_id: int, codes: list[ReasonCode]) -> None:
        refusal = next((str(code) for code in codes if code.is_failure), "")
        self._listener.answered(self, packet_id, refusal)


def _explain(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            reason = error.verify_message.rstrip(".")
            return f"its certificate is not trusted ({reason}); check mqtt.ca_file and the clock"
        case ssl.SSLError() | ConnectionResetError():
            return "the handshake failed; check mqtt.tls and mqtt.port"
        case socket.gaierror() | UnicodeError():
            return "its name is unknown; check mqtt.host"
        case ConnectionRefusedError():
            return "nothing listens there; start the broker, or check mqtt.host and mqtt.port"
        case TimeoutError():
            return "it does not answer; check mqtt.host, mqtt.port and the network"
        case OSError():
            return f"{error.strerror or error}; check the network"
    return f"its answer made no sense ({type(error).__name__}); check mqtt.port"
