"""The CUSUM-mask detector, after Yang et al."""

import math

from edgemon.analysis.trends.detector import Detector, Side


class CusumMask(Detector):
    """Sums the median-filtered residual from an exponential moving average.

    The CUSUM's slack and height are the arms and the opening of a V-mask: they encode the size and
    the duration of a change. Each direction has its own average, which never lags behind a move the
    other way, so that a recovery is measured from the trough.
    """

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._averaged_t = {"up": -math.inf, "down": -math.inf}

    def _estimate(self, value: float, span_s: float) -> tuple[float, float, float]:
        return value, value, 1.0

    def _reference(self, side: Side, t: float, settled: float, lowest: float) -> float:
        kept = math.exp((self._averaged_t[side.direction] - t) / self._settings.window_s)
        self._averaged_t[side.direction] = t
        if settled <= side.reference:
            return settled
        average = settled + kept * (side.reference - settled)
        # What the wearer has been told is no longer news.
        return max(average, min(side.told, settled))
