"""Asks for fewer waves when the monitor or the line cannot carry them all."""

from collections import deque

from firmware_io.dri.records import Record

WINDOW_S = 30.0
LOSSES_TO_SHED = 5  # an outage is one loss, however long it lasts
FEWEST_WAVES = 2
FIRST_RESTORE_S = 600.0
LONGEST_RESTORE_S = 4 * 3600.0

# After a request the first block has its gap bit set, and the monitor's backlog must clear.
_SETTLE_S = 3.0


class Shedder:
    """`count` is how many waves to leave off the end of the list."""

    def __init__(self) -> None:
        self.count = 0
        self._losses_s: deque[float] = deque()
        self._damaged = 0
        self._excused = 0
        self._settled_s = self._calm_since_s = 0.0
        self._restore_after_s = FIRST_RESTORE_S
        self._has_restored = False

    def requested(self, now_s: float) -> None:
        self._settled_s = now_s + _SETTLE_S

    def received(self, record: Record, now_s: float, damaged: int, wanted: int) -> None:
        """`damaged` counts all frames rejected so far, and `wanted` the waves of the whole list."""
        # A frame that noise has spoilt was sent, so asking for less would not have saved it.
        self._excused += damaged - self._damaged
        self._damaged = damaged
        unsent = record.lost_before > self._excused
        self._excused = max(self._excused - record.lost_before, 0)
        if now_s >= self._settled_s and (unsent or any(b.after_gap for b in record.blocks)):
            self._losses_s.append(now_s)
        while self._losses_s and self._losses_s[0] < now_s - WINDOW_S:
            self._losses_s.popleft()

        if len(self._losses_s) >= LOSSES_TO_SHED:
            self._losses_s.clear()
            self._calm_since_s = now_s
            self._shed(wanted)
        elif self.count and now_s - self._calm_since_s >= self._restore_after_s:
            self._calm_since_s, self._has_restored = now_s, True
            self.count -= 1

    def _shed(self, wanted: int) -> None:
        if wanted - self.count > FEWEST_WAVES:
            self.count += 1
        if self._has_restored:  # each try that fails costs some records
            self._restore_after_s = min(2 * self._restore_after_s, LONGEST_RESTORE_S)
        self._has_restored = False
