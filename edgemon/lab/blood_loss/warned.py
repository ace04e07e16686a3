"""Who is ever warned of, by the size of the loss, beside a plain shock index."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from edgemon.config.blood_loss import Form
from edgemon.lab.blood_loss.cases import SMALL_LOSS_ML, Case, Label
from edgemon.lab.blood_loss.measures import (
    LIKELY,
    UNLIKELY,
    Course,
    Numbers,
    Outcome,
    roc_area,
    wilson_interval,
)
from edgemon.lab.trends.hindsight import running_median
from edgemon.patient.blood_loss.features import rate_and_means, shock_index
from edgemon.patient.blood_loss.inputs import BLOCK_S
from edgemon.recordings.tables import table

# Like the surgical form's threshold, it warns of a tenth of the tuning half's small losses.
INDEX_LIMIT = 1.37
_INDEX_ENDS_BELOW = 0.9 * INDEX_LIMIT
_MEDIAN_BLOCKS = 600 // BLOCK_S
_KINDS: dict[str, Callable[[Label], bool]] = {
    "Small loss": lambda label: label.lost_little,
    "In between": lambda label: not (label.bled or label.lost_little),
    "Large loss": lambda label: label.bled,
}


def index_levels(case: Case) -> Numbers:
    """The median of the last ten minutes. It has the advantage of knowing when surgery went on."""
    indices = np.array([shock_index(rate_and_means(block.means)) for block in case.blocks], float)
    start_s, end_s = case.label.surgery_s
    times_s = np.array(case.times_s)
    indices[(times_s < start_s) | (times_s > end_s)] = np.nan
    return running_median(indices, _MEDIAN_BLOCKS - 1, 0)


def index_course(case: Case, levels: Numbers) -> Course:
    decisions, warned = [], False
    for level in levels.tolist():
        warned = level > (_INDEX_ENDS_BELOW if warned else INDEX_LIMIT)
        decisions.append(LIKELY if warned else UNLIKELY)
    return Course(case.label, np.array(case.times_s), np.array(decisions, np.int8))


def report(cases: Sequence[Case], by_form: Mapping[Form, Sequence[Outcome]]) -> str:
    kinds = {name: test for name, test in _KINDS.items() if any(test(c.label) for c in cases)}
    levels = [index_levels(case) for case in cases]
    methods = {
        f"{form.capitalize()} form": (
            [outcome.courses["sprt"] for outcome in outcomes],
            [running_median(outcome.scores, _MEDIAN_BLOCKS - 1, 0) for outcome in outcomes],
        )
        for form, outcomes in by_form.items()
    }
    methods[f"Shock index over {INDEX_LIMIT}"] = list(map(index_course, cases, levels)), levels
    rows = []
    for title, (courses, series) in methods.items():
        groups = [[one for one in courses if test(one.label)] for test in kinds.values()]
        highest = [np.fmax.reduce(values, initial=-1e9) for values in series]
        rows.append((title, *map(_share, groups), *map(_rate, groups), _area(cases, highest)))
    lengths_s = [case.times_s[-1] for case in cases]
    rows.append(("The case's length", *[None] * 2 * len(kinds), _area(cases, lengths_s)))
    header = ("Method", *kinds, *(f"An hour, {name.lower()}" for name in kinds), "ROC area")
    return table(header, rows) + (
        f"\n\nA small loss is a control that lost at most {SMALL_LOSS_ML} mL, where that is known. "
        "Intervals are Wilson's, at 95 %.\nThe ROC area sets large losses against small ones, by "
        "each case's highest 10 min median."
    )


def _share(courses: Sequence[Course]) -> str:
    count = sum(course.warning_t() is not None for course in courses)
    low, high = wilson_interval(count, len(courses))
    share = 100 * count / len(courses)
    return f"{count} of {len(courses)}, {share:.1f} % ({100 * low:.0f} to {100 * high:.0f})"


def _rate(courses: Sequence[Course]) -> str:
    hours = math.fsum(course.times_s[-1] for course in courses) / 3600
    return f"{sum(course.warnings() for course in courses) / hours:.3f}"


def _area(cases: Sequence[Case], values: Sequence[float]) -> str | None:
    large, small = (
        np.array(values)[[_KINDS[kind](case.label) for case in cases]]
        for kind in ("Large loss", "Small loss")
    )
    return None if (area := roc_area(large, small)) is None else f"{area:.2f}"
