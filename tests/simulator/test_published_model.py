"""The published equations, against trajectories from the Python Anesthesia Simulator."""

import numpy as np
import pytest

from edgemon.simulator import Action, Model, Patient, Scenario, published, simulate, stimuli
from edgemon.simulator.haemodynamics import PARAMETER_SETS, Circulation
from edgemon.simulator.kinetics import Body

# The reference patient and infusions, said as a user would say them. Our blood volume is
# 70 mL/kg, so the flows are scaled to match the published 4.27 L.
BLOOD = 70 * 0.07 / 4.27
DRUGS = (
    Action("remifentanil", 30, 60, over_s=60),
    Action("remifentanil_rate", 90, 0.15 * 60 / 70),
    Action("propofol", 60, 140, over_s=40),
    Action("propofol_rate", 100, 0.12 * 3600 / 70),
)
REFERENCES = {
    "a_induction": ("su", ()),
    "b_stimuli": ("vitaldb", (Action("intubate", 180), Action("incise", 1500))),
    "c_blood_loss": (
        "su",
        (Action("bleed", 1200, 1000 * BLOOD, 600), Action("fluid", 2400, 1000 * BLOOD, 600)),
    ),
}
TOLERANCES = {
    "HR": ("hr", 0.2),
    "MAP": ("abp_mean", 0.5),
    "SAP": ("abp_sys", 0.5),
    "DAP": ("abp_dia", 0.5),
    "SV": ("sv", 0.3),
    "BIS": ("bis", 0.5),
    "volume_ratio": ("volume_ratio", 0.001),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_the_whole_simulator_follows_the_reference(data_dir, name):
    parameters, actions = REFERENCES[name]
    scenario = Scenario(
        minutes=60,
        start="awake",
        patient=Patient(variation=False, reflex=0),
        model=Model(parameters),
        actions=DRUGS + actions,
    )
    truth = simulate(scenario, waves=False).truth
    reference = np.genfromtxt(data_dir / "physiology" / f"{name}.csv", delimiter=",", names=True)
    assert len(reference) == 721
    for column, (ours, tolerance) in TOLERANCES.items():
        assert np.abs(truth[ours][::5] - reference[column]).max() <= tolerance, column


@pytest.mark.parametrize(
    ("name", "awake"), [("su", (62.9, 89.6, 91.8)), ("vitaldb", (76.8, 90.5, 102.0))]
)
def test_awake_values(name, awake):
    heart = Circulation(PARAMETER_SETS[name], 50)
    assert (heart.hr, heart.stroke_ml, heart.map_mmhg) == pytest.approx(awake, abs=0.06)


def test_a_patient_can_start_from_chosen_values():
    heart = Circulation(PARAMETER_SETS["su"].awake_at(81, 64, 97), 50)
    assert (heart.hr, heart.stroke_ml, heart.map_mmhg) == pytest.approx((81, 64, 97))


def test_the_stimuli_end_where_a_settled_case_starts():
    responses = stimuli.unit_responses(10_000, 180, 2400)
    assert responses[-1] == pytest.approx(stimuli.SETTLED_RESPONSES[0], abs=1e-3)
    assert stimuli.disturbances(responses, stimuli.Gains())[2000, :2] == pytest.approx(
        (0.001056, 21.12)
    )


def test_variation_has_the_published_covariance():
    rng, nominal = np.random.default_rng(1), PARAMETER_SETS["su"]
    patients = [nominal.varied(rng) for _ in range(10_000)]
    logs = np.log([(one.resistance, one.stroke_ml, one.rate) for one in patients])
    expected = [[0.0528, -0.0244, -0.0233], [-0.0244, 0.0328, 0], [-0.0233, 0, 0.0242]]
    assert np.cov(logs.T) == pytest.approx(np.array(expected), abs=0.003)
    assert np.median([one.propofol_c50 for one in patients]) == pytest.approx(3.21, rel=0.05)


@pytest.mark.parametrize(("signal", "deviation"), [("map", 2.05), ("hr", 1.70), ("bis", 4.36)])
def test_noise_has_the_published_size(signal, deviation):
    # The variance behind a second-order filter is that of its input times ω / 4ξ.
    noise = published.noise(signal, 100_000, np.random.default_rng(1))
    assert noise.std() == pytest.approx(deviation, rel=0.07)


def test_norepinephrine_raises_pressure_by_its_dose_response():
    none, dose = np.zeros(3000), np.full(3000, 0.1)
    inputs = published.Inputs(none, none, dose, none, np.zeros((3000, 3)))
    pressure = published.run(Body(), PARAMETER_SETS["su"], inputs).map_mmhg
    concentration = 0.1 * 60 / (59.6 / 30)
    rise = 98.7 * concentration**1.8 / (concentration**1.8 + 7.04**1.8)
    assert pressure[-1] - pressure[0] == pytest.approx(rise, abs=0.2)
