"""A throw-away MQTT broker on loopback, for the demo, the bench and the tests."""

import getpass
import importlib.util
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Self

from edgemon.errors import UserError

HOST = "127.0.0.1"
_START_TIMEOUT_S = 30


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def find_mosquitto() -> str | None:
    """Debian keeps it in /usr/sbin, which is not on an ordinary user's path."""
    return shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")


class LoopbackBroker:
    """mosquitto if it is installed, otherwise amqtt. It can be stopped and started on its port."""

    def __init__(self, folder: Path, mosquitto_lines: str = "allow_anonymous true") -> None:
        self.port = free_port()
        self.name = "mosquitto" if find_mosquitto() else "amqtt"
        self.process: subprocess.Popen[bytes] | None = None
        self._folder = folder
        self._mosquitto_lines = mosquitto_lines

    def start(self) -> None:
        log = self._folder / "broker.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                self._command(), stdout=output, stderr=output, start_new_session=True
            )
        deadline = time.monotonic() + _START_TIMEOUT_S
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection((HOST, self.port), timeout=1).close()
                return
            except OSError:
                time.sleep(0.02)
        self.stop()
        raise UserError(f"{self.name} did not start: {log.read_text().strip()[-300:]}")

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def _command(self) -> list[str]:
        config = self._folder / "broker.conf"
        if mosquitto := find_mosquitto():
            lines = f"user {getpass.getuser()}\nlistener {self.port} {HOST}\n"
            config.write_text(f"{lines}{self._mosquitto_lines}\n")
            return [mosquitto, "-c", str(config)]
        if not importlib.util.find_spec("amqtt"):
            raise UserError("there is no broker; install mosquitto, or run `pip install '.[demo]'`")
        listener = {"type": "tcp", "bind": f"{HOST}:{self.port}"}
        anyone = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        config.write_text(json.dumps({"listeners": {"default": listener}, "plugins": anyone}))
        return [sys.executable, "-m", "amqtt.scripts.broker_script", "-c", str(config)]
