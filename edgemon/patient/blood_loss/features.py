"""What the classifiers are given: levels, changes from settled values, or both."""

import math
from collections import deque
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from edgemon.config.profiles import Profile
from edgemon.patient.blood_loss.inputs import (
    BLOCK_S,
    INDEX,
    INPUTS,
    SOURCES,
    VENTILATED,
    Block,
    Values,
    chosen_signals,
    mean_of,
)

WINDOW_BLOCKS = 120 // BLOCK_S
# Changes are natural logarithms of ratios. The bounds stop one input from deciding alone.
BOUNDS = {
    "hr": (-0.1, 0.15),
    "rr": (-0.2, 0.2),
    "spo2": (-0.03, 0.03),
    "sys": (-0.15, 0.15),
    "dia": (-0.15, 0.15),
}

# Heart rate over mean pressure under anaesthesia. Only the adult's comes from recordings.
USUAL_INDEX: dict[Profile, float] = {"adult": 0.9, "child": 1.6, "infant": 2.7}
# So that a high index which has always been there does not warn by itself.
_INDEX_BOUND = 0.45

_BLOCKS_A_MINUTE = 60 // BLOCK_S
# The newest minutes are left out of a settled value, since a bleed may have begun in them.
_RECENT_MINUTES = 10
_FIRST_MINUTES = 2
_INDUCTION_BLOCKS = 10 * _BLOCKS_A_MINUTE
# A patient with a faster heart and a higher shock index is not settled, until it has lasted.
_STRAINED_HR, _STRAINED_INDEX = 0.05, 0.15
_MAX_STRAINED_MINUTES = 90
_CIRCULATION = frozenset({"hr", "sys", "dia", "map"})
_STAND_INS = {a: b for pair in SOURCES.values() for a in pair for b in pair if a != b}


class Features(NamedTuple):
    values: Values  # by input
    # Why they are no evidence either way, as the end of a sentence; empty if they are.
    doubt: str = ""


class Levels:
    """The published inputs: the means of the last two minutes."""

    inputs: tuple[str, ...] = INPUTS

    def __init__(self) -> None:
        self.means: Values = {}
        self.warned = False  # set by the judge
        self._window: deque[Values] = deque(maxlen=WINDOW_BLOCKS)

    def update(self, block: Block) -> Features:
        means = self._slide(block)
        signals = chosen_signals(means, self.inputs)
        values = {name: means[signal] for name, signal in signals.items()}
        return Features(values, "" if values else "no vital sign can be trusted")

    def settled(self, signal: str) -> float | None:
        return None

    def _slide(self, block: Block) -> Values:
        self._window.append(block.means)
        self.means = mean_of(self._window)
        return self.means


