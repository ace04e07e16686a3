"""The CUSUM-mask detector, after Yang et al."""

import math

from edgemon.patient.trends.detector import Change, Detector, Side


class CusumMask(Detector):
    """Sums the median-filtered residual from an exponential moving average.

    The CUSUM's slack and height are the arms and the opening of a V-mask: they encode the size and
    the duration of a change. Each direction has its own average, which never lags behind a move the
    other way, so that a recovery is measured from the trough.
    """

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._averaged_t = {"up": -math.inf, "down": -math.inf}

    def _level(self, value: float, span_s: float) -> float:
        return value

    def _reference(self, side: Side, t: float, settled: float) -> float:
        kept = math.exp((self._averaged_t[side.direction] - t) / self._settings.window_s)
        self._averaged_t[side.direction] = t
        if settled <= side.reference:
            return settled
        return settled + kept * (side.reference - settled)

    def _tell(
        self, side: Side, t: float, onset_t: float, before: float, height: float, scale: float
    ) -> Change:
        # The wearer now believes this level, so the way back is news even if it never settles.
        other = self._sides[side is self._sides[0]]
        other.reference, other.rest_t = min(other.reference, -height), t
        return super()._tell(side, t, onset_t, before, height, scale)
