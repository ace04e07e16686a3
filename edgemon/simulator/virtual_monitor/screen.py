"""What a monitor has to send."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from edgemon.observations import Samples


@dataclass(frozen=True)
class Screen:
    """Values and flags for each second, and waves as in `signals.WAVES`. NaN is missing."""

    duration_s: int
    values: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    flags: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    waves: dict[str, Samples] = field(default_factory=dict)

    def values_at(self, second: int) -> dict[str, float]:
        """Those that are not missing. After the end there is no patient."""
        if second > self.duration_s:
            return {}
        shown = {name: series.item(second) for name, series in self.values.items()}
        return {name: value for name, value in shown.items() if value == value}

    def flags_at(self, second: int) -> set[str]:
        if second > self.duration_s:
            return {"lead_off"}
        return {name for name, series in self.flags.items() if series[second]}
