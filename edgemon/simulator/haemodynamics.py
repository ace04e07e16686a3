"""The published haemodynamics (Su et al. 2023), and their refit to surgical patients."""

import math
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from edgemon.simulator.series import Random

_TURNOVER = 0.072 / 60
_CALMING = 0.067 / 60
_EXCESS_SV, _EXCESS_HR = 0.0899, 0.121
# Systolic pressure lies this far above the mean for each mL of stroke volume, and diastolic below.
SYSTOLIC_PER_ML, DIASTOLIC_PER_ML = 4 / 9, 2 / 9
_SLOPE_COVARIANCE = ((0.00382, 0.00329), (0.00329, 0.00868))

# Added to resistance, stroke volume and heart rate.
Disturbance: TypeAlias = tuple[float, float, float]
# What the drugs leave of the production of resistance and stroke volume, and of all three losses.
Effects: TypeAlias = tuple[float, float, float, float, float]


@dataclass(frozen=True)
class Parameters:
    resistance: float
    stroke_ml: float
    rate: float
    feedback: float
    propofol_emax: float
    hr_interaction: float
    # Of the logarithms of the first three, between patients.
    covariance: tuple[tuple[float, float, float], ...]
    propofol_c50: float = 3.21
    remifentanil_emax: float = -1
    rate_slope: float = 0.0327
    stroke_slope: float = 0.0581

    def varied(self, rng: Random) -> Self:
        """One patient of the population."""
        scales = np.exp(np.linalg.cholesky(self.covariance) @ rng.standard_normal(3)).tolist()
        slopes = (np.linalg.cholesky(_SLOPE_COVARIANCE) @ rng.standard_normal(2)).tolist()
        return replace(
            self,
            resistance=self.resistance * scales[0],
            stroke_ml=self.stroke_ml * scales[1],
            rate=self.rate * scales[2],
            propofol_c50=self.propofol_c50 * rng.lognormal(0, math.sqrt(0.44)),
            remifentanil_emax=self.remifentanil_emax + rng.normal(0, math.sqrt(0.449)),
            rate_slope=self.rate_slope + slopes[0],
            stroke_slope=self.stroke_slope + slopes[1],
        )

    def awake_at(self, hr: float, stroke_ml: float, map_mmhg: float) -> Self:
        return replace(
            self,
            resistance=map_mmhg / (hr * stroke_ml),
            stroke_ml=stroke_ml / (1 + _EXCESS_SV),
            rate=hr / (1 + _EXCESS_HR),
        )


def _covariance(
    rr: float, vv: float, ff: float, rv: float, rf: float, vf: float
) -> tuple[tuple[float, float, float], ...]:
    return (rr, rv, rf), (rv, vv, vf), (rf, vf, ff)


PARAMETER_SETS = {
    "su": Parameters(
        *(0.0163, 82.2, 56.1, -0.661, -0.778, -0.119),
        _covariance(0.0528, 0.0328, 0.0242, -0.0244, -0.0233, 0),
    ),
    # The two divisors look swapped, but the reference trajectories were made with them so.
    "vitaldb": Parameters(
        *(102 / (74.7 * 93.1), 93.1 / 1.121, 74.7 / 1.0899, -0.5, -0.03, -0.097),
        _covariance(0.09086, 0.09255, 0.02316, -0.07249, -0.01974, -0.00041),
    ),
}


def _clipped(effect: float) -> float:
    return -0.999 if effect < -0.999 else 0.999 if effect > 0.999 else effect


class Circulation:
    """Five states. `hr`, `stroke_ml`, `resistance` and `map_mmhg` include the disturbances."""

    def __init__(self, parameters: Parameters, age: float) -> None:
        self._own = own = parameters
        self._propofol_on_stroke = -0.154 * math.exp(0.0333 * (age - 35))
        self._r, self._v, self._f = own.resistance, own.stroke_ml, own.rate
        self._excess_v, self._excess_f = _EXCESS_SV * own.stroke_ml, _EXCESS_HR * own.rate
        self._awake_hr = self._f + self._excess_f
        self._show((0, 0, 0))
        self._awake_map = self.map_mmhg

    def effects(self, propofol: float, remifentanil: float) -> Effects:
        """Of these plasma concentrations."""
        own = self._own
        opioid = remifentanil / (remifentanil + 4.59)
        on_stroke = propofol / (propofol + 0.44)
        steep = (propofol / own.propofol_c50) ** 1.83
        on_rate = own.rate_slope + own.hr_interaction * propofol / (propofol + 0.2)
        return (
            1 + _clipped((own.propofol_emax + opioid) * steep / (1 + steep)),
            1 + _clipped(self._propofol_on_stroke * on_stroke),
            1 - _clipped(own.remifentanil_emax * opioid),
            1 - _clipped((own.stroke_slope - 0.212 * on_stroke) * remifentanil),
            1 - _clipped(on_rate * remifentanil),
        )

    def advance(
        self,
        effects: Effects,
        disturbance: Disturbance,
        step_s: float,
        dosed: bool,
        wanted_stroke_ml: float | None = None,
        wanted_map_mmhg: float | None = None,
    ) -> None:
        """One Euler step. Blood loss pulls stroke volume, which needs steps of 0.5 s or less."""
        own, (make_r, make_v, lose_r, lose_v, lose_f) = self._own, effects
        if wanted_stroke_ml is not None:
            self._show(disturbance)
            self._v += step_s * 2 * (wanted_stroke_ml - self.stroke_ml)
        if wanted_map_mmhg is not None:
            # Capped, because the published gain overshoots at high cardiac output.
            gain = min(step_s * 0.0002, 1 / (self.hr * self.stroke_ml))
            self._r += gain * (wanted_map_mmhg - self.map_mmhg)
        drive = (self.map_mmhg / self._awake_map) ** own.feedback
        turnover = step_s * _TURNOVER
        self._r += turnover * (own.resistance * drive * make_r - self._r * lose_r)
        self._v += turnover * (own.stroke_ml * drive * make_v - self._v * lose_v)
        self._f += turnover * (own.rate * drive - self._f * lose_f)
        if dosed:
            self._excess_v *= 1 - step_s * _CALMING
            self._excess_f *= 1 - step_s * _CALMING
        self._show(disturbance)

    def settle(self, effects: Effects, disturbance: Disturbance) -> None:
        """To where a long anaesthetic ends up, by bisection on the pressure feedback."""
        own, (make_r, make_v, lose_r, lose_v, lose_f) = self._own, effects
        self._excess_v = self._excess_f = 0.0
        low, high = 0.05, 20.0
        for _ in range(30):
            drive = math.sqrt(low * high)
            self._r = own.resistance * drive * make_r / lose_r
            self._v = own.stroke_ml * drive * make_v / lose_v
            self._f = own.rate * drive / lose_f
            self._show(disturbance)
            too_low = (self.map_mmhg / self._awake_map) ** own.feedback > drive
            low, high = (drive, high) if too_low else (low, drive)

    def _show(self, disturbance: Disturbance) -> None:
        # The floors are ours. Only a user's extreme gains or doses reach them.
        self.resistance = max(self._r + disturbance[0], 1e-4)
        self.hr = max(self._f + self._excess_f + disturbance[2], 10)
        filling = 1 - 0.312 * math.log(self.hr / self._awake_hr)
        self.stroke_ml = max((self._v + self._excess_v + disturbance[1]) * filling, 1)
        self.map_mmhg: float = self.resistance * self.stroke_ml * self.hr
