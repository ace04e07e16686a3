"""The measure of who is warned, and the shipped model on some of the real operations."""

import numpy as np
import pytest

from edgemon.config import parse_config
from edgemon.lab.blood_loss import warned
from edgemon.lab.blood_loss.cases import Case, Label, recorded_case
from edgemon.lab.blood_loss.labels import read_labels
from edgemon.lab.blood_loss.measures import judged, wilson_interval
from edgemon.lab.blood_loss.training import train
from edgemon.lab.split import held_out
from edgemon.models.blood_loss import load_blood_loss_model
from edgemon.patient.blood_loss.inputs import Block
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from edgemon.sources.source import ReadOptions
from tests.support import select


def case_with(label, *spells):
    """Each spell is (minutes, heart rate, mean pressure)."""
    blocks = [Block({"hr": hr, "abp_mean": mean}) for m, hr, mean in spells for _ in range(4 * m)]
    return Case(label, [15.0 * (n + 1) for n in range(len(blocks))], blocks)


def test_wilsons_interval():
    assert wilson_interval(52, 60) == pytest.approx((0.758, 0.931), abs=0.001)


def test_the_plain_index_needs_minutes_and_looks_only_at_surgery():
    spells = (20, 70, 80), (4, 120, 60), (20, 70, 80), (20, 120, 60), (20, 70, 80)
    for surgery_s, expected_t in (((0, np.inf), [2940]), ((0, 2600), [])):
        case = case_with(Label("a", False, surgery_s=surgery_s), *spells)
        course = warned.index_course(case, warned.index_levels(case))
        assert [course.warning_t()] * course.warnings() == expected_t


def test_the_threshold_leaves_a_tenth_of_small_losses_warned_of_and_ignores_middling_ones():
    def one(lost_ml, hr):
        return case_with(Label("a", lost_ml >= 1000, lost_ml=lost_ml), (15, 70, 80), (20, hr, 70))

    small = [one(100, hr) for hr in range(70, 110, 2)]
    large = [one(2000, hr) for hr in range(90, 130, 8)]
    model = train([*small, *large], "surgical")
    assert sum(judged(case, model).courses["sprt"].warnings() for case in small) == 2
    with_middling = train([*small, *large, one(600, 140), one(600, 60)], "surgical")
    assert with_middling.ensemble.classifiers == model.ensemble.classifiers


def test_real_large_losses_are_warned_of_and_small_ones_seldom(data_dir):
    config, options = parse_config({"blood_loss": {"event": True}}), ReadOptions()
    model = load_blood_loss_model(config)
    entries = read_labels(data_dir / "operations", None, options)
    tuning = [entry for entry in entries if not held_out(entry.patient)]

    def warnings(entry):
        case = recorded_case((entry.path, entry.label), config, options)
        return judged(case, model).courses["sprt"].warnings()

    large = {e.path: warnings(e) for e in [e for e in tuning if e.label.bled][:4]}
    small = [warnings(e) for e in [e for e in tuning if e.label.lost_little][:8]]
    assert np.count_nonzero(list(large.values())) >= 2 and np.count_nonzero(small) <= 1
    # The study's shortcut counts the very events that the whole pipeline publishes.
    path = max(large, key=large.get)
    events = select(replay(open_source(path), config), "event", code="blood_loss", phase="start")
    assert len(events) == large[path]
