"""Suspicion that runs out, so that a real emergency is never set aside for long."""

import math
from typing import NamedTuple


class Artefact(NamedTuple):
    """A kind of artefact, and the longest that it lasts.

    After that the value is believed, or if it is `never_true` the sensor counts as absent.
    """

    reason: str
    longest_s: float
    never_true: bool = False


class Suspicion:
    """One episode of suspect readings."""

    def __init__(self, settles_s: float) -> None:
        """The monitor averages, so a value stays wrong for `settles_s` after its cause has gone."""
        self.artefact: Artefact | None = None
        self._settles_s = settles_s
        self._since_t = self._seen_t = -math.inf

    def holds(self, t: float, seen: Artefact | None) -> bool:
        """Whether to set this reading aside, given the artefact that it suggests."""
        known = self.artefact
        if seen:
            # Time that was certainly artefact does not use up the suspicion of what follows it.
            if known is None or known.never_true != seen.never_true:
                self._since_t, self.artefact = t, seen
            elif seen.never_true or seen.longest_s > known.longest_s:
                self.artefact = seen
            self._seen_t = t
        elif known and t - self._seen_t >= self._settles_s:
            self.artefact = None
        return self.artefact is not None and (self.artefact.never_true or not self.has_run_out(t))

    def has_run_out(self, t: float) -> bool:
        if self.artefact is None:
            return False
        # A sensor is not lost for the time that it takes to settle.
        until_t = self._seen_t if self.artefact.never_true else t
        return until_t - self._since_t >= self.artefact.longest_s

    def drop(self) -> None:
        self.artefact = None


class Usual:
    """An exponential moving average that starts as the plain mean."""

    def __init__(self, memory_s: float) -> None:
        self._memory_s = memory_s
        self._known_s = 0.0
        self._mean = 0.0

    def update(self, value: float, span_s: float) -> float:
        """Returns what was usual before this value, or the value if it is the first."""
        before = self._mean if self._known_s else value
        self._mean = before + (value - before) * span_s / (self._known_s + span_s)
        self._known_s = min(self._known_s + span_s, self._memory_s)
        return before
