"""From blocks to scores, and the three ways to decide."""

from dataclasses import dataclass
from typing import NamedTuple

from edgemon.config.blood_loss import Form
from edgemon.patient.blood_loss.ensemble import Ensemble
from edgemon.patient.blood_loss.features import (
    WINDOW_BLOCKS,
    Changes,
    IndexAndChanges,
    Levels,
    RunningMean,
)
from edgemon.patient.blood_loss.inputs import BLOCK_S, Block
from edgemon.patient.sprt import Sprt

THRESHOLD = 0.5
FEATURES: dict[Form, type[Levels]] = {
    "surgical": IndexAndChanges,
    "adapted": Changes,
    "published": Levels,
}

_MAX_EVIDENCE_A_WINDOW = 4.0
_CONTROL_TARGET = 0.0
_FORGOTTEN_AFTER_BLOCKS = 120 // BLOCK_S


class SprtValues(NamedTuple):
    mu0: float
    mu1: float
    sigma: float
    alpha: float
    beta: float


@dataclass(frozen=True)
class BloodLossModel:
    """One form of the method, as trained."""

    form: Form
    ensemble: Ensemble
    sprt: SprtValues

    def new_judge(self) -> "Judge":
        return Judge(self)


class Verdict(NamedTuple):
    """A decision is True for likely, False for unlikely and None for undecided."""

    score: float | None
    average_score: float | None
    window: bool | None
    average: bool | None
    sprt: bool | None
    doubt: str


class Decider:
    """The SPRT over a case. A decision lapses when it has gone two minutes without evidence."""

    def __init__(self, form: Form, values: SprtValues) -> None:
        self._adapted = form != "published"
        if self._adapted:
            self._test = Sprt(*values, _MAX_EVIDENCE_A_WINDOW)
            # A warning is withdrawn for a recovery, not for a score just under the threshold.
            recovered = values._replace(mu0=min(values.mu0, _CONTROL_TARGET))
            self._recovery_test = Sprt(*recovered, _MAX_EVIDENCE_A_WINDOW)
        else:
            self._test = self._recovery_test = Sprt(*values)
        # Successive scores share seven eighths of their window.
        self._weight = 1 / WINDOW_BLOCKS if self._adapted else 1.0
        self.decision: bool | None = None
        self._blind_blocks = 0

    def update(self, score: float | None) -> bool | None:
        test = self._recovery_test if self.decision else self._test
        if score is None:
            self._blind_blocks += 1
            if self._blind_blocks >= _FORGOTTEN_AFTER_BLOCKS:
                test.evidence, self.decision = 0.0, None
            return self.decision
        self._blind_blocks = 0
        # Calm that came before a bleed is no evidence against it, and would only delay the warning.
        if self._adapted and self.decision is None and score > THRESHOLD:
            test.evidence = max(test.evidence, 0.0)
        if (decision := test.update(score, self._weight)) is not None:
            self.decision = decision
        # Nor is evidence kept for what is already believed.
        elif self._adapted and self.decision is (test.evidence > 0):
            test.evidence = 0.0
        return self.decision


class Judge:
    """Follows one patient."""

    def __init__(self, model: BloodLossModel) -> None:
        self.features = FEATURES[model.form]()
        self._ensemble = model.ensemble
        self._since_start = RunningMean()
        self._decider = Decider(model.form, model.sprt)
        self._blocks = 0

    def update(self, block: Block) -> Verdict:
        self._blocks += 1
        self.features.warned = bool(self._decider.decision)
        values, doubt = self.features.update(block)
        score = self._ensemble.score(values)
        averages = self._since_start.update({} if doubt else values)
        average_score = None if score is None else self._ensemble.score(averages)
        if self._blocks <= WINDOW_BLOCKS:
            return Verdict(score, average_score, None, None, None, doubt)
        if score is None or average_score is None or doubt:
            doubt = doubt or "the model knows none of the signals that are present"
            return Verdict(score, average_score, None, None, self._decider.update(None), doubt)
        window, average = score > THRESHOLD, average_score > THRESHOLD
        return Verdict(score, average_score, window, average, self._decider.update(score), "")
