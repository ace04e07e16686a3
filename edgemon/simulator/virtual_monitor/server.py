"""A virtual monitor on a port, in a thread of its own, with faults to order."""

import threading
import time
from typing import Self

from edgemon.simulator.virtual_monitor.core import VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import Port

_POLL_S = 0.01
# A real monitor stops its waves when it cannot send for this long.
_BLOCKED_S = 2.0
# Faster than real time, the case waits for a slow host rather than run away from it.
_BACKLOG_BYTES = 1 << 14
_LONGEST_STEP_S = 5.0


class MonitorServer:
    """Plays the case at `speed` times real time, from the first request that it hears."""

    def __init__(self, monitor: VirtualMonitor, port: Port, speed: float = 1.0) -> None:
        self.monitor = monitor
        self.speed = speed
        self.now_s = 0.0  # into the case
        self.error: OSError | None = None  # why the port failed, if it did
        self._port = port
        self._plugged = False
        self._cable_in = True
        self._backlog = b""
        self._blocked_s = 0.0
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="virtual monitor", daemon=True)

    @property
    def address(self) -> str:
        """For `monitor.port` in the configuration."""
        return self._port.address

    @property
    def finished(self) -> bool:
        """Whether the case is over. The monitor goes on, with no patient."""
        return self.now_s >= self.monitor.screen.duration_s

    def start(self) -> None:
        self.replug()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self.unplug()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def pull_cable(self) -> None:
        """The host's port stays open, and nothing passes either way."""
        with self._lock:
            self._cable_in = False

    def restore_cable(self) -> None:
        with self._lock:
            self._cable_in = True

    def unplug(self) -> None:
        """The host's port goes away, as when a USB adapter is pulled."""
        with self._lock:
            if self._plugged:
                self._plugged = False
                self._port.close()

    def replug(self) -> None:
        with self._lock:
            if not self._plugged:
                self._port.open()
                self._plugged = True

    def restart(self) -> None:
        """The monitor forgets every request."""
        with self._lock:
            self._backlog = b""
            self.monitor.restart()

    def stall_waves(self) -> None:
        """Waves stop until they are requested again. Numerics go on."""
        with self._lock:
            self.monitor.select_waves(())

    def _serve(self) -> None:
        before = time.monotonic()
        while not self._stopping.wait(_POLL_S):
            now = time.monotonic()
            with self._lock:
                try:
                    self._step(now - before)
                except OSError as error:
                    self.error = error
                    return
            before = now

    def _step(self, elapsed_s: float) -> None:
        heard = self._port.read() if self._plugged else b""
        connected = self._plugged and self._cable_in
        if connected:
            self.monitor.receive(heard)
        if not self.monitor.requests:
            return
        gone = self._blocked_s > _BLOCKED_S
        if gone or len(self._backlog) < _BACKLOG_BYTES:
            self.now_s += min(elapsed_s * self.speed, _LONGEST_STEP_S)
            self._backlog += self.monitor.advance(self.now_s)
        sent = self._port.write(self._backlog) if connected and self._backlog else 0
        self._backlog = self._backlog[sent:] if connected else b""
        if connected and (sent or not self._backlog):
            self._blocked_s = 0
        else:
            self._blocked_s += elapsed_s if connected else elapsed_s * self.speed
        if self._blocked_s > _BLOCKED_S:
            self._backlog = b""
            self.monitor.select_waves(())
