"""Refits the disturbance gains and three haemodynamic parameters to recorded cases.

The two steps and the cost are those of the Python Anesthesia Simulator's authors. Optuna finds the
valley but is slow to find its floor, and a median is nearly blind to a response as brief as the
heart rate's to intubation. So we add a robust least-squares descent from Optuna's best trial, and
keep its result if that lowers the published cost.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import optuna
from scipy.optimize import least_squares

from edgemon.lab.calibration.fit_cases import FitCase
from edgemon.simulator.population import model_values
from edgemon.simulator.scenario import Model
from edgemon.simulator.series import Series
from edgemon.sources.source import Progress, no_progress

Ranges = Mapping[str, tuple[float, float]]

INDUCTION: Ranges = {
    "feedback": (-1.5, -0.05),
    "propofol_emax": (-1.0, 0.3),
    "hr_interaction": (-0.25, 0.05),
    "intubation_tpr": (0.0, 4e-5),
    "intubation_sv": (0.0, 0.4),
    "intubation_hr": (0.0, 40.0),
}
SURGERY: Ranges = {
    "incision_tpr": (0.0, 4e-3),
    "incision_sv": (0.0, 40.0),
    "incision_hr": (0.0, 30.0),
}
GROUPS = 4
_LEAST_CASES_A_GROUP = 5


class Fit(NamedTuple):
    model: Model
    # The cost for each case and signal, over the whole anaesthetic.
    cost_before: float
    cost_after: float
    at_a_limit: list[str]
    # The lowest and highest of each value, refitted to separate groups of the cases.
    spreads: Ranges

    @property
    def unsettled(self) -> list[str]:
        """The values on which the groups differ by over a third of the range searched."""
        searched = {**INDUCTION, **SURGERY}
        return [n for n, ends in self.spreads.items() if np.ptp(ends) > np.ptp(searched[n]) / 3]


def values_of(model: Model) -> dict[str, float]:
    """The nine fitted values, with the published ones where the model has none."""
    parameters, gains = model_values(model)
    known = vars(parameters) | gains._asdict()
    return {name: known[name] for name in (*INDUCTION, *SURGERY)}


def fit(
    cases: Sequence[FitCase], trials: int = 200, seed: int = 0, progress: Progress = no_progress
) -> Fit:
    """With no incision in any case, the surgical gains stay as published."""
    steps = [INDUCTION, SURGERY] if any(case.has_surgery for case in cases) else [INDUCTION]
    model, at_a_limit, spreads = Model(), [], dict[str, tuple[float, float]]()
    for index, ranges in enumerate(steps):

        def told(share: float, done: int = index) -> None:
            progress((done + share) / len(steps))

        step = _Step(cases, model, ranges)
        shares = step.search(trials, seed, told)
        model = step.model(shares, digits=4)
        if len(cases) >= GROUPS * _LEAST_CASES_A_GROUP:
            spreads |= step.spreads(shares)
        at_a_limit += [
            n for n, share in zip(ranges, shares, strict=True) if abs(share - 0.5) > 0.49
        ]
    before, after = (_cost(_errors(cases, one, whole=True)) for one in (Model(), model))
    return Fit(model, before, after, at_a_limit, spreads)


def _errors(cases: Sequence[FitCase], model: Model, whole: bool) -> list[Series]:
    return [errors for case in cases for errors in case.errors(model, whole)]


def _cost(errors: Sequence[Series]) -> float:
    return float(np.mean([np.median(np.abs(series)) for series in errors]))


class _Step:
    """Its values are searched as shares of their ranges, which differ a millionfold."""

    def __init__(self, cases: Sequence[FitCase], base: Model, ranges: Ranges) -> None:
        self._cases, self._base, self._ranges = cases, base, ranges

    def model(self, shares: Iterable[float], digits: int = 17) -> Model:
        values: dict[str, Any] = {
            name: float(f"{low + share * (high - low):.{digits}g}")
            for (name, (low, high)), share in zip(self._ranges.items(), shares, strict=True)
        }
        return replace(self._base, **values)

    def search(self, trials: int, seed: int, progress: Progress) -> list[float]:
        def objective(trial: optuna.Trial) -> float:
            progress(0.7 * trial.number / trials)
            return _cost(self._errors([trial.suggest_float(name, 0, 1) for name in self._ranges]))

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        first = values_of(self._base)
        study.enqueue_trial({n: (first[n] - a) / (b - a) for n, (a, b) in self._ranges.items()})
        study.optimize(objective, trials)
        best = [study.best_params[name] for name in self._ranges]
        floor = self._descend(best)
        return floor if _cost(self._errors(floor)) < study.best_value else best

    def spreads(self, shares: list[float]) -> Ranges:
        groups = [_Step(self._cases[n::GROUPS], self._base, self._ranges) for n in range(GROUPS)]
        found = [values_of(group.model(group._descend(shares))) for group in groups]
        columns = {name: [values[name] for values in found] for name in self._ranges}
        return {name: (min(column), max(column)) for name, column in columns.items()}

    def _descend(self, shares: list[float]) -> list[float]:
        return list(least_squares(self._residuals, shares, bounds=(0, 1), ftol=1e-5, max_nfev=30).x)

    def _errors(self, shares: Iterable[float]) -> list[Series]:
        return _errors(self._cases, self.model(shares), whole=self._ranges is SURGERY)

    def _residuals(self, shares: Series) -> Series:
        """Squared and summed, they give each signal's mean Cauchy loss, which ignores artefacts."""
        return np.concatenate(
            [np.sign(e) * np.sqrt(np.log1p(e**2) / len(e)) for e in self._errors(shares)]
        )
