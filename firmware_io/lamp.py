"""A status lamp. The event loop blinks it, so a dead loop cannot look alive."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from gpiozero import OutputDevice

from firmware_io.gpio import PinFactory, claim


class Blink(NamedTuple):
    on_s: float
    off_s: float


class Lamp:
    def __init__(
        self, pin: int, factory: PinFactory, on_error: Callable[[Exception], None]
    ) -> None:
        self._output = claim(OutputDevice, pin, factory, initial_value=False)
        self._on_error = on_error
        self._blink: Blink | None = None
        self._timer: asyncio.TimerHandle | None = None

    def show(self, blink: Blink) -> None:
        if blink != self._blink:
            self._blink = blink
            if self._timer:
                self._timer.cancel()
            self._step(blink, lit=True)

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        with self._output:
            self._output.off()

    def _step(self, blink: Blink, lit: bool) -> None:
        wait_s = blink.on_s if lit else blink.off_s
        self._timer = asyncio.get_running_loop().call_later(wait_s, self._step, blink, not lit)
        try:
            self._output.value = lit
        except Exception as error:
            self._on_error(error)
