"""Stretches of ordinary work, with nobody pressing unless it says so, and how little they buzz."""

import pytest

from edgemon.observations import Flag, Numerics
from tests.support import messages_of, select
from tests.theatre import AWAKE, INFANT, NO_BREATHS, SEDATED, UNHOOKED, Felt, Theatre

VENTILATED = {"rr": 12, "tv": 480, "ppeak": 18, "peep": 5, "etco2": 39, "mac": 0.9}


def induced(seconds, apnoea_s=50, seed=0):
    case = Theatre(seconds, seed=seed, **AWAKE).at(90, o2_fi=92, etco2=33, rr=14, tv=450)
    case.at(260, rr=16, tv=380, ppeak=15, etco2=29).over(250, 350, mean=78)
    tube = 420 + apnoea_s
    return case.at(420, **NO_BREATHS).at(tube, **VENTILATED, o2_fi=45).over(430, tube, hr=84)


def woken(case, t):
    case.at(t, ppeak=2, peep=0, tv=350).over(t, t + 180, mac=0.1, etco2=45, rr=17, hr=88, mean=99)
    return case.at(t + 220, **NO_BREATHS).over(t + 240, t + 300, spo2=96)


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_routine_case_has_its_phases_and_no_critical(seed):
    case = woken(induced(3000, seed=seed), 1800).at(2600, **UNHOOKED)
    case.cuffs = [t for t in case.cuffs if t < 2560]
    felt = case.play()
    assert felt.phases == ["before_induction", "induction", "maintenance", "waking", "over"]
    assert not felt.criticals
    assert len(felt.cues) <= 7


@pytest.mark.parametrize(("apnoea_s", "reminders"), [(20, 0), (50, 1), (100, 1)])
def test_laryngoscopy_gets_one_gentle_reminder(apnoea_s, reminders):
    felt = induced(900, apnoea_s).play()
    assert (len(felt.times("apnoea")), felt.criticals) == (reminders, [])


def test_a_leaking_mask_long_after_the_probe_came_off_is_no_arrest():
    case = induced(600).at(200, probe=0)
    for t in range(330, 420, 10):
        case.at(t, t + 10, etco2=12, tv=200 + 150 * (t % 20 == 0))
    assert not case.play().criticals


def test_a_known_agent_speaks_for_depth_without_a_capnogram():
    assert Theatre(700, etco2=None).at(300, ppeak=2, peep=0).play().phases == ["maintenance"]


def test_waking_is_inferred_for_a_patient_who_breathed_unaided_throughout():
    case = Theatre(900, ppeak=2, peep=0).over(300, 480, mac=0.1).at(540, **NO_BREATHS)
    assert case.play().codes == ["agent_low", "apnoea"]


@pytest.mark.parametrize(("pushed_s", "critical"), [(10, False), (30, False), (100, True)])
def test_a_cough_on_the_tube_does_not_make_a_disconnection_of_extubation(pushed_s, critical):
    case = woken(Theatre(900), 400).at(620 - pushed_s, 620, ppeak=30)
    assert bool(case.play().criticals) is critical


def test_a_childs_shallow_breaths_are_not_an_infants():
    case = Theatre(300, hr=110, mean=62, rr=26, tv=85, ppeak=2, peep=0)
    assert "wrong_profile" not in case.play(profile="child").codes


def test_hypercapnia_that_is_treated_is_no_collapse():
    felt = Theatre(1000, etco2=66).over(600, 700, etco2=35).play()
    assert not felt.criticals


def test_a_cuff_on_the_probes_arm_beside_a_leak_is_no_arrest():
    case = Theatre(400, cuff_every_s=300).at(290, etco2=22).at(320, 345, probe=0)
    assert "no_pulse" not in case.play().codes


# The most buzzes, and the case.
QUIET = {
    "nothing": (0, Theatre(1800, line=1, bis=45)),
    "suction": (0, Theatre(900).at(500, 515, **NO_BREATHS)),
    "recruitment": (1, Theatre(900, line=1).at(500, 535, **NO_BREATHS)
                    .at(500, 535, peep=35, ppeak=35).over(505, 535, mean=63)
                    .over(540, 570, mean=84)),
    "turning": (2, Theatre(1000, line=1).at(500, 670, leads=0, line=0).at(540, 600, probe=0)
                .at(535, 560, **NO_BREATHS)),
    "zeroing": (0, Theatre(600, line=1).at(300, 320, line_error=-84, pulse=0.11)),
    "a recovery": (1, Theatre(1500, line=1).over(400, 460, mean=66).over(700, 800, mean=92)),
    "mouth breathing": (0, Theatre(900, impedance_rr=15, **SEDATED).at(300, 345, etco2=2)
                        .at(600, 650, etco2=2)),
    "an athlete": (4, Theatre(1800, hr=37).attentive()),
    "an athlete, with nobody pressing": (10, Theatre(1800, hr=37)),
    "breathing air": (0, Theatre(900, **SEDATED | {"o2_fi": 21})),
    "a probe that is put in": (0, Theatre(1200, t1=24).over(300, 560, t1=36.1)),
}  # fmt: skip


