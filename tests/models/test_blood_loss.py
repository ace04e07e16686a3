import json

import pytest

from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.lab.blood_loss.cohort import EVALUATION_SEEDS, TRAINING_SEEDS
from edgemon.models.blood_loss import (
    SHIPPED_MODEL,
    SHIPPED_SURGICAL_MODEL,
    load_blood_loss_model,
    origin_of,
)
from edgemon.observations import Numerics
from tests.support import messages_of, select


def load(path):
    return load_blood_loss_model(parse_config({"blood_loss": {"model": str(path)}}))


def altered(**changes):
    content = json.loads(SHIPPED_MODEL.read_text())
    for key, value in changes.items():
        (content if key in content else content["forms"]["adapted"])[key] = value
    return json.dumps(content)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not JSON"),
        (SHIPPED_MODEL.read_text()[:900], "not JSON"),
        ("[" * 100_000, "not JSON"),
        (" " * 1_000_001, "over 1 MB"),
        ("[]", "not a blood-loss model"),
        (altered(version=2), "version 2 model; upgrade"),
        (altered(version="1"), "no known version"),
        (altered(forms={}), "lacks 'adapted'"),
        (altered(forms=[]), "not laid out"),
        (altered(classifiers=[]), "0 classifiers"),
        (altered(classifiers=[{"intercept": 0, "weights": {"bis": 1}}]), "inputs are not among"),
        (altered(classifiers=[{"intercept": 0, "weights": {"hr": "1"}}]), "not a usable number"),
        (altered(mu0=float("nan")), "not a usable number"),
        (altered(mu0=10**400), "not a usable number"),
        (altered(mu0=0.9), "mu0 must be under mu1"),
        (altered(sigma=0), "sigma above 0"),
        (altered(alpha=0.5), "under 0.5"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "model.json").write_text(text)
    with pytest.raises(UserError, match=cause):
        load(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_is_the_same_model(tmp_path, encoding):
    (path := tmp_path / "model.json").write_text(SHIPPED_MODEL.read_text(), encoding)
    assert load(path).ensemble.classifiers == load(SHIPPED_MODEL).ensemble.classifiers


def test_a_file_from_before_the_surgical_form_is_used_as_it_was():
    assert load_blood_loss_model(parse_config()).form == "surgical"
    model = load(SHIPPED_MODEL)
    assert (model.form, len(model.ensemble.classifiers)) == ("adapted", 25)


def test_the_surgical_form_learned_from_the_tuning_half_of_real_operations():
    origin = origin_of(SHIPPED_SURGICAL_MODEL)
    assert (origin["simulated"], origin["part"]) == (False, "tuning")


def test_monitoring_goes_on_without_the_model(tmp_path):
    seen = [Numerics(t, {"hr": 70}) for t in range(0, 60, 5)]
    messages = messages_of(seen, blood_loss={"model": str(tmp_path / "gone.json")})
    assert "is missing" in select(messages, "event", code="blood_loss_model_failed")[0]["text"]
    assert select(messages, "vitals")
    assert not select(messages, "blood_loss")


def test_the_shipped_model_has_not_seen_the_patients_that_measure_it():
    assert origin_of(SHIPPED_MODEL)["seeds"] == [TRAINING_SEEDS[0], TRAINING_SEEDS[-1]]
    assert set(TRAINING_SEEDS).isdisjoint(EVALUATION_SEEDS)
