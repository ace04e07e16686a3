"""Settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LimitSettings:
    pass


@dataclass(frozen=True)
class TrendSettings:
    pass
