"""The published models run together, as the Python Anesthesia Simulator's authors combine them."""

import copy
import math
from typing import NamedTuple

import numpy as np

from edgemon.simulator import kinetics
from edgemon.simulator.haemodynamics import Circulation, Parameters
from edgemon.simulator.series import Random, Series, shaped_noise

# The model has no death in it, and its kinetics divide by this ratio.
_LEAST_VOLUME_RATIO = 0.3
# The SD of the input, the damping, and the corner in rad/s.
_NOISES = {"map": (30, 2, 0.01), "hr": (17, 10, 0.02), "bis": (35, 1, 0.04)}


class Inputs(NamedTuple):
    """What is applied from each second to the next."""

    propofol_mg_s: Series
    remifentanil_ug_s: Series
    norepinephrine_ug_s: Series
    blood_ml_min: Series  # negative for bleeding
    disturbances: Series


class Trajectory(NamedTuple):
    """The state at each second."""

    hr: Series
    stroke_ml: Series
    map_mmhg: Series
    propofol_plasma: Series
    propofol_effect: Series
    remifentanil_plasma: Series
    remifentanil_effect: Series
    volume_ratio: Series


def run(
    body: kinetics.Body,
    parameters: Parameters,
    inputs: Inputs,
    settled_on: tuple[float, float] | None = None,
    blood_volume_l: float = kinetics.PROPOFOL_V1_L,
) -> Trajectory:
    """From awake, or from the steady state of these two infusions and the first disturbance."""
    propofol, remifentanil = kinetics.propofol(body), kinetics.remifentanil(body)
    # `reference` knows nothing of bleeding or norepinephrine. Until then, the two are one.
    patient = reference = Circulation(parameters, body.age)
    awake_flow = patient.hr * patient.stroke_ml
    if settled_on:
        propofol.settle(settled_on[0])
        remifentanil.settle(settled_on[1])
        effects = patient.effects(propofol.plasma, remifentanil.plasma)
        patient.settle(effects, inputs.disturbances[0].tolist())
    ratio, bled, pressor = 1.0, False, 0.0
    rows = []
    for propofol_in, opioid_in, pressor_in, blood, disturbance in zip(
        *(series.tolist() for series in inputs), strict=True
    ):
        heart = patient.hr, patient.stroke_ml, patient.map_mmhg
        drugs = propofol.plasma, propofol.effect, remifentanil.plasma, remifentanil.effect
        rows.append((*heart, *drugs, ratio))

        ratio = max(ratio + blood / 60_000 / blood_volume_l, _LEAST_VOLUME_RATIO)
        bled = bled or ratio < 1
        pressor += (pressor_in - pressor * 59.6 / 30 / 60) / 8.84
        if (bled or pressor) and patient is reference:
            patient = copy.copy(reference)
        flow_ratio = patient.hr * patient.stroke_ml / awake_flow if bled else 1
        plasma = propofol.advance(propofol_in, ratio, flow_ratio)
        effects = patient.effects(plasma, remifentanil.advance(opioid_in, ratio, flow_ratio))
        reference.advance(effects, disturbance, 1, plasma > 0)
        if patient is not reference:
            stroke_ml = ratio * reference.stroke_ml if bled else None
            # Our addition: a pressor raises the pressure that bleeding has left.
            left_mmhg = min(ratio, 1) * reference.map_mmhg
            map_mmhg = left_mmhg + 98.7 / (1 + (7.04 / pressor) ** 1.8) if pressor > 1e-3 else None
            for _ in range(2):
                patient.advance(effects, disturbance, 0.5, plasma > 0, stroke_ml, map_mmhg)
    return Trajectory(*np.array(rows).T)


def noise(signal: str, count: int, rng: Random) -> Series:
    """The published slow noise of `map`, `hr` or `bis`, at 1 Hz."""
    deviation, damping, corner = _NOISES[signal]
    bend = 1 - 2 * damping**2
    natural = corner / math.sqrt(bend + math.hypot(bend, 1))

    def gain(cycles: Series) -> Series:
        ratio = 2 * np.pi * cycles / natural
        return 1 / np.hypot(1 - ratio**2, 2 * damping * ratio)

    return deviation * shaped_noise(rng, count, gain)
