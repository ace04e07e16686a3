import json
import signal
import subprocess
from datetime import UTC, datetime

import pytest

from edgemon.apps.broker import free_port
from edgemon.apps.watch import Watch
from edgemon.cli import main
from edgemon.outputs.mqtt import Received
from tests.support import EDGEMON, Subscriber

NOW = datetime(2027, 1, 15, 8, 0, 5, tzinfo=UTC)
EVENT = {
    "type": "event",
    "utc": "2027-01-15T08:00:00.000Z",
    "kind": "change",
    "phase": "start",
    "text": "Heart rate up",
    "cued": True,
}


def arrival(**changes):
    return Received("edgemon/v1/or-3/event", json.dumps(EVENT | changes).encode(), False)


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({}, "08:00:00  or-3     change     Heart rate up"),
        ({"cued": False}, "08:00:00  or-3     change     Heart rate up (no cue)"),
        (
            {"phase": "end", "simulated": True},
            "08:00:00  or-3     cleared    Heart rate up [simulated]",
        ),
        ({"utc": "2027-01-15T07:00:00Z"}, "2027-01-15 07:00:00  or-3     change     Heart rate up"),
        ({"utc": 7, "text": "a\x1b[2J\nb\ud800"}, "08:00:05  or-3     change     a?[2J?b?"),
        ({"type": "vitals"}, None),
    ],
)
def test_lines(changes, line):
    assert Watch(as_json=False).line(arrival(**changes), NOW) == line


def test_a_repeat_is_shown_once():
    watch = Watch(as_json=True)
    assert json.loads(watch.line(arrival(), NOW)) == EVENT
    assert watch.line(arrival(), NOW) is None
    assert watch.line(arrival(seq=2), NOW)


def test_it_follows_one_room_through_a_restart_of_the_broker(broker):
    command = [*EDGEMON, "watch", "--port", str(broker.port), "--room", "or-3"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as watch:
        try:
            assert watch.stderr.readline().startswith("Following or-3")
            broker.stop()
            assert watch.stderr.readline().startswith("Waiting for the broker")
            broker.start()
            while not (said := watch.stderr.readline()).startswith("Following"):
                assert said
            with Subscriber(broker.port) as other:
                other.client.publish("edgemon/v1/or-1/event", json.dumps(EVENT), 1)
                other.client.publish("edgemon/v1/or-3/event", b"\xff{", 1)
                other.client.publish("edgemon/v1/or-3/event", json.dumps(EVENT), 1)
                other.client.publish("edgemon/v1/or-3/status", "offline", 1)
                assert watch.stdout.readline().endswith("or-3     change     Heart rate up\n")
                assert watch.stdout.readline().endswith("or-3     status     offline\n")
            watch.send_signal(signal.SIGINT)
            assert watch.wait(30) == 0
        finally:
            watch.kill()


@pytest.mark.parametrize(
    ("words", "cause"),
    [([], "nothing listens there"), (["--room", "a/#"], "room is"), (["--port", "0"], "mqtt.port")],
)
def test_refusals(words, cause, capsys):
    assert main(["watch", "--port", str(free_port()), *words]) == 1
    assert cause in capsys.readouterr().err
