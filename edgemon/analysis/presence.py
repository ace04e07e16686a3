"""Whether there is a patient. The link carries no admission or discharge, so signs of life say."""

from collections.abc import Mapping

import numpy as np

from edgemon.analysis.stage import Bedside
from edgemon.observations import Flag

# A monitor with nobody attached shows zeros as well as blanks, and an open line shows its offset.
_LIVING_ABOVE = {"hr": 0, "pr": 0, "spo2": 0, "etco2": 5, "mv": 0.3, "abp_pr": 0}
_MIN_PULSE_PRESSURE_MMHG = 10
_MIN_WAVE_SWINGS = {"ecg": 0.2, "abp": _MIN_PULSE_PRESSURE_MMHG, "co2": 10}


def numerics_show_life(values: Mapping[str, float], flags: frozenset[Flag]) -> bool:
    for name, floor in _LIVING_ABOVE.items():
        if values.get(name, 0) > floor:
            return True
    pulse_pressure_mmhg = values.get("abp_sys", 0) - values.get("abp_dia", 0)
    return Flag.CUFF_NEW in flags or pulse_pressure_mmhg > _MIN_PULSE_PRESSURE_MMHG


def waves_show_life(bedside: Bedside, t: float) -> bool:
    """For recordings without numerics. Beside numerics, a loose lead's noise must not count."""
    return not bedside.values and any(
        bedside.waves[name].flowing(t) and np.ptp(bedside.waves[name].last_seconds(3)) > swing
        for name, swing in _MIN_WAVE_SWINGS.items()
    )
