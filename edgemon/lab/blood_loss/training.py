"""Fits the ensemble, then the SPRT's means and spread, then its error rates."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from edgemon.config.blood_loss import Form
from edgemon.errors import UserError
from edgemon.lab.blood_loss.cases import Case
from edgemon.lab.blood_loss.measures import CODES, LIKELY, Course, cost
from edgemon.patient.blood_loss.ensemble import Ensemble, Linear, subsets_of
from edgemon.patient.blood_loss.features import WINDOW_BLOCKS
from edgemon.patient.blood_loss.inputs import INDEX, INPUTS, Values, mean_of
from edgemon.patient.blood_loss.judge import (
    FEATURES,
    THRESHOLD,
    BloodLossModel,
    Decider,
    SprtValues,
)

ERROR_RATES = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
MIN_PATIENTS = 3  # of each kind
# The surgical form's threshold lets at most this share of the small losses be warned of.
WARNED_SHARE = 0.1
_SURGICAL_ERROR_RATE = 0.01
_HALVINGS = 10

_SPELL_BLOCKS = 20  # five minutes
_ROUNDS = 6
_FIRST_WEIGHTS = {"hr": 1, "sys": -1, "dia": -0.1, "map": -1, INDEX: 1}
# Keeps an input that seldom moves from getting a large weight, as a share of its range squared.
_RIDGE = 0.01
_MIN_SIGMA = 0.01
_DIGITS = 6


class _Patient(NamedTuple):
    case: Case
    # Of each block; empty where there is no evidence.
    features: list[Values]
    # Those on which the label speaks: all of a control's, and a bleeding patient's from the onset.
    labelled: list[Values]


class TooFewCasesError(UserError):
    pass


def train(cases: Sequence[Case], form: Form) -> BloodLossModel:
    if form == "surgical":
        cases = [case for case in cases if case.label.bled or case.label.lost_little]
    patients = [one for case in cases if (one := _patient(case, form)).labelled]
    bled = [one.case.label.bled for one in patients]
    if min(sum(bled), len(bled) - sum(bled)) < MIN_PATIENTS:
        raise TooFewCasesError(
            f"{sum(bled)} cases with blood loss and {len(bled) - sum(bled)} without hold usable "
            f"vital signs for the {form} form; give at least {MIN_PATIENTS} of each"
        )
    if form == "published":
        examples = [mean_of(one.labelled) for one in patients]
        ensemble = fit_ensemble(examples, bled)
    else:
        ensemble, examples = _fit_to_worst_spells(patients, bled, FEATURES[form].inputs)
    mu0, mu1, sigma = _moments([ensemble.score(example) for example in examples], bled)
    scores = [[ensemble.score(values) for values in one.features] for one in patients]
    if form == "surgical":
        half = round((mu1 - mu0) / 2, _DIGITS)
        rates = _SURGICAL_ERROR_RATE, _SURGICAL_ERROR_RATE
        values = SprtValues(THRESHOLD - half, THRESHOLD + half, sigma, *rates)
        pairs = zip(patients, scores, strict=True)
        shift = _quieting_shift(
            [(p.case, own) for p, own in pairs if not p.case.label.bled], values
        )
        lowered = [
            one._replace(intercept=round(one.intercept - shift, _DIGITS))
            for one in ensemble.classifiers
        ]
        return BloodLossModel(form, Ensemble(lowered), values)

    def cost_of(values: SprtValues) -> float:
        pairs = zip(patients, scores, strict=True)
        return cost([_decided(one.case, own, form, values) for one, own in pairs])

    # Of equal costs the first is taken, which is the quickest to decide.
    candidates = [SprtValues(mu0, mu1, sigma, *rates) for rates in product(ERROR_RATES, repeat=2)]
    return BloodLossModel(form, ensemble, min(candidates, key=cost_of))


def _quieting_shift(controls: list[tuple[Case, list[float | None]]], values: SprtValues) -> float:
    """The least that must come off every score, for few enough controls to be warned of."""

    def too_many(shift: float) -> bool:
        warned = 0
        for case, scores in controls:
            lowered = [None if score is None else score - shift for score in scores]
            warned += LIKELY in _decided(case, lowered, "surgical", values).decisions
        return warned > WARNED_SHARE * len(controls)

    # Where the kinds lie far apart, the threshold still keeps clear of the controls.
    low = (values.mu0 - THRESHOLD) / 2
    high = max(THRESHOLD, *(score or 0 for _, scores in controls for score in scores)) - THRESHOLD
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if too_many(middle) else (low, middle)
    return high


def fit_ensemble(
    examples: Sequence[Values], bled: Sequence[bool], inputs: Sequence[str] = INPUTS
) -> Ensemble:
    """Least squares to 0 and 1. The two kinds weigh the same, so that 0.5 lies between them."""
    table = np.array([[example.get(name, np.nan) for name in inputs] for example in examples])
    classifiers = []
    for subset in subsets_of(inputs):
        x = table[:, [inputs.index(name) for name in subset]]
        whole = np.isfinite(x).all(axis=1)
        x, y = x[whole], np.array(bled, float)[whole]
        if min(y.sum(), len(y) - y.sum()) < MIN_PATIENTS:
            continue
        shares = np.where(y, 0.5 / y.sum(), 0.5 / (len(y) - y.sum()))
        centre = shares @ x
        weighted = (x - centre).T * shares
        covariance = weighted @ (x - centre)
        covariance += np.diag(_RIDGE * np.ptp(x, axis=0) ** 2 + 1e-6)
        weights = np.linalg.solve(covariance, weighted @ (y - 0.5)).round(_DIGITS)
        intercept = round(0.5 - float(weights @ centre), _DIGITS)
        classifiers.append(Linear(intercept, dict(zip(subset, weights.tolist(), strict=True))))
    return Ensemble(classifiers)


def _patient(case: Case, form: Form) -> _Patient:
    features: list[Values] = []
    for stretch in case.stretches():
        maker = FEATURES[form]()
        for count, (values, doubt) in enumerate(map(maker.update, case.blocks[stretch]), start=1):
            features.append({} if doubt or count <= WINDOW_BLOCKS else values)
    onset_s = case.label.onset_s or 0
    timed = zip(case.times_s, features, strict=True)
    return _Patient(case, features, [values for t, values in timed if values and t >= onset_s])


def _fit_to_worst_spells(
    patients: Sequence[_Patient], bled: list[bool], inputs: Sequence[str]
) -> tuple[Ensemble, list[Values]]:
    """Over hours, an average says little: what must be told apart is each patient's worst spell.

    Which spell that is depends on the ensemble, so the two are found in turn. Earlier rounds'
    spells stay in, or the fit would swing between kinds of control.
    """
    spells = [
        [
            mean_of(one.labelled[start : start + _SPELL_BLOCKS])
            for start in range(0, max(len(one.labelled) - _SPELL_BLOCKS, 0) + 1, _SPELL_BLOCKS // 4)
        ]
        for one in patients
    ]

    def worst(ensemble: Ensemble) -> list[Values]:
        return [max(own, key=lambda spell: ensemble.score(spell) or 0.0) for own in spells]

    ensemble = Ensemble(Linear(0, {name: weight}) for name, weight in _FIRST_WEIGHTS.items())
    examples: list[Values] = []
    for rounds in range(1, _ROUNDS + 1):
        examples += worst(ensemble)
        ensemble = fit_ensemble(examples, bled * rounds, inputs)
    return ensemble, worst(ensemble)


def _moments(scores: Sequence[float | None], bled: Sequence[bool]) -> tuple[float, float, float]:
    """The mean of each kind, and the standard deviation within the kinds."""
    known = [(score, kind) for score, kind in zip(scores, bled, strict=True) if score is not None]
    kinds = [np.array([score for score, kind in known if kind == wanted]) for wanted in (0, 1)]
    if not all(map(len, kinds)) or kinds[1].mean() - kinds[0].mean() < 10.0 ** (1 - _DIGITS):
        raise UserError(
            "the cases with blood loss cannot be told from the others at all; check the labels, "
            "and that both kinds have the same signals"
        )
    sigma = max(np.concatenate([kind - kind.mean() for kind in kinds]).std(ddof=2), _MIN_SIGMA)
    mu0, mu1 = (round(float(kind.mean()), _DIGITS) for kind in kinds)
    return mu0, mu1, round(float(sigma), _DIGITS)


def _decided(case: Case, scores: list[float | None], form: Form, values: SprtValues) -> Course:
    decisions = []
    for stretch in case.stretches():
        decisions += [CODES[made] for made in map(Decider(form, values).update, scores[stretch])]
    return Course(case.label, np.array(case.times_s), np.array(decisions, np.int8))
