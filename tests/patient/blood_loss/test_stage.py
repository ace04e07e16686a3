from itertools import groupby, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.messages import to_json
from edgemon.observations import Flag, Numerics, Silence
from edgemon.patient.blood_loss.judge import FEATURES
from tests import support
from tests.support import select

CALM = {"hr": 70, "rr": 12, "spo2": 98, "abp_sys": 120, "abp_dia": 70, "abp_mean": 87}
BLED = CALM | {"hr": 100, "abp_sys": 88, "abp_dia": 58, "abp_mean": 68}
CUFF = {"nibp_sys": 120, "nibp_dia": 70, "nibp_mean": 87}
LOW_CUFF = {"nibp_sys": 88, "nibp_dia": 58, "nibp_mean": 68}


def records(*spells, interval_s=5, cuff_s=180):
    """Each spell is (minutes, values)."""
    t = 0
    for minutes, values in spells:
        for _ in range(round(60 * minutes / interval_s)):
            new = "nibp_mean" in values and t % cuff_s == 0
            yield Numerics(t, values, frozenset([Flag.CUFF_NEW] * new))
            t += interval_s


def messages_of(seen, blood_loss=(), **tables):
    return support.messages_of(seen, blood_loss={"event": True, **dict(blood_loss)}, **tables)


def scores(messages):
    return select(messages, "blood_loss")


def decisions(messages):
    return [word for word, _ in groupby(message["decision"] for message in scores(messages))]


def events(messages):
    return select(messages, "event", code="blood_loss")


@pytest.mark.parametrize("form", FEATURES)
def test_it_speaks_every_15_s_and_decides_nothing_for_two_minutes(form):
    said = scores(messages_of(records((10, CALM)), blood_loss={"form": form}))
    assert {b["t"] - a["t"] for a, b in pairwise(said)} == {15}
    assert all(m["experimental"] and m["form"] == form and m["score"] < 0.5 for m in said)
    for key in ("decision", "window_decision", "average_decision"):
        assert {m[key] for m in said if m["t"] <= 120} == {"undecided"}
        assert said[-1][key] == "unlikely"


@pytest.mark.parametrize("form", ["adapted", "published"])
@pytest.mark.parametrize(
    "values", [{"hr": 70}, {"rr": 12}, {"spo2": 98}, {"abp_sys": 120}, {"abp_dia": 70}, CUFF]
)
def test_any_one_input_gives_a_score(values, form):
    said = scores(messages_of(records((4, values)), blood_loss={"form": form}))
    assert len(said) == 15
    assert all(message["score"] is not None for message in said)


@pytest.mark.parametrize("kept", [("abp_mean",), ("abp_sys", "abp_dia"), ("nibp_mean",)])
def test_a_pulse_and_any_pressure_find_a_bleed(kept):
    calm, bled = ({name: one[name] for name in kept} for one in (CALM | CUFF, BLED | LOW_CUFF))
    assert events(messages_of(records((15, calm | {"pr": 70}), (15, bled | {"pr": 100}))))


def test_a_heart_rate_alone_is_scored_and_decides_nothing():
    messages = messages_of(records((10, {"hr": 60}), (20, {"hr": 130})))
    assert scores(messages)[-1]["score"] > 0.5
    assert decisions(messages) == ["undecided"]


def test_a_change_counts_only_where_it_leads_to_a_high_index():
    keyed_up = {"hr": 55, "abp_mean": 110}
    spells = (15, keyed_up), (20, {"hr": 66, "abp_mean": 88})
    assert not events(messages_of(records(*spells)))
    spells = (15, {"hr": 85, "abp_mean": 75}), (20, {"hr": 102, "abp_mean": 60})
    assert events(messages_of(records(*spells)))


def test_the_index_is_judged_by_the_patients_size():
    spells = (15, {"hr": 95, "abp_mean": 66}), (20, {"hr": 116, "abp_mean": 62})
    assert events(messages_of(records(*spells)))
    assert not events(messages_of(records(*spells), profile="child"))


def test_an_empty_monitor_gets_no_score():
    assert not scores(messages_of(records((4, {"hr": 0, "rr": 0}))))


@pytest.mark.parametrize("cue", [False, True])
def test_a_bleed_is_one_state_that_is_cued_only_on_request(cue):
    spells = (20, CALM), (20, BLED), (15, CALM)
    messages = messages_of(records(*spells), blood_loss={"cue": cue})
    start, end = events(messages)
    assert decisions(messages) == ["undecided", "unlikely", "likely", "unlikely"]
    assert (start["kind"], start["signal"], start["experimental"]) == ("state", "blood_loss", True)
    assert 1200 <= start["onset_t"] < start["t"] < 1560
    assert "heart rate from 70 to 100, arterial mean pressure from 87 to 68" in start["text"]
    assert end["phase"] == "end"
    assert start["cued"] is cue
    assert bool(select(messages, "cue", pattern="blood_loss")) is cue


