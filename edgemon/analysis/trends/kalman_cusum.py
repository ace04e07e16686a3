"""The statistical detector: an adaptive Kalman filter and a local CUSUM, after Yang et al."""

from edgemon.analysis.trends.detector import Detector, Side
from edgemon.analysis.trends.kalman import STEP_S, AdaptiveKalman, starting_variances

_LOOK_AHEAD_S = 10.0
# With this much noise, evidence counts half.
_HALF_TRUST_SIZES = 0.4


class KalmanCusum(Detector):
    """Moves are measured from the lowest or highest settled level of the window."""

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._kalman: AdaptiveKalman | None = None

    def _estimate(self, value: float, span_s: float) -> tuple[float, float, float]:
        if "kalman" in self._settings.without:
            return value, value, 1.0
        if (kalman := self._kalman) is None:
            start = starting_variances(self.signal, self._size(value))
            kalman = self._kalman = AdaptiveKalman(value, start)
        kalman.update(value, span_s)
        level = kalman.level
        noise = kalman.noise / (_HALF_TRUST_SIZES * self._size(level))
        return level, level + kalman.slope * (_LOOK_AHEAD_S / STEP_S), 1 / (1 + noise * noise)

    def _reference(self, side: Side, t: float, settled: float, lowest: float) -> float:
        return lowest
