import numpy as np
import pytest
from scipy.stats import binomtest

from edgemon.config import parse_config
from edgemon.lab.blood_loss import cohort, measures
from edgemon.lab.blood_loss.cases import Label, case_of
from edgemon.lab.blood_loss.training import fit_ensemble
from edgemon.models.blood_loss import load_blood_loss_model
from edgemon.patient.blood_loss.stage import WORDS
from edgemon.recordings.replay import replay
from edgemon.simulator import simulate
from edgemon.sources.source import Source
from tests.support import select


def course(tiles, bled, onset_s=None):
    decisions = np.array(["?-+".index(tile) - 1 for tile in tiles], np.int8)
    times_s = 15.0 * np.arange(1, len(tiles) + 1)
    return measures.Course(Label("", bled, onset_s), times_s, decisions)


COURSES = [
    course("?-++++", True),
    course("?+----", True, onset_s=60),
    course("?-+?--", False),
    course("??", False),
]


@pytest.mark.parametrize(
    ("t", "expected"),
    [(15, [0, 0, 1, 0, 0]), (45, [1, 0, 0.25, 3, 0.5]), (np.inf, [0.5, 0.5, 0.25, 4, 0.5])],
)
def test_the_five_measures(t, expected):
    parts = measures.standings(COURSES, t)
    assert [measures.pooled(name, parts[name]) for name in measures.MEASURES] == expected


def test_the_cost_is_the_papers():
    assert measures.cost(COURSES) == pytest.approx(10 + 10 + 0.4 + 25)


def test_a_warning_before_the_onset_is_not_a_catch():
    assert [one.warning_t() for one in COURSES[:2]] == [45, None]


@pytest.mark.parametrize(("more", "fewer"), [(13, 3), (5, 0), (1, 0), (4, 4), (60, 41)])
def test_liddells_test_is_the_exact_binomial_on_discordant_pairs(more, fewer):
    first = np.array([1] * more + [0] * fewer + [1] * 7)
    second = np.array([0] * more + [1] * fewer + [1] * 7)
    assert measures.liddell_p(first, second) == pytest.approx(binomtest(more, more + fewer).pvalue)


def test_wilcoxons_test_copes_with_ties_and_with_no_difference():
    none = np.zeros(40)
    assert measures.wilcoxon_p(none, none) == 1
    assert measures.wilcoxon_p(np.arange(40.0) < 6, none) == pytest.approx(2 / 2**6)
    assert measures.wilcoxon_p(np.arange(40.0) % 3, none) < 0.001


def test_the_threshold_lies_between_the_kinds_however_rare_bleeding_is():
    ensemble = fit_ensemble([{"hr": 70}] * 50 + [{"hr": 110}] * 3, [False] * 50 + [True] * 3)
    answers = [ensemble.score({"hr": hr}) for hr in (70, 90, 110)]
    assert answers == pytest.approx([0, 0.5, 1], abs=0.02)
    assert len(ensemble.classifiers) == 1


@pytest.mark.parametrize("form", ["adapted", "published"])
def test_a_study_decides_exactly_as_the_pipeline_does(form):
    seen = list(simulate("haemorrhage", 2, waves=False, artefacts="untidy").source().play(float))
    seen += [one._replace(t=one.t + 2400) for one in seen]
    source, config = (
        Source("twice", lambda _: iter(seen)),
        parse_config({"blood_loss": {"form": form}}),
    )
    said = select(replay(source, config), "blood_loss")
    case = case_of(source, Label("", True), config)
    outcome = measures.judged(case, load_blood_loss_model(config))
    words = {measures.CODES[decision]: word for decision, word in WORDS.items()}
    assert len(case.restarts) == 1
    assert case.times_s == [message["t"] for message in said]
    for method, key in [("sprt", ""), ("window", "window_"), ("average", "average_")]:
        decided = [words[code] for code in outcome.courses[method].decisions]
        assert decided == [message[f"{key}decision"] for message in said]


def test_a_cohort_is_varied_and_a_quarter_bleeds():
    plans = [cohort.plan(seed) for seed in range(24)]
    assert {plan.group for plan in plans} == set(cohort.GROUPS)
    assert sum(plan.onset_s is not None for plan in plans) == 6
    assert {plan.scenario.monitoring.arterial_line for plan in plans} == {True, False}
    assert plans[0] == cohort.plan(0)
