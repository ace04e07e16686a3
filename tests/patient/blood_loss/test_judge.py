from statistics import mean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.models.blood_loss import SHIPPED_MODEL, open_model
from edgemon.patient.blood_loss.ensemble import SUBSETS, Ensemble, Linear
from edgemon.patient.blood_loss.inputs import INPUTS, Block
from edgemon.patient.blood_loss.judge import BloodLossModel, Decider, SprtValues

# A score of 0.7 is evidence of 2, and 4.6 decides.
VALUES = SprtValues(0.3, 0.7, 0.2, 0.01, 0.01)


@given(st.dictionaries(st.sampled_from(INPUTS), st.floats(0, 200), min_size=1))
def test_the_score_is_the_mean_of_the_classifiers_that_can_answer(values):
    ensemble = open_model(SHIPPED_MODEL, "published").ensemble
    assert len(SUBSETS) == len(ensemble.classifiers) == 25
    answers = [
        one.intercept + sum(weight * values[name] for name, weight in one.weights.items())
        for one in ensemble.classifiers
        if one.weights.keys() <= values.keys()
    ]
    assert ensemble.score(values) == pytest.approx(mean(answers))


def test_the_published_test_keeps_each_decision_and_restarts():
    made = list(map(Decider("published", VALUES).update, [0.7] * 3 + [0.3] * 3 + [5]))
    assert made == [None, None, True, True, True, False, True]


def test_the_adapted_test_is_bounded_and_waits_for_a_recovery():
    decider = Decider("adapted", VALUES)
    assert [decider.update(1000) for _ in range(10)] == [None] * 9 + [True]
    assert all(decider.update(0.4) for _ in range(500))
    assert [decider.update(0) for _ in range(10)] == [True] * 9 + [False]


def test_the_window_forgets_and_the_average_does_not():
    judge = BloodLossModel("published", Ensemble([Linear(0, {"hr": 0.005})]), VALUES).new_judge()
    for hr in [60] * 40 + [140] * 16:
        verdict = judge.update(Block({"hr": hr}))
    assert verdict.score == pytest.approx(0.7)
    assert verdict.average_score == pytest.approx(0.3 + 0.4 * 12.5 / 56)
    assert (verdict.window, verdict.average) == (True, False)
