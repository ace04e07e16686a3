"""What the wearer sets for one patient."""

import pytest

from edgemon.config import parse_config
from edgemon.config.limits import BEDSIDE_LIMITS
from edgemon.config.patient import PatientSettings
from edgemon.config.profiles import PROFILES
from edgemon.errors import UserError
from edgemon.findings import Chart
from tests.support import select
from tests.theatre import INFANT, NO_BREATHS, UNHOOKED, Theatre


def changed(**request):
    return PatientSettings().changed(request, parse_config(), Chart())


def test_a_profile_takes_effect_at_once_and_is_published():
    felt = Theatre(1500, **INFANT).set(60, profile="infant").play()
    assert felt.codes == ["wrong_profile"]
    (said,) = select(felt.messages, "patient", t=60.5)
    assert (said["profile"], said["hr_low"], said["suggested_profile"]) == ("infant", 80, None)
    assert {m["t"] for m in select(felt.messages, "event", phase="end")} == {60.5}


def test_a_profile_leaves_the_files_own_limits_that_do_not_depend_on_size():
    config = parse_config({"limits": {"hr_low": 45, "spo2_low": 88}})
    limits = PatientSettings("child").over(config).limits
    assert (limits.hr_low, limits.spo2_low) == (55, 88)


def test_a_stricter_limit_applies_to_the_last_cuff_result_at_once():
    felt = Theatre(200, mean=72).set(100, limits={"hypotension_mmhg": 80}).play()
    assert felt.times("hypotension") == [100.5]


def test_an_accepted_level_is_still_until_the_patient_leaves_it():
    felt = Theatre(1800, hr=37).set(60, accept="hr_low").at(1500, hr=29).play()
    assert felt.events("hr_low")[0]["limit_key"] == "hr_low"
    assert felt.events("hr_low", "end")[0]["t"] == 60.5
    assert not [cue for cue in felt.cues if 61 < cue["t"] < 1500]
    assert felt.delay("hr_low", 1500) <= 15


def test_accepting_a_pressure_pushes_the_critical_limit_ahead_of_it():
    felt = Theatre(400, line=1, mean=53).set(200, accept="hypotension").play()
    said = select(felt.messages, "patient")[-1]
    assert said["severe_hypotension_mmhg"] <= said["hypotension_mmhg"] < 50


def test_a_phase_can_be_set_and_given_back():
    felt = Theatre(400).set(100, phase="waking").set(200, phase="auto").play()
    said = [(m["phase"], m["phase_source"]) for m in select(felt.messages, "patient")]
    assert said[-2:] == [("waking", "set"), ("maintenance", "inferred")]


def test_settings_end_with_the_case():
    case = Theatre(1200, cuff_every_s=0).set(50, profile="child", limits={"hr_low": 60})
    felt = case.at(200, 800, **UNHOOKED | NO_BREATHS).play()
    last = select(felt.messages, "patient")[-1]
    assert (last["t"] >= 800, last["profile"], last["limits_set"]) == (True, "adult", [])


def test_a_new_patient_ends_the_case_and_takes_what_came_with_it():
    case = Theatre(300, hr=37).set(50, limits={"spo2_low": 80})
    felt = case.set(100, new_patient=True, profile="child").play()
    cases = [(m["t"], m["phase"]) for m in select(felt.messages, "case")]
    assert cases == [(0, "start"), (100.5, "end"), (105, "start")]
    last = select(felt.messages, "patient")[-1]
    assert (last["profile"], last["spo2_low"]) == ("child", 85)


def test_what_is_set_before_the_patient_comes_waits_for_them():
    case = Theatre(900, cuff_every_s=0).at(0, 700, **UNHOOKED | NO_BREATHS).set(20, profile="child")
    assert select(case.play().messages, "patient")[-1]["profile"] == "child"


@pytest.mark.parametrize("end", ["low", "high"])
def test_no_limit_switches_off_the_loss_of_circulation(end):
    limits = {key: getattr(bounds, end) for key, bounds in BEDSIDE_LIMITS.items()}
    felt = Theatre(400).set(50, limits=limits).at(300, hr=0).play()
    assert len(select(felt.messages, "patient")[-1]["limits_set"]) == len(limits)
    assert felt.delay("no_pulse", 300) <= 10


