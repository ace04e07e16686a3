"""What a bench has. The tests ask it, and are otherwise the same on every bench."""

from dataclasses import dataclass

from edgemon.config.file import read_toml
from edgemon.config.schema import build, setting
from edgemon.errors import UserError


@dataclass(frozen=True)
class Bench:
    version: int = setting(1, "The version of this file's format.", low=1, high=1)
    speed: float = setting(1.0, "How many times real time captures play.", low=1, high=1000)
    daemon_port: str = setting("", "The daemon's adapter. Without one, a pseudo-terminal is used.")
    monitor_port: str = setting("", "The adapter at the null modem's other end.")
    loopback_pins: tuple[int, ...] = setting(
        (), "The inputs wired to the four tactor pins. Without them, mock pins.", low=2, high=27
    )

    def __post_init__(self):
        if bool(self.daemon_port) != bool(self.monitor_port):
            raise UserError("set both daemon_port and monitor_port, or neither")
        if len(self.loopback_pins) not in (0, 4):
            raise UserError("loopback_pins must list one input for each of the 4 sites")

    @property
    def real_line(self):
        return bool(self.daemon_port)

    @property
    def real_pins(self):
        return bool(self.loopback_pins)


def load_bench(path):
    table = read_toml(path)
    try:
        return build(Bench, table)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
