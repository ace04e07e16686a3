"""A restart changes nothing for the patient, and no threat to life is ever silent for long."""

import json
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.config import parse_config
from edgemon.observations import Restart
from edgemon.pipeline import Models, Pipeline
from tests.support import select
from tests.theatre import AWAKE, NO_BREATHS, UNHOOKED, Felt, Theatre

AWAY_S = 12


def play(case, kills=()):
    """A new pipeline takes over from the last one's checkpoint after each kill."""
    core, messages, kills, back_t = (
        Pipeline(parse_config(), Models(), strict=True),
        [],
        list(kills),
        0,
    )
    for seen in case.observations():
        if kills and seen.t >= kills[0]:
            kept, back_t = (
                json.loads(json.dumps(core.checkpoint())),
                max(kills.pop(0), core.t) + AWAY_S,
            )
            core = Pipeline(parse_config(), Models(), strict=True)
            messages += core.feed(Restart(float(round(back_t)), AWAY_S, kept))
        if seen.t >= back_t:
            messages += core.feed(seen)
    return Felt(messages)


def test_the_case_its_conditions_and_its_settings_go_on_and_the_wearer_feels_it():
    case = Theatre(700, mean=58).set(20, profile="child", limits={"hypotension_mmhg": 70})
    felt = play(case.attentive(), kills=[400])
    assert [(m["phase"], m["resumed"]) for m in select(felt.messages, "case")] == [
        ("start", False),
        ("start", True),
    ]
    (said,) = select(felt.messages, "patient", t=412)
    assert (said["profile"], said["hypotension_mmhg"], said["phase"]) == (
        "child",
        70,
        "maintenance",
    )
    first, second = felt.events("hypotension")
    (end,) = felt.events("hypotension", "end")
    assert (end["episode"], second["t"], second["onset_t"]) == (first["id"], 412, first["onset_t"])
    assert felt.delay("restarted", 412) <= 5
    ids = [event["id"] for event in select(felt.messages, "event")]
    assert ids == list(range(1, len(ids) + 1))


@pytest.mark.parametrize(
    ("then", "code", "within_s"),
    [
        (NO_BREATHS | {"mac": 0}, "capnogram_lost", 25),
        ({"pulse": 0, "etco2": 11}, "no_pulse", 25),
        ({"etco2": 17}, "etco2_collapse", 25),
        ({"hr": 101}, "hr_up", 70),
        ({"probe": 0}, "probe_off", 25),
    ],
)
def test_what_happened_while_it_was_away_is_found(then, code, within_s):
    assert play(Theatre(600, mac=0).at(405, **then), kills=[400]).delay(code, 412) <= within_s


@pytest.mark.parametrize("kill_t", [405, 420, 435])
@pytest.mark.parametrize(("then", "code"), [({"hr": 104}, "hr_up"), ({"mean": 125}, "abp_mean_up")])
def test_a_change_that_was_under_way_is_found(then, code, kill_t):
    assert len(play(Theatre(700, line=1).at(400, **then), [kill_t]).times(code)) == 1


@pytest.mark.parametrize("paused", [False, True])
def test_a_change_is_cued_once_whether_before_the_restart_or_after_a_pause(paused):
    case = Theatre(700).press(200, "pause" if paused else "resume").at(220, hr=104)
    (cue_t,) = play(case, [350]).times("hr_up")
    assert (cue_t > 350) is paused


@pytest.mark.parametrize("kill_t", [410, 440])
def test_a_disconnection_at_waking_does_not_become_an_extubation(kill_t):
    case = Theatre(700).set(10, phase="waking").at(400, **NO_BREATHS)
    assert play(case, [kill_t]).delay("capnogram_lost", 400) <= 60 + AWAY_S + 10


def test_a_falling_spo2_still_ends_the_excuse_of_laryngoscopy():
    case = Theatre(700).set(10, phase="induction").at(400, **NO_BREATHS).over(415, 440, spo2=91)
    assert play(case, [420]).delay("capnogram_lost", 400) <= 45


