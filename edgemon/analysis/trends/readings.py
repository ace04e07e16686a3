"""How long each record stands for, and which blood pressure counts."""

import math
from typing import NamedTuple

from edgemon.analysis.stage import Bedside
from edgemon.observations import Flag

CUFF = ("nibp_sys", "nibp_dia", "nibp_mean")
# The evidence that one cuff result is worth. The next may be five minutes away, so a clear change
# must not wait for it.
CUFF_SPAN_S = 45.0
# A flush, a sample or zeroing is over by then.
_LINE_AWAY_S = 120.0
_FIRST_SPAN_S = 1.0
_MIN_SPAN_S = 1e-3


class RecordSpan:
    """The seconds that a record stands for. After a silence, no more than the one before it."""

    def __init__(self) -> None:
        self._last_t = -math.inf
        self._span_s = _FIRST_SPAN_S

    def update(self, bedside: Bedside, t: float) -> float:
        if t - self._last_t <= bedside.stale_after_s:
            self._span_s = max(t - self._last_t, _MIN_SPAN_S)
        self._last_t = t
        return self._span_s


class Pressure(NamedTuple):
    signal: str
    mean_mmhg: float


class PressureChoice:
    """The arterial line if there is one, else the cuff."""

    def __init__(self) -> None:
        self.has_line = False
        self._line_t = -math.inf

    def update(self, bedside: Bedside, t: float) -> Pressure | None:
        """The record's new reading, if it has one."""
        trusted = bedside.trusted
        if "abp_mean" in trusted:
            self._line_t, self.has_line = t, True
            return Pressure("abp_mean", trusted["abp_mean"])
        self.has_line = t - self._line_t < _LINE_AWAY_S
        if "nibp_mean" in trusted and not self.has_line and Flag.CUFF_NEW in bedside.flags:
            return Pressure("nibp_mean", trusted["nibp_mean"])
        return None


class Attachment:
    """Whether the continuous sensors of the circulation, if there were any, have all come off."""

    def __init__(self) -> None:
        self._was_attached = False

    def note(self, bedside: Bedside) -> None:
        self._was_attached = self._was_attached or _is_attached(bedside)

    def is_over(self, bedside: Bedside) -> bool:
        return self._was_attached and not _is_attached(bedside)


def _is_attached(bedside: Bedside) -> bool:
    values = bedside.values
    shown = values.get("hr") or values.get("spo2") or values.get("pr")
    return bool(shown) or "abp_mean" in bedside.trusted


def duration_text(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