def test_by_default_the_decision_is_published_and_no_event_is_raised():
    seen = list(records((10, CALM), (10, BLED)))
    messages = support.messages_of(seen)
    assert decisions(messages)[-1] == "likely" and not events(messages)
    assert events(support.messages_of(seen, blood_loss={"cue": True}))[0]["cued"]


@pytest.mark.parametrize("interval_s", [1, 2, 10, 60])
def test_the_wait_does_not_depend_on_how_often_the_monitor_reports(interval_s):
    spells = (5, CALM), (8, BLED)
    (usual,) = events(messages_of(records(*spells)))
    (start,) = events(messages_of(records(*spells, interval_s=interval_s)))
    assert start["t"] == pytest.approx(usual["t"], abs=60)


def test_a_bleed_that_is_not_replaced_does_not_become_the_settled_state():
    assert decisions(messages_of(records((6, CALM), (80, BLED), interval_s=10)))[-1] == "likely"


def test_a_minute_of_wild_values_decides_nothing():
    wild = CALM | {"hr": 170, "abp_sys": 60, "abp_dia": 35, "abp_mean": 43}
    messages = messages_of(records((10, CALM), (1, wild), (10, CALM)))
    assert select(messages, "blood_loss", window_decision="likely")
    assert decisions(messages) == ["undecided", "unlikely"]


def test_only_the_published_form_takes_a_steady_low_pressure_for_bleeding():
    assert decisions(messages_of(records((30, BLED)))) == ["undecided", "unlikely"]
    assert events(messages_of(records((30, BLED)), blood_loss={"form": "published"}))


def test_a_doubted_line_is_left_out():
    open_to_air = CALM | {"abp_sys": 3, "abp_dia": 1, "abp_mean": 2}
    said = scores(messages_of(records((10, CALM), (10, open_to_air))))
    assert max(message["score"] for message in said) < 0.3


def test_the_line_and_the_cuff_have_their_own_settled_values():
    cuff_only = {"hr": 76} | LOW_CUFF
    assert not events(messages_of(records((15, CALM | LOW_CUFF), (20, cuff_only))))


@pytest.mark.parametrize(("form", "hr"), [("adapted", 80), ("surgical", 90)])
def test_a_line_put_in_during_a_bleed_keeps_the_warning(form, hr):
    spells = (
        (15, {"hr": 70} | CUFF),
        (10, {"hr": hr} | LOW_CUFF),
        (20, BLED | LOW_CUFF | {"hr": hr}),
    )
    messages = messages_of(records(*spells), blood_loss={"form": form})
    assert scores(messages)[-1]["score"] > 0.6
    assert len(events(messages)) == 1


def test_an_old_cuff_result_expires():
    shown = CUFF | {"etco2": 35}
    said = scores(messages_of(records((20, shown), cuff_s=3600)))
    assert said[20]["score"] is not None
    assert (said[-1]["score"], said[-1]["decision"]) == (None, "undecided")


@pytest.mark.parametrize("sign", [{"etco2": 35}, {"ppeak": 18}])
def test_awake_values_are_forgotten_at_induction_and_only_then(sign):
    assert not events(messages_of(records((10, CALM), (30, BLED | sign))))
    disconnected = (10, CALM | sign), (2, CALM), (10, BLED | sign)
    assert events(messages_of(records(*disconnected)))


def test_a_warning_without_evidence_lapses_and_says_why():
    messages = messages_of(records((10, CALM), (10, BLED), (10, {"spo2": 98})))
    assert decisions(messages)[-2:] == ["likely", "undecided"]
    assert "can no longer be judged" in events(messages)[-1]["text"]


def test_the_next_patient_starts_afresh():
    later = [seen._replace(t=seen.t + 1200) for seen in records((15, BLED))]
    messages = messages_of([*records((10, CALM)), Silence(1100), *later])
    assert not events(messages)
    assert {m["decision"] for m in scores(messages) if 1200 < m["t"] <= 1320} == {"undecided"}


@settings(max_examples=30)
@given(
    st.sampled_from(list(FEATURES)),
    st.lists(
        st.dictionaries(st.sampled_from([*CALM, *CUFF, "etco2", "ppeak"]), st.floats(-1e6, 1e6)),
        max_size=8,
    ),
)
def test_any_values_give_valid_messages(form, spells):
    seen = list(records(*((3, values) for values in spells), interval_s=15, cuff_s=15))
    for message in select(messages_of(seen, blood_loss={"form": form}), "blood_loss"):
        assert message["decision"] in to_json(message)
