"""What a guest boots from and installs from. The slow parts are kept in build/pi."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hil.pi.wheels import add_bytecode

HERE = Path(__file__).parent
CHECKOUT = HERE.parent.parent
FOLDER = CHECKOUT / "build/pi"
RELEASE = "68afe60"

_PLATFORMS = [f"manylinux{version}_aarch64" for version in ("2014", "_2_27", "_2_28", "_2_34")]


def run(*command, **options):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    subprocess.run(command, check=True, env=os.environ | {"PATH": path}, **options)


def new_card(name):
    """A copy-on-write card with nothing but the system on it."""
    assert sys.version_info[:2] == (3, 11), "the guest needs bytecode from Python 3.11"
    sources = [HERE / "image.sh", HERE / "wheels.py", *sorted(HERE.glob("in_guest/*shell*"))]
    _cached("image", sources, lambda: run("fakeroot", HERE / "image.sh", FOLDER))
    card = FOLDER / f"{name}.qcow2"
    run("qemu-img", "create", "-q", "-f", "qcow2", "-F", "raw", "-b", FOLDER / "blank.img", card)
    return card


def payload(files):
    """A disk with the release, this checkout, their dependencies, and `files` (name: bytes)."""
    disk = FOLDER / "payload.img"
    with tempfile.TemporaryDirectory() as name:
        stage, release = Path(name, "stage"), Path(name, "release")
        run("git", "archive", "--prefix", "release/", "-o", f"{name}/tar", RELEASE, cwd=CHECKOUT)
        run("tar", "-xf", "tar", cwd=name)
        projects = [source / "pyproject.toml" for source in (release, CHECKOUT)]
        _cached("wheels", [HERE / "wheels.py", *projects], lambda: _fetch_wheels(projects))
        shutil.copytree(FOLDER / "wheels", stage / "wheels")
        shutil.copytree(HERE / "in_guest", stage / "in_guest")
        for label, source in (("release", release), ("checkout", CHECKOUT)):
            shutil.copytree(source / "systemd", stage / label / "systemd")
            run("uv", "build", "--quiet", "--wheel", "--out-dir", stage / label, source)
            add_bytecode(*(stage / label).glob("*.whl"))
        for file, data in files.items():
            (stage / file).write_bytes(data)
        run("chmod", "-R", "a+rX", stage)
        disk.unlink(missing_ok=True)
        run("mke2fs", "-q", "-t", "ext4", "-d", stage, disk, "512M", stdout=subprocess.DEVNULL)
    return disk


def _cached(name, sources, build):
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    stamp = FOLDER / f"{name}.stamp"
    if not stamp.exists() or stamp.read_text() != digest:
        FOLDER.mkdir(parents=True, exist_ok=True)
        stamp.unlink(missing_ok=True)
        build()
        stamp.write_text(digest)


def _fetch_wheels(projects):
    """uv resolves them, since pip would take this machine's architecture for the markers."""
    wheels = FOLDER / "wheels"
    shutil.rmtree(wheels, ignore_errors=True)
    with tempfile.TemporaryDirectory() as name:
        # uv overlooks that later versions refuse Python 3.11. pip does not.
        Path(name, "constraints").write_text("backports.strenum<1.3")
        run(
            *("uv", "pip", "compile", "--quiet", *projects, "-c", "constraints", "-o", "pins"),
            *("--python-version", "3.11", "--python-platform", "aarch64-manylinux_2_36"),
            cwd=name,
        )
        run(
            *(sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "-r", "pins"),
            *("--dest", wheels, *(f"--platform={platform}" for platform in _PLATFORMS)),
            cwd=name,
        )
    for source in wheels.glob("*.tar.gz"):  # sdnotify, which is pure Python
        run("uv", "build", "--quiet", "--wheel", "--out-dir", wheels, source)
        source.unlink()
    for wheel in list(wheels.glob("*.whl")):
        add_bytecode(wheel)
