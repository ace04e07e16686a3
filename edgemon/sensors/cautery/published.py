"""The cautery detector of Brouse (2007), as published."""

import re

import numpy as np
import pywt

from edgemon.config.gate import CauterySettings
from edgemon.observations import Samples
from edgemon.sensors.cautery.noise import BLOCK, DB10, Noise, bridged, measure


class Published:
    """Noise is a wide group of first-level detail coefficients above a fixed threshold."""

    def __init__(self, settings: CauterySettings) -> None:
        self._settings = settings
        self._group = re.compile(b"\1(?:\0{0,%d}\1)*" % (settings.min_dist - 2))

    def examine(self, block: Samples, learn: bool) -> Noise:
        block = bridged(block)
        detail = pywt.dwt(block, DB10)[1][: BLOCK // 2]
        above = np.abs(detail) >= self._settings.threshold_uv / 1000
        groups = (group.span() for group in self._group.finditer(above.tobytes()))
        spans = [(2 * a, 2 * b) for a, b in groups if b - a > self._settings.max_width]
        return measure(block, spans)
