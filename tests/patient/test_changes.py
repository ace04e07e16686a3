import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.observations import Flag
from edgemon.patient.changes import make_detector
from edgemon.patient.trends.kalman import AdaptiveKalman, starting_variances
from tests.support import messages_of, select
from tests.trends_support import STEADY, cued, during, events_of, line, records, starts, through

any_interval = pytest.mark.parametrize("interval_s", [1, 2, 5])


@any_interval
def test_a_rise_is_told_once_in_a_sentence_as_it_reaches_its_size(interval_s):
    (event,) = events_of(records(1200, interval_s, hr=through((400, 68), (460, 94))))
    assert (event["code"], event["cued"], event["before"]) == ("hr_up", True, 68)
    assert re.fullmatch(r"Heart rate up from 68 to \d\d in \d\d s", event["text"])
    assert 435 <= event["t"] <= 455
    assert 400 <= event["onset_t"] <= 412


@any_interval
def test_an_abrupt_large_step_is_a_large_cue_within_40_s(interval_s):
    (event,) = events_of(records(900, interval_s, hr=during(400, 900, 125, 70)))
    assert (event["priority"], event["after"]) == ("medium", 125)
    assert event["t"] <= 440


@any_interval
@pytest.mark.parametrize("false_rate", [0, 45, 150, 240])
def test_a_false_heart_rate_of_15_s_is_not_told(interval_s, false_rate):
    assert events_of(records(800, interval_s, hr=during(400, 415, false_rate, 70))) == []


def test_a_noisy_steady_heart_rate_is_still():
    rng = np.random.default_rng(1)
    assert events_of(records(3600, 2, hr=lambda t: 80 + rng.normal(0, 6))) == []


def test_a_change_under_heavy_noise_is_still_found():
    rng = np.random.default_rng(1)
    rate = during(600, 1200, 104, 80)
    events = events_of(records(1200, 2, hr=lambda t: rate(t) + rng.normal(0, 8)))
    assert cued(events) == ["hr_up"]
    assert events[0]["t"] < 690


def test_a_change_that_goes_much_further_is_told_again_and_the_way_back_once():
    rate = through((300, 60), (330, 80), (420, 80), (480, 130), (1000, 130), (1150, 60))
    assert cued(events_of(records(1800, hr=rate))) == ["hr_up", "hr_up", "hr_down"]


def test_the_wearer_is_not_left_believing_the_wrong_direction():
    rate = through((300, 70), (320, 100), (440, 100), (460, 70), (580, 70), (600, 100))
    assert cued(events_of(records(1000, hr=rate))) == ["hr_up", "hr_down", "hr_up"]


def test_a_change_during_a_gap_is_told_when_readings_return():
    events = events_of(records(900, hr=lambda t: 70 if t < 400 else None if t < 550 else 105))
    assert cued(events) == ["hr_up"]


def test_a_spoilt_rate_before_a_gap_is_not_told_after_it():
    def rate(t):
        return 70 if t < 400 else 140 if t < 425 else None if t < 520 else 76

    assert events_of(records(900, 2, hr=rate)) == []


@pytest.mark.parametrize(
    ("name", "start", "end"), [("spo2", 99, 93), ("hr", 65, 110), ("etco2", 36, 50)]
)
def test_a_drift_over_25_minutes_is_found(name, start, end):
    events = events_of(records(2000, **{name: through((300, start), (1800, end))}))
    assert cued(events)[0] == f"{name}_{'up' if end > start else 'down'}"


def test_one_cuff_result_is_one_sample_and_a_clear_one_does_not_wait():
    events = events_of(records(2400, hr=70, cuff=(95, 93, 96, 72, 73, 95, 94)))
    assert [(e["code"], e["t"]) for e in events] == [
        ("nibp_mean_down", 930),
        ("nibp_mean_up", 1530),
    ]


def test_cuff_scatter_is_no_change():
    assert events_of(records(3000, hr=70, cuff=(85, 91, 80, 88, 79, 90, 84, 78, 89))) == []


def test_the_line_gives_the_cues_while_there_is_one():
    pressure = line(through((700, 95), (760, 72)))
    events = events_of(records(1500, hr=70, cuff=(95, 95, 95, 72), **pressure))
    assert cued(events) == ["abp_mean_down"]
    assert starts(events, "nibp_mean_down")


def test_the_cuff_takes_over_from_a_line_that_is_open_to_air():
    pressure = line(during(0, 400, 95, 0), during(0, 400, 45, 0))
    events = events_of(records(1500, hr=70, cuff=(95, 95, 95, 72), **pressure))
    assert cued(events) == ["nibp_mean_down"]


