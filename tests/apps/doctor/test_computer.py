import errno
import os
import pwd
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from edgemon.apps.doctor import CHECKS, examine
from edgemon.apps.doctor.computer import check_clock, check_disk, check_gpio, check_models, try_pins
from edgemon.apps.doctor.installation import Installation
from edgemon.config import parse_config
from edgemon.config.belt import BeltSettings
from edgemon.config.store import StoreSettings
from firmware_io import gpio
from firmware_io.pulse_log import mock_pins, read_edges
from tests.belt_support import write_config
from tests.support import run_edgemon

NOW_S = 1.8e9


def test_no_gpio_chip_fails_and_mock_pins_are_pointed_out(monkeypatch, tmp_path):
    find = gpio.find_header_chip
    monkeypatch.setattr(gpio, "find_header_chip", lambda: find(tmp_path))
    (real,) = check_gpio(BeltSettings(), Installation(), tmp_path)
    (mock,) = check_gpio(BeltSettings(backend="mock"), Installation(), tmp_path)
    assert (real.verdict, mock.verdict) == ("FAIL", "warn")
    assert "no Raspberry Pi GPIO chip" in real.text


def test_trying_the_pins_runs_no_motor_and_finds_a_stuck_button(tmp_path):
    settings = BeltSettings()
    assert try_pins(settings, mock_pins(settings.tactor_pins, tmp_path / "edges")).verdict == "ok"
    assert read_edges(tmp_path / "edges") == []
    factory = mock_pins()
    factory.pin(settings.button_pin).drive_high = lambda: None
    assert "reads as pressed" in try_pins(settings, factory).text


def test_a_kernel_that_keeps_released_outputs_is_pointed_out(tmp_path):
    (parameters := tmp_path / "pinctrl_rp1/parameters").mkdir(parents=True)
    for value, warned in (("Y\n", True), ("N\n", False)):
        (parameters / "persist_gpio_outputs").write_text(value)
        found = check_gpio(BeltSettings(), Installation(running_unit="edgemon"), tmp_path)
        assert any("strict_gpiod" in finding.text for finding in found) == warned


def test_a_wrong_model_fails_and_the_shipped_ones_pass(tmp_path):
    (tmp_path / "svv.tflite").write_bytes(b"not a model")
    found = check_models(parse_config({"svv": {"model": str(tmp_path / "svv.tflite")}}))
    assert any(f.verdict == "FAIL" and str(tmp_path) in f.text for f in found)
    assert [finding.verdict for finding in check_models(parse_config())] == ["ok"]


@pytest.mark.parametrize(
    ("now_s", "synchronised", "verdict"),
    [(NOW_S, True, "ok"), (NOW_S, False, "warn"), (NOW_S, None, "warn"), (0, False, "FAIL")],
)
def test_the_clock(now_s, synchronised, verdict):
    assert check_clock(now_s, NOW_S - 100, synchronised).verdict == verdict


@pytest.mark.parametrize(("free_mb", "verdict"), [(50, "FAIL"), (1000, "warn"), (9000, "ok")])
def test_free_space(tmp_path, monkeypatch, free_mb, verdict):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free_mb * 10**6))
    assert check_disk(StoreSettings(str(tmp_path / "not/made/yet"))).verdict == verdict
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("number", "mend"), [(errno.EROFS, "worn card"), (errno.ENOSPC, "delete")])
def test_a_disk_that_takes_no_write(tmp_path, monkeypatch, number, mend):
    def refuse(_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", refuse)
    finding = check_disk(StoreSettings(str(tmp_path)))
    assert finding.verdict == "FAIL"
    assert mend in finding.text


def test_a_store_outside_the_service_s_sandbox(tmp_path):
    store = StoreSettings(str(tmp_path / "usb"), max_mb=1)
    assert "ReadWritePaths=" in check_disk(store, Installation.survey(tmp_path).writable).text
    (drop_ins := tmp_path / "etc/systemd/system/edgemon.service.d").mkdir(parents=True)
    (drop_ins / "override.conf").write_text(f"[Service]\nReadWritePaths=-{tmp_path}/usb\n")
    assert "sandbox" not in check_disk(store, Installation.survey(tmp_path).writable).text


def test_a_belt_is_recognised_and_not_asked_for_a_monitor(tmp_path):
    (wants := tmp_path / "etc/systemd/system/multi-user.target.wants").mkdir(parents=True)
    (wants / "edgemon-belt.service").symlink_to("elsewhere")
    (tmp_path / "run/edgemon-belt").mkdir(parents=True)
    found = {f.topic: f for f in examine(None, Installation.survey(tmp_path), CHECKS, 1)}
    assert list(found) == ["configuration", "GPIO", "broker", "clock"]
    assert "set mqtt.host" in found["broker"].text


def test_the_command_goes_on_past_a_failure_and_exits_by_it(tmp_path):
    tables = {"monitor": {"port": str(tmp_path / "gone")}, "store": {"directory": str(tmp_path)}}
    config = write_config(tmp_path, belt={"backend": "mock"}, **tables)
    result = run_edgemon("doctor", "--config", config)
    assert (result.returncode, result.stderr) == (1, "")
    topics = [line.split()[1] for line in result.stdout.splitlines()[:-2]]
    assert list(dict.fromkeys(topics)) == [
        *("configuration", "port", "GPIO", "model", "broker", "clock", "disk")
    ]
    assert run_edgemon("doctor", "--config", config, "--only", "gpio").returncode == 0


def test_root_gives_way_to_the_service_s_user_and_nobody_else_changes():
    code = (
        "import os; from edgemon.apps.doctor import installation as i; i.SERVICE_USER = 'nobody'; "
        "i.become_service_user(); print(os.getuid(), os.geteuid())"
    )
    uid = os.getuid() or pwd.getpwnam("nobody").pw_uid
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == f"{uid} {uid}\n"
