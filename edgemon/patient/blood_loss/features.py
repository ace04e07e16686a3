"""What the classifiers are given: levels as published, or changes from settled values."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from edgemon.patient.blood_loss.inputs import (
    BLOCK_S,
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

_BLOCKS_A_MINUTE = 60 // BLOCK_S
_SETTLED_MINUTES = 60
# The newest minutes are left out of a settled value, since a bleed may have begun in them.
_RECENT_MINUTES = 10
_FIRST_MINUTES = 2
_INDUCTION_BLOCKS = 10 * _BLOCKS_A_MINUTE
# A patient with a faster heart and a higher shock index is not settled, until it has lasted.
_STRAINED_HR, _STRAINED_INDEX = 0.05, 0.15
_MAX_STRAINED_MINUTES = 90
_CIRCULATION = frozenset({"hr", "sys", "dia"})
_STAND_INS = {a: b for pair in SOURCES.values() for a in pair for b in pair if a != b}


class Features(NamedTuple):
    values: Values  # by input
    # Why they are no evidence either way, as the end of a sentence; empty if they are.
    doubt: str = ""


class Levels:
    """The published inputs: the means of the last two minutes."""

    def __init__(self) -> None:
        self.means: Values = {}
        self._window: deque[Values] = deque(maxlen=WINDOW_BLOCKS)

    def update(self, block: Block) -> Features:
        means = self._slide(block)
        values = {name: means[signal] for name, signal in chosen_signals(means).items()}
        return Features(values, "" if values else "no vital sign can be trusted")

    def settled(self, signal: str) -> float | None:
        return None

    def _slide(self, block: Block) -> Values:
        self._window.append(block.means)
        self.means = mean_of(self._window)
        return self.means


class Changes(Levels):
    """The adapted inputs: those means, as bounded changes from the patient's own settled values."""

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
        for name, signal in chosen_signals(means).items():
            if signal not in self._settled:
                self._begin(signal)
            low, high = BOUNDS[name]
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
        rise, fall = changes.get("hr", _STRAINED_HR), -changes.get("sys", 0.0)
        strained = rise >= _STRAINED_HR and rise + fall >= _STRAINED_INDEX
        self._strained_minutes = self._strained_minutes + 1 if strained else 0
        return not 0 < self._strained_minutes <= _MAX_STRAINED_MINUTES

    def _learn(self) -> None:
        for signal, value in self.means.items():
            if signal not in self._settled:
                self._begin(signal)
            minutes = self._minutes[signal]
            minutes.append(value)
            del minutes[: -_SETTLED_MINUTES - _RECENT_MINUTES]
            older = minutes[: max(len(minutes) - _RECENT_MINUTES, _FIRST_MINUTES)]
            self._settled[signal] = median(older)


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
