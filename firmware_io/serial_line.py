"""A serial port on the asyncio loop that opens itself again for ever, and never blocks the loop."""

import asyncio
import contextlib
import logging
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future

import serial

from firmware_io.serial_port import (
    Cause,
    PortError,
    PortSettings,
    close_port,
    is_held_by_cts,
    open_port,
)

RETRY_S = 1.0
MAX_UNSENT_BYTES = 1024

_READ_BYTES = 4096
# Some adapters hand over each byte by itself. Resting after a trickle bounds the wake-ups.
_TRICKLE_BYTES = 8
_REST_S = 0.008
_CTS_POLL_S = 0.25
_FAREWELL_S = 0.15  # long enough for three stop requests at 19200 bit/s

log = logging.getLogger(__name__)


class SerialLine:
    def __init__(
        self,
        settings: PortSettings,
        on_opened: Callable[[], None],
        on_bytes: Callable[[bytes], None],
    ) -> None:
        self.problem: str | None = None  # why the port is not open, or cannot send
        self.openings = 0
        self.dropped_writes = 0
        self._settings = settings
        self._on_opened, self._on_bytes = on_opened, on_bytes
        self._loop = asyncio.get_running_loop()
        self._claimed: serial.Serial | None = None
        self._fd: int | None = None
        self._unsent = b""
        self._resting: asyncio.TimerHandle | None = None
        self._broken = asyncio.Event()
        self._has_unsent = asyncio.Event()

    @property
    def is_open(self) -> bool:
        return self._fd is not None

    async def claim(self) -> None:
        """Takes a local port ahead of `run`. Raises PortError only if another program has it."""
        if "://" in self._settings.address:
            return  # a server can take seconds to answer, and offers no lock
        try:
            self._claimed = await self._open()
        except PortError as error:
            if error.cause is Cause.IN_USE:
                raise

    async def run(self) -> None:
        """Until cancelled."""
        while True:
            try:
                # By name each time: an adapter can come back as another device.
                port, self._claimed = self._claimed or await self._open(), None
            except PortError as error:
                if self.problem != str(error):
                    self.problem = str(error)
                    log.warning("%s", error)
            else:
                await self._serve(port)
            if self.problem:
                await asyncio.sleep(RETRY_S)

    def write(self, data: bytes) -> None:
        """Drops the whole of `data` if the port is closed, or stalled by CTS with a full buffer."""
        if self._fd is None or len(self._unsent) + len(data) > MAX_UNSENT_BYTES:
            self.dropped_writes += 1
            return
        self._unsent += data
        self._has_unsent.set()

    async def say_farewell(self, data: bytes) -> None:
        """Gives the last bytes a moment to leave, without waiting for them to drain."""
        if self.is_open:
            self.write(data)
            await asyncio.sleep(_FAREWELL_S)

    def reopen(self, problem: str | None = None) -> None:
        if self._fd is None:
            return
        # At once: an unplugged adapter's descriptor stays readable for ever.
        self._loop.remove_reader(self._fd)
        self._loop.remove_writer(self._fd)
        if self._resting:
            self._resting.cancel()
        self._fd, self._unsent, self.problem = None, b"", problem
        self._broken.set()

    async def _open(self) -> serial.Serial:
        # Not the loop's executor, which would hold up the exit for a connection that hangs.
        opening: Future[serial.Serial] = Future()
        opening.set_running_or_notify_cancel()

        def attempt() -> None:
            try:
                opening.set_result(open_port(self._settings))
            except Exception as error:
                opening.set_exception(error)

        threading.Thread(target=attempt, name="open-port", daemon=True).start()
        return await asyncio.wrap_future(opening)

    async def _serve(self, port: serial.Serial) -> None:
        self._broken.clear()
        self._fd, self.problem = port.fileno(), None
        self.openings += 1
        sender = asyncio.create_task(self._send(port))
        try:
            self._listen()
            self._on_opened()
            await self._broken.wait()
        finally:
            sender.cancel()
            self.reopen()
            await asyncio.to_thread(close_port, port)

    async def _send(self, port: serial.Serial) -> None:
        while await self._has_unsent.wait():
            held = await asyncio.to_thread(is_held_by_cts, port)
            if not self.is_open:
                return
            if held:
                self.problem = (
                    f"CTS is low on {self._settings.address}; check that the monitor is on and "
                    "plugged in, or set monitor.flow_control = false"
                )
                await asyncio.sleep(_CTS_POLL_S)
            else:
                self.problem = None
                self._has_unsent.clear()
                self._flush()

    def _listen(self) -> None:
        if self._fd is not None:
            self._loop.add_reader(self._fd, self._read, self._fd)

    def _read(self, fd: int) -> None:
        data = b""
        try:
            data = os.read(fd, _READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            pass
        if not data:
            self.reopen(f"{self._settings.address} went away; check the adapter")
            return
        if len(data) < _TRICKLE_BYTES:
            self._loop.remove_reader(fd)
            self._resting = self._loop.call_later(_REST_S, self._listen)
        self._on_bytes(data)

    def _flush(self) -> None:
        if self._fd is None:
            return
        try:
            # pyserial's own write spins on a full buffer.
            with contextlib.suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._fd, self._unsent) :]
        except OSError as error:
            self.reopen(f"cannot write to {self._settings.address}: {error.strerror}")
            return
        if self._unsent:
            self._loop.add_writer(self._fd, self._flush)
        else:
            self._loop.remove_writer(self._fd)