@pytest.mark.parametrize("profile", PROFILES)
def test_every_default_is_within_the_bedside_bounds(profile):
    limits = vars(parse_config({"profile": profile}).limits)
    assert limits.keys() == BEDSIDE_LIMITS.keys()
    assert all(b.low <= limits[key] <= b.high for key, b in BEDSIDE_LIMITS.items())


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({}, "at least one"),
        ({"profil": "child"}, "did you mean 'profile'"),
        ({"profile": ["child"]}, "adult, child, infant"),
        ({"phase": "over"}, "induction, maintenance"),
        ({"new_patient": 1}, "must be true"),
        ({"limits": 3}, "an object"),
        ({"limits": {"hr_lo": 30}}, "did you mean 'hr_low'"),
        ({"limits": {"hr_low": 5}}, "from 25 to 120"),
        ({"limits": {"hr_low": True}}, "must be a number"),
        ({"limits": {"hr_low": float("nan")}}, "must be a number"),
        ({"limits": {"spo2_low": 95}}, "above limits.hypoxaemia"),
        ({"accept": "no_pulse"}, "only the level of an open event"),
    ],
)
def test_a_wrong_request_is_refused_with_its_cause(request_, cause):
    with pytest.raises(UserError, match=cause):
        changed(**request_)


@pytest.mark.parametrize(
    ("settings", "mmhg"),
    [({"limits": {"severe_hypotension_mmhg": 25}}, 26), ({"profile": "infant"}, 20)],
)
@pytest.mark.parametrize("phase", ["bypass", "auto"])
def test_no_setting_makes_a_pump_of_an_arrest(settings, mmhg, phase):
    case = Theatre(700, line=1).set(10, phase=phase, **settings)
    felt = case.at(400, pulse=0, mean=mmhg, **NO_BREATHS).play()
    assert felt.delay("no_pulse", 400) <= 25
    assert not felt.events("no_pulse", "end")


def test_the_limits_on_the_pump_are_published():
    case = Theatre(400, line=1).set(10, phase="bypass").at(200, 300, pulse=0, mean=60)
    said = select(case.play().messages, "patient")[-3:]
    limits = [(m["pump_severe_hypotension_mmhg"], m["pump_hypotension_mmhg"]) for m in said]
    assert limits == [(None, None), (36, 43), (None, None)]


@pytest.mark.parametrize("pulse", [0, 0.55])
def test_bypass_that_is_left_set_holds_changes_only_on_the_pump(pulse):
    case = Theatre(900, line=1).set(10, phase="bypass").at(100, pulse=pulse)
    felt = case.over(600, 660, mean=66).play()
    assert bool(felt.times("abp_mean_down")) is bool(pulse)


def test_a_profile_drops_only_the_moved_limits_that_would_cross_its_own():
    case = Theatre(60).set(10, limits={"severe_hypotension_mmhg": 55, "spo2_low": 80})
    said = select(case.set(20, profile="infant").play().messages, "patient")[-1]
    assert (said["profile"], said["limits_set"]) == ("infant", ["spo2_low"])


@pytest.mark.parametrize("phase", ["auto", "induction"])
def test_a_new_patient_that_is_tapped_in_an_apnoea_does_not_hide_it(phase):
    case = Theatre(700, mac=0).set(10, phase=phase).at(300, **NO_BREATHS)
    case.set(347, new_patient=True).set(350, new_patient=True)
    felt = case.over(450, 480, spo2=90).play()
    assert felt.delay("apnoea", 351) <= 40
    assert felt.delay("capnogram_lost", 450) <= 45


def test_a_double_press_is_no_all_clear_while_a_value_is_set_aside():
    felt = Theatre(320).press(100, "recall").at(300, spo2=50).press(306, "recall").play()
    assert [cue["pattern"] for cue in felt.cues] == ["all_clear", "technical"]
    assert "the oximeter is suspect" in felt.events("cannot_see")[0]["text"]


@pytest.mark.parametrize("trouble", [{"etco2": None}, NO_BREATHS])
def test_a_double_press_is_no_all_clear_while_no_breath_is_seen(trouble):
    felt = Theatre(316).at(300, **trouble).press(314, "recall").play()
    assert felt.codes == ["cannot_see"]


def test_a_new_patient_cannot_end_the_arrest_of_a_ventilated_one():
    felt = Theatre(600).at(300, pulse=0, etco2=18).set(360, new_patient=True).play()
    assert felt.times("no_pulse")[-1] > 560


def test_a_level_that_is_accepted_on_the_pump_moves_no_limit():
    case = Theatre(600, 0, line=1).set(10, phase="bypass").at(200, pulse=0, mean=60)
    felt = case.at(300, mean=41).set(560, accept="hypotension").play()
    assert felt.events("hypotension")
    assert select(felt.messages, "patient")[-1]["limits_set"] == []


def test_what_is_set_once_the_patient_has_left_is_for_the_next():
    case = Theatre(1000, 0).set(10, limits={"spo2_low": 70}).at(400, **UNHOOKED | NO_BREATHS)
    felt = case.set(600, profile="infant").at(900, leads=1, probe=1, hr=140).play()
    said = select(felt.messages, "patient")[-1]
    assert (said["t"], said["profile"], said["limits_set"]) == (900, "infant", [])
