"""The five measures of Chen et al., by patient and by cohort, and the tests between methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgemon.lab.blood_loss.cases import Case, Label
from edgemon.patient.blood_loss.judge import BloodLossModel

LIKELY, UNLIKELY, UNDECIDED = 1, 0, -1
CODES = {True: LIKELY, False: UNLIKELY, None: UNDECIDED}
METHODS = {"window": "Moving window", "average": "Running average", "sprt": "SPRT"}
MEASURES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "undecided": "Undecided",
    "changes": "Decision changes",
    "false_alarm": "Controls with a false alarm",
}
Numbers: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Course:
    """One method's decisions on one patient."""

    label: Label
    times_s: Numbers
    decisions: NDArray[np.int8]

    def standing(self, t: float) -> dict[str, int]:
        """The patient's part in each measure that applies. After its end, a case stands still."""
        so_far = self.decisions[: np.searchsorted(self.times_s, t, side="right")]
        now = so_far[-1] if len(so_far) else UNDECIDED
        parts = {"undecided": int(now == UNDECIDED), "changes": count_changes(so_far)}
        if not self.label.bled:
            parts |= {"specificity": int(now == UNLIKELY), "false_alarm": int(LIKELY in so_far)}
        elif t >= (self.label.onset_s or 0):
            parts["sensitivity"] = int(now == LIKELY)
        return parts

    def warnings(self) -> int:
        """How often it came to say `likely`."""
        return int((np.diff((self.decisions == LIKELY).astype(int), prepend=0) > 0).sum())

    def warning_t(self) -> float | None:
        """When it first said `likely`, from the onset on."""
        said = (self.decisions == LIKELY) & (self.times_s >= (self.label.onset_s or 0))
        return float(self.times_s[said][0]) if said.any() else None


class Outcome(NamedTuple):
    scores: Numbers  # NaN where there was none
    courses: dict[str, Course]  # by method


def judged(case: Case, model: BloodLossModel) -> Outcome:
    verdicts = []
    for stretch in case.stretches():
        judge = model.new_judge()
        verdicts += [judge.update(block) for block in case.blocks[stretch]]
    times_s = np.array(case.times_s)
    courses = {
        method: Course(
            case.label, times_s, np.array([CODES[getattr(v, method)] for v in verdicts], np.int8)
        )
        for method in METHODS
    }
    return Outcome(np.array([verdict.score for verdict in verdicts], float), courses)


def count_changes(decisions: NDArray[np.int8]) -> int:
    """From unlikely to likely or back. The first decision is no change."""
    return int(np.count_nonzero(np.diff(decisions[decisions != UNDECIDED])))


def standings(courses: Sequence[Course], t: float = np.inf) -> dict[str, Numbers]:
    """For each measure, the part of each patient to whom it applies."""
    parts = [course.standing(t) for course in courses]
    return {
        name: np.array([part[name] for part in parts if name in part], float) for name in MEASURES
    }


def pooled(measure: str, parts: Numbers) -> float:
    """A count for the changes, else a share; NaN if it applies to nobody."""
    if measure == "changes":
        return float(parts.sum())
    return float(parts.mean()) if len(parts) else np.nan


def cost(courses: Sequence[Course]) -> float:
    """The paper's equation 3, at the end of each case."""
    at = {name: pooled(name, parts) for name, parts in standings(courses).items()}
    errors = 2 - at["sensitivity"] - at["specificity"]
    return errors / 0.05 + at["changes"] / 10 + at["undecided"] / 0.01


def roc_area(bled: Numbers, others: Numbers) -> float | None:
    """The chance that a patient who bled has the higher value."""
    order = np.sign(bled[:, None] - others)
    return float(order.mean() + 1) / 2 if order.size else None


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """Of a share, at 95 %."""
    from scipy.stats import binomtest

    low, high = binomtest(count, total).proportion_ci(method="wilson")
    return float(low), float(high)


def liddell_p(first: Numbers, second: Numbers) -> float:
    """Liddell's exact test of paired proportions, two-sided."""
    from scipy.stats import f

    fewer, more = sorted((int((first > second).sum()), int((first < second).sum())))
    if more == fewer:
        return 1.0
    return min(1.0, 2 * float(f.sf(more / (fewer + 1), 2 * (fewer + 1), 2 * more)))


def wilcoxon_p(first: Numbers, second: Numbers) -> float:
    """The signed-rank test, two-sided, without the pairs that are equal."""
    from scipy.stats import PermutationMethod, wilcoxon

    differences = (first - second)[first != second]
    if len(differences) < 2:
        return 1.0
    # Counts tie often, which the exact tables do not allow for; a few can be enumerated.
    method = PermutationMethod() if len(differences) < 10 else "approx"
    return float(wilcoxon(differences, method=method).pvalue)


def p_value(measure: str, first: Numbers, second: Numbers) -> float:
    return (wilcoxon_p if measure == "changes" else liddell_p)(first, second)
