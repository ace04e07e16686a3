"""The published targets on part of the data, and the two commands' refusals."""

import numpy as np
import pytest

from edgemon.cli import main
from edgemon.config import parse_config
from edgemon.lab.svv import device, excerpts, readings, simulated
from edgemon.sources.source import ReadOptions
from tests.patient.svv.synthetic import arterial, breaths

CONFIG = parse_config()


@pytest.fixture(scope="module")
def unseen(data_dir):
    return excerpts.unseen_excerpts(data_dir / "arterial")


def test_unseen_clean_excerpts_agree_with_the_rule(unseen):
    some = {path: listed[:3] for path, listed in list(unseen.items())[::4]}
    taken = excerpts.clean_readings(excerpts.replay_excerpts(some, CONFIG, False, jobs=1))
    for field in readings.METHODS.values():
        agreement = readings.agreement(taken, field)
        assert agreement.r >= 0.97 and agreement.mae <= 0.8
        assert len(agreement.errors) >= 0.9 * len(taken) > 100


def test_irregular_excerpts_are_withheld(unseen):
    irregular = {
        path: [e for e in listed if e.kind == "irregular"] for path, listed in unseen.items()
    }
    chosen = {path: listed for path, listed in irregular.items() if listed}
    outcomes = excerpts.replay_excerpts(chosen, CONFIG, False, jobs=1)
    assert len(outcomes) > 50 and np.mean([o.reading.said["valid"] for o in outcomes]) <= 0.15


def test_the_network_beats_the_formula_on_a_bad_line(unseen):
    outcomes = excerpts.replay_excerpts(dict(list(unseen.items())[::8]), CONFIG, True, jobs=1)
    taken = [o.reading for o in outcomes if o.fault in ("damping", "resonance")]
    assert readings.agreement(taken, "svv_cnn").mae < readings.agreement(taken, "svv_beats").mae


def test_it_follows_the_ev1000(data_dir, tmp_path):
    (tmp_path / "aarhus_1.npz").symlink_to(data_dir / "arterial" / "aarhus_1.npz")
    (found,) = device.compare_with_devices(tmp_path, CONFIG, ReadOptions(), jobs=1)
    both = readings.mean_of_both(found.edgemon)
    assert len(both.errors) == 95 and both.r >= 0.85 and both.mae <= 0.9
    # The ventilator is at 17 to 31 a minute here, and the heart at 48.
    assert not any(one.said["valid"] for one in found.edgemon if 1040 < one.t < 1270)


def test_it_follows_a_simulated_patient_from_3_to_30():
    agreement = readings.agreement(simulated.follow_staircase(CONFIG, [1], jobs=1), "svv")
    assert len(agreement.errors) == 7 and np.abs(agreement.errors).max() < 2.5


def test_the_command_measures_a_users_folder(tmp_path, capsys):
    np.savez(
        tmp_path / "case.npz",
        wave_abp=arterial(200),
        fs_abp=100,
        wave_co2=breaths(200),
        fs_co2=25,
        trend_svv=[[t, 10.0] for t in range(0, 200, 20)],
    )
    words = ["evaluate", "svv", str(tmp_path), "--only", "device", "--plots", str(tmp_path / "p")]
    assert main(words) == 0
    formula = next(line for line in capsys.readouterr().out.splitlines() if "Beat formula" in line)
    assert "6 (100.0 %)" in formula and "| +2.00 |" in formula
    assert len(list((tmp_path / "p").glob("*.png"))) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("evaluate svv {}/absent", "does not exist"),
        ("evaluate svv {} --only excerpts", "segments.csv is missing"),
        ("evaluate svv {} --model {}/svv.tflite", "not an edgemon SVV model"),
        ("evaluate svv {} --jobs 0", "--jobs is 0"),
        ("train svv {} --out {}", "already holds a model"),
        ("train svv {} --out {}/new --steps 0", "--steps is 0"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, capsys, words, cause):
    (tmp_path / "svv.tflite").write_text("an earlier result")
    assert main([word.replace("{}", str(tmp_path)) for word in words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
