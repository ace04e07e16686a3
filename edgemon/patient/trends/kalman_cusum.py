"""The statistical detector: an adaptive Kalman filter and a local CUSUM, after Yang et al."""

from edgemon.patient.trends.detector import Detector, Side
from edgemon.patient.trends.kalman import STEP_S, AdaptiveKalman, starting_variances

# A steep rise is often a spike, so this much of its slope is discounted. A fall seldom is.
_RISE_DISCOUNT_S = 8.0


class KalmanCusum(Detector):
    """Moves are measured from the window's lowest or highest settled level.

    The filter's noise sets the CUSUM's height and the SPRT's margin, so a smooth trend is told at
    once and a ragged one waits.
    """

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._kalman: AdaptiveKalman | None = None

    def _level(self, value: float, span_s: float) -> float:
        if (kalman := self._kalman) is None:
            if "kalman" in self._settings.without:
                return value
            start = starting_variances(self.signal, self.size(value))
            kalman = self._kalman = AdaptiveKalman(value, start)
        kalman.update(value, span_s)
        return kalman.level

    def _reference(self, side: Side, t: float, settled: float) -> float:
        return side.leading.update(t, settled)[1]

    def _noise(self) -> float:
        return self._kalman.noise if self._kalman else 0.0

    def _overshoot(self, side: Side) -> float:
        if self._kalman is None or side.direction == "down":
            return 0.0
        return self._kalman.slope * _RISE_DISCOUNT_S / STEP_S
