"""Bounds on sockets, under aiohttp: how many, how long, and how much each may send."""

import asyncio
import socket
from collections.abc import Callable
from typing import cast

MAX_CONNECTIONS = 128
MAX_REQUEST_BYTES = 32_768
REQUEST_S = 10.0
# Parsing is done on the loop, so a socket gets only this much of each turn.
_READ_BYTES = 2048
_SEND_BUFFER_BYTES = 65_536
_UNANSWERED_MS = 20_000


class Connections:
    """The protocol factory. Each connection carries one request, and only a stream may last."""

    def __init__(self, http: Callable[[], asyncio.Protocol]) -> None:
        self.dropped = 0
        self._http = http
        # Oldest first, each with the timer that will end it.
        self._brief: dict[asyncio.Transport, asyncio.TimerHandle] = {}
        self._lasting: set[asyncio.Transport] = set()

    def __call__(self) -> asyncio.BufferedProtocol:
        return _Metered(self, self._http())

    def let_last(self, transport: asyncio.Transport) -> None:
        if deadline := self._brief.pop(transport, None):
            deadline.cancel()
            self._lasting.add(transport)

    def close_all(self) -> None:
        for transport in [*self._brief, *self._lasting]:
            transport.abort()

    def opened(self, transport: asyncio.Transport) -> None:
        # The oldest gives way, so that idle sockets cannot lock out the Acknowledge button.
        if self._brief and len(self._brief) + len(self._lasting) >= MAX_CONNECTIONS:
            self._drop(next(iter(self._brief)))
        loop = asyncio.get_running_loop()
        self._brief[transport] = loop.call_later(REQUEST_S, self._drop, transport)

    def closed(self, transport: asyncio.Transport) -> None:
        self._lasting.discard(transport)
        if deadline := self._brief.pop(transport, None):
            deadline.cancel()

    def _drop(self, transport: asyncio.Transport) -> None:
        self.dropped += 1
        self.closed(transport)
        transport.abort()


class _Metered(asyncio.BufferedProtocol):
    def __init__(self, connections: Connections, http: asyncio.Protocol) -> None:
        self._connections, self._http = connections, http
        self._buffer = bytearray(_READ_BYTES)
        self._received = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        sock = transport.get_extra_info("socket")
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        # A phone that leaves the Wi-Fi would otherwise hold its place for a quarter of an hour.
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _UNANSWERED_MS)
        self._connections.opened(self._transport)
        self._http.connection_made(transport)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        # Some excess is read and thrown away, so that the sender lives to read why it was refused.
        self._received += nbytes
        if self._received <= MAX_REQUEST_BYTES:
            self._http.data_received(bytes(self._buffer[:nbytes]))
        elif self._received > 64 * MAX_REQUEST_BYTES:
            self._transport.abort()

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.closed(self._transport)
        self._http.connection_lost(exc)
