"""One ventilator change is one cue."""

import math

from edgemon.analysis.trends.detector import Change

# What a turn of a knob moves at once, and with the sign by which it moves the ventilation.
_MECHANICS = {"rr": 1, "mv": 1, "tv": 1, "ppeak": 0, "pplat": 0, "peep": 0}
SIGNALS = frozenset({*_MECHANICS, "etco2"})
_TOGETHER_S = 120.0
# The body's CO2 stores take this long to follow.
_CO2_FOLLOWS_S = 900.0
# No turn of a knob takes EtCO2 under this share at once. An embolism or an arrest does.
_COLLAPSED_SHARE = 0.6


class VentilatorChanges:
    """Tells the first sign of a change from its echoes on the other ventilation signals."""

    def __init__(self) -> None:
        self._cued_t = -math.inf
        self._cued_signal = ""
        self._co2_expected_t = {"up": -math.inf, "down": -math.inf}

    def is_echo(self, signal: str, change: Change, t: float) -> bool:
        if _MECHANICS.get(signal):
            self._co2_expected_t["down" if change.direction == "up" else "up"] = t
        if self._is_explained(signal, change, t):
            return True
        self._cued_t, self._cued_signal = t, signal
        return False

    def _is_explained(self, signal: str, change: Change, t: float) -> bool:
        if signal == "etco2" and change.after < _COLLAPSED_SHARE * change.before:
            return False
        if signal != self._cued_signal and t - self._cued_t < _TOGETHER_S:
            return True
        # An abrupt, large move of CO2 is news even then: it may be the circulation.
        expected = signal == "etco2" and t - self._co2_expected_t[change.direction] < _CO2_FOLLOWS_S
        return expected and not (change.large and t - change.onset_t < _TOGETHER_S)
