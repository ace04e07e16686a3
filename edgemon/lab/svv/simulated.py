"""The pipeline on simulated patients, whose true SVV is known: its range, and the cue's delay."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from edgemon.config import Config
from edgemon.lab.parallel import map_cases
from edgemon.lab.svv import readings
from edgemon.lab.svv.agreement import agreement_table, number
from edgemon.lab.svv.readings import Reading
from edgemon.recordings.tables import percent, table
from edgemon.simulator import Action, Patient, Scenario, simulate

SEEDS = range(1000, 1010)  # the design used seeds under 100

_LEVELS = (3, 6, 10, 15, 20, 25, 30)
_LEVEL_S = 90
_STAIRCASE = Scenario(
    name="staircase",
    minutes=len(_LEVELS) * _LEVEL_S / 60 + 0.5,
    patient=Patient(svv=_LEVELS[0]),
    actions=tuple(
        Action("svv", step * _LEVEL_S, level, over_s=10)
        for step, level in enumerate(_LEVELS[1:], 1)
    ),
)
_STEP = Scenario(
    name="step", minutes=6, patient=Patient(svv=6), actions=(Action("svv", 120, 18, over_s=2),)
)
_GREY = Scenario(name="grey", minutes=15, patient=Patient(svv=11))
# By title: the scenario, and the artefacts laid over it.
_CUE_CASES: dict[str, tuple[Scenario | str, tuple[str, ...]]] = {
    "A step from 6 to 18 %": (_STEP, ()),
    "haemorrhage, untidy": ("haemorrhage", ("untidy",)),
    "A steady 11 %": (_GREY, ()),
    "stable, untidy": ("stable", ("untidy",)),
}


class Cueing(NamedTuple):
    truly_high_t: float | None
    starts_t: list[float]


def follow_staircase(config: Config, seeds: Sequence[int], jobs: int | None) -> list[Reading]:
    by_seed = map_cases(partial(_staircase, config), seeds, "Simulated", jobs)
    return [reading for of_seed in by_seed for reading in of_seed]


def describe_staircase(taken: Sequence[Reading]) -> str:
    rows = []
    for step, level in enumerate(_LEVELS, start=1):
        at_level = [reading for reading in taken if reading.t == step * _LEVEL_S]
        truth = np.mean([reading.reference for reading in at_level])
        methods = [readings.agreement(at_level, field) for field in readings.METHODS.values()]
        cells = [number(method.bias, "+.1f") for method in methods]
        valid = percent(len(methods[0].errors), len(at_level), 0)
        rows.append([level, f"{truth:.1f}", valid, *cells])
    header = ("Set SVV", "True SVV", "Valid", "Published bias", "Network bias", "Formula bias")
    return f"{agreement_table(readings.by_method(taken))}\n\n{table(header, rows)}"


def describe_cues(config: Config, seeds: Sequence[int], jobs: int | None) -> str:
    rows = []
    for title in _CUE_CASES:
        cases = map_cases(partial(_cueing, config, title), seeds, title, jobs)
        delays_s = [
            case.starts_t[0] - case.truly_high_t
            for case in cases
            if case.starts_t and case.truly_high_t is not None
        ]
        rows.append(
            [
                title,
                len(cases),
                sum(case.truly_high_t is not None for case in cases),
                sum(bool(case.starts_t) for case in cases),
                sum(len(case.starts_t) > 1 for case in cases),
                f"{np.median(delays_s):.0f} s ({min(delays_s):.0f} to {max(delays_s):.0f})"
                if delays_s
                else None,
            ]
        )
    return table(("Case", "Patients", "Truly high", "Cued", "Cued twice", "Median delay"), rows)


def _staircase(config: Config, seed: int) -> list[Reading]:
    case = simulate(_STAIRCASE, seed)
    ends_s = [step * _LEVEL_S for step in range(1, len(_LEVELS) + 1)]
    references = [(t, float(case.truth["svv"][t - 1])) for t in ends_s]
    return readings.readings_at(
        case.name, references, readings.messages_from(case.source(), config)
    )


def _cueing(config: Config, title: str, seed: int) -> Cueing:
    scenario, artefacts = _CUE_CASES[title]
    case = simulate(scenario, seed, artefacts=artefacts)
    high = np.flatnonzero(case.truth["svv"] >= config.svv.high_percent)
    messages = readings.messages_from(case.source(), config)
    starts_t = [message["t"] for message in messages if message.get("phase") == "start"]
    return Cueing(float(high[0]) if len(high) else None, starts_t)
