"""Simulated operations, with and without bleeding. A seed fixes everything about its patient."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from edgemon.simulator import Action, Artefact, Monitoring, Patient, Scenario, load_scenario
from edgemon.simulator.population import draw
from edgemon.simulator.series import Random, stream

TRAINING_SEEDS = range(1000, 1200)
EVALUATION_SEEDS = range(5000, 5240)

_BLOOD_ML_KG = 70
_AFTER_INDUCTION_S = 1500


class Plan(NamedTuple):
    scenario: Scenario
    group: str
    onset_s: float | None  # of the bleed; None for a control
    artefacts: tuple[str | Artefact, ...]


def _light_anaesthesia(rng: Random, at_s: float) -> list[Action]:
    for_s = rng.uniform(240, 1200)
    return [Action("stimulus", at_s, rng.uniform(0.5, 1.3), rng.uniform(30, 120), for_s)]


def _vasodilation(rng: Random, at_s: float) -> list[Action]:
    """As from an epidural or a deeper anaesthetic. The heart may slow, or answer a little."""
    over_s, for_s = rng.uniform(60, 600), rng.uniform(600, 3000)
    return [
        Action("pressure", at_s, -rng.uniform(15, 35), over_s, for_s),
        Action("heart_rate", at_s, rng.uniform(-12, 10), over_s, for_s),
    ]


def _fast_heart(rng: Random, at_s: float) -> list[Action]:
    """As from atropine, with no rise in pressure to give it away."""
    over_s, for_s = rng.uniform(30, 300), rng.uniform(400, 2400)
    return [Action("heart_rate", at_s, rng.uniform(12, 40), over_s, for_s)]


def _vasopressor(rng: Random, at_s: float) -> list[Action]:
    """When it wears off, the pressure falls as the heart speeds up."""
    for_s = rng.uniform(300, 1800)
    return [
        Action("pressure", at_s, rng.uniform(10, 25), 90, for_s),
        Action("heart_rate", at_s, -rng.uniform(4, 12), 90, for_s),
    ]


def _small_loss(rng: Random, at_s: float) -> list[Action]:
    volume_ml, over_s = rng.uniform(100, 350), rng.uniform(300, 1800)
    return [Action("bleed", at_s, volume_ml, over_s), Action("fluid", at_s + 600, volume_ml, 1200)]


def _ventilator_change(rng: Random, at_s: float) -> list[Action]:
    return [Action("breath_rate", at_s, round(rng.uniform(8, 20)))]


def _desaturation(rng: Random, at_s: float) -> list[Action]:
    return [Action("shunt", at_s, rng.uniform(20, 40), 120, rng.uniform(200, 1800))]


_UPSETS: dict[str, Callable[[Random, float], list[Action]]] = {
    "light anaesthesia": _light_anaesthesia,
    "vasodilation": _vasodilation,
    "fast heart": _fast_heart,
    "vasopressor": _vasopressor,
    "small loss": _small_loss,
}
_CONTROLS = ("stable", "low pressure", "induction", "operation", *_UPSETS)
# The shortest and the longest that each kind of bleed takes, in minutes.
_BLEEDS = {"brisk bleed": (3, 10), "steady bleed": (10, 30), "slow bleed": (30, 60)}
GROUPS = (*_BLEEDS, *_CONTROLS)


def plan(seed: int) -> Plan:
    """One patient in four bleeds. Twelve seeds in a row hold every group."""
    group = GROUPS[seed % len(GROUPS)]
    rng = stream(seed, "blood-loss cohort")
    calm = group in ("stable", "low pressure")
    awake = group == "induction" or (not calm and rng.random() < 0.25)
    low = group == "low pressure" or (not (calm or awake) and rng.random() < 0.15)
    scenario = Scenario(
        name=group.replace(" ", "-"),
        minutes=round(rng.uniform(60, 180)),
        start="awake" if awake else "settled",
        patient=Patient(
            hr=rng.uniform(48, 100) if low or rng.random() < 0.3 else None,
            map_mmhg=rng.uniform(52, 68) if low else None,
            reflex=rng.uniform(0.2, 0.6) if rng.random() < 0.25 else rng.uniform(0.6, 1.4),
            unrest=0 if calm else rng.uniform(0.7, 1.4),
        ),
        monitoring=Monitoring(rng.random() < 0.5, float(rng.choice([2.5, 3, 5]))),
    )
    actions = _induction(rng) if awake else []
    first_s = _AFTER_INDUCTION_S if awake else 60
    onset_s = None
    if group in _BLEEDS:
        onset_s = round(first_s + rng.uniform(0, 1) ** 1.5 * 6000)
        over_s = 60 * rng.uniform(*_BLEEDS[group])
        minutes = round((onset_s + over_s) / 60 + rng.uniform(10, 40))
        scenario = replace(scenario, minutes=minutes)
        blood_ml = _BLOOD_ML_KG * draw(scenario, stream(seed, "patient")).lung_kg
        actions += _bleed(rng, onset_s, over_s, blood_ml)

    def some_time_s() -> float:
        return rng.uniform(first_s, scenario.duration_s - 300)

    if group in _UPSETS:
        actions += _UPSETS[group](rng, some_time_s())
    if not calm:
        # Bleeding patients have these too, so that none of them marks a control.
        for upset in (*_UPSETS.values(), _ventilator_change, _ventilator_change, _desaturation):
            if rng.random() < (0.1 if upset in _UPSETS.values() else 0.3):
                actions += upset(rng, some_time_s())
    within = tuple(action for action in actions if action.at_s < scenario.duration_s)
    artefacts = ("untidy",) if rng.random() < 0.8 else ()
    return Plan(replace(scenario, actions=within), group, onset_s, artefacts)


def _induction(rng: Random) -> list[Action]:
    """The shipped scenario, with a dose and a dip of this patient's own."""
    return [
        replace(action, amount=(action.amount or 0) * rng.uniform(0.7, 1.4))
        if action.do in ("propofol", "pressure", "stimulus")
        else action
        for action in load_scenario("induction").actions
    ]


def _bleed(rng: Random, onset_s: float, over_s: float, blood_ml: float) -> list[Action]:
    """From 15 to 40 % of the blood. Some is replaced, but 15 % is still missing at the end."""
    share = rng.uniform(0.15, 0.4)
    actions = [Action("bleed", onset_s, share * blood_ml, over_s)]
    if rng.random() < 0.4:
        given_ml = rng.uniform(0.3, 1) * (share - 0.15) * blood_ml
        actions.append(Action("fluid", onset_s + over_s * rng.uniform(0.5, 1), given_ml, 900))
    return actions