@pytest.mark.parametrize(
    "trouble",
    [
        *({"mean": 44, "line_error": 45}, {"line": 0}, {"probe": 0}, {"etco2": None}),
        *({"tv": 120, "ppeak": 25}, {"o2_fi": 21}, {"bis": 85}, {"mac": 0.2, "bis": None}),
        *({"t1": 34}, {"cuff_works": 0, "line": 0}, {"etco2": 0, "rr": 0}),
    ],
    ids=str,
)
@pytest.mark.parametrize("kill_t", [420, 820])
def test_the_same_conditions_stand_as_without_a_restart(trouble, kill_t):
    def last_words(felt):
        events = [e for e in select(felt.messages, "event") if e["kind"] != "change"]
        ended = {e["code"] for e in events if e["phase"] == "end" and "restart" not in e["text"]}
        return {e["code"] for e in events} - {"restarted"}, ended

    case = Theatre(1100, line=1, bis=45).at(400, **trouble)
    started, ended = last_words(play(case))
    assert started
    assert last_words(play(case, [kill_t])) == (started, ended)


@pytest.mark.parametrize("mac", [0, 0.9])
@pytest.mark.parametrize("kills", [[], [1300]])
def test_neither_a_restart_nor_a_pause_makes_waking_of_long_own_breaths(mac, kills):
    case = Theatre(1600, mac=mac).at(300, ppeak=2, peep=0).at(1400, 1415, **NO_BREATHS)
    assert play(case.at(1500, **NO_BREATHS), kills).delay("capnogram_lost", 1500) <= 25


@pytest.mark.parametrize("kill_t", [430, 540])
def test_a_restart_between_two_patients_does_not_make_one_of_them(kill_t):
    case = Theatre(900, 0).set(10, limits={"hr_low": 30}).at(400, **UNHOOKED | NO_BREATHS)
    felt = play(case.at(650, leads=1, probe=1, **AWAKE), [kill_t])
    assert not felt.criticals
    assert select(felt.messages, "patient")[-1]["limits_set"] == []


def test_a_restart_with_the_cable_out_gives_no_all_clear():
    case = Theatre(500).press(420, "recall")
    case.unlinked.append((300, 500))
    felt = play(case, [400])
    assert felt.times("cannot_see")
    assert not felt.times("all_clear")


def test_a_restart_in_a_stable_case_is_one_buzz():
    assert play(Theatre(1500, line=1, bis=45), kills=[500]).codes == ["restarted"]


def test_bypass_goes_on_through_a_restart():
    case = Theatre(1500, 0, line=1).at(200, pulse=0, mean=61).at(230, **NO_BREATHS).at(400, hr=0)
    assert not [cue for cue in play(case, kills=[800]).criticals if cue["t"] > 400]


ONSET_T, END_T = 200, 1100
# What goes wrong, the findings that speak for it, and their stated longest silence.
THREATS = [
    (NO_BREATHS, ("capnogram_lost", "no_ventilation"), 90),
    ({"hr": 0}, ("no_pulse",), 90),
    ({"pulse": 0, "etco2": 11, "mean": 21}, ("no_pulse",), 90),
    ({"tv": 70, "ppeak": 40, "etco2": 28}, ("airway_blocked",), 90),
    ({"spo2": 74}, ("spo2_low",), 120),
    ({"mean": 38}, ("severe_hypotension",), 120),
    ({"o2_fi": 13}, ("hypoxic_mixture",), 120),
    ({"hr": 26}, ("hr_low", "hr_halved"), 120),
]
_TIMES = st.integers(ONSET_T + 70, END_T - 50)


@settings(max_examples=80)
@given(
    st.sampled_from(THREATS),
    st.lists(st.tuples(st.integers(0, END_T - 1), st.sampled_from(["acknowledge", "pause"]))),
    st.lists(
        st.tuples(_TIMES, st.integers(5, 100), st.sampled_from(["link", "probe"])), max_size=2
    ),
    st.lists(_TIMES, max_size=2, unique_by=lambda t: t // 100),
    st.booleans(),
)
def test_no_open_threat_to_life_is_silent_for_longer_than_its_stated_time(
    threat, presses, dropouts, kills, attentive
):
    trouble, codes, longest_s = threat
    case = Theatre(END_T, line=1).at(ONSET_T, **trouble)
    if attentive:
        case.attentive()
    for t, action in presses:
        case.press(t, action)
    for t, lasts_s, what in dropouts:
        if what == "link":
            case.unlinked.append((t, t + lasts_s))
        else:
            case.at(t, t + lasts_s, probe=0)
    felt = play(case, sorted(kills))
    times = sorted([ONSET_T, *(t for code in codes for t in felt.times(code)), END_T - 5])
    for before, after in pairwise(times):
        away_s = sum(AWAY_S + 5 for t in kills if before - AWAY_S <= t <= after)
        assert after - before <= longest_s + away_s
