"""The installer, into a scratch root.

So that no network is needed, pip is given a wheel that only points at this checkout and its
environment. With EDGEMON_FULL_INSTALL=1 it takes no short cut, and installs every dependency.
"""

import dataclasses
import importlib.util
import os
import stat
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from edgemon import __version__
from edgemon.apps.doctor.network import check_broker
from edgemon.config.file import load_config
from tests.belt_support import SYSTEMD, SecureBroker
from tests.support import refusal, stand_in

BOOT_CONFIG = "arm_64bit=1\n[pi5]\ndtoverlay=nospi10\n"
SYSTEM_FILES = {
    "boot/firmware/config.txt": BOOT_CONFIG,
    "boot/firmware/cmdline.txt": "console=tty1 rootwait",
    "etc/fstab": "proc /proc proc defaults 0 0\nPARTUUID=1-02  /  ext4  defaults,noatime  0  1\n",
}
WANTS = "etc/systemd/system/multi-user.target.wants"


def pointer_wheel(folder):
    files = {
        "edgemon.pth": f"{SYSTEMD.parent}\n{sysconfig.get_path('purelib')}\n",
        "edgemon-0.dist-info/METADATA": "Metadata-Version: 2.1\nName: edgemon\nVersion: 0\n",
        "edgemon-0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        "edgemon-0.dist-info/entry_points.txt": "[console_scripts]\nedgemon = edgemon.cli:main\n",
        "edgemon-0.dist-info/RECORD": "",
    }
    with zipfile.ZipFile(path := folder / "edgemon-0-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(name, text)
    return path


def lend_pip(folder):
    """A `python3` whose new environments borrow this one's pip, which saves seconds on each."""
    if pip := importlib.util.find_spec("pip"):
        site = Path(sysconfig.get_path("purelib")).relative_to(sys.prefix)
        (script := folder / "python3").write_text(
            f'#!/bin/sh\n[ "$2" = venv ] || exec "{sys.executable}" "$@"\n'
            f'"{sys.executable}" "$@" --without-pip\n'
            f'ln -s "{Path(pip.origin).parent}" "$3/{site}/pip"\n'
        )
        script.chmod(0o755)


def install(root, *options):
    path = (root.parent, Path(sys.executable).parent, os.environ["PATH"], "/usr/sbin")
    env = os.environ | {"PATH": ":".join(map(str, path))}
    command = [SYSTEMD / "install.sh", "--root", root, *options]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False)


def succeeds(result):
    assert result.returncode == 0, result.stderr


def files_in(root, folder=""):
    found = (path for path in (root / folder).rglob("*") if path.is_symlink() or path.is_file())
    return {str(path.relative_to(root)) for path in found}


def new_card(root):
    for name, text in SYSTEM_FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.fixture
def package(tmp_path):
    if os.environ.get("EDGEMON_FULL_INSTALL"):
        return []
    lend_pip(tmp_path)
    return ["--package", pointer_wheel(tmp_path)]


