"""Settings of the belt."""

from dataclasses import dataclass

from edgemon.config.schema import setting


@dataclass(frozen=True)
class BeltSettings:
    backend: str = setting("gpio", "")
