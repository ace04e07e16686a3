import asyncio
import contextlib

import pytest

from edgemon.apps.doctor import examine
from edgemon.apps.doctor.installation import Installation
from edgemon.config import parse_config
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.outputs.belt import make_belt
from edgemon.outputs.belt.standing import Standing
from edgemon.outputs.belt.worn import BLINKS
from firmware_io import gpio
from firmware_io.pulse_log import finished_pulses, read_edges
from tests.belt_support import Recorder, cue, eventually, health, press
from tests.support import wait_for


@contextlib.asynccontextmanager
async def mock_belt(log, **settings):
    settings = {"backend": "mock", "mock_log": str(log), "startup_sweep": False} | settings
    pipeline = Recorder()
    belt = make_belt(parse_config({"belt": settings}), pipeline.hooks, None)
    await belt.start()
    try:
        yield belt, pipeline
    finally:
        await belt.stop()


def levels(log):
    return [edge[1:] for edge in read_edges(log)]


def test_send_drives_the_pin_and_stop_turns_it_off(tmp_path):
    async def scenario(log):
        async with mock_belt(log) as (belt, _):
            belt.send(cue(pattern="down", site=3))
            assert levels(log) == [(3, 1)]
            assert belt.health().items() >= {"belt": "up", "belt_played": 1}.items()
        assert levels(log) == [(3, 1), (3, 0)]

    asyncio.run(scenario(tmp_path / "edges"))


def test_a_stalled_loop_cannot_leave_a_motor_running(tmp_path):
    async def scenario(log):
        async with mock_belt(log) as (belt, _):
            belt.send(cue(site=2))
            wait_for(lambda: levels(log) == [(2, 1), (2, 0)])  # blocks the loop
            wait_for(lambda: belt.health()["belt_cut_offs"] == 1)

    asyncio.run(scenario(tmp_path / "edges"))


def test_the_start_up_sweep_waits_for_the_pipeline_and_a_warning_waits_for_it(tmp_path):
    async def scenario(log):
        async with mock_belt(log, startup_sweep=True) as (belt, _):
            assert not levels(log)
            belt.send(cue(pattern="technical", site=None))
            await eventually(lambda: len(levels(log)) >= 11)
        assert [pulse.site for pulse in finished_pulses(read_edges(log))] == [4, 3, 2, 1, 1, 2]

    asyncio.run(scenario(tmp_path / "edges"))


def test_the_button_acknowledges_and_pauses(tmp_path):
    async def scenario(log):
        async with mock_belt(log, long_press_s=0.8) as (belt, pipeline):
            await press(belt.worn.pins)
            await eventually(lambda: pipeline.commands)
            belt.worn.pins.pin(24).drive_low()
            await eventually(lambda: len(pipeline.commands) == 2)
            assert pipeline.commands == ["acknowledge", "pause"]
            assert levels(log)[:4] == [(1, 1), (2, 1), (3, 1), (4, 1)]

    asyncio.run(scenario(tmp_path / "edges"))


def test_a_press_does_not_acknowledge_a_cue_that_began_after_it(tmp_path):
    async def scenario(log):
        async with mock_belt(log) as (belt, pipeline):
            await press(belt.worn.pins)
            belt.send(cue(pattern="critical"))
            await asyncio.sleep(0.6)
            await press(belt.worn.pins, times=2)
            assert await eventually(lambda: pipeline.commands) == ["recall"]

    asyncio.run(scenario(tmp_path / "edges"))


def test_the_lamp_follows_the_state_and_goes_out_at_the_end(tmp_path, monkeypatch):
    monkeypatch.setitem(BLINKS, "watching", BLINKS["watching"]._replace(on_s=60))

    async def scenario():
        async with mock_belt(tmp_path / "edges") as (belt, _):
            lamp = belt.worn.pins.pin(25)
            await eventually(lambda: len(lamp.states) > 3)  # no link yet, so it flickers
            belt.send(health())
            edges = len(lamp.states)
            await asyncio.sleep(0.5)
            assert (lamp.state, len(lamp.states)) == (True, edges)
        assert not lamp.state

    asyncio.run(scenario())


def test_the_states_of_the_lamp():
    standing = Standing()
    for message, state in [
        (health(link="down"), "blind"),
        (health(in_case=False), "waiting"),
        (health(), "watching"),
        ({"type": "control", "paused_until_t": 300.0}, "paused"),
        ({"type": "event", "code": "stage_failed", "phase": "start"}, "blind"),
        (health(), "blind"),
        ({"type": "event", "code": "stage_failed", "phase": "end"}, "watching"),
        ({"type": "event", "code": "broker_lost", "phase": "start"}, "watching"),
    ]:
        standing.note(message)
        assert standing.state == state, message


def test_a_failing_pin_is_a_fault_until_a_cue_plays_through(tmp_path):
    async def scenario():
        async with mock_belt(tmp_path / "edges") as (belt, pipeline):
            pin = belt.worn.pins.pin(17)
            pin.function = "input"
            belt.send(cue(site=1))
            assert pipeline.faults == [("belt_failed", True)]
            assert belt.health()["belt"] == "down"
            pin.function = "output"
            belt.send(cue(site=1))
            await eventually(lambda: pipeline.faults[1:] == [("belt_failed", False)])

    asyncio.run(scenario())


def test_real_pins_are_never_replaced_by_mock_ones(monkeypatch, tmp_path):
    find = gpio.find_header_chip
    monkeypatch.setattr(gpio, "find_header_chip", lambda: find(tmp_path))
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    belt = make_belt(parse_config(), Recorder().hooks, None)
    with pytest.raises(UserError, match=r"no Raspberry Pi GPIO chip.*belt\.backend"):
        asyncio.run(belt.start())


def test_no_belt_says_that_it_is_off():
    belt = make_belt(parse_config({"belt": {"backend": "none"}}), Recorder().hooks, None)
    belt.send(cue())
    assert belt.health()["belt"] == "off"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"tactor_pins": [17, 27, 22]}, "lists 3 pins"),
        ({"tactor_pins": [17, 27, 22, 4]}, "from 9 to 27"),
        ({"lamp_pin": 17}, "pin 17 is used twice"),
        ({"backend": "lgpio"}, "must be one of"),
    ],
)
def test_wrong_settings_are_named(settings, cause):
    with pytest.raises(UserError, match=cause):
        parse_config({"belt": settings})


@pytest.mark.parametrize("pin", [14, 15])
def test_a_motor_on_a_console_pin_stops_the_belt_but_the_file_still_opens(tmp_path, pin):
    path = tmp_path / "edgemon.toml"
    path.write_text(f"[belt]\nbackend = 'mock'\ntactor_pins = [{pin}, 27, 22, 23]")
    config = load_config(path)
    assert config.belt.tactor_pins[0] == pin
    cause = f"GPIO{pin}, which the serial console"
    with pytest.raises(UserError, match=cause):
        asyncio.run(make_belt(config, Recorder().hooks, None).start())
    # The installer asks this before it replaces the running version.
    (found,) = examine(path, Installation.survey(tmp_path), ["configuration"], 1)
    assert (found.verdict, cause in found.text) == ("FAIL", True)
