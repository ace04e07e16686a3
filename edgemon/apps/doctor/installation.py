"""What the installer and the running system have put on this computer."""

import contextlib
import os
import pwd
import re
import stat
import subprocess
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

INSTALLED_CONFIG = Path("/etc/edgemon/edgemon.toml")
STATE_FOLDER = Path("/var/lib/edgemon")
SERVICE_USER = "edgemon"

_UNITS = ("edgemon", "edgemon-belt")
_PSEUDO_TERMINAL_MASTER = os.makedev(5, 2)
_RESTARTS_OF_A_LOOP = 3
_STEADY_S = 60.0


class Process(NamedTuple):
    pid: int
    name: str
    # It holds a pseudo-terminal's far end, as a virtual monitor or a terminal does.
    is_far_end: bool = False

    def __str__(self) -> str:
        return f"{self.name} (process {self.pid})"


class Service(NamedTuple):
    """The enabled unit, as systemd reports it."""

    name: str
    state: str  # active, activating, deactivating, inactive or failed
    restarts: int = 0  # since somebody last started it
    up_s: float = 0.0
    status: str = ""
    last_words: str = ""  # from the journal, if it has failed

    @property
    def is_failing(self) -> bool:
        if self.state == "active":
            return self.restarts >= _RESTARTS_OF_A_LOOP and self.up_s < _STEADY_S
        return self.state == "failed" or (self.state != "inactive" and self.restarts > 0)


@dataclass(frozen=True)
class Installation:
    is_belt: bool = False
    running_unit: str | None = None
    holders: Mapping[int, list[Process]] = field(default_factory=dict)  # by device number
    # The only folders that the service's sandbox lets it write.
    writable: tuple[Path, ...] = (STATE_FOLDER,)
    service: Service | None = None

    @classmethod
    def survey(cls, root: Path = Path("/")) -> Self:
        """Only root sees every process's open devices, and the journal."""
        wants = root / "etc/systemd/system/multi-user.target.wants"
        enabled = [unit for unit in _UNITS if (wants / f"{unit}.service").is_symlink()]
        service = _service(enabled[-1]) if enabled and (root / "run/systemd").is_dir() else None
        # systemd keeps a unit's runtime folder for as long as it runs.
        running = (unit for unit in _UNITS if (root / "run" / unit).is_dir())
        holders = _device_holders(root / "proc")
        return cls(
            "edgemon-belt" in enabled, next(running, None), holders, _writable(root), service
        )

    def holders_of(self, device: str) -> list[Process]:
        try:
            return self.holders.get(os.stat(device).st_rdev, [])
        except OSError:
            return []


def become_service_user() -> bool:
    """Root can open anything, so its checks would say nothing of the service's permissions."""
    if os.geteuid() != 0:
        return False
    try:
        user = pwd.getpwnam(SERVICE_USER)
    except KeyError:
        return False
    os.chdir("/")
    os.initgroups(SERVICE_USER, user.pw_gid)
    os.setgid(user.pw_gid)
    os.setuid(user.pw_uid)
    return True


def output_of(*command: str) -> str | None:
    """None if the program is missing, fails or hangs."""
    environment = os.environ | {"PATH": f"{os.environ.get('PATH', os.defpath)}:/usr/sbin"}
    try:
        done = subprocess.run(command, capture_output=True, check=True, timeout=20, env=environment)
    except (OSError, subprocess.SubprocessError):
        return None
    return done.stdout.decode(errors="replace").strip()


def _service(unit: str) -> Service | None:
    names = "ActiveState,NRestarts,ActiveEnterTimestampMonotonic,StatusText"
    if not (shown := output_of("systemctl", "show", "--property", names, f"{unit}.service")):
        return None
    facts = {key: value for key, _, value in (line.partition("=") for line in shown.splitlines())}
    up_s = time.monotonic() - int(facts["ActiveEnterTimestampMonotonic"]) / 1e6
    service = Service(
        unit, facts["ActiveState"], int(facts["NRestarts"]), up_s, facts["StatusText"]
    )
    if not service.is_failing:
        return service
    journal = output_of("journalctl", "-b", "-n", "40", "-o", "cat", "-u", unit) or ""
    # edgemon's own refusal, or else the last line of a traceback.
    reasons = re.findall(r"(?m)^(?:edgemon: |(?=[\w.]+Error: ))(.+)", journal)
    return service._replace(last_words=reasons[-1] if reasons else "")


def _writable(root: Path) -> tuple[Path, ...]:
    folders = [STATE_FOLDER]
    for drop_in in root.glob("etc/systemd/system/edgemon.service.d/*.conf"):
        with contextlib.suppress(OSError):
            lines = re.findall(r"(?m)^ReadWritePaths *=(.*)", drop_in.read_text(errors="replace"))
            folders += (Path(word.lstrip("-+")) for line in lines for word in line.split())
    return tuple(folders)


def _device_holders(proc: Path) -> dict[int, list[Process]]:
    holders: dict[int, list[Process]] = {}
    for folder in proc.glob("[0-9]*"):
        if int(folder.name) != os.getpid():
            with contextlib.suppress(OSError):
                devices = {_device(link) for link in (folder / "fd").iterdir()} - {0}
                name = (folder / "comm").read_text(errors="replace").strip()
                process = Process(int(folder.name), name, _PSEUDO_TERMINAL_MASTER in devices)
                for device in devices:
                    holders.setdefault(device, []).append(process)
    return holders


def _device(link: Path) -> int:
    with contextlib.suppress(OSError):
        # Nothing else is followed: a file on a dead network share would hang.
        if os.readlink(link).startswith("/dev/") and stat.S_ISCHR((info := link.stat()).st_mode):
            return info.st_rdev
    return 0
