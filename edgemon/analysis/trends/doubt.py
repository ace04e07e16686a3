"""Doubt that runs out, so that a real emergency is never set aside for long."""

import math


class Doubt:
    """An episode of suspect readings, believed once it has outlasted its kind of artefact."""

    def __init__(self) -> None:
        self.since_t: float | None = None
        self._until_t = -math.inf
        self._suspect_t = -math.inf

    def holds(self, t: float, lasts_s: float, settles_s: float = 0.0) -> bool:
        """Whether to set a reading aside.

        `lasts_s` is the longest that the artefact now suspected can last, or 0 if none is. The
        monitor averages, so its value stays wrong for `settles_s` after the cause has gone.
        """
        if lasts_s:
            if self.since_t is None:
                self.since_t, self._until_t = t, t
            self._until_t = self.since_t + lasts_s
            self._suspect_t = t
        elif t - self._suspect_t >= settles_s:
            self.since_t = None
        return self.since_t is not None and t < self._until_t
