"""The published disturbances of intubation and incision, fitted to 54 VitalDB cases."""

from typing import NamedTuple

import numpy as np

from edgemon.simulator.series import Series

_PULSE_S = 120
_BIS_POLYNOMIAL = (-8.60412601e-11, 1.53817088e-7, -9.35659716e-5, 1.14438483e-2, 8.07370704)


class Gains(NamedTuple):
    intubation_tpr: float = 8.8e-6
    intubation_sv: float = 0.176
    intubation_hr: float = 11.94
    incision_tpr: float = 8.8e-4
    incision_sv: float = 13.65
    incision_hr: float = 9.92


# Where each unit response ends up. Two of them integrate the pulse, so they never return to zero.
SETTLED_RESPONSES = np.array([[_PULSE_S, _PULSE_S, 0, 1, 1, 1]], dtype=np.float64)


def unit_responses(count: int, intubation_s: float | None, incision_s: float | None) -> Series:
    """A row for each second, and a column for each of the gains."""
    t = np.arange(count)
    responses = np.zeros((count, 6))
    if intubation_s is not None:
        pulse = _lag(((t >= intubation_s) & (t < intubation_s + _PULSE_S)).astype(float), 50)
        total = np.cumsum(pulse) - pulse / 2
        responses[:, :3] = np.column_stack([_lag(total, 3), _lag(total, 2.7), _lag(pulse, 40)])
    if incision_s is not None:
        step = (t >= incision_s).astype(float)
        responses[:, 3:] = np.column_stack([_lag(_lag(step, tau), tau) for tau in (300, 180, 480)])
    return responses


def disturbances(responses: Series, gains: Gains) -> Series:
    """Columns of resistance, stroke volume and heart rate."""
    scaled: Series = responses * np.array(gains)
    return scaled[:, :3] + scaled[:, 3:]


def bis_disturbance(count: int, intubation_s: float | None) -> Series:
    if intubation_s is None:
        return np.zeros(count)
    return np.clip(np.polyval(_BIS_POLYNOMIAL, np.arange(count) - intubation_s - 240.0), 0, 100)


def _lag(series: Series, tau_s: float) -> Series:
    """1/(τs + 1) by the bilinear transform at 1 s, from rest."""
    keep, take = (2 * tau_s - 1) / (2 * tau_s + 1), 1 / (2 * tau_s + 1)
    result, before, level = [], 0.0, 0.0
    for value in series.tolist():
        level, before = keep * level + take * (value + before), value
        result.append(level)
    return np.array(result)