_ALL = {"alerts": {"cue_recoveries": True}}
_FASTER = {
    "rr": through((400, 12), (415, 18)),
    "mv": through((400, 6), (440, 9)),
    "etco2": through((420, 42), (720, 31)),
}


@any_interval
def test_one_ventilator_change_is_one_cue(interval_s):
    assert not cued(events_of(records(1500, interval_s, **STEADY | _FASTER)))
    events = events_of(records(1500, interval_s, **STEADY | _FASTER), **_ALL)
    assert {event["code"] for event in events} == {"rr_up", "mv_up", "etco2_down"}
    assert cued(events) in (["rr_up"], ["mv_up"])


@pytest.mark.parametrize(
    ("at_s", "etco2", "code"),
    [(700, 26, "etco2_down"), (700, 55, "etco2_up"), (450, 15, "etco2_collapse")],
)
def test_co2_that_the_ventilator_does_not_explain_is_still_cued(at_s, etco2, code):
    signals = STEADY | _FASTER | {"etco2": through((at_s, 40), (at_s + 20, etco2))}
    assert code in [
        cue["code"] for cue in select(messages_of(list(records(1200, **signals))), "cue")
    ]


def test_a_rate_from_impedance_needs_twice_the_move():
    rate = through((400, 16), (420, 21))
    impedance = [(Flag.RR_FROM_IMPEDANCE, 0, 900)]
    assert cued(events_of(records(900, hr=70, rr=rate), **_ALL)) == ["rr_up"]
    assert events_of(records(900, flags=impedance, hr=70, rr=rate)) == []


@pytest.mark.parametrize("detector", ["kalman", "mask"])
def test_any_trend_can_be_given_a_detector_and_a_site(detector):
    def pplat(**tables):
        return events_of(records(900, hr=70, pplat=through((400, 18), (430, 30))), **tables)

    trends = {"pplat": {"detector": detector, "size": 5}}
    assert pplat() == []
    assert [(e["code"], e["cued"]) for e in pplat(trends=trends)] == [("pplat_up", False)]
    assert cued(pplat(trends=trends, alerts={"sites": {"pplat": 4}})) == ["pplat_up"]


def test_a_trend_near_zero_needs_no_size_and_a_detector_can_be_off():
    flicker = records(900, hr=during(400, 900, 110, 70), peep=lambda t: t // 200 % 2)
    assert events_of(flicker, trends={"peep": {}, "hr": {"detector": "off"}}) == []


def test_profiles_set_sizes_and_limits_under_the_users_own():
    def codes(**tables):
        return cued(events_of(records(600, hr=170, **line(52, 25)), **tables))

    assert codes() == ["hr_high", "hypotension"]
    assert codes(profile="infant") == []
    assert codes(profile="infant", limits={"hr_high": 165}) == ["hr_high"]
    child = parse_config({"profile": "child", "trends": {"mv": {"size_percent": 30}}})
    assert (child.trends["mv"].size, child.trends["mv"].size_percent) == (0.5, 30)


def test_crossed_limits_are_refused_by_name():
    with pytest.raises(UserError, match=r"limits\.hr_low is 120.*limits\.hr_high"):
        parse_config({"limits": {"hr_low": 120, "hr_high": 100}})


def test_the_kalman_filter_learns_the_slope_and_the_noise():
    rng = np.random.default_rng(0)
    smooth, ragged = (AdaptiveKalman(70, starting_variances("hr", 15)) for _ in range(2))
    for step in range(200):
        smooth.update(70 + 0.5 * step, 5)
        ragged.update(70 + rng.normal(0, 8), 5)
    assert smooth.slope == pytest.approx(0.5, abs=0.01)
    assert smooth.noise < 2 < 5 < ragged.noise


_READINGS = st.lists(
    st.tuples(st.floats(0.01, 90), st.floats(-300, 300), st.integers(1, 30)), max_size=25
)


@given(st.sampled_from(["hr", "spo2", "nibp_mean", "mv"]), _READINGS)
def test_any_readings_give_finite_changes_that_go_the_way_they_say(signal, readings):
    detector, t = make_detector(signal, parse_config().trends[signal]), 0.0
    for span_s, value, count in readings:
        for _ in range(count):
            t += span_s
            if change := detector.update(t, value, span_s):
                assert math.isfinite(change.before + change.after + change.onset_t)
                assert (change.after > change.before) == (change.direction == "up")
                assert change.onset_t <= t


@given(st.sampled_from(["hr", "abp_mean"]), st.lists(st.floats(80, 89), min_size=50, max_size=200))
def test_readings_within_a_narrow_band_are_never_a_change(signal, values):
    detector = make_detector(signal, parse_config().trends[signal])
    assert not any(detector.update(5.0 * i, value, 5.0) for i, value in enumerate(values))
