"""Finds out what is wrong with an installation, and says how to fix it."""

import time
from collections.abc import Collection, Iterator
from pathlib import Path

from edgemon.apps.doctor import computer, network
from edgemon.apps.doctor.finding import Finding, fail, ok
from edgemon.apps.doctor.installation import INSTALLED_CONFIG, Installation
from edgemon.config.file import load_config
from edgemon.errors import UserError

CHECKS = (
    "configuration",
    "service",
    "monitor",
    "gpio",
    "model",
    "wifi",
    "broker",
    "certificate",
    "clock",
    "disk",
)
_BEDSIDE_ONLY = ("monitor", "model", "disk")


def examine(
    config_path: Path | None, installation: Installation, checks: Collection[str], listen_s: float
) -> Iterator[Finding]:
    is_belt = installation.is_belt
    try:
        config = load_config(config_path)
        belt_is_elsewhere = config.belt.backend == "mqtt" and not is_belt
        if config.belt.backend != "none" and not belt_is_elsewhere:
            config.belt.check_motor_pins()
    except UserError as error:
        yield fail("configuration", str(error))
        return
    checks = [check for check in checks if not (is_belt and check in _BEDSIDE_ONLY)]
    if "configuration" in checks:
        role = "the wireless belt" if is_belt else "the bedside"
        yield ok("configuration", f"{config_path or 'the defaults'}: {role} in room {config.room}")
    if "service" in checks and installation.service:
        yield from computer.check_service(installation.service)
    if "monitor" in checks:
        from edgemon.apps.doctor.monitor import check_monitor  # NumPy: not on a belt

        yield from check_monitor(config.monitor, installation, listen_s)
    if "gpio" in checks and not belt_is_elsewhere:
        yield from computer.check_gpio(config.belt, installation)
    if "model" in checks:
        yield from computer.check_models(config)
    if "wifi" in checks and (is_belt or belt_is_elsewhere):
        yield from network.check_wifi()
    if "broker" in checks:
        if is_belt and not config.mqtt.host:
            yield fail("broker", "the wireless belt needs a broker; pair it, or set mqtt.host")
        elif is_belt:
            yield from network.check_broker(config, "bedside")
        else:
            yield from network.check_broker(config, "belt" if belt_is_elsewhere else None)
    if "certificate" in checks:
        yield from network.check_certificates(config.mqtt)
    if "clock" in checks:
        installed_s = Path(__file__).stat().st_mtime
        yield computer.check_clock(time.time(), installed_s, computer.clock_is_synchronised())
    if "disk" in checks:
        sandbox = installation.writable if config_path == INSTALLED_CONFIG else None
        yield computer.check_disk(config.store, sandbox)
