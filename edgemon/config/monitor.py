"""Settings of the serial link."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting, suggestion
from edgemon.errors import UserError
from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.link import ARTERIAL, Subscription
from firmware_io.dri.requests import MAX_WAVES, budget_problem
from firmware_io.dri.waves import WAVE_TYPES_BY_NAME

# edgemon's names for the waves that it uses. Any other DRI wave goes by its own name.
_DRI_NAMES = {"ecg": "ecg1", "abp": ARTERIAL}


@dataclass(frozen=True)
class MonitorSettings:
    port: str = setting(
        "/dev/ttyUSB0",
        "A device, best by its name under /dev/serial/by-id/, or socket://HOST:PORT.",
        pattern=r"(?!\w+://)[^\x00]+|socket://[^\s/]+:\d{1,5}",
    )
    baud: Literal[19200, 115200] = setting(19200, "Bits a second, as set on the monitor.")
    flow_control: bool = setting(True, "RTS/CTS. Turn it off if the cable does not carry them.")
    interval_s: int = setting(
        5, "Seconds between numerics. Under 5 is undocumented, and crowds the line.", low=1, high=5
    )
    classes: tuple[Literal["ext1", "ext2", "ext3"], ...] = setting(
        ("ext1", "ext2", "ext3"), "The numerics classes to request beside the basic one."
    )
    waves: tuple[str, ...] = setting(
        ("ecg", "abp", "pleth", "co2", "awp"),
        "The waves to request, most important first. The last go first if records are lost.",
    )
    alarms: bool = setting(True, "Request a CARESCAPE's alarm list, and publish it.")
    clock: Literal["host", "records"] = setting(
        "host", "For a bench only: 'records' follows a capture's own clock, however fast it plays."
    )
    simulated: bool = setting(False, "Mark every message as simulated.")
    arterial_channel: int = setting(
        0,
        "The pressure channel of the arterial line, whatever its label. 0 finds it by its label, "
        "or else by its pressures.",
        low=0,
        high=8,
    )

    def __post_init__(self) -> None:
        known = [*_DRI_NAMES, *WAVE_TYPES_BY_NAME]
        for name in self.waves:
            if name not in known:
                raise UserError(f"monitor.waves has no wave {name!r}; {suggestion(name, known)}")
        wanted = self.subscription()
        waves = wanted.wave_types(arterial=8)
        if len(waves) > MAX_WAVES:
            raise UserError(f"monitor.waves lists over {MAX_WAVES} waves; drop some")
        if problem := budget_problem(waves, len(wanted.classes), self.interval_s, self.baud):
            raise UserError(
                f"monitor.waves do not fit: {problem}; "
                "drop a wave or a class, or raise monitor.interval_s"
            )

    def subscription(self) -> Subscription:
        extended = sorted({NumericsClass[name.upper()] for name in self.classes})
        return Subscription(
            self.interval_s,
            (NumericsClass.BASIC, *extended),
            tuple(_DRI_NAMES.get(name, name) for name in self.waves),
            self.alarms,
            self.arterial_channel or None,
        )
