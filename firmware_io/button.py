"""A push button between a pin and ground, which tells short, double and long presses apart."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Literal, TypeAlias

from firmware_io.gpio import PinFactory
from firmware_io.input_line import open_input

Press: TypeAlias = Literal["short", "double", "long"]

# Only a level that has held this long counts, which also rejects pick-up from cautery.
DEBOUNCE_S = 0.03
# A press that begins this soon after a release belongs with the one before.
DOUBLE_GAP_S = 0.5
SAMPLE_S = 0.008


class Presses:
    """Turns samples of the level into presses. Pure: time is an argument.

    A button that is stuck down gives one long press, or none if it was down from the start.
    """

    def __init__(self, long_press_s: float, is_down: bool) -> None:
        self._long_press_s = long_press_s
        self._down = self._sampled_down = is_down
        self._changed_s = self._since_s = 0.0  # of the sampled level, and of the one that counts
        self._count = 0  # of the presses that have not been reported

    @property
    def is_idle(self) -> bool:
        """Nothing can come of a sample until the level changes."""
        return not self._count and self._down == self._sampled_down

    def sample(self, is_down: bool, now_s: float) -> Press | None:
        if is_down != self._sampled_down:
            self._sampled_down, self._changed_s = is_down, now_s
        if is_down != self._down:
            if now_s - self._changed_s >= DEBOUNCE_S:
                self._down, self._since_s = is_down, self._changed_s
                self._count += is_down
            return None
        wait_s = self._long_press_s if is_down else DOUBLE_GAP_S
        if not self._count or now_s - self._since_s < wait_s:
            return None
        count, self._count = self._count, 0
        return "long" if is_down else "short" if count == 1 else "double"


class PushButton:
    """Each callback runs on a thread: `on_long` while it is still held, the others once no further
    press has followed. Without `on_double`, two presses are a short one.
    """

    def __init__(
        self,
        pin: int,
        factory: PinFactory,
        long_press_s: float,
        on_short: Callable[[], None],
        on_long: Callable[[], None],
        on_double: Callable[[], None] | None = None,
    ) -> None:
        self._callbacks = {"short": on_short, "long": on_long, "double": on_double or on_short}
        self._input = open_input(pin, factory)
        self._presses = Presses(long_press_s, self.is_down)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="button", daemon=True)
        self._thread.start()

    @property
    def is_down(self) -> bool:
        return self._input.is_low()

    def close(self) -> None:
        self._closed.set()
        self._input.wake()
        self._thread.join()
        self._input.close()

    def _watch(self) -> None:
        while not self._closed.wait(SAMPLE_S):
            # A pin that fails once is tried again. An unheard press only leaves cues repeating.
            with contextlib.suppress(Exception):
                if press := self._presses.sample(self.is_down, time.monotonic()):
                    self._callbacks[press]()
                if self._presses.is_idle:
                    self._input.wait()
