"""A log of the tactor pins' edges, for a bench in another process: mock pins, or real ones.

Each line is `{"monotonic_s": 12.3, "site": 1, "level": 1}`, on the clock of `time.monotonic`.
"""

import contextlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gpiozero import DigitalInputDevice
from gpiozero.pins.mock import MockFactory, MockPin

from firmware_io.gpio import GpioError, PinFactory, claim


class Edge(NamedTuple):
    monotonic_s: float
    site: int
    level: int


class LoggedPulse(NamedTuple):
    site: int
    start_s: float
    length_s: float


def read_edges(log: Path) -> list[Edge]:
    """Nothing if there is no log yet. A line that is still being written is left out."""
    lines = log.read_bytes().split(b"\n")[:-1] if log.exists() else []
    try:
        return [Edge(**json.loads(line)) for line in lines]
    except (ValueError, TypeError):
        raise GpioError(f"{log} holds something other than pin edges; name another file") from None


def finished_pulses(edges: Iterable[Edge]) -> list[LoggedPulse]:
    """In order of start."""
    rose_s: dict[int, float] = {}
    pulses = []
    for at_s, site, level in edges:
        if level:
            rose_s[site] = at_s
        elif (start_s := rose_s.pop(site, None)) is not None:
            pulses.append(LoggedPulse(site, start_s, at_s - start_s))
    return sorted(pulses, key=lambda pulse: pulse.start_s)


def mock_pins(tactor_pins: Sequence[int] = (), log: Path | None = None) -> PinFactory:
    """gpiozero's mock pins. As on a Pi, a logged pin starts where the last process left it."""
    factory = MockFactory(pin_class=_LoggedPin)
    if log:
        try:
            log.touch()
            left_at = {edge.site: edge.level for edge in read_edges(log)}
        except OSError as error:
            raise GpioError(f"cannot write {log}: {error.strerror}; name another file") from None
        for site, number in enumerate(tactor_pins, start=1):
            pin = factory.pin(number)
            if left_at.get(site):
                pin.drive_high()
            pin.on_edge = partial(_append, log, site)
    return factory


@contextlib.contextmanager
def record_loopback(input_pins: Sequence[int], factory: PinFactory, log: Path) -> Iterator[None]:
    """Logs the inputs to which the tactor pins are wired back, site 1's first."""
    log.touch()
    with contextlib.ExitStack() as inputs:
        for site, pin in enumerate(input_pins, start=1):
            device = inputs.enter_context(claim(DigitalInputDevice, pin, factory, pull_up=False))
            device.when_activated = partial(_append, log, site, True)
            device.when_deactivated = partial(_append, log, site, False)
        yield


def _append(log: Path, site: int, level: bool) -> None:
    line = json.dumps(Edge(round(time.monotonic(), 6), site, int(level))._asdict())
    descriptor = os.open(log, os.O_WRONLY | os.O_APPEND)
    try:
        os.write(descriptor, f"{line}\n".encode())
    finally:
        os.close(descriptor)


class _LoggedPin(MockPin):  # type: ignore[misc]
    on_edge: Any = None

    def _change_state(self, value: bool) -> bool:
        changed: bool = super()._change_state(value)
        del self.states[:-256]  # gpiozero would keep every edge for ever
        if changed and self.on_edge:
            self.on_edge(value)
        return changed
