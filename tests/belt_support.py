"""Helpers for the tests of the belt, the broker's set-up and the doctor."""

import asyncio
import contextlib
import getpass
import heapq
import itertools
import socket
import subprocess
import time
import tomllib
from pathlib import Path

import tomli_w

from edgemon.apps.broker import find_mosquitto, free_port
from edgemon.outputs import Hooks
from tests.support import EDGEMON, wait_for

SYSTEMD = Path(__file__).parent.parent / "systemd"


def cue(id=1, pattern="up", site=1, repeat=0):
    return {
        "type": "cue",
        "id": id,
        "code": "hr_up",
        "pattern": pattern,
        "site": site,
        "repeat": repeat,
    }


def health(**changes):
    return {"type": "health", "link": "up", "in_case": True, "paused_until_t": None} | changes


class Recorder:
    """Stands where the pipeline does."""

    def __init__(self):
        self.commands, self.faults = [], []
        self.hooks = Hooks(self.commands.append, lambda *fault: self.faults.append(fault[:2]))


class VirtualLoop:
    """The timers of an event loop, on a clock that the test moves."""

    class Timer:
        def __init__(self, call):
            self.call = call

        def cancel(self):
            self.call = lambda: None

    def __init__(self):
        self.now_s = 0.0
        self._timers, self._order = [], itertools.count()

    def time(self):
        return self.now_s

    def call_later(self, delay_s, function, *arguments):
        timer = self.Timer(lambda: function(*arguments))
        heapq.heappush(self._timers, (self.now_s + delay_s, next(self._order), timer))
        return timer

    def every(self, period_s, function):
        self.call_later(period_s, self.every, period_s, function)
        function()

    def run(self, seconds):
        end_s = self.now_s + seconds
        while self._timers and self._timers[0][0] <= end_s:
            due_s, _, timer = heapq.heappop(self._timers)
            self.now_s = max(self.now_s, due_s)
            timer.call()
        self.now_s = end_s


async def eventually(condition, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        await asyncio.sleep(0.01)
    return value


async def press(pins, times=1):
    """As a finger would, on mock pins."""
    for _ in range(times):
        pins.pin(24).drive_low()
        await asyncio.sleep(0.2)
        pins.pin(24).drive_high()
        await asyncio.sleep(0.15)


def write_config(folder, name="edgemon.toml", **tables):
    (folder / name).write_text(tomli_w.dumps(tables))
    return folder / name


@contextlib.contextmanager
def running(*words, **options):
    with subprocess.Popen([*EDGEMON, *map(str, words)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def set_up_broker(root, *arguments):
    command = [SYSTEMD / "mosquitto/setup.sh", "--root", root, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


class SecureBroker:
    """mosquitto with the shipped configuration, moved to a free port on loopback."""

    def __init__(self, root):
        self.root, self.port = root, free_port()
        self.folder = root / "etc/mosquitto/edgemon"

    def tables(self, user):
        """The configuration that the set-up wrote for this device."""
        tables = tomllib.loads((self.folder / "clients" / user / "edgemon.toml").read_text())
        tables["mqtt"] |= {"port": self.port, "ca_file": f"{self.folder}/clients/{user}/ca.crt"}
        return tables

    def __enter__(self):
        shipped = (self.root / "etc/mosquitto/conf.d/edgemon.conf").read_text()
        assert shipped.count("\nlistener 8883\n") == 1
        moved = shipped.replace("listener 8883", f"listener {self.port} 127.0.0.1")
        (config := self.root / "test.conf").write_text(f"user {getpass.getuser()}\n{moved}")
        self._process = subprocess.Popen(
            [find_mosquitto(), "-c", config], stderr=subprocess.DEVNULL
        )
        wait_for(self._listening)
        return self

    def __exit__(self, *error):
        self._process.kill()
        self._process.wait()

    def _listening(self):
        assert self._process.poll() is None, "mosquitto refused the configuration"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
