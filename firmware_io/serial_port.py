"""Opens and closes the monitor's port, and says why when it cannot. Every call can block."""

import contextlib
import errno
import fcntl
import os
import termios
import tty
from dataclasses import dataclass
from enum import Enum, auto

import serial

_PSEUDO_TERMINAL_MAJORS = range(136, 144)


@dataclass(frozen=True)
class PortSettings:
    address: str  # a device, or socket://HOST:PORT
    baud: int = 19200
    flow_control: bool = True


class Cause(Enum):
    MISSING = auto()
    NO_PERMISSION = auto()
    IN_USE = auto()
    NO_PARITY = auto()
    UNREACHABLE = auto()
    OTHER = auto()


class PortError(Exception):
    """Its text is one line that names the cause and the fix."""

    def __init__(self, cause: Cause, text: str) -> None:
        super().__init__(text)
        self.cause = cause


def open_port(settings: PortSettings) -> serial.Serial:
    """The port at 8E1, for this process alone, with a descriptor that never blocks."""
    address = settings.address
    if "://" in address:
        try:
            return serial.serial_for_url(address, timeout=0)
        except (OSError, ValueError) as error:
            reason = error.__context__ or error
            text = f"cannot reach {address} ({reason}); check the serial server and its address"
            raise PortError(Cause.UNREACHABLE, text) from None
    try:
        return _open_device(settings)
    except (OSError, termios.error) as error:  # termios.error is not an OSError
        raise _explained(address, error) from None


def read_cts(port: serial.Serial) -> bool | None:
    """None on a port without that line. A USB adapter is asked each time, so this can block."""
    with contextlib.suppress(OSError):
        return port.cts if os.isatty(port.fileno()) else None
    return None


def is_held_by_cts(port: serial.Serial) -> bool:
    """Write nothing then: a USB adapter cannot be made to give back the bytes that it holds."""
    return port.rtscts and read_cts(port) is False


def close_port(port: serial.Serial) -> None:
    """Closing waits 30 s for unsent bytes while CTS is low, so they are discarded or let go."""
    with contextlib.suppress(OSError, termios.error):
        termios.tcflush(port.fileno(), termios.TCOFLUSH)
    # That does nothing on a USB adapter. Without the handshake its bytes leave at once.
    with contextlib.suppress(OSError, termios.error):
        attributes = termios.tcgetattr(port.fileno())
        attributes[tty.CFLAG] &= ~termios.CRTSCTS
        termios.tcsetattr(port.fileno(), termios.TCSANOW, attributes)
    with contextlib.suppress(OSError, termios.error):
        port.close()


def _open_device(settings: PortSettings) -> serial.Serial:
    # A pseudo-terminal has no parity, and refuses a second opener who asks for it.
    real_line = os.major(os.stat(settings.address).st_rdev) not in _PSEUDO_TERMINAL_MAJORS
    port = serial.Serial(
        settings.address,
        settings.baud,
        parity=serial.PARITY_EVEN if real_line else serial.PARITY_NONE,
        rtscts=settings.flow_control,
        timeout=0,
        exclusive=True,
    )
    try:
        if real_line:
            if not termios.tcgetattr(port.fileno())[2] & termios.PARENB:
                raise termios.error(errno.EINVAL, "the driver dropped parity")
            # pyserial's lock is advisory. This also keeps out programs that take no lock.
            fcntl.ioctl(port.fileno(), termios.TIOCEXCL)
    except (OSError, termios.error):
        close_port(port)
        raise
    return port


def _explained(address: str, error: Exception) -> PortError:
    number = error.args[0] if error.args else None
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        fix = "plug in the adapter, or set monitor.port to its name under /dev/serial/by-id/"
        return PortError(Cause.MISSING, f"{address} does not exist; {fix}")
    if number in (errno.EACCES, errno.EPERM):
        fix = "add this user to the group dialout"
        return PortError(Cause.NO_PERMISSION, f"no permission to open {address}; {fix}")
    if number in (errno.EBUSY, errno.EAGAIN):
        fix = "stop the other edgemon, ModemManager or login console"
        return PortError(Cause.IN_USE, f"{address} is in use by another program; {fix}")
    if number == errno.EINVAL:
        fix = "a Pi's mini UART (ttyS0) has none, so use a USB adapter or the PL011 (ttyAMA0)"
        return PortError(Cause.NO_PARITY, f"{address} cannot do even parity; {fix}")
    return PortError(
        Cause.OTHER, f"cannot use {address} as a serial port ({error}); check the path"
    )
