"""An input, pulled up, whose reader can sleep until its level changes.

On a Pi it is asked of the kernel directly, because lgpio's own watcher wakes every 0.5 ms.
"""

import fcntl
import os
import select
import struct
import threading
from pathlib import Path
from typing import Protocol

from gpiozero import DigitalInputDevice

from firmware_io.gpio import PinFactory, claim, claim_refused

# From linux/gpio.h: gpio_v2_line_request, with one line and no attributes, and gpio_v2_line_values.
LINE_REQUEST = struct.Struct("=I252x32sQ264xI24xi")  # line, consumer, flags, count, descriptor
LINE_VALUES = struct.Struct("=QQ")  # levels, and which of them are wanted
GET_LINE, GET_VALUES = 0xC250B407, 0xC010B40E
_INPUT, _RISING, _FALLING, _PULL_UP = 1 << 2, 1 << 4, 1 << 5, 1 << 8


class InputLine(Protocol):
    def is_low(self) -> bool: ...

    def wait(self) -> None:
        """Until there has been an edge since the last call, or a `wake`."""

    def wake(self) -> None: ...

    def close(self) -> None: ...


def open_input(pin: int, factory: PinFactory) -> InputLine:
    if hasattr(factory, "chip"):
        return KernelLine(Path(f"/dev/gpiochip{factory.chip}"), pin)
    return _GpiozeroLine(pin, factory)


class KernelLine:
    def __init__(self, chip: Path, pin: int) -> None:
        flags = _INPUT | _RISING | _FALLING | _PULL_UP
        request = bytearray(LINE_REQUEST.pack(pin, b"edgemon", flags, 1, 0))
        try:
            with chip.open("r+b", buffering=0) as device:
                fcntl.ioctl(device, GET_LINE, request)
        except OSError as error:
            raise claim_refused(pin, error.strerror) from None
        self._line: int = LINE_REQUEST.unpack(request)[-1]
        self._woken = os.eventfd(0)

    def is_low(self) -> bool:
        values = fcntl.ioctl(self._line, GET_VALUES, LINE_VALUES.pack(0, 1))
        return not LINE_VALUES.unpack(values)[0] & 1

    def wait(self) -> None:
        for ready in select.select([self._line, self._woken], [], [])[0]:
            os.read(ready, 4096)  # only the level matters, not the list of edges

    def wake(self) -> None:
        os.eventfd_write(self._woken, 1)

    def close(self) -> None:
        os.close(self._line)
        os.close(self._woken)


class _GpiozeroLine:
    def __init__(self, pin: int, factory: PinFactory) -> None:
        self._edge = threading.Event()
        self._input = claim(DigitalInputDevice, pin, factory, pull_up=True)
        self._input.when_activated = self._input.when_deactivated = self.wake

    def is_low(self) -> bool:
        return bool(self._input.is_active)

    def wait(self) -> None:
        self._edge.wait()
        self._edge.clear()

    def wake(self) -> None:
        self._edge.set()

    def close(self) -> None:
        self._input.close()
