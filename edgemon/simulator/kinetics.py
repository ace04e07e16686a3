"""The published drug models: propofol (Schnider), remifentanil (Minto) and BIS (Bouillon)."""

from typing import NamedTuple

import numpy as np

from edgemon.simulator.series import Series

PROPOFOL_V1_L = 4.27


class Body(NamedTuple):
    age: float = 50
    height_cm: float = 170
    weight_kg: float = 70
    male: bool = True

    @property
    def lean_kg(self) -> float:
        share, fat = (1.1, 128) if self.male else (1.07, 148)
        return share * self.weight_kg - fat * (self.weight_kg / self.height_cm) ** 2


class Drug:
    """Three compartments and an effect site. Volumes are in L, and clearances in L/min."""

    def __init__(
        self,
        volumes: tuple[float, float, float],
        clearances: tuple[float, float, float],
        ke0_per_min: float,
    ) -> None:
        self._volumes = volumes
        self._clearances = tuple(clearance / 60 for clearance in clearances)
        self._ke0 = ke0_per_min / 60
        self.plasma = self.effect = self._fast = self._slow = 0.0

    def settle(self, infusion: float) -> None:
        self.plasma = self.effect = self._fast = self._slow = infusion / self._clearances[0]

    def advance(self, infusion: float, volume_ratio: float = 1, flow_ratio: float = 1) -> float:
        """One second on. Returns the mean plasma concentration over it."""
        (v1, v2, v3), (q1, q2, q3) = self._volumes, self._clearances
        before = plasma = self.plasma
        for _ in range(2):
            to_fast = flow_ratio * q2 * (plasma - self._fast)
            to_slow = flow_ratio * q3 * (plasma - self._slow)
            change = infusion - flow_ratio * q1 * plasma - to_fast - to_slow
            self._fast += 0.5 * to_fast / v2
            self._slow += 0.5 * to_slow / v3
            self.effect += 0.5 * self._ke0 * (plasma - self.effect)
            plasma += 0.5 * change / (volume_ratio * v1)
        self.plasma = plasma
        return (before + plasma) / 2


def propofol(body: Body) -> Drug:
    """mg/s in, µg/mL out."""
    age, lean = body.age - 53, body.lean_kg - 59
    elimination = (
        1.89 + 0.0456 * (body.weight_kg - 77) - 0.0681 * lean + 0.0264 * (body.height_cm - 177)
    )
    return Drug(
        (PROPOFOL_V1_L, 18.9 - 0.391 * age, 238), (elimination, 1.29 - 0.024 * age, 0.836), 0.456
    )


def remifentanil(body: Body) -> Drug:
    """µg/s in, ng/mL out."""
    age, lean = body.age - 40, body.lean_kg - 55
    return Drug(
        (5.1 - 0.0201 * age + 0.072 * lean, 9.82 - 0.0811 * age + 0.108 * lean, 5.42),
        (2.6 - 0.0162 * age + 0.0191 * lean, 2.05 - 0.0301 * age, 0.076 - 0.00113 * age),
        0.595 - 0.007 * age,
    )


class Hypnosis(NamedTuple):
    propofol_c50: float = 4.47
    remifentanil_c50: float = 19.3
    steepness: float = 1.43

    def depth(self, propofol: Series, remifentanil: Series, volume_ratio: Series) -> Series:
        # The published line reaches zero when a quarter of the blood is left.
        c50 = np.maximum(self.propofol_c50 - 6 * (1 - volume_ratio), 0.5)
        return propofol / c50 + remifentanil / self.remifentanil_c50

    def bis(self, depth: Series, disturbance: Series) -> Series:
        return np.clip(97.4 / (1 + depth**self.steepness) + disturbance, 0, 100)