@pytest.mark.parametrize("name", QUIET)
def test_it_stays_quiet(name):
    most, case = QUIET[name]
    assert len(case.play().cues) <= most


@pytest.mark.parametrize("work", [{"mean": 1}, {"line": 0}])
def test_work_on_the_line_and_the_end_of_bypass_are_no_alarm(work):
    case = Theatre(1100, 0, line=1).set(10, phase="bypass").at(200, 900, pulse=0, mean=66)
    felt = case.at(230, 850, **NO_BREATHS).at(600, 620, **work).play()
    assert [cue["code"] for cue in felt.cues if cue["t"] > 300] == []


def test_an_hour_of_bypass_is_one_case_and_a_few_buzzes():
    case = Theatre(4600, cuff_every_s=0, line=1).at(400, 4100, pulse=0).over(380, 420, mean=60)
    felt = case.at(440, 4050, **NO_BREATHS).at(600, 3700, hr=0).over(4100, 4200, mean=76).play()
    assert felt.phases == ["maintenance", "bypass"]
    assert [cue["code"] for cue in felt.cues if 500 < cue["t"] < 4100] == []
    assert felt.times("bypass")
    assert len(select(felt.messages, "case")) == 1


def test_an_infant_on_the_adult_profile_is_one_prompt_that_offers_the_right_one():
    felt = Theatre(560, **INFANT).play()
    assert felt.codes == ["wrong_profile"]
    assert felt.events("wrong_profile")[0]["suggested_profile"] == "infant"
    assert select(felt.messages, "patient")[-1]["suggested_profile"] == "infant"


def test_a_wrong_profile_hides_nothing_that_the_right_one_would_find():
    felt = Theatre(900, line=1, **INFANT).over(400, 440, mean=24).play()
    assert felt.delay("severe_hypotension", 400) <= 45
    assert Theatre(500, **INFANT).at(400, hr=76).play().delay("hr_low", 400) <= 15


def test_an_adult_on_the_infant_profile_is_offered_the_adult_one():
    felt = Theatre(300).play(profile="infant")
    assert felt.events("wrong_profile")[0]["suggested_profile"] == "adult"


def test_the_next_patient_after_a_quick_turnover_is_a_new_case_without_the_last_ones_settings():
    case = Theatre(1300, cuff_every_s=0).set(100, limits={"hr_low": 30}).at(500, **NO_BREATHS)
    felt = case.at(505, 700, **UNHOOKED).at(700, hr=104).play()
    assert [m["phase"] for m in select(felt.messages, "case")] == ["start", "end", "start"]
    assert select(felt.messages, "patient")[-1]["hr_low"] == 40
    assert [cue["code"] for cue in felt.cues if cue["t"] > 700] == ["apnoea"]


def test_a_transducer_before_the_cannula_and_a_probe_on_the_floor_are_not_the_patient():
    def values(t):
        mean = 24 if t < 400 else 85 if t < 1200 else -3
        return {
            "abp_mean": mean,
            **({"pr": 172} if t < 100 or t > 1260 else {"pr": 70} if t < 1200 else {}),
        }

    felt = Felt(messages_of([Numerics(t, values(t)) for t in range(0, 1500, 10)]))
    assert [cue["pattern"] for cue in felt.cues] == ["technical"]


def test_a_line_with_no_label_is_used_and_published():
    shown = {"hr": 70, "abp_sys": 120, "abp_dia": 70, "abp_mean": 87}
    records = [Numerics(t, shown, frozenset({Flag.ABP_UNLABELLED})) for t in range(0, 60, 5)]
    felt = Felt(messages_of(records))
    assert (len(felt.events("arterial_unlabelled")), felt.cues) == (1, [])
    assert select(felt.messages, "sensors")[-1]["line"] == "good"
