"""One capture through the daemon, from the cable to the pins, the broker and the store."""

import json
from typing import NamedTuple

from edgemon.alerts.patterns import pulses
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from hil.rig.player import LINKS, play, seconds_of
from tests.support import Subscriber, run_edgemon, select, wait_for

PIPELINE_TYPES = ("vitals", "ecg_quality", "svv", "blood_loss", "event", "case")


class Session(NamedTuple):
    replayed: list  # what `edgemon replay` makes of the bytes that were sent
    received: list  # what the subscriber got, in the daemon's order
    statuses: list
    pulses: list
    daemon: RunningDaemon


def replayed(path):
    result = run_edgemon("replay", path, "--jsonl")
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def pulses_of(cues):
    return [pulse for cue in cues for pulse in pulses(cue["pattern"], cue["site"])]


def run_capture(bench, folder, broker, capture, link=LINKS["clean"], wait_for_cues=True):
    seconds = link.damage(seconds_of(capture))
    (folder / "sent.raw").write_bytes(b"".join(second.data for second in seconds))
    expected = replayed(folder / "sent.raw")
    cues = select(expected, "cue") if wait_for_cues else []
    last = [message for message in expected if message["type"] in PIPELINE_TYPES][-1]

    with (
        Subscriber(broker.port) as subscriber,
        Cable(bench, folder) as cable,
        RunningDaemon(
            bench, folder, cable.daemon_port, broker.port, monitor={"clock": "records"}
        ) as daemon,
    ):

        def let_cues_play(t):
            while cues and cues[0]["t"] <= t:
                played.append(cues.pop(0))
                wait_for(lambda: len(daemon.pulses()) >= len(pulses_of(played)))

        played = []
        wait_for(lambda: subscriber.payloads("status"))
        play(cable, seconds, bench.speed, link, let_cues_play)
        wait_for(lambda: any(m["t"] >= last["t"] for m in subscriber.messages(last["type"])[-1:]))
        wait_for(lambda: any(m["t"] >= seconds[-1].t for m in subscriber.messages("health")))
        daemon.stop()
        wait_for(lambda: b"offline" in subscriber.payloads("status"))
        received = [m for type in (*PIPELINE_TYPES, "health") for m in subscriber.messages(type)]
        received.sort(key=lambda message: message["seq"])
        return Session(expected, received, subscriber.payloads("status"), daemon.pulses(), daemon)


def assert_published_as_replayed(session):
    """Every message and every field of the replay, in its order, plus only what publishing adds."""
    expected = [m for m in session.replayed if m["type"] in PIPELINE_TYPES]
    received = [m for m in session.received if m["type"] in PIPELINE_TYPES]
    assert [(m["type"], m["t"]) for m in received] == [(m["type"], m["t"]) for m in expected]
    for published, message in zip(received, expected, strict=True):
        assert {key: published[key] for key in message} == message
        assert {"room", "utc", "run", "seq", "simulated"} <= published.keys()
