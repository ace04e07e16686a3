"""The real daemon in a process of its own, and what can be seen of it from outside."""

import os
import socket
import subprocess
import threading
from contextlib import ExitStack

import tomli_w

from edgemon.config.schema import merged
from firmware_io.gpio import header_pins
from firmware_io.pulse_log import finished_pulses, read_edges, record_loopback
from tests.support import EDGEMON, wait_for


class RunningDaemon:
    """`tables` are laid over its configuration. The bench stands in for systemd's socket."""

    def __init__(self, bench, folder, port, broker_port=None, command=EDGEMON, **tables):
        self.config = folder / "edgemon.toml"
        self.store = folder / "store"
        self.log = folder / "daemon.log"
        self.notices = []
        self._bench, self._command, self._pin_log = bench, command, folder / "pins.jsonl"
        pins = (
            {"backend": "gpio"}
            if bench.real_pins
            else {"backend": "mock", "mock_log": str(self._pin_log)}
        )
        base = {
            "room": "bench",
            "monitor": {"port": str(port)},
            "belt": pins | {"startup_sweep": False},
            "mqtt": {"host": "127.0.0.1", "port": broker_port} if broker_port else {},
            "store": {"directory": str(self.store)},
            "web": {"port": 0},
        }
        self.config.write_text(tomli_w.dumps(merged(base, tables)))

    def __enter__(self):
        with ExitStack() as stack:
            if self._bench.real_pins:
                stack.enter_context(
                    record_loopback(self._bench.loopback_pins, header_pins(), self._pin_log)
                )
            address = self._listen_as_systemd(stack)
            self.process = subprocess.Popen(
                [*self._command, "run", "--config", str(self.config)],
                stderr=stack.enter_context(self.log.open("ab")),
                env=os.environ | {"NOTIFY_SOCKET": address},
            )
            stack.callback(self.kill)
            wait_for(lambda: "READY=1" in self.notices or self.process.poll() is not None)
            assert self.process.poll() is None, self.log.read_text()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._cleanup.close()
        if error[0]:
            print(self.log.read_text())  # pytest shows it beside the failure

    def stop(self):
        """As systemd stops it."""
        self.process.terminate()
        assert self.process.wait(30) == 0, self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def cases(self):
        return sorted(self.store.glob("cases/*.case"))

    def pulses(self):
        return finished_pulses(read_edges(self._pin_log))

    def edges(self):
        return read_edges(self._pin_log)

    def _listen_as_systemd(self, stack):
        listener = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        listener.bind("")  # the kernel picks an abstract name
        self.notices = []

        def listen():
            while notice := listener.recv(4096):
                self.notices.append(notice.decode())

        thread = threading.Thread(target=listen, daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(listener.shutdown, socket.SHUT_RD)
        return "@" + listener.getsockname()[1:].decode()
