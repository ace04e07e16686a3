import os
import sys
import threading
import time
import types

import pytest
from gpiozero import OutputDevice
from gpiozero.pins.mock import MockConnectedPin, MockFactory

from firmware_io import gpio, input_line
from firmware_io.battery import battery_percent
from firmware_io.button import SAMPLE_S, Presses, PushButton
from firmware_io.gpio import GpioError, find_header_chip, header_pins
from firmware_io.pulse_log import finished_pulses, mock_pins, read_edges, record_loopback
from firmware_io.tactors import Tactors
from tests.support import wait_for

PINS = (17, 27, 22, 23)


def chip_among(folder, labels):
    for number in labels:
        (folder / f"gpiochip{number}").touch()

    def label_of(chip):
        if isinstance(label := labels[int(chip.name.removeprefix("gpiochip"))], OSError):
            raise label
        return label

    return find_header_chip(folder, label_of)


@pytest.mark.parametrize(
    ("labels", "header"),
    [
        ({0: "gpio-brcmstb@107d508500", 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-rp1", 10: "gpio-brcmstb@107d508500"}, 0),
        ({0: PermissionError(), 11: OSError(), 15: "pinctrl-rp1"}, 15),
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
    ],
)
def test_the_chip_is_found_by_label_whatever_its_number(tmp_path, labels, header):
    assert chip_among(tmp_path, labels) == header


@pytest.mark.parametrize(
    ("labels", "cause"),
    [({}, "no Raspberry Pi"), ({0: "INT34C6"}, "only INT34C6"), ({0: PermissionError()}, "group")],
)
def test_no_chip_is_explained(tmp_path, labels, cause):
    with pytest.raises(GpioError, match=cause):
        chip_among(tmp_path, labels)


@pytest.fixture
def on_a_pi(monkeypatch, tmp_path):
    monkeypatch.setattr(gpio, "find_header_chip", lambda: 15)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")  # which gpiozero alone would obey
    monkeypatch.chdir(tmp_path)


def test_lgpio_is_named_and_given_the_chip(on_a_pi, monkeypatch):
    back_end = types.SimpleNamespace(LGPIOFactory=lambda chip: f"lgpio on {chip}")
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", back_end)
    assert header_pins() == "lgpio on 15"


def test_without_lgpio_nothing_else_is_tried(on_a_pi, monkeypatch):
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", None)
    with pytest.raises(GpioError, match="lgpio cannot be imported"):
        header_pins()


def test_a_folder_that_lgpio_cannot_write_is_named(on_a_pi, monkeypatch, tmp_path):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root could write anywhere
    with pytest.raises(GpioError, match=f"needs to write in {tmp_path}"):
        header_pins()


def test_on_time_is_capped_while_the_caller_does_nothing(tmp_path):
    log = tmp_path / "edges"
    tactors = Tactors(PINS, mock_pins(PINS, log), max_on_s=0.05)
    tactors.drive({2, 3})
    wait_for(lambda: len(read_edges(log)) == 4)
    pulses = finished_pulses(read_edges(log))
    assert [pulse.site for pulse in pulses] == [2, 3]
    assert tactors.cut_offs == 2
    tactors.close()


def test_asking_again_does_not_put_off_the_cap():
    tactors = Tactors(PINS, mock_pins(), max_on_s=0.1)
    wait_for(lambda: tactors.drive({1}) or tactors.cut_offs)
    tactors.close()


def test_closing_stops_the_motors_though_one_pin_fails():
    factory = mock_pins()
    tactors = Tactors(PINS, factory, max_on_s=60)
    tactors.drive({1, 2, 3})
    factory.pin(PINS[0]).function = "input"
    with pytest.raises(AttributeError):
        tactors.close()
    assert [factory.pin(pin).state for pin in PINS[1:]] == [False] * 3


def test_a_pin_in_use_is_named_and_the_others_are_given_back():
    factory = mock_pins()
    with OutputDevice(22, pin_factory=factory), pytest.raises(GpioError, match="claim GPIO22"):
        Tactors(PINS, factory)
    Tactors(PINS, factory).close()


def presses_in(spans_ms, phase_ms):
    """What is made of a button that is down in these spans."""
    presses = Presses(1.5, is_down=False)
    for ms in range(phase_ms - 100, 10_000, round(1000 * SAMPLE_S)):
        if press := presses.sample(any(start <= ms < end for start, end in spans_ms), ms / 1000):
            yield press
    assert presses.is_idle


@pytest.mark.parametrize(
    ("spans_ms", "expected"),
    [
        ([(0, 70)], ["short"]),
        ([(0, 1400)], ["short"]),
        ([(0, 4), (9, 200), (205, 210)], ["short"]),  # it bounces
        ([(0, 80), (150, 230)], ["double"]),
        ([(0, 300), (750, 1000)], ["double"]),
        ([(0, 80), (200, 280), (400, 480)], ["double"]),
        ([(0, 100), (700, 800)], ["short", "short"]),
        ([(0, 8000)], ["long"]),
        ([(0, 100), (300, 2000)], ["long"]),
        ([(at, at + 20) for at in range(0, 3000, 45)], []),  # cautery
    ],
)
def test_each_gesture_is_one_press(spans_ms, expected):
    for phase_ms in range(8):
        assert list(presses_in(spans_ms, phase_ms)) == expected


def test_on_a_pi_the_button_sleeps_until_the_kernel_reports_an_edge(monkeypatch, tmp_path):
    edges, kernel = os.pipe()
    level, reads, pressed = [1], [], threading.Event()

    def ioctl(descriptor, request, argument):
        if request == input_line.GET_VALUES:
            reads.append(descriptor)
            return input_line.LINE_VALUES.pack(level[0], 1)
        # The size that the request's number encodes, and the offsets of linux/gpio.h.
        assert len(argument) == request >> 16 & 0x3FFF
        assert (argument[0], argument[288:290], argument[560]) == (24, b"\x34\x01", 1)
        argument[588:] = edges.to_bytes(4, sys.byteorder)
        return 0

    (tmp_path / "chip").touch()
    monkeypatch.setattr(input_line.fcntl, "ioctl", ioctl)
    monkeypatch.setattr(input_line, "Path", lambda _: tmp_path / "chip")
    button = PushButton(24, types.SimpleNamespace(chip=0), 0.05, print, pressed.set)
    time.sleep(0.2)
    assert reads in ([edges], [edges] * 2)
    level[0] = 0
    os.write(kernel, bytes(48))
    assert pressed.wait(30)
    button.close()
    os.close(kernel)


def test_a_button_that_the_kernel_refuses_is_named(tmp_path):
    (tmp_path / "chip").touch()
    with pytest.raises(GpioError, match="cannot claim GPIO24"):
        input_line.KernelLine(tmp_path / "chip", 24)


def test_a_button_that_is_stuck_from_the_start_pauses_nothing():
    factory, pressed = mock_pins(), threading.Event()
    pin = factory.pin(24)
    pin.drive_high = lambda: None
    button = PushButton(24, factory, 0.01, pressed.set, pressed.set)
    assert button.is_down
    assert not pressed.wait(0.1)
    button.close()


def test_pins_wired_back_to_inputs_are_logged_in_the_same_form(tmp_path):
    factory, inputs = MockFactory(), (5, 6, 13, 19)
    with record_loopback(inputs, factory, tmp_path / "edges"):
        for output, wired_to in zip(PINS, inputs, strict=True):
            factory.pin(output, pin_class=MockConnectedPin, input_pin=factory.pin(wired_to))
        tactors = Tactors(PINS, factory, max_on_s=60)
        before_s = time.monotonic()
        tactors.drive({3})
        tactors.close()
    edges = read_edges(tmp_path / "edges")
    assert [edge[1:] for edge in edges] == [(3, 1), (3, 0)]
    assert before_s - 1e-6 <= edges[0].monotonic_s <= time.monotonic()


def test_the_mock_log_never_spoils_another_file(tmp_path):
    (notes := tmp_path / "notes").write_text("dear diary\n")
    with pytest.raises(GpioError, match="name another file"):
        mock_pins(PINS, notes)
    with pytest.raises(GpioError, match="cannot write"):
        mock_pins(PINS, tmp_path / "missing" / "edges")


def test_the_battery_is_the_system_s_and_not_a_mouse_s(tmp_path):
    assert battery_percent(tmp_path) is None
    for name, files in {
        "a": {"capacity": "3", "scope": "Device\n"},
        "b": {"capacity": "81\n"},
    }.items():
        (tmp_path / name).mkdir()
        for file, text in files.items():
            (tmp_path / name / file).write_text(text)
    assert battery_percent(tmp_path) == 81
