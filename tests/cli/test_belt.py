"""`edgemon belt` and `edgemon run` as processes, on mock pins that stay as they were left."""

import asyncio
import os
import re
import signal
import socket
import subprocess

import pytest

from edgemon.apps.wearable.program import Wearable
from edgemon.config import parse_config
from edgemon.outputs.belt import make_belt
from edgemon.outputs.mqtt import Connection
from firmware_io.pulse_log import finished_pulses, read_edges
from tests.belt_support import (
    SYSTEMD,
    Recorder,
    cue,
    eventually,
    health,
    press,
    running,
    write_config,
)
from tests.support import Subscriber, refusal, run_edgemon, wait_for


def running_motors(log):
    return {site for site, level in dict(e[1:] for e in read_edges(log)).items() if level}


def sites_felt(log):
    return [pulse.site for pulse in finished_pulses(read_edges(log))]


def mock(log, **settings):
    return {"backend": "mock", "mock_log": str(log)} | settings


def bedside_tables(folder):
    return {
        "monitor": {"port": str(folder / "no-port")},
        "store": {"directory": str(folder / "store")},
        "web": {"enabled": False},
    }


def unit_command(unit, key, config):
    """The unit's own words, so that it cannot drift from the command line."""
    line = re.search(rf"^{key}=\S+ (.*)$", (SYSTEMD / unit).read_text(), re.MULTILINE)[1]
    return [config if word.endswith(".toml") else word for word in line.split()]


def freeze_in_mid_pulse(process, log):
    wait_for(lambda: running_motors(log))
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)
    if not running_motors(log):
        process.send_signal(signal.SIGCONT)
        freeze_in_mid_pulse(process, log)


@pytest.mark.parametrize("unit", ["edgemon.service", "edgemon-belt.service"])
def test_after_kill_9_in_mid_pulse_the_stop_hook_stops_the_motor(tmp_path, broker, unit):
    log, mqtt = tmp_path / "edges", {"host": "127.0.0.1", "port": broker.port}
    config = write_config(tmp_path, belt=mock(log), mqtt=mqtt, **bedside_tables(tmp_path))
    env = os.environ | {"RUNTIME_DIRECTORY": str(tmp_path)}
    with running(*unit_command(unit, "ExecStart", config), env=env) as process:
        freeze_in_mid_pulse(process, log)
    assert process.returncode == -signal.SIGKILL
    assert running_motors(log)
    config.write_text("an edit that is half [done")
    assert run_edgemon(*unit_command(unit, "ExecStopPost", config), env=env).returncode == 0
    assert not running_motors(log)


def test_the_belt_is_light_feeds_the_watchdog_and_stops_cleanly(tmp_path, broker):
    log = tmp_path / "edges"
    config = write_config(tmp_path, belt=mock(log), mqtt={"host": "127.0.0.1", "port": broker.port})
    address = f"@edgemon-test-{os.getpid()}"
    env = os.environ | {"NOTIFY_SOCKET": address, "PYTHONPROFILEIMPORTTIME": "1"}
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        (tmp_path / "said").open("w") as said,
    ):
        systemd.bind(address.replace("@", "\0"))
        systemd.settimeout(30)
        with running("belt", "--config", config, env=env, stderr=said) as process:
            assert systemd.recv(200) == b"READY=1"
            wait_for(lambda: systemd.recv(200) == b"WATCHDOG=1")
            freeze_in_mid_pulse(process, log)
            process.terminate()
            process.send_signal(signal.SIGCONT)
            assert process.wait(30) == 0
    assert not running_motors(log)
    imported = set(re.findall(r"\| +(\w+)", (tmp_path / "said").read_text()))
    assert {"gpiozero", "paho"} <= imported
    assert not imported & {"numpy", "aiohttp", "pywt", "ai_edge_litert", "scipy", "sqlite3"}


def test_a_frozen_bedside_is_felt_and_a_dead_belt_is_an_event(tmp_path, broker):
    log, mqtt = tmp_path / "edges", {"host": "127.0.0.1", "port": broker.port}
    quick = {"silence_s": 5, "startup_sweep": False}
    belt_config = write_config(tmp_path, "belt.toml", belt=mock(log, **quick), mqtt=mqtt)
    tables = bedside_tables(tmp_path) | {"belt": {"backend": "mqtt", "silence_s": 5}, "mqtt": mqtt}
    with (
        Subscriber(broker.port) as department,
        running("run", "--config", write_config(tmp_path, **tables)) as bedside,
        running("belt", "--config", belt_config) as belt,
    ):
        wait_for(lambda: any(m["belt"] == "up" for m in department.messages("health")))
        bedside.send_signal(signal.SIGSTOP)  # its socket stays open, so the broker sees nothing
        before = len(sites_felt(log))
        wait_for(lambda: sites_felt(log)[before:][-4:] == [1, 2, 3, 4])
        belt.kill()
        bedside.send_signal(signal.SIGCONT)
        lost = {"code": "belt_lost", "kind": "technical", "phase": "start"}.items()
        wait_for(lambda: any(lost <= event.items() for event in department.messages("event")))


def test_a_cue_and_a_press_cross_a_real_broker_and_stay_in_their_room(tmp_path, broker):
    def config(room, belt):
        mqtt = {"host": "127.0.0.1", "port": broker.port}
        return parse_config({"room": room, "mqtt": mqtt, "belt": belt | {"startup_sweep": False}})

    async def scenario():
        ours, theirs = (Wearable(config(room, mock(tmp_path / room))) for room in ("a", "b"))
        worn = asyncio.gather(ours.run(), theirs.run())
        pipeline, bedside = Recorder(), config("a", {"backend": "mqtt"})
        connection = Connection(bedside.mqtt, "a")
        belt = make_belt(bedside, pipeline.hooks, connection)
        await connection.start()
        await belt.start()
        await eventually(lambda: belt.send(health()) or belt.health()["belt"] == "up")
        belt.send(cue(pattern="down", site=3))
        await eventually(lambda: belt.send(health()) or len(sites_felt(tmp_path / "a")) == 2)
        for wearable in (theirs, ours):
            await press(wearable.worn.pins)
        await eventually(lambda: pipeline.commands and belt.health()["belt_played"])
        await press(ours.worn.pins, times=2)
        await eventually(lambda: belt.send(health()) or len(pipeline.commands) == 2)
        ours.stop()
        theirs.stop()
        await asyncio.gather(worn, belt.stop(), connection.stop())
        assert pipeline.commands == ["acknowledge", "recall"]

    asyncio.run(scenario())
    assert (sites_felt(tmp_path / "a"), sites_felt(tmp_path / "b")) == ([3, 3], [])


def test_the_belt_refuses_to_run_without_a_broker():
    assert "set mqtt.host" in refusal(run_edgemon("belt"))


def test_learn_plays_on_the_pins_and_ends_with_its_input(tmp_path):
    config = write_config(tmp_path, belt=mock(tmp_path / "edges"))
    result = run_edgemon("belt", "learn", "--config", config, stdin=subprocess.DEVNULL)
    assert (result.returncode, result.stderr) == (0, "")
    assert "Site 1 (Heart rate): rising" in result.stdout
    assert sites_felt(tmp_path / "edges") == [1, 1]
