"""The belt's motors: off at first, off at the end, and never on for long."""

import contextlib
import threading
import time
from collections.abc import Collection, Sequence

from gpiozero import OutputDevice

from firmware_io.gpio import PinFactory, claim

MAX_ON_S = 1.2


class Tactors:
    """Site 1 is on the first pin. A thread of its own stops any motor that its caller forgets."""

    def __init__(
        self, pins: Sequence[int], factory: PinFactory, max_on_s: float = MAX_ON_S
    ) -> None:
        self.cut_offs = 0
        self._max_on_s = max_on_s
        self._off_by_s: dict[int, float] = {}  # the running motors, by site
        self._changed = threading.Condition()
        self._closed = False
        with contextlib.ExitStack() as claimed:
            self._motors = {
                site: claimed.enter_context(claim(OutputDevice, pin, factory, initial_value=False))
                for site, pin in enumerate(pins, start=1)
            }
            self._claimed = claimed.pop_all()
        self._guard = threading.Thread(target=self._cap_on_time, name="tactor-guard", daemon=True)
        self._guard.start()

    def drive(self, sites: Collection[int]) -> None:
        """Runs these motors and stops the rest. One failing pin does not keep another on."""
        with self._changed, contextlib.ExitStack() as steps:
            steps.callback(self._changed.notify)
            # An exit stack runs every step, last first, whichever of them raise.
            for site in sorted(set(sites) - self._off_by_s.keys(), reverse=True):
                steps.callback(self._start, site)
            for site in sorted(self._off_by_s.keys() - set(sites), reverse=True):
                steps.callback(self._stop, site)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._guard.join()
        with self._claimed:
            self.drive(())

    def _start(self, site: int) -> None:
        self._off_by_s[site] = time.monotonic() + self._max_on_s
        self._motors[site].on()

    def _stop(self, site: int) -> None:
        self._motors[site].off()
        del self._off_by_s[site]

    def _cap_on_time(self) -> None:
        with self._changed:
            while not self._closed:
                now_s = time.monotonic()
                for site in [site for site, by_s in self._off_by_s.items() if by_s <= now_s]:
                    self.cut_offs += 1
                    self._off_by_s[site] = now_s + self._max_on_s  # again, if this try fails
                    with contextlib.suppress(Exception):
                        self._stop(site)
                next_s = min(self._off_by_s.values(), default=None)
                self._changed.wait(None if next_s is None else next_s - now_s)
