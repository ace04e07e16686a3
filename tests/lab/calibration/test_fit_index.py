"""Cases that come as pump rates and an index, with a mean pressure alone."""

import numpy as np
import pytest

from edgemon.cli import main
from edgemon.lab.calibration.fit import Fit
from edgemon.lab.calibration.fit_cases import KNOWN
from edgemon.lab.calibration.fit_index import Syringes, load_indexed
from edgemon.lab.split import held_out
from edgemon.simulator import Action, Artefact, Model, Patient, Scenario, simulate
from edgemon.sources.source import ReadOptions

HEADER = "file,patient_id,age,sex,weight_kg,height_cm,opstart_s,opend_s,ebl_ml,ephedrine_mg"
TUNING, HELD_OUT = (
    next(p for p in "abcdefgh" if held_out(p) is wanted) for wanted in (False, True)
)
ROW = "case.npz,{},40,F,60,168,1800,3000,100,0"


@pytest.fixture(scope="module")
def trends():
    actions = (
        Action("remifentanil_rate", 100, 0.1),
        Action("propofol", 200, 120, over_s=40),
        Action("propofol_rate", 240, 6),
        Action("intubate", 390),
        Action("incise", 1800),
    )
    patient = Patient(40, "female", 60, 168, variation=False, noise=0)
    scenario = Scenario(minutes=91, start="awake", patient=patient, model=KNOWN, actions=actions)
    case = simulate(scenario, waves=False, artefacts=[Artefact("no_cannula", 0, 500)])
    t = np.arange(0, 5461, 10)
    ml_h = {
        "propofol_rate": np.select([t < 200, t < 240], [0, 540], 18),
        "remifentanil_rate": 18 * (t >= 100),
    }
    shown = {name: case.screen.values[name][t] for name in ("pr", "abp_mean")}
    return {f"trend_{name}": np.column_stack([t, rows]) for name, rows in (shown | ml_h).items()}


@pytest.fixture
def folder(tmp_path, trends):
    np.savez(tmp_path / "case.npz", **trends)

    def with_rows(*rows):
        (tmp_path / "index.csv").write_text("\n".join([HEADER, *rows]))
        return tmp_path

    return with_rows


def test_the_pumps_and_the_index_give_the_case_that_was_simulated(folder):
    def largest_error(model, syringes):
        (case,) = load_indexed(folder(ROW.format(TUNING)), syringes, ReadOptions()).tuning
        return max(np.percentile(np.abs(one), 95) for one in case.residuals(model).values())

    assert largest_error(KNOWN, Syringes()) < 2
    assert largest_error(Model(), Syringes()) > 5
    assert largest_error(KNOWN, Syringes(10, 5)) > 4


def test_the_command_fits_one_half_and_reports_on_the_other(folder, capsys):
    rows = [ROW.format(TUNING), ROW.format(HELD_OUT), ROW.format(HELD_OUT)]
    rows += [rows[0].replace("100,0", "100,5"), rows[0].replace("100,0", ",0")]
    assert main(["fit", str(folder(*rows)), "--trials", "10"]) == 0
    said = capsys.readouterr().out
    assert "1 with a vasopressor; 1 with a loss that is unknown" in said
    assert "Cases: 1." in said and "in 2 cases of other patients" in said
    assert "cannot tell each _tpr gain from its _sv gain" in said
    cells = next(line for line in said.splitlines() if "mean pressure, mmHg " in line).split("|")
    published, fitted, flat = (float(cell.split()[0]) for cell in cells[2:5])
    assert fitted < 0.5 * min(published, flat)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (",60,", ",sixty,", "line 2: weight_kg is 'sixty'"),
        (",100,", ',"1,200",', "line 2: ebl_ml is '1,200'"),
        (",40,", ",9,", "1 without an adult's body"),
        (",1800,", ",,", "1 without body size or times"),
        (",1800,", ",300,", "1 whose incision is not between"),
        ("case.npz", "gone.npz", "gone.npz"),
    ],
)
def test_a_bad_row_is_named(folder, capsys, old, new, said):
    assert main(["fit", str(folder(ROW.format(TUNING).replace(old, new)))]) == 1
    assert said in capsys.readouterr().err


def test_a_value_on_which_the_groups_disagree_is_not_identified():
    result = Fit(KNOWN, 2, 1, [], {"feedback": (-1.2, -0.3), "incision_hr": (12, 15)})
    assert result.unsettled == ["feedback"]
