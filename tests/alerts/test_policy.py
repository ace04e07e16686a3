from dataclasses import replace
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from edgemon.alerts.patterns import duration_s
from edgemon.alerts.policy import AlertPolicy
from edgemon.config import parse_config
from edgemon.messages import Event
from tests.support import select

HR_UP = Event("change", "hr_up", "Heart rate up", 0, "hr", "up")
RR_DOWN = Event("change", "rr_down", "Rate down", 0, "rr", "down")
MV_DOWN = Event("change", "mv_down", "Volume down", 0, "mv", "down")
SPO2_LOW = Event("critical", "spo2_low", "SpO2 low", 0, "spo2", "down")
NO_PULSE = Event("critical", "no_pulse", "No pulse", 0, "hr")
LINK_LOST = Event("technical", "link_lost", "No data", 0)
STORE_FAILED = Event("technical", "store_failed", "Disk full", 0)


def ended(event):
    return replace(event, phase="end")


def play(script, seconds=60):
    """`script` maps a second to the events and button actions that come then."""
    policy, messages = AlertPolicy(parse_config().alerts), []
    for t in range(seconds):
        for step in script.get(t, ()):
            is_event = isinstance(step, Event)
            messages += policy.announce(step, t) if is_event else [policy.command(step, t)]
        messages += filter(None, [policy.due_cue(t)])
    return messages


def cues(messages):
    return [(cue["t"], cue["site"], cue["pattern"]) for cue in select(messages, "cue")]


def test_place_says_what_and_rhythm_says_which_way_and_how_much():
    script = {0: [HR_UP], 10: [replace(RR_DOWN, large=True)]}
    assert cues(play(script)) == [(0, 1, "up"), (10, 4, "down_large")]


def test_one_cue_plays_at_a_time_and_those_that_feel_alike_merge():
    messages = play({0: [HR_UP], 1: [RR_DOWN, MV_DOWN]})
    assert cues(messages) == [(0, 1, "up"), (4, 4, "down")]
    assert [event["cued"] for event in select(messages, "event")] == [True] * 3


def test_a_critical_cue_pre_empts_and_repeats_until_it_ends():
    messages = play({0: [HR_UP], 1: [SPO2_LOW], 25: [ended(SPO2_LOW)]})
    assert cues(messages) == [
        (0, 1, "up"),
        (1, 3, "critical"),
        (6, 1, "up"),  # again, since it was cut short
        (11, 3, "critical"),
        (21, 3, "critical"),
    ]
    start, end = select(messages, "event", code="spo2_low")
    assert end["episode"] == start["id"] != end["id"]
    assert not end["cued"]


def test_acknowledging_stops_only_what_was_felt():
    messages = play({0: [SPO2_LOW], 1: [NO_PULSE], 2: ["acknowledge"]}, seconds=20)
    assert cues(messages) == [(0, 3, "critical"), (5, 1, "critical"), (15, 1, "critical")]
    assert select(messages, "control")[0]["acknowledged"] == [1]


def test_a_pause_holds_changes_but_not_danger_or_blindness_and_ends_by_itself():
    script = {0: ["pause"], 5: [HR_UP], 20: [SPO2_LOW], 21: [ended(SPO2_LOW)], 40: [LINK_LOST]}
    messages = play(script | {310: [HR_UP]}, seconds=320)
    assert [t for t, *_ in cues(messages)] == [20, 40, 300, 310]
    assert [event["cued"] for event in select(messages, "event", code="hr_up")] == [False, True]


def test_a_state_that_outlasts_a_pause_is_told_and_one_that_does_not_is_not():
    low = Event("state", "hypotension", "Low", 0, "abp_mean", "down")
    high = Event("state", "svv_high", "High", 0, "svv", "up")
    messages = play({0: ["pause"], 5: [low, high], 100: [ended(high)]}, seconds=400)
    assert cues(messages) == [(300, 2, "down_large")]


def test_resume_ends_a_pause():
    assert cues(play({0: ["pause"], 5: ["resume"], 6: [HR_UP]})) == [(6, 1, "up")]


def test_a_lost_link_is_recalled_until_it_is_acknowledged():
    messages = play({0: [LINK_LOST], 300: ["acknowledge"]}, seconds=700)
    assert cues(messages) == [(t, None, "technical") for t in (0, 120, 240)]


def test_what_the_wearer_cannot_use_is_published_but_not_cued():
    no_site = Event("change", "bis_up", "BIS up", 0, "bis", "up")
    messages = play({0: [STORE_FAILED, no_site, replace(HR_UP, worth_a_cue=False)]})
    assert [message["cued"] for message in messages] == [False] * 3


def test_a_condition_starts_once_and_ends_once():
    script = {0: [ended(LINK_LOST), LINK_LOST, LINK_LOST], 5: [ended(LINK_LOST)] * 2}
    assert [event["phase"] for event in select(play(script), "event")] == ["start", "end"]


def test_a_stale_cue_is_dropped_and_counted():
    policy = AlertPolicy(parse_config().alerts)
    policy.announce(HR_UP, 0)
    assert policy.due_cue(31) is None
    assert policy.arbiter.dropped == 1


STEPS = [HR_UP, RR_DOWN, MV_DOWN, SPO2_LOW, NO_PULSE, LINK_LOST, "acknowledge", "pause", "resume"]
STEPS += [ended(SPO2_LOW), ended(NO_PULSE), ended(LINK_LOST)]


@given(
    st.dictionaries(st.integers(0, 40), st.lists(st.sampled_from(STEPS), max_size=2), max_size=9)
)
def test_a_promised_cue_plays_and_only_a_critical_one_interrupts(script):
    messages = play(script, seconds=80)
    played = select(messages, "cue")
    for event in select(messages, "event", cued=True):
        site = {"hr": 1, "spo2": 3, "rr": 4, "mv": 4, None: None}[event["signal"]]
        assert any(cue["site"] == site and 0 <= cue["t"] - event["t"] <= 30 for cue in played)
    for first, second in pairwise(played):
        if second["t"] < first["t"] + duration_s(first["pattern"]):
            assert second["pattern"] == "critical" != first["pattern"]
