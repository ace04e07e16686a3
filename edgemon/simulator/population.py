"""Draws one patient. The variation is the published one; the limits and children are ours."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from edgemon.errors import UserError
from edgemon.simulator import kinetics, stimuli
from edgemon.simulator.haemodynamics import PARAMETER_SETS, Circulation, Parameters
from edgemon.simulator.kinetics import Body, Hypnosis
from edgemon.simulator.scenario import Model, Patient, Scenario
from edgemon.simulator.series import Random

# A settled patient has these running: propofol in mg/kg/h and remifentanil in µg/kg/min.
MAINTENANCE = {"propofol_rate": 6.0, "remifentanil_rate": 0.12}

_ADULT_AGE = 16
_AGES = (0, 1, 3, 6, 10, _ADULT_AGE)
_BY_AGE = {
    "weight_kg": (3.5, 10, 14.5, 21, 32, 60),
    "height_cm": (50, 75, 96, 116, 138, 168),
    "hr": (2.0, 1.75, 1.52, 1.34, 1.17, 1),
    "map": (0.6, 0.7, 0.78, 0.84, 0.9, 1),
    "breath_rate": (34, 26, 22, 19, 16, 12),
}
# The adult drug models do not hold for a child, who is given this body and the same dose a kg.
_STAND_IN = Body(age=25)
_DRAWS = 400


@dataclass(frozen=True)
class Person:
    body: Body
    model_body: Body
    parameters: Parameters
    hypnosis: Hypnosis
    # A child's heart rate and pressure, as shares of an adult's.
    hr_scale: float
    map_scale: float
    # The weight for which the lungs are ventilated.
    lung_kg: float
    breath_rate: float
    tidal_ml_kg: float
    svv: float
    reflex: float
    shunt_percent: float
    paco2_mmhg: float
    compliance_ml_cmh2o: float


def model_values(model: Model) -> tuple[Parameters, stimuli.Gains]:
    given = {key: value for key, value in asdict(model).items() if value is not None}
    published = PARAMETER_SETS[given.pop("parameters")]
    gains = {key: given.pop(key) for key in stimuli.Gains._fields if key in given}
    return replace(published, **given), stimuli.Gains(**gains)


def maintenance(body: Body) -> tuple[float, float]:
    """In mg/s and µg/s."""
    propofol, remifentanil = MAINTENANCE.values()
    return propofol * body.weight_kg / 3600, remifentanil * body.weight_kg / 60


def draw(scenario: Scenario, rng: Random) -> Person:
    wanted = scenario.patient

    def between(low: float, high: float) -> float:
        return rng.uniform(low, high) if wanted.variation else (low + high) / 2

    body = _body(wanted, rng)
    child = body.age < _ADULT_AGE
    model_body = _STAND_IN if child else body
    lung_kg = body.weight_kg if child else min(body.weight_kg, 24.5 * (body.height_cm / 100) ** 2)
    svv, reflex = between(5, 9), between(0.75, 1.25)
    person = Person(
        body=body,
        model_body=model_body,
        parameters=model_values(scenario.model)[0],
        hypnosis=Hypnosis(),
        hr_scale=_for_age("hr", body.age),
        map_scale=_for_age("map", body.age),
        lung_kg=lung_kg,
        breath_rate=round(_for_age("breath_rate", body.age) * between(0.85, 1.15)),
        tidal_ml_kg=between(7.5, 8.5),
        svv=svv if wanted.svv is None else wanted.svv,
        reflex=reflex if wanted.reflex is None else wanted.reflex,
        shunt_percent=between(5, 16),
        paco2_mmhg=between(35, 42),
        compliance_ml_cmh2o=between(0.55, 0.85) * lung_kg,
    )
    if not wanted.variation:
        return person
    spreads = [math.sqrt(math.log(1 + cv**2)) for cv in (0.182, 0.888, 0.304)]
    hypnosis = Hypnosis(*(np.array(Hypnosis()) * rng.lognormal(0, spreads)).tolist())
    return replace(person, parameters=_fit_for_surgery(scenario, person, rng), hypnosis=hypnosis)


def _for_age(what: str, age: float) -> float:
    return float(np.interp(age, _AGES, _BY_AGE[what]))


def _body(wanted: Patient, rng: Random) -> Body:
    age, male, tall, heavy = 50.0, True, 1.0, 1.0
    if wanted.variation:
        age, male = rng.uniform(22, 78), rng.random() < 0.5
        tall, heavy = rng.uniform(0.95, 1.05), rng.uniform(0.85, 1.2)
    age = wanted.age or age
    male = male if wanted.sex is None else wanted.sex == "male"
    if age < _ADULT_AGE:
        weight_kg = wanted.weight_kg or heavy * _for_age("weight_kg", age)
        return Body(age, wanted.height_cm or tall * _for_age("height_cm", age), weight_kg, male)
    height_cm = wanted.height_cm or tall * (170 if male else 161)
    weight_kg = wanted.weight_kg or heavy * 70 * (height_cm / 170) ** 2
    if height_cm < 135 or not 14 <= weight_kg / (height_cm / 100) ** 2 <= 43:
        raise UserError(
            f"the drug models do not hold for an adult of {weight_kg:.0f} kg and {height_cm:.0f} "
            "cm; give 135 cm or more and a body mass index from 14 to 43, or a child's age"
        )
    return Body(age, height_cm, weight_kg, male)


def _fit_for_surgery(scenario: Scenario, person: Person, rng: Random) -> Parameters:
    """The first draw with ordinary values, awake and under maintenance.

    At fixed doses the published spread puts many patients where an anaesthetist would not leave
    them. If the parameter set has no ordinary patient, the nearest is taken.
    """
    body = person.model_body
    drugs = kinetics.propofol(body), kinetics.remifentanil(body)
    for drug, infusion in zip(drugs, maintenance(body), strict=True):
        drug.settle(infusion)
    gains = model_values(scenario.model)[1]
    surgery = stimuli.disturbances(stimuli.SETTLED_RESPONSES, gains)[0].tolist()
    best, least = person.parameters, math.inf
    for _ in range(_DRAWS if scenario.patient.ordinary else 1):
        parameters = person.parameters.varied(rng)
        heart = Circulation(parameters, body.age)
        excess = _outside(heart.hr, 55, 100) + _outside(heart.map_mmhg, 80, 120)
        heart.settle(heart.effects(drugs[0].plasma, drugs[1].plasma), surgery)
        excess += _outside(heart.hr, 56, 88) + _outside(heart.map_mmhg, 75, 98)
        excess += _outside(heart.stroke_ml, 55, 100)
        if excess < least:
            best, least = parameters, excess
        if not excess:
            break
    return best


def _outside(value: float, low: float, high: float) -> float:
    return max(low - value, value - high, 0)
