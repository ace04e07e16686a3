"""The beginning and the end of a case, and the `operation` scenario beside real ones."""

import numpy as np
import pytest

from edgemon.lab.calibration import burden
from edgemon.lab.trends.cases import find_cases
from edgemon.simulator import Action, Artefact, Patient, Scenario, simulate
from edgemon.sources.source import ReadOptions


def test_an_operation_runs_from_preoxygenation_to_unhooking():
    case = simulate("operation", 1, waves=False)
    shown, truth = case.screen.values, case.truth
    assert shown["fio2"][200] == 100 and shown["bis"][200] > 90
    assert np.nanmedian(shown["abp_mean"][:400]) < 30 < shown["abp_mean"][1000]
    assert truth["etco2"][470] == 0 < truth["etco2"][520]
    assert truth["spo2"].min() > 94
    assert truth["bis"][11900] > 80 > truth["bis"][11000]
    assert truth["ppeak"][11900] == 0 and truth["rr"][11900] > 8
    assert np.isnan(shown["abp_mean"][12000:]).all()


def test_a_transducer_without_a_cannula_has_no_pulse_in_its_numbers_or_its_wave():
    case = simulate(Scenario(minutes=3), 1, artefacts=[Artefact("no_cannula", 0, 120)])
    trends, wave = case.recording().trends, case.screen.waves["abp"]
    early = trends["abp_mean"][:, 0] < 120
    assert (trends["abp_sys"][early] == trends["abp_dia"][early]).all()
    assert trends["abp_mean"][early, 1].max() <= 30
    assert wave[11_000:11_100].mean() == pytest.approx(case.screen.values["abp_mean"][113], abs=2)
    assert np.ptp(wave[:6000]) < 3 and np.ptp(wave[13_000:]) > 25


def test_a_probe_that_is_off_counts_after_everything_else_has_gone():
    off = [Artefact("unhook", 60), Artefact("probe_counting", 90, 800)]
    shown = simulate(Scenario(minutes=15), 1, waves=False, artefacts=off).screen.values
    assert np.nanmedian(shown["pr"][90:]) == pytest.approx(170, abs=35)
    assert 0.1 < np.isfinite(shown["pr"][90:]).mean() < 0.6
    assert np.isnan(shown["spo2"][60:]).all()


def test_an_artefact_by_chance_is_in_that_share_of_seeds():
    scenario = Scenario(minutes=0.5, artefacts=(Artefact("flush", 5, chance=0.3),))
    count = sum(len(simulate(scenario, seed, waves=False).artefacts) for seed in range(40))
    assert 6 <= count <= 18


def test_a_second_mix_adds_nothing():
    scenario = Scenario(minutes=10, scatter=("theatre",))
    alone, both = (simulate(scenario, 1, waves=False, artefacts=one) for one in ((), "untidy"))
    assert alone.artefacts and alone.artefacts == both.artefacts


def test_swings_move_the_pressure_and_leave_the_heart_rate():
    truth = simulate(Scenario(minutes=40, patient=Patient(swings=1)), 1, waves=False).truth
    assert np.ptp(truth["abp_mean"]) > 8 and np.ptp(truth["hr"]) < 0.05


def test_a_patient_who_is_extubated_asleep_does_not_breathe():
    actions = Action("extubate", 30), Action("wake", 90, 1, over_s=10)
    truth = simulate(Scenario(minutes=2, actions=actions), waves=False).truth
    assert truth["rr"][60] == 0 and truth["rr"][110] > 8


def test_the_belt_buzzes_about_as_often_as_in_real_operations(data_dir):
    paths = find_cases(data_dir / "operations", "tuning", ReadOptions())[::60]
    real = [burden.real_burden(ReadOptions(), path) for path in paths]
    simulated = [burden.simulated_burden(seed) for seed in range(3)]
    rates = [burden.per_hour(cases, burden.BUZZES) for cases in (simulated, real)]
    assert 0.5 < rates[0] / rates[1] < 2
