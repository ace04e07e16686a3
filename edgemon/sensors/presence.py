"""Whether there is a patient. The link carries no admission or discharge, so signs of life say."""

from collections.abc import Mapping

import numpy as np

from edgemon.observations import Flag
from edgemon.sensors.airway import NO_CO2_MMHG
from edgemon.sensors.inputs import Inputs
from edgemon.sensors.line import LEAST_PULSE_MMHG

# A monitor with nobody attached shows zeros as well as blanks, and an open line shows its offset.
_LIVING_ABOVE = {"hr": 0, "pr": 0, "spo2": 0, "etco2": NO_CO2_MMHG, "mv": 0.3, "abp_pr": 0}
_LEAST_WAVE_SWINGS = {"ecg": 0.2, "abp": LEAST_PULSE_MMHG, "co2": NO_CO2_MMHG}


def numerics_show_life(values: Mapping[str, float], flags: frozenset[Flag]) -> bool:
    for name, floor in _LIVING_ABOVE.items():
        if values.get(name, 0) > floor:
            return True
    pulse_mmhg = values.get("abp_sys", 0) - values.get("abp_dia", 0)
    return Flag.CUFF_NEW in flags or pulse_mmhg > LEAST_PULSE_MMHG


def waves_show_life(inputs: Inputs, t: float) -> bool:
    """For recordings without numerics. Beside numerics, a loose lead's noise must not count."""
    return not inputs.values and any(
        inputs.waves[name].flowing(t) and np.ptp(inputs.waves[name].last_seconds(3)) > swing
        for name, swing in _LEAST_WAVE_SWINGS.items()
    )
