"""Decides which cue plays when: one at a time, the most urgent first."""

import math
from dataclasses import dataclass, replace

from edgemon.alerts.patterns import duration_s
from edgemon.alerts.table import Presentation
from edgemon.config.alerts import AlertSettings

# Stillness after a cue, so that two rhythms are not felt as one.
SPACING_S = 2.0
_RANKS = {"low": 0, "medium": 1, "high": 2}


@dataclass(slots=True)
class Cue:
    event_id: int
    code: str
    signal: str | None
    site: int | None
    presentation: Presentation
    due_t: float
    played: int = 0

    @property
    def critical(self) -> bool:
        return self.presentation.repeat == "critical"

    @property
    def feel(self) -> tuple[int | None, str | None]:
        return self.site, self.presentation.pattern


class Arbiter:
    def __init__(self, settings: AlertSettings) -> None:
        self.paused_until_t = -math.inf
        self.waiting: list[Cue] = []  # at most one for each code, so it is bounded
        self.merged = 0
        self.dropped = 0
        self._settings = settings
        self._after_pause: dict[str, Cue] = {}
        self._ends_t = -math.inf
        self._playing: Cue | None = None
        self._free_t = -math.inf

    @property
    def idle(self) -> bool:
        return not (self.waiting or self._after_pause)

    def offer(self, cue: Cue, lasting: bool) -> bool:
        """Whether the wearer is sure to be told.

        A pause discards a change. A `lasting` condition is told if it outlasts the pause.
        """
        once = cue.presentation.repeat == "once"
        if once and cue.due_t < self.paused_until_t:
            if lasting:
                self._after_pause[cue.code] = cue
            return False
        if once and any(not other.played and other.feel == cue.feel for other in self.waiting):
            self.merged += 1
            return True
        self.waiting = [other for other in self.waiting if other.code != cue.code] + [cue]
        return True

    def condition_ended(self, code: str) -> None:
        """Stops its repeats. A cue that was promised and has not played yet still plays once."""
        self._after_pause.pop(code, None)
        for cue in self.waiting:
            if cue.code == code:
                cue.presentation = cue.presentation._replace(repeat="once")
        self.waiting = [cue for cue in self.waiting if cue.code != code or not cue.played]

    def acknowledge(self) -> list[int]:
        """Stops the repeats of what the wearer has felt, and returns those events' ids."""
        felt = [cue.event_id for cue in self.waiting if cue.played]
        self.waiting = [cue for cue in self.waiting if not cue.played]
        return felt

    def next_cue(self, t: float) -> Cue | None:
        """The cue that starts now, if any."""
        while self._after_pause and t >= self.paused_until_t:
            self.offer(replace(self._after_pause.popitem()[1], due_t=t), lasting=True)
        fresh = [cue for cue in self.waiting if not self._stale(cue, t)]
        self.dropped += len(self.waiting) - len(fresh)
        self.waiting = fresh
        due = [cue for cue in fresh if cue.due_t <= t and not self._held(cue, t)]
        if not due:
            return None
        # News comes before repeats, or two repeating critical cues would starve everything else.
        cue = min(due, key=lambda c: (c.played > 0, -_RANKS[c.presentation.priority], c.due_t))
        pre_empts = cue.critical and not (self._playing and self._playing.critical)
        if t < self._free_t and not (pre_empts and not cue.played):
            return None
        if self._playing and t < self._ends_t and self._playing.presentation.repeat == "once":
            # It is cut short, so it has not been told.
            self.waiting.append(replace(self._playing, played=0))
        self._playing = cue
        self._ends_t = t + duration_s(cue.presentation.pattern or "")
        self._free_t = self._ends_t + SPACING_S
        cue.played += 1
        if cue.presentation.repeat == "once":
            self.waiting.remove(cue)
        else:
            settings = self._settings
            cue.due_t = t + (settings.critical_repeat_s if cue.critical else settings.reminder_s)
        return cue

    def _stale(self, cue: Cue, t: float) -> bool:
        return cue.presentation.repeat == "once" and t - cue.due_t > self._settings.stale_s

    def _held(self, cue: Cue, t: float) -> bool:
        """A pause puts off reminders, but not the first news that monitoring is lost."""
        return t < self.paused_until_t and cue.played > 0 and not cue.critical
