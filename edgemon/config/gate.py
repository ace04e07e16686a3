"""Settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CauterySettings:
    pass


@dataclass(frozen=True)
class GateSettings:
    pass
