"""The mean of linear classifiers, each on its own subset of the inputs (Chen et al. 2013)."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from edgemon.patient.blood_loss.inputs import INPUTS, Values


def subsets_of(inputs: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    return tuple(subset for size in (1, 2, 3) for subset in combinations(inputs, size))


SUBSETS = subsets_of(INPUTS)


class Linear(NamedTuple):
    intercept: float
    weights: Mapping[str, float]  # by input


class Ensemble:
    """A classifier takes part when all its inputs are present."""

    def __init__(self, classifiers: Iterable[Linear]) -> None:
        self.classifiers = tuple(classifiers)
        self._merged: dict[frozenset[str], Linear | None] = {}

    def score(self, values: Values) -> float | None:
        """About 0 for a control and 1 for blood loss; None if no classifier can answer."""
        present = frozenset(values)
        if present not in self._merged:
            self._merged[present] = self._merge(present)
        if (merged := self._merged[present]) is None:
            return None
        total = merged.intercept
        for name, weight in merged.weights.items():
            total += weight * values[name]
        return total

    def _merge(self, present: frozenset[str]) -> Linear | None:
        """A mean of linear functions is linear, so a score costs five products."""
        able = [one for one in self.classifiers if present.issuperset(one.weights)]
        if not able:
            return None
        weights = {
            name: sum(one.weights.get(name, 0.0) for one in able) / len(able)
            for name in sorted(present)
        }
        return Linear(sum(one.intercept for one in able) / len(able), weights)
