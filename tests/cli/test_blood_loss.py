import json

import numpy as np
import pytest

from edgemon.cli import main
from edgemon.models.blood_loss import open_model


@pytest.fixture
def edgemon(capsys):
    def run(*words):
        status = main([*map(str, words)])
        out, err = capsys.readouterr()
        assert status == 0 or len(err.splitlines()) == 1
        return err if status else out

    return run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Eight tables of 16 min. In every second one, the patient bleeds from 4 min on."""
    folder, rng = tmp_path_factory.mktemp("cases"), np.random.default_rng(0)
    t = np.arange(0, 961, 5)
    labels = ["file,blood_loss,onset_s"]
    for number in range(8):
        lost = number % 2 * np.clip((t - 240) / 180, 0, 1)
        columns = [70 + 35 * lost, 12 + 0 * t, 97 + 0 * t, 120 - 35 * lost, 70 - 12 * lost]
        rows = np.column_stack(
            [t, *(c + rng.normal(0, 1) + rng.normal(0, 0.5, len(t)) for c in columns)]
        )
        header = "time,hr,rr,spo2,abp_sys,abp_dia"
        np.savetxt(folder / f"{number}.csv", rows, "%.0f", ",", header=header, comments="")
        labels.append(f"{number}.csv,{'yes,240' if number % 2 else 'no,'}")
    (folder / "labels.csv").write_text("\n".join(labels))
    return folder


def test_a_study_of_ones_own_cases(edgemon, folder, tmp_path):
    model = tmp_path / "model.json"
    trained = edgemon("train", "blood-loss", folder, "--out", model, "--jobs", 1)
    assert "8 recordings (all patients), 2.1 h; 4 with blood loss" in trained
    for form in ("adapted", "published"):
        assert len(open_model(model, form).ensemble.classifiers) == 25
    surgical = edgemon("evaluate", "blood-loss", folder, "--model", model, "--form", "surgical")
    assert "| 0 of 4, 0.0 % (0 to 49) | 4 of 4, 100.0 % (51 to 100) |" in surgical
    words = ("--model", model, "--form", "adapted", "--plots", tmp_path, "--jobs", 2)
    report = " ".join(edgemon("evaluate", "blood-loss", folder, *words).split())
    assert "trained on some of these cases" in report
    assert "| SPRT | 100.0 % | 100.0 % | 0.0 % |" in report
    assert "| Undecided | 2 min | 8 | 100.0 % | 100.0 % | 100.0 % | 1.000 |" in report
    drawn = {path.name for path in tmp_path.glob("*.png")}
    assert drawn == {"blood-loss-adapted-measures.png", "blood-loss-adapted-tiles-1.png"}


def test_the_heart_rate_alone(edgemon, folder, tmp_path):
    model = tmp_path / "model.json"
    said = edgemon("train", "blood-loss", folder, "--out", model, "--inputs", "hr", "--jobs", 1)
    assert "The surgical form is left out" in said
    (classifier,) = json.loads(model.read_text())["forms"]["adapted"]["classifiers"]
    assert classifier["weights"].keys() == {"hr"}
    assert classifier["weights"]["hr"] > 0


def test_a_simulated_cohort(edgemon):
    report = edgemon("evaluate", "blood-loss", "--seeds", "0-1", "--jobs", 1)
    assert "2 simulated patients" in report
    assert "Published form: through time" in report
    assert "trained on some" not in report


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("evaluate --seeds 9-1", "--seeds is"),
        ("evaluate --seeds 0-999999", "up to 5,000"),
        ("evaluate --inputs bis", "choose from hr,"),
        ("evaluate --part tuning", "name one"),
        ("evaluate --jobs 0", "1 or more"),
        ("evaluate {folder} --seeds 0-1", "leave out either"),
        ("evaluate {empty}", "has no labels.csv"),
        ("evaluate {empty}/gone", "does not exist"),
        ("evaluate --model {folder}/labels.csv", "not JSON"),
        ("train {folder} --out {folder}/labels.csv", "ends in .json"),
        ("train {folder} --out {empty}/m.json --part tuning --jobs 1", "at least 3 of each"),
    ],
)
def test_a_slip_gets_one_line(edgemon, folder, tmp_path, words, cause):
    command, *rest = words.format(folder=folder, empty=tmp_path).split()
    assert cause in edgemon(command, "blood-loss", *rest)
