"""Whether the blood-pressure cuff could be what stops the pulse at the oximeter."""

import math

from edgemon.analysis.gate.sensors import CHECK_EVERY_S, Oximeter

# No cuff keeps an artery shut for longer, and the pulse is back this soon after it lets go.
_LONGEST_S = 45.0
_LETS_GO_S = 4.0
_WHOLE_CYCLE_S = 10.0
# The record that says that it is inflating can come this long after the pulse went.
_REPORTED_WITHIN_S = 8.0


class Cuff:
    """It is taken to be on the probe's arm until a whole cycle has left the pleth alone."""

    def __init__(self, probe: Oximeter) -> None:
        self.inflated_t = -math.inf
        self._probe = probe
        self._start_t = self._flagged_t = -math.inf
        self._spares_probe = False

    def follow(self, inflating: bool, t: float) -> None:
        if inflating:
            if t - self._flagged_t > _LETS_GO_S:
                self._start_t = t
            self._flagged_t = t
            if t - self._start_t <= _LONGEST_S:
                self.inflated_t = t
        elif t - self._flagged_t <= CHECK_EVERY_S and t - self._start_t > _WHOLE_CYCLE_S:
            probe = self._probe
            self._spares_probe = probe.from_wave and probe.pulsing_since_t <= self._start_t

    def squeezes_probe(self, t: float) -> bool:
        return t - self.inflated_t <= _LETS_GO_S and not self._spares_probe

    def explains(self, pulse_t: float, t: float) -> bool:
        """Whether the last pulse was the oximeter's, and went as the cuff filled."""
        in_step = self._probe.pulse_t >= max(self._start_t - _REPORTED_WITHIN_S, pulse_t)
        return in_step and self.squeezes_probe(t)
