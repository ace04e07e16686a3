"""Wald's sequential probability ratio test, as Chen et al. (2013) apply it to a score."""

import math


class Sprt:
    """Decides between two means of a normal score, and keeps each decision until the next.

    `max_step` departs from the paper: it caps the evidence of one sample, so that no single
    artefact can decide.
    """

    def __init__(
        self,
        mean0: float,
        mean1: float,
        sigma: float,
        alpha: float,
        beta: float,
        max_step: float = math.inf,
    ) -> None:
        self._gain = (mean1 - mean0) / sigma**2
        self._middle = (mean0 + mean1) / 2
        self._max_step = max_step
        self.upper = math.log((1 - beta) / alpha)
        self.lower = math.log(beta / (1 - alpha))
        self.evidence = 0.0
        self.decision: bool | None = None  # True for H1, False for H0, None before the first

    def update(self, score: float, weight: float = 1.0) -> bool | None:
        """Adds a sample, and returns the decision that it completes, if any.

        `weight` is the share of an independent sample that it is worth, so that the wait does not
        depend on how often the monitor reports.
        """
        step = self._gain * (score - self._middle)
        self.evidence += weight * max(-self._max_step, min(self._max_step, step))
        if self.lower <= self.evidence <= self.upper:
            return None
        self.decision = self.evidence > self.upper
        self.evidence = 0.0
        return self.decision
