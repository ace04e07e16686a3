"""Decides which cue plays when: one at a time, the most urgent first."""

import math
from collections.abc import Sequence

from edgemon.alerts.memory import Alert
from edgemon.alerts.patterns import duration_s
from edgemon.alerts.table import RANKS

# Stillness after a cue, so that two rhythms are not felt as one.
SPACING_S = 2.0


class Arbiter:
    def __init__(self) -> None:
        self._playing: Alert | None = None
        self._ends_t = -math.inf

    def choose(self, ready: Sequence[Alert], t: float) -> tuple[Alert | None, Alert | None]:
        """The cue that starts now, if any, and the one that it cuts short."""
        alert = min(ready, key=_turn)
        playing = self._playing
        free_t = self._ends_t + SPACING_S
        if alert.critical and not alert.streak:
            # A new threat cuts a lesser cue short, and follows another threat's at once.
            free_t = self._ends_t if playing and playing.critical else t
        if t < free_t:
            return None, None
        cut_short = playing if t < self._ends_t else None
        self._playing, self._ends_t = alert, t + duration_s(alert.style.pattern or "")
        return alert, cut_short


def _turn(alert: Alert) -> tuple[int, float, float]:
    """News comes before repeats, or two repeating critical cues would starve everything else."""
    if alert.streak and not alert.promised:
        # The repeat that ends a threat's longest silence cannot wait for lesser news.
        overdue = alert.critical and alert.held_until_t > alert.felt_t
        return (1 if overdue else 3), alert.due_t, 0
    return (0 if alert.critical else 2), RANKS[alert.rule.urgency], alert.due_t
