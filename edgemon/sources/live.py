"""Bytes from the port, cut at frame boundaries and given their pipeline time."""

import math
from typing import NamedTuple

from edgemon.sources.record_clock import RecordClock
from firmware_io.dri import Decoder, Record
from firmware_io.dri.framing import FLAG, MAX_ESCAPED_BYTES

# On a bench, time waits this long for the next record before it runs on by the host's clock.
BENCH_GRACE_S = 10.0


class Delivery(NamedTuple):
    t: float
    data: bytes
    records: list[Record]


class LiveFeed:
    """Times bytes by their arrival. `elapsed_s` is the host's monotonic time since the start.

    Deliveries end at a flag, so a journal that begins with any of them decodes as the port did.
    """

    def __init__(self) -> None:
        self.decoder = Decoder()
        self._held = b""
        self._t = 0.0

    def start_at(self, t: float) -> None:
        """For a case that goes on from an earlier run."""
        self._t = t

    def now(self, elapsed_s: float) -> float:
        return round(self._t + elapsed_s, 3)

    def receive(self, data: bytes, elapsed_s: float) -> list[Delivery]:
        held = self._held + data
        cut = held.rfind(FLAG) + 1
        if len(held) - cut > MAX_ESCAPED_BYTES:
            cut = len(held)  # no frame is this long
        elif cut <= 1 and held.startswith(FLAG):
            cut = 0  # a frame's opening flag stays with it
        whole, self._held = held[:cut], held[cut:]
        return self._deliver(whole, elapsed_s) if whole else []

    def _deliver(self, data: bytes, elapsed_s: float) -> list[Delivery]:
        return [Delivery(self.now(elapsed_s), data, self.decoder.feed(data))]


class BenchFeed(LiveFeed):
    """Times bytes by their records' own clock, so that a capture can be played at any speed."""

    def __init__(self) -> None:
        super().__init__()
        self._clock = RecordClock()
        self._heard_s = 0.0
        self._offset_s = 0.0

    def now(self, elapsed_s: float) -> float:
        return self._t + math.floor(max(elapsed_s - self._heard_s - BENCH_GRACE_S, 0.0))

    def _deliver(self, data: bytes, elapsed_s: float) -> list[Delivery]:
        deliveries = []
        while data:
            end = data.find(FLAG, 1) + 1 or len(data)
            piece, data = data[:end], data[end:]
            records = self.decoder.feed(piece)
            for record in records:
                stamped = self._clock.stamp(record.time_s)
                self._offset_s = max(self._offset_s, self.now(elapsed_s) - stamped)
                self._t, self._heard_s = stamped + self._offset_s, elapsed_s
            deliveries.append(Delivery(self.now(elapsed_s), piece, records))
        return deliveries
