"""The training data, which needs no TensorFlow."""

import numpy as np
import pytest

from edgemon.lab.svv.examples import batches, formula_svv, modulated, retimed
from edgemon.lab.svv.spoil import LINE_FAULTS, LOCAL_FAULTS
from edgemon.lab.svv.stretches import clean_stretches, split_patients
from edgemon.recordings.recording import Recording
from tests.patient.svv.synthetic import arterial, breaths


def recording(abp=None, **trends):
    return Recording("a", trends, {"abp": arterial(90) if abp is None else abp, "co2": breaths(90)})


@pytest.fixture(scope="module")
def stretch():
    return next(clean_stretches(recording(), "formula"))


def test_only_clean_half_minutes_are_taken():
    abp = arterial(90)
    abp[4000:4200] = 300
    assert [one.start_s for one in clean_stretches(recording(abp), "formula")] == [0, 60]


def test_a_device_labels_only_while_it_reads_and_is_never_trained_on_by_formula():
    with_device = recording(svv=np.array([[t, 7.0 if t < 45 else 0.0] for t in range(0, 90, 2)]))
    labelled = list(clean_stretches(with_device, "device"))
    assert [(one.start_s, *set(one.device_svv)) for one in labelled] == [(0, 7), (30, 7)]
    assert not list(clean_stretches(with_device, "formula"))
    assert not list(clean_stretches(recording(), "device"))


@pytest.mark.parametrize("svv", [5, 20, 38])
def test_modulation_gives_the_amount_asked_for(stretch, svv):
    changed = modulated(stretch, svv, 6.5, np.random.default_rng(svv))
    assert formula_svv(changed, 0, 3000) == pytest.approx(svv, abs=1.5, rel=0.1)


def test_retiming_keeps_the_label(stretch):
    assert formula_svv(retimed(stretch, 1.5), 0, 2000) == pytest.approx(12, abs=0.6)


@pytest.mark.parametrize("fault", [*LOCAL_FAULTS, *LINE_FAULTS])
def test_each_fault_changes_a_copy(stretch, fault):
    before = stretch.wave.copy()
    spoil = (LOCAL_FAULTS | LINE_FAULTS)[fault]
    spoiled = spoil(stretch.wave, stretch.feet, np.random.default_rng(0))
    assert (spoiled.dtype, spoiled.shape) == (before.dtype, before.shape)
    assert not np.allclose(spoiled, before, atol=2) and np.array_equal(stretch.wave, before)


def test_batches_are_seeded_finite_and_wide_in_range(stretch):
    (inputs, labels), (again, _) = (
        next(batches([stretch], 16, np.random.default_rng(1))) for _ in range(2)
    )
    assert inputs.shape == (16, 1000, 3) and np.abs(inputs).max() <= 4
    assert np.array_equal(inputs, again) and np.ptp(labels) > 10


@pytest.mark.parametrize("count", [2, 3, 500])
def test_some_patients_are_always_held_out(count):
    unseen = split_patients({f"p{n}" for n in range(count)})
    assert 0 < len(unseen) <= max(0.25 * count, count < 5)
