"""The monitor's answers, read by the daemon's decoder, with which it shares no table."""

import ast
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgemon.simulator.virtual_monitor as package
from edgemon.recordings.reader import load_recording
from edgemon.simulator import Action, Scenario, simulate
from edgemon.simulator.virtual_monitor import MonitorSettings, VirtualMonitor, record_capture, wire
from firmware_io.dri import Decoder

# The manufacturer's own examples.
EVERY_10_S = bytes.fromhex("7e31" + "00" * 20 + "ff" + "00" * 18 + "010a000e0000000000497e")
TREND_60_S = bytes.fromhex("7e31" + "00" * 20 + "ff" + "00" * 18 + "033c000e00000000007d5d7e")


def request(main_type, body):
    return wire.frame(main_type, 0, 0, 0, [(0, body)])


def numerics(interval_s, mask=0x0E):
    return request(0, struct.pack("<BhIh", 1, interval_s, mask, 0))


def waves(*kinds):
    return request(1, bytes([not kinds, 0, 0, 0, *kinds, 0xFF]).ljust(32, b"\0"))


def alarms(command):
    return request(4, bytes([command]).ljust(12, b"\0"))


@pytest.fixture(scope="module")
def screen():
    return simulate(Scenario(minutes=3, actions=(Action("asystole", 100, for_s=30),)), 1).screen


def answers(monitor, asked, until_s):
    monitor.receive(asked)
    decoder = Decoder()
    records = decoder.feed(monitor.advance(until_s))
    assert not decoder.rejected
    return records


def seconds(records):
    return [record.time_s - MonitorSettings().clock_s for record in records]


