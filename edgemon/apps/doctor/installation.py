"""What the installer and the running system have put on this computer."""

import contextlib
import os
import pwd
import re
import stat
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

INSTALLED_CONFIG = Path("/etc/edgemon/edgemon.toml")
STATE_FOLDER = Path("/var/lib/edgemon")
SERVICE_USER = "edgemon"

_PSEUDO_TERMINAL_MASTER = os.makedev(5, 2)


class Process(NamedTuple):
    pid: int
    name: str
    # It holds a pseudo-terminal's far end, as a virtual monitor or a terminal does.
    is_far_end: bool = False

    def __str__(self) -> str:
        return f"{self.name} (process {self.pid})"


@dataclass(frozen=True)
class Installation:
    is_belt: bool = False
    running_unit: str | None = None
    holders: Mapping[int, list[Process]] = field(default_factory=dict)  # by device number
    # The only folders that the service's sandbox lets it write.
    writable: tuple[Path, ...] = (STATE_FOLDER,)

    @classmethod
    def survey(cls, root: Path = Path("/")) -> Self:
        """Only root sees every process's open devices."""
        enabled = root / "etc/systemd/system/multi-user.target.wants/edgemon-belt.service"
        # systemd keeps a unit's runtime folder for as long as it runs.
        running = (unit for unit in ("edgemon", "edgemon-belt") if (root / "run" / unit).is_dir())
        holders = _device_holders(root / "proc")
        return cls(enabled.is_symlink(), next(running, None), holders, _writable(root))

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
