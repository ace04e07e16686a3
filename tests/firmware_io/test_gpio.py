import os
import sys
import threading
import time
import types

import pytest
from gpiozero import OutputDevice
from gpiozero.pins.mock import MockConnectedPin, MockFactory

from firmware_io import gpio
from firmware_io.battery import battery_percent
from firmware_io.button import PushButton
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


def test_a_press_is_short_or_long_but_never_both():
    factory, presses = mock_pins(), []
    pin = factory.pin(24)
    for long_press_s in (60, 0.01):
        button = PushButton(
            24,
            factory,
            long_press_s,
            lambda: presses.append("short"),
            lambda: presses.append("long"),
        )
        pin.drive_low()
        if long_press_s < 1:
            wait_for(lambda: "long" in presses)  # while it is still held
        pin.drive_high()
        button.close()
    assert presses == ["short", "long"]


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
