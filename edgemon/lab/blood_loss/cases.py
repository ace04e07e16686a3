"""Labelled cases, as the blocks that the pipeline's blood-loss stage was handed."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.lab.blood_loss import cohort
from edgemon.lab.parallel import map_cases
from edgemon.patient.blood_loss.ensemble import Ensemble
from edgemon.patient.blood_loss.inputs import SOURCES, Block
from edgemon.patient.blood_loss.judge import BloodLossModel, Judge, SprtValues, Verdict
from edgemon.pipeline import Models
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from edgemon.simulator import simulate
from edgemon.sources.source import ReadOptions, Source

SMALL_LOSS_ML = 200


class Label(NamedTuple):
    name: str
    bled: bool
    onset_s: float | None = None  # from the start of the recording, where it is known
    group: str = ""
    lost_ml: float | None = None
    surgery_s: tuple[float, float] = (0.0, math.inf)  # from incision to closure

    @property
    def lost_little(self) -> bool:
        """A control that is not merely short of a large loss."""
        return not self.bled and (self.lost_ml or 0) <= SMALL_LOSS_ML


class Case(NamedTuple):
    label: Label
    times_s: list[float]  # of each block's end
    blocks: list[Block]
    # Where the pipeline began afresh, after five minutes without vital signs.
    restarts: tuple[int, ...] = ()

    @property
    def has_values(self) -> bool:
        return any(block.means for block in self.blocks)

    def stretches(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise((0, *self.restarts, len(self.blocks)))]

    def with_only(self, inputs: Collection[str]) -> "Case":
        kept = {signal for name in inputs for signal in SOURCES[name]}
        blocks = [
            block._replace(means={k: v for k, v in block.means.items() if k in kept})
            for block in self.blocks
        ]
        return self._replace(blocks=blocks)


class _Listener(Judge):
    def __init__(self, model: BloodLossModel, blocks: list[Block]) -> None:
        super().__init__(model)
        self._heard = blocks

    def update(self, block: Block) -> Verdict:
        self._heard.append(block)
        return Verdict(None, None, None, None, None, "")


@dataclass(frozen=True)
class _Tap(BloodLossModel):
    """Stands in the pipeline as its model, so that one replay serves any number of models."""

    blocks: list[Block] = field(default_factory=list)
    starts: set[int] = field(default_factory=set)

    def new_judge(self) -> Judge:
        self.starts.add(len(self.blocks))
        return _Listener(self, self.blocks)


def case_of(source: Source, label: Label, config: Config) -> Case:
    tap = _Tap("published", Ensemble(()), SprtValues(0, 1, 1, 0.1, 0.1))
    # The change detectors alter nothing that is trusted, and take much of the time.
    config = replace(config, trends={})
    messages = replay(source, config, Models(blood_loss=tap))
    times_s = [message["t"] for message in messages if message["type"] == "blood_loss"]
    # A recorder that runs on after the patient has gone must not make the last decision.
    while tap.blocks and not tap.blocks[-1].means:
        tap.blocks.pop()
    start_s = source.carryover["t"] if source.carryover else 0.0
    count = len(tap.blocks)
    restarts = tuple(sorted(start for start in tap.starts if 0 < start < count))
    return Case(label, [t - start_s for t in times_s[:count]], tap.blocks, restarts)


def simulated_case(seed: int, config: Config) -> Case:
    plan = cohort.plan(seed)
    case = simulate(plan.scenario, seed, waves=False, artefacts=plan.artefacts)
    label = Label(f"seed {seed}", plan.onset_s is not None, plan.onset_s, plan.group)
    return case_of(case.source(), label, config)


def recorded_case(labelled: tuple[Path, Label], config: Config, options: ReadOptions) -> Case:
    path, label = labelled
    case = case_of(open_source(path, options), label, config)
    if case.times_s and label.onset_s is not None and label.onset_s >= case.times_s[-1]:
        raise UserError(
            f"{path} ends at {case.times_s[-1]:.0f} s, before its onset_s of {label.onset_s:g}; "
            "give the seconds from the start of the recording"
        )
    return case


def simulated_cases(seeds: Sequence[int], config: Config, jobs: int | None) -> list[Case]:
    return map_cases(partial(simulated_case, config=config), seeds, "Simulating", jobs)


def recorded_cases(
    labelled: Sequence[tuple[Path, Label]], config: Config, options: ReadOptions, jobs: int | None
) -> list[Case]:
    work = partial(recorded_case, config=config, options=options)
    return map_cases(work, labelled, "Replaying", jobs)
