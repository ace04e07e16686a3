"""Helpers that many tests share."""

import json
import subprocess
import sys
import time

from paho.mqtt.client import CallbackAPIVersion, Client

from edgemon.config import parse_config
from edgemon.recordings.replay import replay
from edgemon.sources.source import Source

EDGEMON = [sys.executable, "-m", "edgemon"]


def run_edgemon(*words, **options):
    """The real command, in a process of its own."""
    command = [*EDGEMON, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def patched(code):
    """The daemon's command, with something done to it first."""
    return [
        sys.executable,
        "-c",
        f"{code}\nimport edgemon.cli\nraise SystemExit(edgemon.cli.main())",
    ]


def stand_in(folder, program, script):
    """A shell script under a program's name, for a folder that is put on PATH."""
    (folder / program).write_text(f"#!/bin/sh\n{script}\n")
    (folder / program).chmod(0o755)


def refusal(result):
    """The one line with which a command refused."""
    assert result.returncode != 0
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def messages_of(observations, **tables):
    """What the whole pipeline says about these observations, under these configuration tables."""
    return list(replay(Source("test", lambda _: iter(observations)), parse_config(tables)))


def select(messages, type, **fields):
    return [m for m in messages if m["type"] == type and fields.items() <= m.items()]


def wait_for(condition, timeout_s=30):
    """The condition's first true value. The limit is generous, and only ever ends a failure."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


class Subscriber:
    """A department's subscriber. `received` holds paho's messages as they came."""

    def __init__(self, port, topic="edgemon/v1/#", host="127.0.0.1", prepare=lambda client: None):
        self.received = []
        granted = []
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self.client.on_subscribe = lambda *_: granted.append(True)
        self.client.on_message = lambda _client, _data, message: self.received.append(message)
        prepare(self.client)
        self.client.connect(host, port)
        self.client.loop_start()
        wait_for(lambda: granted)

    def payloads(self, type):
        return [m.payload for m in list(self.received) if m.topic.endswith(f"/{type}")]

    def messages(self, type):
        return [json.loads(payload) for payload in self.payloads(type)]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.client.disconnect()
        self.client.loop_stop()
