import errno
import os
import pwd
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from edgemon.apps.doctor import CHECKS, examine
from edgemon.apps.doctor.computer import (
    check_clock,
    check_disk,
    check_gpio,
    check_models,
    check_service,
    try_pins,
)
from edgemon.apps.doctor.installation import Installation, Service
from edgemon.config import parse_config
from edgemon.config.belt import BeltSettings
from edgemon.config.store import StoreSettings
from firmware_io import gpio
from firmware_io.pulse_log import mock_pins, read_edges
from tests.belt_support import write_config
from tests.support import run_edgemon, stand_in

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


def test_a_unit_that_crash_loops_fails_with_its_reason_and_so_do_its_pins(tmp_path, monkeypatch):
    (wants := tmp_path / "etc/systemd/system/multi-user.target.wants").mkdir(parents=True)
    (wants / "edgemon.service").symlink_to("elsewhere")
    for folder in ("run/systemd", "run/edgemon"):
        (tmp_path / folder).mkdir(parents=True)
    facts = "ActiveState=activating NRestarts=7 ActiveEnterTimestampMonotonic=0 StatusText="
    stand_in(tmp_path, "systemctl", f"printf '%s\\n' {facts}")
    stand_in(tmp_path, "journalctl", "echo 'edgemon: cannot claim GPIO17'; echo Stopped.")
    monkeypatch.setenv("PATH", str(tmp_path))
    found = list(examine(None, Installation.survey(tmp_path), ["service", "gpio"], 1))
    assert "keeps failing (cannot claim GPIO17)" in found[0].text
    assert "(7 so far)" in found[0].text
    assert {topic for verdict, topic, _ in found if verdict == "FAIL"} == {"service", "GPIO"}


@pytest.mark.parametrize(
    ("state", "restarts", "up_s", "verdict"),
    [
        ("active", 0, 5, "ok"),
        ("active", 1, 5, "warn"),
        ("active", 9, 5, "FAIL"),
        ("active", 9, 3600, "warn"),
        ("activating", 0, 0, "warn"),
        ("inactive", 9, 0, "warn"),
        ("failed", 0, 0, "FAIL"),
    ],
)
def test_the_service_s_state(tmp_path, state, restarts, up_s, verdict):
    (finding,) = check_service(Service("edgemon", state, restarts, up_s), tmp_path / "absent")
    assert finding.verdict == verdict


def test_a_memory_limit_that_is_not_in_force_is_pointed_out(tmp_path):
    for controllers, warned in (("cpu io pids\n", True), ("cpu memory pids\n", False)):
        (tmp_path / "controllers").write_text(controllers)
        found = check_service(Service("edgemon", "active"), tmp_path / "controllers")
        assert any("cgroup_enable=memory" in finding.text for finding in found) == warned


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


@pytest.mark.parametrize(("number", "fix"), [(errno.EROFS, "worn card"), (errno.ENOSPC, "delete")])
def test_a_disk_that_takes_no_write(tmp_path, monkeypatch, number, fix):
    def refuse(_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", refuse)
    finding = check_disk(StoreSettings(str(tmp_path)))
    assert finding.verdict == "FAIL"
    assert fix in finding.text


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
    found = {
        f.topic: f for f in examine(None, Installation.survey(tmp_path), set(CHECKS) - {"wifi"}, 1)
    }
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
