import shutil
import subprocess

import pytest

from tests.belt_support import SYSTEMD

UNITS = ["edgemon.service", "edgemon-belt.service"]
MAX_EXPOSURE = 25  # ten times the score that `systemd-analyze security` prints


def analyse(*words):
    assert shutil.which("systemd-analyze"), "install the package systemd"
    return subprocess.run(["systemd-analyze", *words], capture_output=True, text=True, check=False)


def verify(text, path):
    """It needs the command to exist. Without the option, a misspelt key would pass."""
    path.write_text(text.replace("/opt/edgemon/current/bin/edgemon", shutil.which("true")))
    return analyse("verify", "--recursive-errors=no", path)


@pytest.mark.parametrize("unit", UNITS)
def test_systemd_accepts_the_unit_and_would_refuse_a_slip(unit, tmp_path):
    text = (SYSTEMD / unit).read_text()
    result = verify(text, tmp_path / unit)
    assert (result.returncode, result.stderr) == (0, "")
    assert verify(text.replace("WatchdogSec", "WatchDogSec"), tmp_path / unit).returncode != 0


@pytest.mark.parametrize("unit", UNITS)
def test_the_unit_is_hardened(unit):
    result = analyse("security", "--offline=true", f"--threshold={MAX_EXPOSURE}", SYSTEMD / unit)
    assert result.returncode == 0, result.stdout
    assert "Overall exposure level" in result.stdout


@pytest.mark.parametrize("unit", UNITS)
def test_the_unit_is_watched_restarted_for_ever_and_can_reach_its_pins(unit):
    lines = set((SYSTEMD / unit).read_text().splitlines())
    assert {"Type=notify", "WatchdogSec=10", "Restart=always", "StartLimitIntervalSec=0"} <= lines
    assert {
        "RuntimeDirectory=%N",
        "WorkingDirectory=%t/%N",
        "DeviceAllow=char-gpiochip rw",
    } <= lines
    assert not lines & {"PrivateDevices=yes", "ProcSubset=pid"}
