"""The tables of a study."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from edgemon.lab.blood_loss.measures import (
    LIKELY,
    MEASURES,
    METHODS,
    Course,
    Numbers,
    Outcome,
    p_value,
    pooled,
    roc_area,
    standings,
)
from edgemon.patient.blood_loss.inputs import BLOCK_S
from edgemon.recordings.tables import percent, table

PAIRS = tuple(combinations(METHODS, 2))
_STEPS_MINUTES = (2, 5, 10, 15, 30, 60, 120, 240, 720, 1440, 2880)
_MAX_CHECKPOINTS = 8


class Checkpoint(NamedTuple):
    t: float  # infinite for the end of each case
    parts: dict[str, dict[str, Numbers]]  # by method, then by measure

    def p(self, measure: str, first: str, second: str) -> float:
        return p_value(measure, self.parts[first][measure], self.parts[second][measure])


def courses_of(outcomes: Sequence[Outcome], method: str) -> list[Course]:
    return [outcome.courses[method] for outcome in outcomes]


def longest_s(outcomes: Sequence[Outcome]) -> float:
    return max(float(course.times_s[-1]) for course in courses_of(outcomes, "sprt"))


def checkpoints(outcomes: Sequence[Outcome]) -> list[Checkpoint]:
    """Every 2 min for cases as short as the paper's, and less often for longer ones."""
    end_s = longest_s(outcomes)
    steps_s = [60 * minutes for minutes in _STEPS_MINUTES]
    step_s = next((s for s in steps_s if end_s // s <= _MAX_CHECKPOINTS), steps_s[-1])
    return [
        Checkpoint(t, {method: standings(courses_of(outcomes, method), t) for method in METHODS})
        for t in (*range(step_s, int(end_s) + 1, step_s), np.inf)
    ]


def sections(outcomes: Sequence[Outcome], points: list[Checkpoint]) -> Iterator[tuple[str, str]]:
    yield "at the end of each case", _at_the_end(points[-1])
    yield "over the whole of each case", _throughout(outcomes)
    if any(course.label.group for course in courses_of(outcomes, "sprt")):
        yield "the SPRT by group", _by_group(courses_of(outcomes, "sprt"))
    yield "through time", _through_time(points)


def _shown(measure: str, parts: Numbers) -> str | None:
    if measure == "changes":
        return f"{pooled(measure, parts):.0f}"
    return percent(parts.sum(), len(parts))


def _at_the_end(end: Checkpoint) -> str:
    rows = [
        (title, *(_shown(measure, end.parts[method][measure]) for measure in MEASURES))
        for method, title in METHODS.items()
    ]
    changes = {method: end.parts[method]["changes"].sum() for method in METHODS}
    ratios = [
        f"{percent(abs(count - changes['sprt']), count)} "
        f"{'more' if changes['sprt'] > count else 'fewer'} than the {METHODS[method].lower()}"
        for method, count in changes.items()
        if count and method != "sprt"
    ]
    comparison = f"\n\nThe SPRT's changes are {', and '.join(ratios)}." if ratios else ""
    return table(("Method", *MEASURES.values()), rows) + comparison


def _throughout(outcomes: Sequence[Outcome]) -> str:
    rows = []
    for method, title in METHODS.items():
        courses = courses_of(outcomes, method)
        bled = [course for course in courses if course.label.bled]
        controls = [course.decisions == LIKELY for course in courses if not course.label.bled]
        blocks = sum(map(len, controls))
        alarms = sum(course.warnings() for course in courses if not course.label.bled)
        rows.append(
            (
                title,
                percent(sum(course.warning_t() is not None for course in bled), len(bled)),
                _median_delay(bled),
                f"{alarms * 3600 / (blocks * BLOCK_S):.3f}" if blocks else None,
                percent(sum(int(said.sum()) for said in controls), blocks),
                _roc_area(courses),
            )
        )
    header = ("Bleeds warned of", "Median delay", "False alarms an hour", "Control time likely")
    return table(("Method", *header, "ROC area of time likely"), rows)


def _median_delay(courses: Sequence[Course]) -> str | None:
    delays_s = [
        warning_t - course.label.onset_s
        for course in courses
        if course.label.onset_s is not None and (warning_t := course.warning_t()) is not None
    ]
    return f"{np.median(delays_s) / 60:.1f} min" if delays_s else None


def _roc_area(courses: Sequence[Course]) -> str | None:
    """The chance that a patient who bled spent a larger share of the case `likely` than a control.

    It needs no onset, and does not favour the longer case as "ever warned of" does.
    """
    shares = np.array([np.mean(course.decisions == LIKELY) for course in courses])
    bled = np.array([course.label.bled for course in courses])
    area = roc_area(shares[bled], shares[~bled])
    return None if area is None else f"{area:.2f}"


def _by_group(courses: Sequence[Course]) -> str:
    rows = []
    for control, group in sorted({(not one.label.bled, one.label.group) for one in courses}):
        own = [one for one in courses if (not one.label.bled, one.label.group) == (control, group)]
        rows.append(
            (
                group or None,
                "no" if control else "yes",
                len(own),
                sum(one.warning_t() is not None for one in own),
                sum(one.decisions[-1] == LIKELY for one in own),
                _median_delay(own),
            )
        )
    return table(("Group", "Bled", "Cases", "Warned", "Likely at the end", "Median delay"), rows)


def _through_time(points: Sequence[Checkpoint]) -> str:
    rows = [
        (
            title,
            f"{point.t / 60:.0f} min" if np.isfinite(point.t) else "end",
            len(point.parts["sprt"][measure]),
            *(_shown(measure, point.parts[method][measure]) for method in METHODS),
            *(_shown_p(point.p(measure, *pair)) for pair in PAIRS),
        )
        for measure, title in MEASURES.items()
        for point in points
    ]
    tests = [f"p, {first} v. {second}".replace("sprt", "SPRT") for first, second in PAIRS]
    return table(("Measure", "At", "Cases", *METHODS.values(), *tests), rows) + (
        "\n\nDecision changes are compared by Wilcoxon's signed-rank test, and the shares by "
        "Liddell's exact test."
    )


def _shown_p(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"
