import math
import random

import pytest

from edgemon.patient.sprt import Sprt


def test_it_decides_at_walds_bounds_keeps_the_decision_and_restarts():
    test = Sprt(0, 1, 1, alpha=0.05, beta=0.1)
    assert (test.upper, test.lower) == pytest.approx((math.log(18), math.log(0.1 / 0.95)))
    assert [test.update(1.5) for _ in range(3)] == [None, None, True]
    assert (test.update(0), test.decision, test.evidence) == (None, True, -0.5)
    assert test.update(-2) is False


def test_capped_evidence_keeps_one_outlier_from_deciding():
    assert Sprt(0, 1, 1, 0.05, 0.05, max_step=1).update(1000) is None


@pytest.mark.parametrize(("mean", "truth"), [(0, False), (1, True)])
def test_it_errs_no_more_often_than_promised(mean, truth):
    noise, test = random.Random(1), Sprt(0, 1, 1.5, 0.05, 0.05)
    updates = (test.update(noise.gauss(mean, 1.5)) for _ in range(30_000))
    decisions = [decision for decision in updates if decision is not None]
    assert 0 < decisions.count(not truth) / len(decisions) <= 0.05
