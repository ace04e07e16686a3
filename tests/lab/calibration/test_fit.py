import tomllib
from dataclasses import replace

import pytest

from edgemon.cli import main
from edgemon.lab.calibration.fit import fit, values_of
from edgemon.lab.calibration.fit_cases import KNOWN, FitCase
from edgemon.simulator import Model, load_scenario, simulate

CASE = """
minutes = 40
start = "awake"
patient = {age = 40, sex = "female", weight_kg = 62, height_cm = 168, variation = false, noise = 0}
actions = [
  {do = "remifentanil_rate", at_s = 60, amount = OPIOID},
  {do = "propofol", at_s = 90, amount = 130},
  {do = "propofol_rate", at_s = 110, amount = 7},
  {do = "intubate", at_s = 400},
  {do = "incise", at_s = 1500},
]
"""


def write_case(folder, text=CASE, opioid=0.1):
    (path := folder / f"case-{opioid * 100:.0f}.toml").write_text(
        text.replace("OPIOID", str(opioid))
    )
    return path


def recorded(path):
    return simulate(replace(load_scenario(path), model=KNOWN), waves=False)


def test_known_values_are_recovered_from_quiet_cases(tmp_path):
    paths = [write_case(tmp_path, opioid=opioid) for opioid in (0.04, 0.25)]
    cases = [FitCase(load_scenario(path), recorded(path).recording()) for path in paths]
    result = fit(cases, trials=40)
    assert values_of(result.model) == pytest.approx(values_of(KNOWN), rel=0.1)
    assert result.cost_after < 0.2 * result.cost_before


def test_the_command_writes_a_table_that_a_scenario_can_use(tmp_path, capsys):
    path = write_case(tmp_path)
    path.with_suffix(".raw").write_bytes(recorded(path).capture)
    out = tmp_path / "model.toml"
    assert main(["fit", str(tmp_path), "--trials", "20", "--out", str(out)]) == 0
    assert "incision_hr" in capsys.readouterr().out
    assert tomllib.loads(out.read_text())["model"].keys() == values_of(Model()).keys()
    assert values_of(load_scenario(out).model) != values_of(Model())
    assert main(["fit", str(tmp_path), "--out", str(out)]) == 1
    assert "name a new file" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("age = 40, ", "", "age, sex, weight_kg and height_cm"),
        ("age = 40", "age = 9", "of adults"),
        ('{do = "intubate", at_s = 400},', "", "an intubate action"),
        ('"incise"', '"asystole"', "no term for 'asystole'"),
        ("at_s = 1500", "at_s = 200", "five minutes before the incision"),
        (None, None, "has no case-10.toml"),
    ],
)
def test_a_case_that_cannot_be_fitted_is_named(tmp_path, capsys, old, new, said):
    path = write_case(tmp_path)
    path.with_suffix(".raw").write_bytes(recorded(path).capture)
    write_case(tmp_path, CASE.replace(old, new)) if old else path.unlink()
    assert main(["fit", str(tmp_path)]) == 1
    error = capsys.readouterr().err
    assert said in error and "case-10.raw" in error
