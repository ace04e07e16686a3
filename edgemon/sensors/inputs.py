"""What the monitor has sent, before anything is judged."""

import math
from collections.abc import Mapping

from edgemon.observations import Flag, Numerics
from edgemon.sensors.wave_buffer import FLOWING_WITHIN_S, WaveBuffer
from edgemon.signals import WAVES

_FIRST_SPAN_S = 1.0
_MIN_SPAN_S = 1e-3


class Inputs:
    def __init__(self, stale_after_s: float = 12.0) -> None:
        # Records come every 1 to 5 s from a monitor, and sometimes less often from a file.
        self.stale_after_s = stale_after_s
        # The latest record; empty once it has expired.
        self.values: Mapping[str, float] = {}
        self.flags: frozenset[Flag] = frozenset()
        self.values_t = self.waves_t = -math.inf
        # The seconds that it stands for. After a silence, no more than the one before it.
        self.span_s = _FIRST_SPAN_S
        self.waves = {name: WaveBuffer(wave.rate_hz) for name, wave in WAVES.items()}

    def take(self, record: Numerics, t: float) -> None:
        if t - self.values_t <= self.stale_after_s:
            self.span_s = max(t - self.values_t, _MIN_SPAN_S)
        self.values, self.flags, self.values_t = record.values, record.flags, t

    def expire(self) -> None:
        self.values, self.flags = {}, frozenset()

    def has_waves(self, t: float) -> bool:
        return t - self.waves_t <= FLOWING_WITHIN_S

    def is_linked(self, t: float) -> bool:
        return t - self.values_t <= self.stale_after_s or t - self.waves_t <= FLOWING_WITHIN_S