class Changes(Levels):
    """The adapted inputs: those means, as bounded changes from the patient's own settled values."""

    _bounds: Mapping[str, tuple[float, float]] = BOUNDS
    _settled_minutes = 60

    def __init__(self) -> None:
        super().__init__()
        self._minutes: dict[str, list[float]] = {}
        self._settled: Values = {}
        self._blocks = 0
        self._strained_minutes = 0
        self._airway: frozenset[str] = frozenset()
        self._induced_at_block = 0

    def update(self, block: Block) -> Features:
        self._blocks += 1
        means = self._slide(block)
        inducing = self._is_inducing(block)
        if inducing:
            self._minutes.clear()
            self._settled.clear()
            self._strained_minutes = 0
        values = {}
        for name, signal in chosen_signals(means, self.inputs).items():
            if signal not in self._settled:
                self._begin(signal)
            low, high = self._bounds[name]
            change = math.log(means[signal] / self._settled[signal])
            values[name] = low if change < low else high if change > high else change
        if self._blocks % _BLOCKS_A_MINUTE == 0 and self._is_settled(values):
            self._learn()
        if inducing:
            return Features(values, "the patient is settling after induction")
        if _CIRCULATION.isdisjoint(values):
            return Features(values, "no heart rate or pressure can be trusted")
        return Features(values)

    def settled(self, signal: str) -> float | None:
        return self._settled.get(signal)

    def _is_inducing(self, block: Block) -> bool:
        """A sign of a managed airway has appeared for the first time: awake values are void."""
        if VENTILATED not in self._airway and not block.airway <= self._airway:
            self._airway |= block.airway
            # In the first minute, it is only a monitor that is slow to show everything.
            if self._blocks > _BLOCKS_A_MINUTE:
                self._induced_at_block = self._blocks
        return 0 < self._induced_at_block > self._blocks - _INDUCTION_BLOCKS

    def _begin(self, signal: str) -> None:
        """A line put in during a bleed takes over the change that the cuff has seen."""
        other = _STAND_INS.get(signal, "")
        if other in self._settled and other in self.means:
            scale = self.means[signal] / self.means[other]
            self._minutes[signal] = [scale * value for value in self._minutes[other]]
            self._settled[signal] = scale * self._settled[other]
        else:
            self._minutes[signal], self._settled[signal] = [], self.means[signal]

    def _is_settled(self, changes: Values) -> bool:
        self._strained_minutes = self._strained_minutes + 1 if self._is_strained(changes) else 0
        return not 0 < self._strained_minutes <= _MAX_STRAINED_MINUTES

    def _is_strained(self, changes: Values) -> bool:
        rise, fall = changes.get("hr", _STRAINED_HR), -changes.get("sys", 0.0)
        return rise >= _STRAINED_HR and rise + fall >= _STRAINED_INDEX

    def _learn(self) -> None:
        for signal, value in self.means.items():
            if signal not in self._settled:
                self._begin(signal)
            minutes = self._minutes[signal]
            minutes.append(value)
            del minutes[: -self._settled_minutes - _RECENT_MINUTES]
            older = minutes[: max(len(minutes) - _RECENT_MINUTES, _FIRST_MINUTES)]
            self._settled[signal] = median(older)


class IndexAndChanges(Changes):
    """The surgical inputs: the shock index, and the changes in its two parts.

    In real operations, changes alone are everywhere. They count when they lead to a high index.
    """

    inputs = ("hr", "map", INDEX)
    _bounds = dict.fromkeys(("hr", "map"), (-0.3, 0.3))
    _settled_minutes = 600

    def update(self, block: Block) -> Features:
        values, doubt = super().update(block._replace(means=rate_and_means(block.means)))
        if (index := shock_index(self.means)) is None:
            return Features(values, doubt or "it needs both a heart rate and a pressure")
        level = math.log(index / USUAL_INDEX[block.profile])
        return Features(values | {INDEX: max(-_INDEX_BOUND, min(level, _INDEX_BOUND))}, doubt)

    def _is_strained(self, changes: Values) -> bool:
        """Real patients are often strained by the adapted form's test, so only a warning counts."""
        return self.warned


def rate_and_means(means: Values) -> Values:
    """A file may give systolic and diastolic pressure without the mean."""
    kept = {"hr": means["hr"]} if "hr" in means else {}
    for mean, sys, dia in zip(SOURCES["map"], SOURCES["sys"], SOURCES["dia"], strict=True):
        if mean in means:
            kept[mean] = means[mean]
        elif sys in means and dia in means:
            kept[mean] = (means[sys] + 2 * means[dia]) / 3
    return kept


def shock_index(means: Values) -> float | None:
    signals = chosen_signals(means, ("hr", "map"))
    return means["hr"] / means[signals["map"]] if len(signals) == 2 else None


class RunningMean:
    """Of each input since the start."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._means: Values = {}

    def update(self, values: Values) -> Values:
        counts, means = self._counts, self._means
        for name, value in values.items():
            counts[name] = count = counts.get(name, 0) + 1
            mean = means.get(name, 0.0)
            means[name] = mean + (value - mean) / count
        return means
