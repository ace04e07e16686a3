import math

from hypothesis import given
from hypothesis import strategies as st

from edgemon.config import parse_config
from edgemon.messages import to_json
from edgemon.outputs.web import event_log, trend
from edgemon.outputs.web.history import CaseHistory
from edgemon.outputs.web.trend import Trend
from edgemon.pipeline import MIN_SILENCE_S
from tests.outputs.web.rig import USUAL, long_case, series


def told(messages, **tables):
    """What an open page was sent, and what a reloaded one is."""
    history = CaseHistory(parse_config(tables), 0.0)
    live = [record for message in messages for record in history.take(message, 0.0)]
    return live, list(history.story(0.0))


def vitals(t, **values):
    return {"type": "vitals", "t": t, **USUAL, **values}


def event(id_, kind="change", code="hr_up", phase="start", episode=None):
    words = {"kind": kind, "code": code, "phase": phase, "text": f"{code} {phase}"}
    return {"type": "event", "t": id_, "id": id_, "episode": episode or id_, "cued": True, **words}


def of_type(records, type):
    return [record for record in records if record["type"] == type]


def test_a_missing_value_or_a_silence_breaks_the_line():
    messages = [vitals(5), vitals(10, hr=None), vitals(15, hr=None), vitals(20), vitals(60, hr=70)]
    live, story = told(messages)
    assert series(story, "hr") == [(5, 68), (5, None), (20, 68), (20, None), (60, 70)]
    assert series(live, "hr") == series(story, "hr")


def test_values_expire_when_the_pipeline_s_do():
    assert told([])[1][0]["expires_after_s"] == MIN_SILENCE_S


def test_withheld_svv_is_not_drawn():
    withheld = {"type": "svv", "t": 4, "valid": False, "svv": None, "svv_cnn": 30.0}
    _, story = told([{"type": "svv", "t": 2, "valid": True, "svv": 9.5}, withheld])
    assert series(story, "svv") == [(2, 9.5), (2, None)]


def test_each_cuff_result_is_one_point_even_if_it_equals_the_last():
    _, story = told(vitals(t, nibp_mean=80, nibp_t=t // 30 * 30) for t in range(0, 60, 5))
    assert series(story, "nibp_mean") == [(0, 80), (30, 80)]


def test_cautery_and_sources_become_periods():
    messages = []
    for t, on in zip(range(5, 35, 5), (0, 1, 1, 0, 1, 0), strict=True):
        messages.append(vitals(t, hr_source="pulse" if on else "ecg"))
        messages.append({"type": "ecg_quality", "t": t, "cautery": bool(on)})
    spans = {(s["name"], s["start"], s["end"]) for s in of_type(told(messages)[1], "span")}
    assert spans == {(name, *at) for name in ("cautery", "pulse") for at in ((5, 15), (20, 25))}


def test_only_an_open_fault_is_carried_to_the_next_patient():
    before = [vitals(1), event(2), event(3, "technical", "link_lost")]
    _, story = told([*before, {"type": "case", "t": 300, "phase": "end"}])
    assert [record["type"] for record in story] == ["hello", "entry"]
    assert story[1]["code"] == "link_lost"


def test_an_end_joins_its_start():
    _, story = told([event(1, "state", "hypotension"), event(9, "state", "hypotension", "end", 1)])
    (entry,) = of_type(story, "entry")
    assert (entry["text"], entry["ended_text"]) == ("hypotension start", "hypotension end")
    assert (entry["open"], entry["ended_t"]) == (False, 9)


def test_a_full_log_drops_the_oldest_but_never_an_open_condition():
    changes = map(event, range(2, event_log.MAX_ENTRIES + 12))
    _, story = told([event(1, "critical", "spo2_low"), *changes])
    ids = [entry["id"] for entry in of_type(story, "entry")]
    assert (len(ids), ids[:2]) == (event_log.MAX_ENTRIES, [1, 13])


def test_a_story_is_fixed_when_it_is_asked_for():
    history = CaseHistory(parse_config(), 0.0)
    history.take(vitals(5), 0.0)
    story = history.story(3.0)
    history.take(vitals(10), 4.0)
    records = list(story)
    assert series(records, "hr") == [(5, 68)]
    assert records[-1]["age_s"] == 3.0


def test_a_day_is_told_in_under_a_megabyte_of_small_records():
    sizes = [len(to_json(record)) for record in told(long_case(24))[1]]
    assert sum(sizes) < 1_000_000
    assert sizes[0] < 6000  # the page's set-up
    assert max(sizes[1:]) < 2500


def test_thinning_keeps_the_last_half_hour_and_every_dip_and_gap():
    line, most = Trend(gap_s=12), 0
    for t in range(0, 48 * 3600, 5):
        if not 7200 < t < 9000:
            line.add(t, 71 if t == 3605 else 97 + t % 3)
        most = max(most, len(line.times))
    assert most < trend.MAX_OLD_POINTS + trend.FULL_DETAIL_S / 5 + 50
    points = dict(zip(line.times, line.values, strict=True))
    assert points[3605] == 71
    assert math.isnan(points[7200])
    assert list(line.times[-360:]) == list(range(48 * 3600 - 1800, 48 * 3600, 5))


@given(st.lists(st.tuples(st.floats(0.5, 900), st.none() | st.integers(0, 300)), max_size=150))
def test_thinning_invents_nothing_and_keeps_order_and_extremes(steps):
    line, t, given_points = Trend(gap_s=12), 0.0, set()
    for step_s, value in steps:
        t += step_s + 0.01
        line.add(t, value)
        given_points |= {(t, value)} if value is not None else set()
    kept = {p for p in zip(line.times, line.values, strict=True) if not math.isnan(p[1])}
    assert kept <= given_points
    assert list(line.times) == sorted(line.times)
    for extreme in (min, max):
        assert extreme((v for _, v in kept), default=0) == extreme(
            (v for _, v in given_points), default=0
        )
