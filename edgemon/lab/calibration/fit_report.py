"""What a fit found, what it could not tell, and its error on other patients."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from edgemon.lab.calibration.fit import GROUPS, Fit, values_of
from edgemon.lab.calibration.fit_cases import FitCase
from edgemon.lab.calibration.realism import spread
from edgemon.recordings.tables import table
from edgemon.signals import SIGNALS
from edgemon.simulator.scenario import Model
from edgemon.simulator.series import Series


def parameters(result: Fit, cases: Sequence[FitCase], truth: Model | None = None) -> str:
    models = {"Published": Model(), "True": truth, "Fitted": result.model}
    columns = {
        title: {name: f"{value:.3g}" for name, value in values_of(model).items()}
        for title, model in models.items()
        if model
    }
    if result.spreads:
        spreads = {name: f"{low:.3g} to {high:.3g}" for name, (low, high) in result.spreads.items()}
        columns[f"In {GROUPS} separate groups"] = spreads
    rows = [(name, *(one.get(name) for one in columns.values())) for name in columns["Fitted"]]
    return "\n".join([table(("Parameter", *columns), rows), "", *_remarks(result, cases)])


def _remarks(result: Fit, cases: Sequence[FitCase]) -> Iterator[str]:
    yield (
        f"Cases: {len(cases)}. Median error over median deviation, on these same cases: "
        f"{result.cost_before:.2f} as published, {result.cost_after:.2f} fitted."
    )
    if result.cost_after > 1:
        yield "Over 1 is worse than each case's own median: they differ more than the model allows."
    if not any(case.has_surgery for case in cases):
        yield "No case has an incision, so its gains stay as published."
    if all(case.mean_alone for case in cases):
        yield "A mean pressure alone cannot tell each _tpr gain from its _sv gain."
    if result.at_a_limit:
        yield f"At a limit of the search, so not to be trusted: {', '.join(result.at_a_limit)}."
    if result.unsettled:
        yield f"Not identified, since the groups disagree: {', '.join(result.unsettled)}."


def errors(model: Model, fitted: Sequence[FitCase], others: Sequence[FitCase]) -> str:
    """The flat line is the awake value, times the share of it that the fitted cases kept."""
    kept = _by_signal(
        {
            signal: np.median(values, keepdims=True) / case.awake(signal)
            for signal, values in case.readings().items()
        }
        for case in fitted
    )
    flat = (
        {
            signal: case.awake(signal) * np.median(kept.get(signal, [1])) - values
            for signal, values in case.readings().items()
        }
        for case in others
    )
    methods = {
        "Published": _by_signal(case.residuals(Model()) for case in others),
        "Fitted": _by_signal(case.residuals(model) for case in others),
        "Flat line": _by_signal(flat),
    }
    rows = [
        (
            f"{SIGNALS[signal].label}, {SIGNALS[signal].unit.symbol}{note}",
            *(_errors(residuals[signal], centred) for residuals in methods.values()),
        )
        for centred, note in ((False, ""), (True, ", less each case's bias"))
        for signal in methods["Fitted"]
    ]
    title = f"Median absolute error in {len(others)} cases of other patients: median (quartiles)"
    return f"{title}\n\n{table(('Signal', *methods), rows)}"


def _by_signal(cases: Iterable[dict[str, Series]]) -> dict[str, list[Series]]:
    columns = defaultdict(list)
    for case in cases:
        for signal, values in case.items():
            columns[signal].append(values)
    return columns


def _errors(residuals: Sequence[Series], centred: bool) -> str:
    return spread([np.median(np.abs(one - centred * np.median(one))) for one in residuals])
