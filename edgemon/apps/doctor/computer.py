"""Checks this computer: its service, the pins, the models, the clock and the disk."""

import contextlib
import ctypes
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from edgemon.apps.doctor.finding import Finding, fail, ok, warn
from edgemon.apps.doctor.installation import Installation, Service
from edgemon.config import Config
from edgemon.config.belt import BeltSettings
from edgemon.config.store import StoreSettings
from edgemon.errors import UserError
from edgemon.outputs.belt.pins import open_pins, writable_folder
from firmware_io.button import PushButton
from firmware_io.gpio import PinFactory
from firmware_io.lamp import Lamp
from firmware_io.tactors import Tactors

MIN_FREE_MB = 100
_DAY_S = 86_400
_TIME_ERROR = 5  # adjtimex: the clock is not synchronised


def check_service(
    service: Service, controllers: Path = Path("/sys/fs/cgroup/cgroup.controllers")
) -> Iterator[Finding]:
    unit = f"{service.name}.service"
    restarts = f"`journalctl -u {service.name}` explains its restarts ({service.restarts} so far)"
    if service.is_failing:
        why = f" ({service.last_words})" if service.last_words else ""
        yield fail("service", f"{unit} keeps failing{why}; {restarts}")
    elif service.state != "active":
        fix = f"`sudo systemctl start {service.name}` before the next case"
        yield warn("service", f"{unit} is {service.state}, so nothing is felt; run {fix}")
    elif service.restarts:
        yield warn("service", f"{unit} runs, but has failed before; {restarts}")
    else:
        yield ok("service", f"{unit} runs, and has never had to restart. {service.status}".strip())
    if controllers.exists() and "memory" not in controllers.read_text().split():
        fix = "add cgroup_enable=memory to /boot/firmware/cmdline.txt, and reboot"
        yield warn("service", f"its memory limit is not in force; {fix}")


def check_gpio(
    settings: BeltSettings, installation: Installation, modules: Path = Path("/sys/module")
) -> Iterator[Finding]:
    if settings.backend in ("mock", "none"):
        fix = "for a real belt, set it to 'gpio' or 'mqtt'"
        yield warn("GPIO", f"belt.backend is {settings.backend!r}, so nothing is felt; {fix}")
        return
    # Claiming the pins from here would prove nothing about the service's sandbox.
    if (service := installation.service) and service.is_failing:
        cause = f"nothing drives the pins, because {service.name}.service keeps failing"
        yield fail("GPIO", f"{cause}; `sudo edgemon doctor --only service` says why")
    elif unit := installation.running_unit:
        yield ok("GPIO", f"the pins are held by {unit}.service, which is running")
    else:
        try:
            with writable_folder(settings), open_pins(settings) as factory:
                found = try_pins(settings, factory)
        except UserError as error:
            found = fail("GPIO", str(error).removeprefix("the belt: "))
        yield found
    parameters = modules.glob("pinctrl_*/parameters/persist_gpio_outputs")
    if any(parameter.read_text().strip() == "Y" for parameter in parameters):
        fix = "add dtparam=strict_gpiod to /boot/firmware/config.txt, and reboot"
        yield warn("GPIO", f"after a crash a motor runs until the stop hook ends it; {fix}")


def try_pins(settings: BeltSettings, factory: PinFactory) -> Finding:
    """Claims every pin, and runs no motor."""
    Tactors(settings.tactor_pins, factory).close()
    Lamp(settings.lamp_pin, factory, on_error=lambda _: None).close()
    button = PushButton(settings.button_pin, factory, 1.0, lambda: None, lambda: None)
    with contextlib.closing(button):
        if button.is_down:
            fix = "it must be normally open, between the pin and ground"
            return fail("GPIO", f"the button on GPIO{settings.button_pin} reads as pressed; {fix}")
    return ok("GPIO", f"all six pins can be claimed, through {type(factory).__name__}")


def check_models(config: Config) -> Iterator[Finding]:
    from edgemon.models import load_models  # NumPy and the interpreter: not on a belt

    problems = load_models(config).problems
    yield from (fail("model", text) for _, text in problems)
    if not problems:
        yield ok("model", "every model in use loads")


def clock_is_synchronised() -> bool | None:
    """None where the system will not say."""
    try:
        # An empty `struct timex` only reads.
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))
    except (AttributeError, OSError):
        return None
    return None if state < 0 else bool(state != _TIME_ERROR)


def check_clock(now_s: float, installed_s: float, synchronised: bool | None) -> Finding:
    now = f"{datetime.fromtimestamp(now_s, UTC):%Y-%m-%d %H:%M} UTC"
    fix = "give the Pi a time server (NTP= in /etc/systemd/timesyncd.conf) or a battery clock"
    if not synchronised and now_s < installed_s - _DAY_S:
        return fail("clock", f"it reads {now}, which is before edgemon was installed; {fix}")
    if not synchronised:
        harm = "cues do not depend on it, but dates and certificates do"
        return warn("clock", f"it reads {now} and is not known to be synchronised ({harm}); {fix}")
    return ok("clock", f"{now}, synchronised")


def check_disk(settings: StoreSettings, sandbox: Sequence[Path] | None = None) -> Finding:
    directory = Path(settings.directory).absolute()
    if sandbox and not any(directory.is_relative_to(folder) for folder in sandbox):
        fix = f"run `sudo systemctl edit edgemon`, and add [Service] ReadWritePaths={directory}"
        return fail("disk", f"the service's sandbox does not let it write in {directory}; {fix}")
    # The daemon makes the folder, so it is enough that its nearest parent can be written.
    nearest = next(each for each in (directory, *directory.parents) if os.path.exists(each))
    try:
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(bytes(4096))
            os.fsync(probe.fileno())
    except OSError as error:
        fix = {
            errno.EROFS: "a worn card turns read-only, so copy the cases off and replace it",
            errno.ENOSPC: "delete files, or lower store.max_mb",
            errno.EIO: "the card is failing, so copy the cases off and replace it",
        }.get(error.errno or 0, "give the folder to edgemon's user, or change store.directory")
        return fail("disk", f"cannot write in {nearest}: {error.strerror}; {fix}")
    free_mb = shutil.disk_usage(nearest).free // 1_000_000
    if free_mb < MIN_FREE_MB:
        return fail("disk", f"only {free_mb} MB are free; delete files, or lower store.max_mb")
    room_mb = free_mb + _size_bytes(directory) // 1_000_000
    if room_mb < settings.max_mb + MIN_FREE_MB:
        fix = f"set store.max_mb to {room_mb - MIN_FREE_MB} or less"
        return warn("disk", f"it would fill before old cases are pruned; {fix}")
    return ok("disk", f"cases can be written in {directory}, with {free_mb} MB free")


def _size_bytes(directory: Path) -> int:
    total = 0
    for path in directory.glob("cases/*"):
        with contextlib.suppress(OSError):
            total += path.stat().st_size
    return total
