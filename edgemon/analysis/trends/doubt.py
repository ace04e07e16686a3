"""Doubt that runs out, so that a real emergency is never set aside for long."""

import math


class Doubt:
    """An episode of suspect readings, believed once it has outlasted its kind of artefact."""

    def __init__(self) -> None:
        self._since_t: float | None = None
        self._lasts_s = 0.0
        self._suspect_t = -math.inf

    @property
    def open(self) -> bool:
        """Whether there is an episode, believed or not."""
        return self._since_t is not None

    def holds(self, t: float, lasts_s: float, settles_s: float = 0.0) -> bool:
        """Whether to set a reading aside.

        `lasts_s` is the longest that the artefact now suspected can last, or 0 if none is. The
        monitor averages, so its value stays wrong for `settles_s` after the cause has gone.
        """
        if lasts_s:
            # Time that was certainly artefact does not use up the doubt about what follows it.
            if self._since_t is None or self._lasts_s == math.inf:
                self._since_t, self._lasts_s = t, 0.0
            self._lasts_s = max(self._lasts_s, lasts_s)
            self._suspect_t = t
        elif t - self._suspect_t >= settles_s:
            self._since_t = None
        return self._since_t is not None and t - self._since_t < self._lasts_s
