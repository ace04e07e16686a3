"""The installer, into a scratch root.

So that no network is needed, pip is given a wheel that only points at this checkout and its
environment. With EDGEMON_FULL_INSTALL=1 it takes no short cut, and installs every dependency.
"""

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
from edgemon.config.file import load_config
from tests.belt_support import SYSTEMD
from tests.support import refusal

BOOT_CONFIG = "arm_64bit=1\n[pi5]\ndtoverlay=nospi10\n"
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


@pytest.mark.timeout(900)
def test_install_upgrade_and_undo(tmp_path):
    root = tmp_path / "root"
    (boot_config := root / "boot/firmware/config.txt").parent.mkdir(parents=True)
    boot_config.write_text(BOOT_CONFIG)
    config, case = root / "etc/edgemon/edgemon.toml", root / "var/lib/edgemon/case"
    package = []
    if not os.environ.get("EDGEMON_FULL_INSTALL"):
        lend_pip(tmp_path)
        package = ["--package", pointer_wheel(tmp_path)]

    def version():
        return subprocess.check_output([root / "usr/local/bin/edgemon", "--version"], text=True)

    succeeds(install(root, "--belt", *package))
    assert __version__ in version()
    assert files_in(root, WANTS) == {f"{WANTS}/edgemon-belt.service"}
    assert load_config(config).monitor.port == "/dev/edgemon-monitor"
    assert "#tactor_pins = [" in config.read_text()
    assert stat.S_IMODE(config.stat().st_mode) == 0o640
    assert "edgemon-monitor" in (root / "etc/udev/rules.d/70-edgemon.rules").read_text()
    assert "SystemMaxUse" in (root / "etc/systemd/journald.conf.d/edgemon.conf").read_text()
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

    def left():
        accounts = ("passwd", "group", "shadow", ".pwd.lock")
        return {name for name in files_in(root) if not name.rstrip("-").endswith(accounts)}

    succeeds(install(root, "--uninstall"))
    assert left() == {str(path.relative_to(root)) for path in (boot_config, config, case)}
    assert (config.read_text(), case.read_text()) == ('room = "or-3"\n', "a case")
    assert boot_config.read_text() == BOOT_CONFIG

    if os.geteuid() == 0:  # userdel works for nobody else, even in a scratch root
        succeeds(install(root, "--purge"))
        assert left() == {"boot/firmware/config.txt"}
        assert "edgemon" not in (root / "etc/passwd").read_text() + (root / "etc/group").read_text()


def test_mistakes_are_refused_before_anything_is_touched(tmp_path):
    assert "unknown option --blet" in refusal(install(tmp_path, "--blet"))
    assert "needs a value" in refusal(install(tmp_path, "--package"))
    assert "not a folder" in refusal(install(tmp_path / "missing"))
    assert "not edgemon's checkout" in refusal(install(tmp_path, "--package", tmp_path))
    succeeds(install(tmp_path, "--uninstall"))
    assert not list(tmp_path.iterdir())
