"""The policy and its holds, on findings that the test makes up."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.alerts.holds import HOLDS
from edgemon.alerts.patterns import duration_s
from edgemon.alerts.policy import AlertPolicy
from edgemon.alerts.table import fault_rule
from edgemon.config import parse_config
from edgemon.findings import Chart, Context, Finding, Rule, Situation, Urgency
from edgemon.patient import apnoea, circulation, heart_rate, monitoring, oxygenation, pressure
from tests.support import select


def change(signal, direction, topic, **more):
    rule = Rule(f"{signal}_{direction}", Urgency.CHANGE, topic, signal, direction)
    return Finding(rule, "It moved", 0, **more)


def finding(rule, **more):
    return Finding(rule, "It is so", 0, **more)


HR_UP = change("hr", "up", "heart rate")
RR_DOWN = change("rr", "down", "ventilation")
MV_DOWN = change("mv", "down", "ventilation")
MAP_DOWN = change("abp_mean", "down", "pressure")
SPO2_LOW, HYPOXAEMIA = finding(oxygenation.SPO2_LOW), finding(oxygenation.HYPOXAEMIA)
HYPOTENSION, HR_LOW = finding(pressure.HYPOTENSION), finding(heart_rate.HR_LOW)
NO_PULSE, NO_CO2 = finding(circulation.NO_PULSE), finding(apnoea.CAPNOGRAM_LOST)
PROBE_OFF, LINE_LOST = finding(monitoring.PROBE_OFF), finding(monitoring.LINE_LOST)
LINK_LOST, STORE_FAILED = finding(fault_rule("link_lost")), finding(fault_rule("store_failed"))


def ended(found):
    return ("end", found.rule.code)


def worse(found, steps=1):
    return found._replace(severity=steps)


def play(script, seconds=60, **alerts):
    """`script` maps a second to the findings, ends, situations and presses that come then."""
    chart, situation, messages = Chart(), Situation("maintenance"), []
    policy = AlertPolicy(parse_config({"alerts": alerts}).alerts, chart)
    for t in range(seconds):
        for step in script.get(t, ()):
            if isinstance(step, Finding):
                is_new = step.rule.code not in chart.open
                chart.note(step._replace(found_t=t) if is_new else step)
            elif isinstance(step, Situation):
                situation = step
            elif isinstance(step, tuple):
                chart.end(step[1], "It is over")
            else:
                messages += policy.command(step, t)
        if chart.changed or t >= policy.wake_t:
            messages += policy.update(t, situation)
    return messages


def cues(messages):
    return [(cue["t"], cue["site"], cue["pattern"]) for cue in select(messages, "cue")]


def times(messages, code=None):
    return [cue["t"] for cue in select(messages, "cue") if code in (None, cue["code"])]


def test_place_says_what_and_rhythm_says_which_way_and_how_much():
    script = {0: [HR_UP], 10: [RR_DOWN._replace(large=True)], 20: [NO_PULSE]}
    assert cues(play(script, 25)) == [
        (0, 1, "up"),
        (10, 4, "down_large"),
        (20, None, "no_circulation"),
    ]


def test_one_cause_is_one_buzz_and_the_event_says_why():
    messages = play({0: [RR_DOWN], 30: [MV_DOWN]}, 900)
    assert cues(messages) == [(0, 4, "down")]
    assert [event["held"] for event in select(messages, "event")] == [None, "one_cause"]


def test_a_heart_rate_that_goes_against_the_pressure_is_news_of_its_own():
    assert times(play({0: [MAP_DOWN], 30: [change("hr", "down", "heart rate")]}, 300)) == [0]
    assert times(play({0: [MAP_DOWN], 30: [HR_UP]}, 300)) == [0, 30]


def test_a_change_that_was_covered_is_cued_when_it_gets_worse():
    assert times(play({0: [RR_DOWN], 30: [MV_DOWN], 50: [worse(MV_DOWN)]})) == [0, 50]


def test_a_critical_cue_pre_empts_and_repeats_until_it_ends():
    messages = play({0: [HR_UP], 1: [SPO2_LOW], 35: [ended(SPO2_LOW)]}, 200)
    assert cues(messages) == [
        (0, 1, "up"),
        (1, 3, "critical"),
        (6, 1, "up"),  # again, since it was cut short
        (11, 3, "critical"),
        (31, 3, "critical"),
    ]
    start, end = select(messages, "event", code="spo2_low")
    assert end["episode"] == start["id"] != end["id"]
    assert not end["cued"]


def test_acknowledging_stops_only_what_was_felt():
    messages = play({0: [SPO2_LOW], 1: [NO_CO2], 2: ["acknowledge"]}, seconds=20)
    assert cues(messages) == [(0, 3, "critical"), (3, 4, "critical"), (13, 4, "critical")]
    assert select(messages, "control")[0]["acknowledged"] == [1]


@pytest.mark.parametrize(
    ("found", "longest_s"),
    [(NO_PULSE, 90), (NO_CO2, 90), (SPO2_LOW, 120), (HR_LOW, 600), (HYPOTENSION, 600)],
)
def test_an_acknowledgement_ends_however_often_it_is_pressed(found, longest_s):
    script = {t: ["acknowledge"] for t in range(1300)}
    messages = play(script | {0: [found]}, 1300)
    gaps = [b - a for a, b in pairwise(times(messages))]
    assert gaps and all(longest_s - 15 <= gap <= longest_s for gap in gaps)
    held = select(messages, "holds")[0]
    assert (held["reasons"], held["until_t"]) == (["acknowledged"], [gaps[0]])


@pytest.mark.parametrize("press", ["acknowledge", "pause"])
def test_worse_breaks_any_silence_at_once(press):
    script = {0: [HYPOTENSION], 5: [press], 20: [worse(HYPOTENSION, 0.9)], 40: [worse(HYPOTENSION)]}
    assert times(play(script)) == [0, 40]


def test_a_relapse_after_a_partial_recovery_is_worse_too():
    script = {0: [SPO2_LOW], 5: ["acknowledge"], 20: [worse(SPO2_LOW, -3)], 40: [SPO2_LOW]}
    assert times(play(script, 45)) == [0, 40]


def test_a_state_under_a_critical_is_cued_if_it_outlasts_it():
    script = {0: [SPO2_LOW], 5: ["acknowledge"], 10: [HYPOXAEMIA], 50: [ended(SPO2_LOW)]}
    assert times(play(script, 200), "hypoxaemia") == [109]
    assert times(play(script | {80: [ended(HYPOXAEMIA)]}, 200), "hypoxaemia") == []


def test_no_pulse_speaks_for_all_but_the_airway():
    messages = play({0: [NO_PULSE], 3: [SPO2_LOW, HYPOTENSION, HR_UP, NO_CO2]})
    assert {cue["code"] for cue in select(messages, "cue")} == {"no_pulse", "capnogram_lost"}


def test_a_pause_holds_changes_but_not_danger_or_blindness():
    script = {0: ["pause"], 5: [MAP_DOWN], 20: [SPO2_LOW], 21: [ended(SPO2_LOW)], 40: [LINK_LOST]}
    messages = play(script, seconds=320)
    assert times(messages) == [20, 40, 300, 304]
    assert select(messages, "event", code="abp_mean_down")[0]["held"] == "paused"


def test_what_outlasts_a_pause_is_cued_and_what_does_not_is_not():
    messages = play({0: ["pause"], 5: [HYPOTENSION, HR_UP], 100: [ended(HR_UP)]}, seconds=400)
    assert cues(messages) == [(300, 2, "down_large")]


def test_pausing_again_and_again_does_not_hide_a_state():
    script = {t: ["pause"] for t in range(0, 900, 100)} | {5: [HYPOTENSION]}
    assert times(play(script, 400)) == [305]


def test_resume_ends_a_pause():
    assert cues(play({0: ["pause"], 2: [HR_UP], 5: ["resume"]})) == [(5, 1, "up")]


def test_a_lost_link_is_recalled_and_an_acknowledgement_of_it_ends():
    messages = play({0: [LINK_LOST], 300: ["acknowledge"]}, seconds=900)
    assert cues(messages) == [(t, None, "technical") for t in (0, 120, 240, 830)]


def test_one_sweep_speaks_for_every_lost_sensor():
    assert times(play({0: [PROBE_OFF], 30: [LINE_LOST]}, 800)) == [0, 120, 360]


def test_good_news_does_not_buzz_unless_it_is_asked_for():
    script = {0: [MAP_DOWN._replace(context=Context.TOWARD_NORMAL)]}
    assert select(play(script), "event")[0]["held"] == "good_news"
    assert (times(play(script)), times(play(script, cue_recoveries=True))) == ([], [0])


def test_what_the_wearer_cannot_use_is_published_but_not_cued():
    messages = play({0: [STORE_FAILED, change("peep", "up", "peep")]})
    assert [message["cued"] for message in messages] == [False] * 2


def test_a_double_press_plays_what_is_open_or_one_tick():
    script = {0: ["recall"], 10: [HYPOTENSION, PROBE_OFF], 20: ["acknowledge"], 30: ["recall"]}
    messages = play(script, 200)
    assert [cue["code"] for cue in select(messages, "cue")] == [
        "all_clear",
        *["hypotension", "probe_off"] * 2,
    ]
    started = {event["id"] for event in select(messages, "event", phase="start")}
    assert {cue["event_id"] for cue in select(messages, "cue")} <= started


def test_a_double_press_leaves_an_acknowledgement_published():
    holds = select(play({0: [HYPOTENSION], 20: ["acknowledge"], 30: ["recall"]}, 60), "holds")
    assert {tuple(message["reasons"]) for message in holds} == {("acknowledged",)}


def test_a_double_press_is_no_all_clear_while_edgemon_is_blind():
    assert cues(play({0: [LINK_LOST], 5: ["acknowledge"], 9: ["recall"]}))[-1][2] == "technical"


def test_every_hold_has_an_end():
    timed_elsewhere = {hold.reason for hold in HOLDS if hold.longest_s is None}
    assert timed_elsewhere == {"acknowledged", "paused"}
    assert max(hold.longest_s or 0 for hold in HOLDS) <= 900


FOUND = [HR_UP, RR_DOWN, MAP_DOWN, SPO2_LOW, NO_PULSE, NO_CO2, HYPOTENSION, LINK_LOST]
STEPS = [*FOUND, *map(ended, FOUND), "acknowledge", "pause", "resume", "recall"]


@given(
    st.dictionaries(st.integers(0, 40), st.lists(st.sampled_from(STEPS), max_size=2), max_size=9)
)
def test_a_promised_cue_plays_and_only_a_critical_one_interrupts(script):
    messages = play(script, seconds=90)
    played = select(messages, "cue")
    for event in select(messages, "event", cued=True):
        alike = [c for c in played if c["code"] == event["code"] or c["signal"] is event["signal"]]
        assert any(0 <= cue["t"] - event["t"] <= 30 for cue in alike)
    for first, second in pairwise(played):
        if second["t"] < first["t"] + duration_s(first["pattern"]):
            assert (first["priority"], second["priority"]) in (("low", "high"), ("medium", "high"))


def test_a_critical_that_is_itself_held_does_not_stand_for_a_change():
    fall = change("hr", "down", "heart rate")
    script = {0: [HR_LOW], 5: [ended(HR_LOW)], 200: [HR_LOW], 205: [fall]}
    assert times(play(script, 300), "hr_down") == [205]