def test_it_imports_nothing_from_the_decoder():
    for path in Path(package.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text()))
        imports = [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
        assert not any("firmware_io" in line or "edgemon.sources" in line for line in imports)


def test_its_framing_gives_the_manufacturers_bytes():
    assert numerics(10) == EVERY_10_S
    assert request(0, struct.pack("<BhIh", 3, 60, 0x0E, 0)) == TREND_60_S


def test_it_is_silent_until_asked_and_after_a_stop_or_a_restart(screen):
    monitor = VirtualMonitor(screen)
    assert not answers(monitor, b"", 9.9)
    assert seconds(answers(monitor, EVERY_10_S, 35)) == [10, 20, 30]
    assert not answers(monitor, numerics(0, 0), 60)
    assert answers(monitor, EVERY_10_S + waves(1) + alarms(2), 65)
    monitor.restart()
    assert not answers(monitor, b"", 120)


@pytest.mark.parametrize(("level", "expected"), [(9, [0, 5]), (10, [0, 1, 2, 3, 4, 5])])
def test_only_a_carescape_sends_every_second(screen, level, expected):
    monitor = VirtualMonitor(screen, MonitorSettings(level))
    assert seconds(answers(monitor, numerics(1), 5)) == expected


def test_a_single_record_is_not_given_twice_in_five_seconds(screen):
    monitor = VirtualMonitor(screen)
    assert [len(answers(monitor, numerics(-1), until_s)) for until_s in (2, 9, 20)] == [1, 0, 1]


def test_trends_need_displayed_values_first(screen):
    assert not answers(VirtualMonitor(screen), TREND_60_S, 130)
    records = answers(VirtualMonitor(screen), EVERY_10_S + TREND_60_S, 130)
    assert seconds(record for record in records if not record.displayed) == [60, 120]


@pytest.mark.parametrize(
    ("level", "mask", "classes"),
    [
        (10, 0x0E, {0, 1, 2, 3}),
        (10, 0x00, {0}),
        (10, 0x0F, {1, 2, 3}),
        (10, 0x04, {0, 2}),
        (9, 0x0E, {0, 1, 3}),
        (2, 0x0E, {0}),
    ],
)
def test_classes_follow_the_mask_and_the_level(screen, level, mask, classes):
    (record,) = answers(VirtualMonitor(screen, MonitorSettings(level)), numerics(5, mask), 0)
    assert (record.level, set(record.displayed.classes)) == (level, classes)
    assert ("hr" in record.displayed.values) == (0 in classes)


def test_waves_that_do_not_fit_are_dropped(screen):
    records = answers(VirtualMonitor(screen), waves(1, 4, 8, 2, 9, 5, 13, 99), 10)
    samples = {}
    for block in (block for record in records for block in record.blocks):
        samples[block.type.name] = samples.get(block.type.name, 0) + len(block.data) // 2
    assert samples == {"ecg1": 3000, "p1": 1000, "pleth": 1000, "co2": 250, "awp": 250}


def test_the_gap_bit_follows_each_request_and_counters_run_apart(screen):
    monitor = VirtualMonitor(screen)
    monitor.receive(numerics(5) + waves(1, 8))
    frames = [piece for piece in monitor.advance(100).split(b"\x7e") if piece]
    heads = [piece.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d") for piece in frames]
    assert [head[2] for head in heads if head[14] == 0] == list(range(21))
    assert [head[2] for head in heads if head[14] == 1] == [n % 256 for n in range(400)]
    records = answers(monitor, numerics(0) + waves(8), 104)
    assert [record.blocks[0].after_gap for record in records] == [True, False, False]
    assert not answers(monitor, waves(), 110)


def test_alarms_come_on_each_change_from_a_carescape_only(screen):
    assert not answers(VirtualMonitor(screen, MonitorSettings(9)), alarms(2), 180)
    assert len(answers(VirtualMonitor(screen), alarms(0), 180)) == 1
    assert not answers(VirtualMonitor(screen), alarms(2) + alarms(3), 180)
    records = answers(VirtualMonitor(screen), alarms(2), 180)
    states = [record.alarm_state.alarms for record in records]
    assert states[0] == states[-1] == () and any(
        state[:1] == ((3, "Asystole"),) for state in states
    )
    assert min(np.diff(seconds(records))) >= 2


@pytest.mark.parametrize(
    ("channel", "label"), list(enumerate(["ART", "ABP", "FEM", "UAC"] * 2, start=1))
)
def test_the_line_is_found_on_any_channel(screen, tmp_path, channel, label):
    settings = MonitorSettings(arterial_channel=channel, arterial_label=label)
    (path := tmp_path / "case.raw").write_bytes(record_capture(screen, settings=settings))
    recording = load_recording(path)
    assert np.array_equal(recording.trends[f"p{channel}_mean"], recording.trends["abp_mean"])
    assert np.array_equal(recording.trends["abp_mean"][:, 1], screen.values["abp_mean"][::5])
    for name, count in {"ecg": 0.001, "abp": 0.01, "pleth": 0.01, "co2": 0.08, "awp": 0.1}.items():
        assert np.abs(recording.waves[name] - screen.waves[name]).max() <= count


def test_after_the_case_there_is_no_patient(screen):
    monitor = VirtualMonitor(screen)
    monitor.advance(200)
    first, *rest = sorted(answers(monitor, numerics(5) + waves(8), 202), key=lambda r: r.main_type)
    assert not {"hr", "spo2", "p1_mean"} & first.displayed.values.keys()
    assert rest[0].blocks[0].data == b"\x01\x80" * 100


@given(st.binary(max_size=300), st.integers(1, 50), st.integers(1, 49))
def test_noise_and_damaged_requests_are_ignored_however_they_are_split(noise, size, damaged_at):
    damaged = bytearray(waves(1))
    damaged[damaged_at] ^= 0x10
    stream, reader = noise + damaged + EVERY_10_S, wire.RequestReader()
    found = [
        one for at in range(0, len(stream), size) for one in reader.feed(stream[at : at + size])
    ]
    assert found == [(0, bytes.fromhex("010a000e0000000000"))]
