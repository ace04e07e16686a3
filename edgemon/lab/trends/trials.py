"""The simulated cases on which the trends are measured."""

from dataclasses import replace
from typing import NamedTuple

from edgemon.simulator import (
    Action,
    Event,
    Patient,
    Scenario,
    SimulatedCase,
    load_scenario,
    simulate,
)

STABLE = "stable"
# The defaults were chosen on seeds under this.
FIRST_REPORTED_SEED = 1000

_SHIPPED = (
    STABLE,
    "anaphylaxis",
    "bronchospasm",
    "child",
    "desaturation",
    "disconnection",
    "haemorrhage",
    "induction",
    "light-anaesthesia",
    "propofol-150-air",
    "slow-desaturation",
    "ventilator-change",
)


def _episode(name: str, patient: Patient, action: Action, *events: Event) -> Scenario:
    return Scenario(name=name, minutes=20, patient=patient, actions=(action,), events=events)


# The critical limits that no shipped scenario reaches in every patient.
_EXTREMES = (
    _episode(
        "bradycardia",
        Patient(hr=65),
        Action("heart_rate", 480, -55, 15, 120),
        Event("hr", "down", 480, 600),
    ),
    _episode(
        "tachycardia",
        Patient(hr=85),
        Action("heart_rate", 480, 120, 10, 240),
        Event("hr", "up", 480, 720),
    ),
    _episode(
        "collapse",
        Patient(map_mmhg=80),
        Action("pressure", 480, -55, 40, 400),
        Event("abp_mean", "down", 480, 880),
    ),
)


def scenarios() -> list[Scenario]:
    return [*map(load_scenario, _SHIPPED), *_EXTREMES]


class Trial(NamedTuple):
    scenario: Scenario
    seed: int
    arterial_line: bool = True
    waves: bool = True
    interval_s: int = 5

    def simulate(self) -> SimulatedCase:
        """With an operation's usual artefacts. Everything is unhooked a minute before the end."""
        scenario = self.scenario
        if not self.arterial_line:
            monitoring = replace(scenario.monitoring, arterial_line=False)
            scenario = replace(scenario, monitoring=monitoring)
        return simulate(
            scenario,
            self.seed,
            waves=self.waves,
            artefacts=("untidy", "unhook"),
            interval_s=self.interval_s,
        )


def trials(patients: int, first_seed: int, waves: bool, interval_s: int) -> list[Trial]:
    """So many patients for each scenario, each with a new seed. Every second has no line."""
    plan = [(scenario, index % 2 == 0) for index in range(patients) for scenario in scenarios()]
    return [
        Trial(scenario, seed, line, waves, interval_s)
        for seed, (scenario, line) in enumerate(plan, first_seed)
    ]
