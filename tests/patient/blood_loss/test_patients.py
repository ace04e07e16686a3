"""The shipped model, on seeds that it was not trained on."""

from dataclasses import replace

import pytest

from edgemon.config import parse_config
from edgemon.models.blood_loss import load_blood_loss_model
from edgemon.pipeline import Models
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from edgemon.simulator import Monitoring, Patient, load_scenario, simulate
from tests.support import select

SEEDS = range(4)


def said_of(source):
    config = parse_config()
    messages = replay(source, config, Models(blood_loss=load_blood_loss_model(config)))
    return select(messages, "blood_loss")


def simulated(scenario, seed):
    return said_of(simulate(scenario, seed, waves=False, artefacts="untidy").source())


def assert_calm(said):
    assert not select(said, "blood_loss", decision="likely")
    assert said[-1]["decision"] == "unlikely"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["stable", "induction", "light-anaesthesia"])
def test_these_are_not_bleeding(name, seed):
    assert_calm(simulated(name, seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_steady_low_pressure_is_not_bleeding(seed):
    assert_calm(simulated(replace(load_scenario("stable"), patient=Patient(map_mmhg=52)), seed))


def test_a_real_patient_with_a_low_pressure_is_not_bleeding(data_dir):
    assert_calm(said_of(open_source(data_dir / "captures" / "aarhus-1-reencoded.raw")))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("line", [True, False])
@pytest.mark.parametrize("onset_s", [600, 30])
def test_a_haemorrhage_is_found_and_kept(onset_s, line, seed):
    scenario = load_scenario("haemorrhage")
    bleed = replace(scenario.actions[0], at_s=onset_s)
    said = simulated(replace(scenario, actions=(bleed,), monitoring=Monitoring(line)), seed)
    first_t = select(said, "blood_loss", decision="likely")[0]["t"]
    assert onset_s < first_t < onset_s + 900
    assert {message["decision"] for message in said if message["t"] >= first_t} == {"likely"}
