"""A push button between a pin and ground, which tells a short press from a long one."""

import threading
from collections.abc import Callable

from gpiozero import DigitalInputDevice

from firmware_io.gpio import PinFactory, claim

# lgpio reports only a level that has held this long, which also rejects pick-up from cautery.
DEBOUNCE_S = 0.03


class PushButton:
    """`on_short` is called at release, and `on_long` while it is still held. Both run on a thread.

    A button that is stuck down gives one long press, or none if it was down from the start.
    """

    def __init__(
        self,
        pin: int,
        factory: PinFactory,
        long_press_s: float,
        on_short: Callable[[], None],
        on_long: Callable[[], None],
    ) -> None:
        self._long_press_s = long_press_s
        self._on_short, self._on_long = on_short, on_long
        self._lock = threading.Lock()
        self._hold: threading.Timer | None = None
        self._input = claim(DigitalInputDevice, pin, factory, pull_up=True, bounce_time=DEBOUNCE_S)
        self._input.when_activated = self._pressed
        self._input.when_deactivated = self._released

    @property
    def is_down(self) -> bool:
        return bool(self._input.is_active)

    def close(self) -> None:
        self._end_hold()
        self._input.close()

    def _pressed(self) -> None:
        self._end_hold()
        self._hold = hold = threading.Timer(self._long_press_s, self._held)
        hold.daemon = True
        hold.start()

    def _held(self) -> None:
        if self._end_hold():
            self._on_long()

    def _released(self) -> None:
        if self._end_hold():
            self._on_short()

    def _end_hold(self) -> bool:
        """True for only the first caller after a press, so that it is either short or long."""
        with self._lock:
            hold, self._hold = self._hold, None
        if hold:
            hold.cancel()
        return hold is not None
