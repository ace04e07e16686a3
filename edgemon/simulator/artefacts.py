"""Which artefacts a case has, and when. What they do is in display.py and interference.py."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from edgemon.simulator.scenario import (
    THEATRE,
    UNTIDY,
    Artefact,
    ArtefactKind,
    CauteryStyle,
    Scenario,
    check_artefact_name,
)
from edgemon.simulator.series import Random, stream

CAUTERY_STYLES: tuple[CauteryStyle, ...] = get_args(CauteryStyle)
CUFF_CYCLE_S = 28
LINE_KINDS = ("flush", "sampling", "zeroing", "damping", "no_cannula", "line_handling")


class Habit(NamedTuple):
    """How long a kind lasts, and how often an untidy operation has it."""

    shortest_s: float
    longest_s: float
    per_hour: float


_HABITS: dict[ArtefactKind, Habit] = {
    "cautery": Habit(1, 12, 8),  # spells, each of several bursts
    "leads_off": Habit(10, 60, 0.5),
    "ectopics": Habit(10, 90, 2),
    "atrial_fibrillation": Habit(0, 0, 0),
    "probe_off": Habit(15, 90, 0.7),
    "probe_motion": Habit(6, 25, 2),
    "cuff_on_probe_arm": Habit(0, 0, 0),
    "flush": Habit(2, 5, 1.5),
    "sampling": Habit(25, 70, 1),
    "zeroing": Habit(12, 30, 0.4),
    "damping": Habit(40, 180, 0.3),
    "co2_zeroing": Habit(8, 15, 0.7),
    "unhook": Habit(0, 0, 0),
    "no_cannula": Habit(400, 900, 0),
    "line_handling": Habit(10, 30, 0),
    "probe_counting": Habit(60, 400, 0),
}
_THEATRE_PER_HOUR = {"probe_off": 0.15, "line_handling": 0.35, "flush": 1.2}
_TO_THE_END = ("atrial_fibrillation", "cuff_on_probe_arm", "unhook")
_UNHOOKED_S = 60
# A random artefact leaves the first minute alone, as a detector has no baseline without it.
_QUIET_START_S = 60


class Period(NamedTuple):
    """One artefact as it happened. The displayed values can stay wrong for 15 s after it."""

    kind: ArtefactKind
    start_s: float
    end_s: float
    size: float = 1.0
    style: CauteryStyle | None = None

    def rng(self, seed: int, purpose: str) -> Random:
        return stream(seed, f"{purpose} {self.kind} {self.start_s:.2f}")


def cuff_starts_s(scenario: Scenario, seed: int) -> list[int]:
    if not (minutes := scenario.monitoring.cuff_minutes):
        return []
    step_s = max(round(60 * minutes), CUFF_CYCLE_S + 7)
    return list(range(int(stream(seed, "cuff").integers(2, 15)), scenario.duration_s, step_s))


def plan(scenario: Scenario, extra: Iterable[str | Artefact], seed: int) -> list[Period]:
    """The scenario's own artefacts and the extra ones. A name stands for several, at random."""
    artefacts = list(scenario.artefacts)
    all_wanted = dict.fromkeys((*scenario.scatter, *extra))
    if THEATRE in all_wanted:
        all_wanted.pop(UNTIDY, None)  # two mixes would double every rate
    for wanted in all_wanted:
        if isinstance(wanted, Artefact):
            artefacts.append(wanted)
        else:
            check_artefact_name(wanted)
            artefacts += _scattered(wanted, scenario.duration_s, stream(seed, f"plan {wanted}"))
    periods = {period for one in artefacts for period in _periods(one, scenario, seed)}
    return sorted(periods, key=lambda period: (period.start_s, str(period)))


def _periods(artefact: Artefact, scenario: Scenario, seed: int) -> Iterator[Period]:
    kind, start_s = artefact.kind, artefact.at_s
    if start_s >= scenario.duration_s:
        return
    if kind in LINE_KINDS and not scenario.monitoring.arterial_line:
        return
    if stream(seed, f"chance {kind} {start_s:.2f}").random() >= artefact.chance:
        return
    rng = stream(seed, f"period {kind} {start_s:.2f}")
    usual_s = np.inf if kind in _TO_THE_END else rng.uniform(*_HABITS[kind][:2])
    end_s = min(start_s + (artefact.for_s or usual_s), scenario.duration_s + 1)
    if kind == "cuff_on_probe_arm":
        for cuff_s in cuff_starts_s(scenario, seed):
            if start_s <= cuff_s < end_s:
                yield Period(kind, cuff_s, cuff_s + CUFF_CYCLE_S, artefact.size)
        return
    style = artefact.style or CAUTERY_STYLES[rng.integers(len(CAUTERY_STYLES))]
    yield Period(kind, start_s, end_s, artefact.size, style if kind == "cautery" else None)


def _scattered(name: str, duration_s: float, rng: Random) -> Iterator[Artefact]:
    first_s = min(_QUIET_START_S, duration_s / 4)
    for kind, habit in _HABITS.items():
        if name not in (kind, UNTIDY, THEATRE):
            continue
        per_hour = (
            _THEATRE_PER_HOUR.get(kind, habit.per_hour) if name == THEATRE else habit.per_hour
        )
        if kind == "no_cannula" and name == kind:
            yield Artefact(kind)
        elif kind == "unhook" and name == kind:
            yield Artefact(kind, max(duration_s - _UNHOOKED_S, duration_s / 2))
        elif kind in _TO_THE_END:
            if name == kind or (kind == "cuff_on_probe_arm" and rng.random() < 0.3):
                yield Artefact(kind)
        elif per_hour or name == kind:
            count = rng.poisson(per_hour * duration_s / 3600)
            # Most real cautery hardly moves the heart rate, but some cases are full of spikes.
            usual = min(rng.lognormal(-1.45, 0.55), 1) if name != kind == "cautery" else 1
            for _ in range(count + (name == kind)):
                size = usual * rng.uniform(0.5, 1.5)
                one = Artefact(kind, rng.uniform(first_s, duration_s), size=size)
                yield from _cautery_spell(one, rng) if kind == "cautery" else [one]


def _cautery_spell(first: Artefact, rng: Random) -> Iterator[Artefact]:
    """A surgeon works in bursts, with one setting."""
    style = CAUTERY_STYLES[rng.integers(len(CAUTERY_STYLES))]
    at_s = first.at_s
    for _ in range(rng.geometric(0.3)):
        for_s = float(np.clip(rng.lognormal(1.1, 0.7), 0.6, 20))
        yield replace(first, at_s=at_s, for_s=for_s, style=style)
        at_s += for_s + rng.uniform(1.5, 15)