@pytest.mark.timeout(900)
def test_install_upgrade_and_undo(tmp_path, package):
    root = new_card(tmp_path / "root")
    boot_config = root / "boot/firmware/config.txt"
    config, case = root / "etc/edgemon/edgemon.toml", root / "var/lib/edgemon/case"

    def version():
        return subprocess.check_output([root / "usr/local/bin/edgemon", "--version"], text=True)

    succeeds(install(root, "--belt", *package))
    assert __version__ in version()
    assert files_in(root, WANTS) == {f"{WANTS}/edgemon-belt.service"}
    assert load_config(config).monitor.port == "/dev/edgemon-monitor"
    assert "#tactor_pins = [" in config.read_text()
    assert stat.S_IMODE(config.stat().st_mode) == 0o640
    assert "edgemon-monitor" in (root / "etc/udev/rules.d/70-edgemon.rules").read_text()
    for folder, line in (
        ("systemd/journald.conf.d", "Storage=persistent"),
        ("systemd/system.conf.d", "RuntimeWatchdogSec=1m"),
        ("NetworkManager/conf.d", "wifi.powersave=2"),
    ):
        assert line in (root / "etc" / folder / "edgemon.conf").read_text().splitlines()
    groups = (line.split(":") for line in (root / "etc/group").read_text().splitlines())
    assert {group[0] for group in groups if group[3] == "edgemon"} == {"dialout", "gpio"}
    first = (root / "opt/edgemon/current").resolve()

    # An upgrade that could not start leaves the working version in place.
    case.write_text("a case")
    config.write_text('rooom = "or-3"\n')
    refused = install(root, *package)
    assert refused.returncode == 1
    assert "did you mean 'room'" in refused.stderr
    assert list((root / "opt/edgemon").glob("env-*")) == [first]
    assert __version__ in version()

    config.write_text('room = "or-3"\n')
    succeeds(install(root, *package))
    assert not first.exists()
    assert __version__ in version()
    assert files_in(root, WANTS) == {f"{WANTS}/edgemon-belt.service"}
    assert boot_config.read_text().count("[all]\ndtparam=strict_gpiod\n") == 1
    assert (root / "boot/firmware/cmdline.txt").read_text().endswith("wait cgroup_enable=memory")
    assert "  /  ext4  defaults,noatime,commit=60  0  1\n" in (root / "etc/fstab").read_text()

    def left():
        accounts = ("passwd", "group", "shadow", ".pwd.lock")
        return {name for name in files_in(root) if not name.rstrip("-").endswith(accounts)}

    succeeds(install(root, "--uninstall"))
    assert left() == {*SYSTEM_FILES, *(str(path.relative_to(root)) for path in (config, case))}
    assert (config.read_text(), case.read_text()) == ('room = "or-3"\n', "a case")
    assert {name: (root / name).read_text() for name in SYSTEM_FILES} == SYSTEM_FILES

    if os.geteuid() == 0:  # userdel works for nobody else, even in a scratch root
        succeeds(install(root, "--purge"))
        assert left() == set(SYSTEM_FILES)
        assert "edgemon" not in (root / "etc/passwd").read_text() + (root / "etc/group").read_text()


@pytest.mark.timeout(900)
def test_one_command_on_each_pi_pairs_them_and_an_upgrade_keeps_the_pairing(tmp_path, package):
    bedside, belt = new_card(tmp_path / "bedside"), new_card(tmp_path / "belt")
    pairing = bedside / "etc/edgemon/belt.pairing"
    succeeds(install(bedside, "--room", "or-3", "--host", "127.0.0.1", *package))
    assert stat.S_IMODE(pairing.stat().st_mode) == 0o600
    succeeds(install(belt, "--pair", pairing, *package))
    assert files_in(bedside, WANTS) == {f"{WANTS}/edgemon.service"}
    assert files_in(belt, WANTS) == {f"{WANTS}/edgemon-belt.service"}

    broker = SecureBroker(bedside)
    kept = pairing.read_text()
    succeeds(install(bedside, "--room", "or-3", *package))
    assert pairing.read_text() == kept
    with broker:
        for root, backend in ((bedside, "mqtt"), (belt, "gpio")):
            config = load_config(root / "etc/edgemon/edgemon.toml")
            assert (config.room, config.belt.backend) == ("or-3", backend)
            mqtt = dataclasses.replace(config.mqtt, port=broker.port)
            (login,) = check_broker(dataclasses.replace(config, mqtt=mqtt), None)
            assert login.verdict == "ok"


@pytest.mark.parametrize(("machine", "bits"), [("armv7l", 32), ("armv6l", 32), ("aarch64", 32)])
def test_a_32_bit_system_is_refused(tmp_path, machine, bits):
    stand_in(tmp_path, "uname", f"echo {machine}")
    stand_in(tmp_path, "getconf", f"echo {bits}")
    (root := tmp_path / "root").mkdir()
    assert "use the 64-bit Raspberry Pi OS" in refusal(install(root))


def test_mistakes_are_refused_before_anything_is_touched(tmp_path):
    assert "unknown option --blet" in refusal(install(tmp_path, "--blet"))
    assert "needs a value" in refusal(install(tmp_path, "--package"))
    assert "not a folder" in refusal(install(tmp_path / "missing"))
    assert "not edgemon's checkout" in refusal(install(tmp_path, "--package", tmp_path))
    assert "is not a room" in refusal(install(tmp_path, "--room", "or 3"))
    assert "not a host name" in refusal(install(tmp_path, "--host", "mqtt://pi"))
    assert "there is no file" in refusal(install(tmp_path, "--pair", tmp_path / "missing"))
    assert "give it alone" in refusal(install(tmp_path, "--pair", __file__, "--room", "or-3"))
    assert "use --pair" in refusal(install(tmp_path, "--belt", "--room", "or-3"))
    succeeds(install(tmp_path, "--uninstall"))
    assert not list(tmp_path.iterdir())
