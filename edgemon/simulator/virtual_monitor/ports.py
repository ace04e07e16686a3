"""The monitor's end of the cable. No call blocks."""

import errno
import os
import socket
import termios
import tty
from pathlib import Path
from typing import Protocol

import serial

from edgemon.errors import UserError

LOOPBACK = "127.0.0.1"
_READ_BYTES = 4096


class Port(Protocol):
    address: str  # what the host opens

    def open(self) -> None: ...

    def close(self) -> None: ...

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> int:
        """How many bytes the line took."""


class _Descriptor:
    _fd = -1

    def read(self) -> bytes:
        try:
            return os.read(self._fd, _READ_BYTES)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._fd, data)
        except BlockingIOError:
            return 0


class PseudoTerminal(_Descriptor):
    """Behind a symbolic link, as udev names a USB adapter. Each opening makes a new terminal."""

    def __init__(self, link: Path) -> None:
        self._link = link
        self.address = str(link)

    def open(self) -> None:
        if self._link.is_symlink() and not self._link.exists():
            self._link.unlink()
        if self._link.exists():
            raise UserError(f"{self._link} exists already; remove it, or choose another path")
        # Holding the host's side open too keeps reads from failing while there is no host.
        self._fd, self._host_fd = os.openpty()
        tty.setraw(self._host_fd)
        os.set_blocking(self._fd, False)
        try:
            self._link.symlink_to(os.ttyname(self._host_fd))
        except OSError as error:
            self._close_terminal()
            raise UserError(f"cannot make {self._link}: {error.strerror}; check the path") from None

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        self._close_terminal()

    def read(self) -> bytes:
        # A terminal drops the parity bit, and then the C library refuses a host's settings if
        # nothing else in them is new. With the speed put back, something always is.
        settings = termios.tcgetattr(self._fd)
        if settings[tty.OSPEED] != termios.B38400:
            settings[tty.ISPEED] = settings[tty.OSPEED] = termios.B38400
            termios.tcsetattr(self._fd, termios.TCSANOW, settings)
        return super().read()

    def _close_terminal(self) -> None:
        os.close(self._fd)
        os.close(self._host_fd)


class SerialDevice(_Descriptor):
    """A real adapter at 19200 8E1, with a null modem to the host."""

    def __init__(self, device: str, rtscts: bool = True) -> None:
        self.address = device
        self._rtscts = rtscts

    def open(self) -> None:
        try:
            self._port = serial.Serial(
                self.address, 19200, parity="E", rtscts=self._rtscts, timeout=0, exclusive=True
            )
        except (OSError, termios.error) as error:
            raise UserError(f"cannot open {self.address}: {error}; check the device") from None
        self._fd = self._port.fileno()

    def close(self) -> None:
        self._port.close()


class TcpPort:
    """A serial server on loopback. A new connection takes the place of the last."""

    def __init__(self, number: int = 0) -> None:
        self._number = number
        self._client: socket.socket | None = None
        self.address = ""

    def open(self) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, self._number))
        except OSError as error:
            cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
            raise UserError(
                f"cannot listen on port {self._number}: {cause}; choose another"
            ) from None
        self._listener.setblocking(False)
        self._number = self._listener.getsockname()[1]
        self.address = f"socket://{LOOPBACK}:{self._number}"

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def read(self) -> bytes:
        try:
            client, _ = self._listener.accept()
        except (BlockingIOError, ConnectionError):
            pass
        else:
            self._hang_up()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = client
        try:
            if self._client and (data := self._client.recv(_READ_BYTES)):
                return data
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except BlockingIOError:
            return 0
        except ConnectionError:
            self._hang_up()
            return len(data)

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None


def port_at(address: str) -> Port:
    """A TCP port, an existing serial device, or else a new pseudo-terminal linked from there."""
    if "://" in address:
        host, _, number = address.removeprefix("socket://").rpartition(":")
        if host not in (LOOPBACK, "localhost") or not number.isdecimal() or int(number) > 65535:
            raise UserError(f"cannot serve {address}; use socket://{LOOPBACK}:PORT")
        return TcpPort(int(number))
    path = Path(address)
    return SerialDevice(address) if path.is_char_device() else PseudoTerminal(path)
