"""A simulated patient whose truth is known, and the monitor's view of that patient."""

from edgemon.simulator.artefacts import Period
from edgemon.simulator.case import SimulatedCase, simulate
from edgemon.simulator.events import TrueEvent
from edgemon.simulator.scenario import (
    ARTEFACT_NAMES,
    UNTIDY,
    Action,
    Artefact,
    Event,
    Model,
    Monitoring,
    Patient,
    Scenario,
    load_scenario,
    scenario_names,
)

__all__ = [
    "ARTEFACT_NAMES",
    "UNTIDY",
    "Action",
    "Artefact",
    "Event",
    "Model",
    "Monitoring",
    "Patient",
    "Period",
    "Scenario",
    "SimulatedCase",
    "TrueEvent",
    "load_scenario",
    "scenario_names",
    "simulate",
]
