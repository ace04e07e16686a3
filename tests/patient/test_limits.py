"""The critical rules and the states, and the artefacts that must not set them off."""

import numpy as np
import pytest

from edgemon.observations import Flag, Silence, Wave
from tests.trends_support import (
    STEADY,
    cued,
    during,
    ends,
    events_of,
    line,
    records,
    starts,
    through,
)

any_interval = pytest.mark.parametrize("interval_s", [1, 2, 5])


@any_interval
@pytest.mark.parametrize("start_s", [300, 301.5, 303])
@pytest.mark.parametrize(
    "scene",
    [
        {},
        STEADY,
        STEADY | {"flags": [(Flag.CUFF_INFLATING, 295, 330)]},  # on the other arm
        STEADY | {"hr": 110, "pr": 85},  # a lasting pulse deficit
    ],
)
def test_a_desaturation_is_critical_within_20_s_of_going_under_85(interval_s, start_s, scene):
    spo2 = through((start_s, 98), (start_s + 15, 76), (400, 76), (420, 98))
    events = events_of(records(600, interval_s, **scene | {"spo2": spo2}))
    (event,) = starts(events, "spo2_low")
    assert (event["kind"], event["cued"], event["direction"]) == ("critical", True, "down")
    assert 0 < event["t"] - (start_s + 15 * 13 / 22) <= 20
    assert "spo2_down" not in cued(events)
    assert 420 <= ends(events, "spo2_low")[0]["t"] <= 435


def _dip(start_s, end_s):
    return through((start_s, 98), (start_s + 12, 78), (end_s, 78), (end_s + 8, 98))


_PROBE_ARTEFACTS = {
    "cuff, weak pulse": lambda end_s: {
        "flags": [(Flag.CUFF_INFLATING, 295, min(end_s, 335))],
        "pleth_amplitude": during(298, end_s, 0.1, 2.0),
        "spo2": _dip(300, end_s),
    },
    "cuff, pulse unknown": lambda end_s: {
        "flags": [(Flag.CUFF_INFLATING, 295, min(end_s, 335))],
        "pleth_amplitude": None,
        "spo2": _dip(300, end_s),
    },
    "movement": lambda end_s: {"pr": during(300, end_s, 100, 70), "spo2": _dip(300, end_s)},
    "jump": lambda end_s: {"spo2": during(300, end_s, 70, 98)},
}


@any_interval
@pytest.mark.parametrize("kind", _PROBE_ARTEFACTS)
def test_an_oximeter_artefact_is_ignored_but_not_for_long(interval_s, kind):
    def events(end_s):
        return events_of(records(600, interval_s, **STEADY | _PROBE_ARTEFACTS[kind](end_s)))

    assert events(322) == []
    assert starts(events(600), "spo2_low")[0]["t"] <= 366


def test_a_flat_pleth_wave_stands_in_for_the_amplitude():
    def observations(flat):
        for record in records(450, 1, hr=70, pr=70, spo2=_dip(300, 322)):
            size = 0.02 if flat and 298 < record.t < 325 else 1
            wave = size * np.sin(2 * np.pi * 70 / 60 * (record.t + np.arange(100) / 100))
            yield from (Wave(record.t, "pleth", wave.astype(np.float32)), record)

    assert events_of(observations(flat=True)) == []
    assert "spo2_low" in cued(events_of(observations(flat=False)))


def _shut_off(start_s, end_s, shown):
    """The monitor averages over 5 s, so a few records show a mixture."""
    share = through((start_s, 0), (start_s + 5, 1), (end_s, 1), (end_s + 5, 0))
    return line(lambda t: 85 + share(t) * (shown(t) - 85), lambda t: 45 * (1 - share(t)))


@any_interval
@pytest.mark.parametrize("start_s", [400, 401, 403])
@pytest.mark.parametrize(
    ("lasts_s", "shown"),
    [
        pytest.param(8, lambda t: 295, id="flush"),
        pytest.param(80, through((400, 85), (480, 290)), id="sample"),
        pytest.param(30, lambda t: 0, id="zeroing"),
        pytest.param(400, lambda t: -2, id="left open"),
        pytest.param(20, lambda t: 25, id="tap half turned"),
    ],
)
def test_work_on_the_line_is_no_event(interval_s, start_s, lasts_s, shown):
    pressure = _shut_off(start_s, start_s + lasts_s, shown)
    assert events_of(records(950, interval_s, **STEADY | pressure)) == []


@any_interval
@pytest.mark.parametrize("others", [{}, STEADY])
@pytest.mark.parametrize(
    ("pressure", "by_s"),
    [
        (line(through((300, 85), (330, 40)), through((300, 45), (330, 20))), 340),
        (line(during(300, 600, 35, 85), during(300, 600, 18, 45)), 325),
        (line(through((300, 85), (310, 22)), through((300, 45), (305, 3))), 340),
        (line(through((300, 55), (320, 44)), through((300, 25), (305, 6))), 350),
        ({"abp_mean": during(300, 600, 35, 85)}, 350),
    ],
)
def test_a_collapse_is_critical_even_if_nothing_else_moves(interval_s, others, pressure, by_s):
    (event,) = starts(
        events_of(records(500, interval_s, **others | pressure)), "severe_hypotension"
    )
    assert event["cued"] or event["held"] == "outranked"  # by no pulse
    assert 300 < event["t"] <= by_s


def test_one_very_low_cuff_result_is_critical_until_the_next():
    events = events_of(records(1300, hr=70, cuff=(80, 80, 42, 75)))
    assert [e["t"] for e in events if e["code"] == "severe_hypotension"] == [630, 930]
    assert cued(events) == ["severe_hypotension"]


def test_an_impossible_cuff_result_is_ignored():
    assert events_of(records(1300, hr=70, cuff=(80, 80, 0, 80))) == []


@pytest.mark.parametrize(("rate", "code"), [(30, "hr_low"), (190, "hr_high")])
def test_an_extreme_rate_is_told_sooner_when_the_pulse_agrees(rate, code):
    hr = through((300, 70), (310, rate))
    (alone,) = starts(events_of(records(500, hr=hr)), code)
    (agreed,) = starts(events_of(records(500, hr=hr, pr=hr)), code)
    assert agreed["t"] <= 315 < alone["t"] <= 330


@any_interval
def test_sustained_hypotension_is_a_state_that_counts_the_cases_minutes(interval_s):
    def mean(t):
        return 60 if 300 <= t < 600 or 1200 <= t < 1380 else 72

    events = events_of(records(1600, interval_s, hr=70, **line(mean)))
    first, second = starts(events, "hypotension")
    assert (first["kind"], first["cued"], first["onset_t"]) == ("state", True, 300)
    assert 365 <= first["t"] <= 375
    assert second["minutes"] == pytest.approx(6.2, abs=0.15)
    assert [event["minutes"] for event in ends(events, "hypotension")] == [5, 8]


def test_a_brief_dip_is_no_state_and_hovering_at_the_limit_is_one():
    assert events_of(records(900, hr=70, **line(during(300, 335, 61, 70)))) == []
    hovering = line(lambda t: 63.5 + 3 * np.sin(t / 60))
    assert cued(events_of(records(3000, hr=70, **hovering))) == ["hypotension"]


def test_a_cuff_result_counts_until_the_next():
    events = events_of(records(1800, hr=70, cuff=(72, 60, 61, 72, 72)))
    assert starts(events, "hypotension")[0]["t"] == 330
    assert ends(events, "hypotension")[0]["minutes"] == 10


def test_sustained_mild_desaturation_is_a_state():
    assert cued(events_of(records(300, spo2=88))) == ["hypoxaemia"]


def test_conditions_end_with_their_minutes_when_the_signal_goes():
    events = events_of(records(600, hr=70, abp_mean=during(0, 300, 45, None)))
    assert "no longer measured" in ends(events, "severe_hypotension")[0]["text"]
    assert ends(events, "hypotension")[0]["minutes"] == pytest.approx(4, abs=0.2)


def _apnoea(start_s, end_s):
    return {name: during(start_s, end_s, 0, STEADY[name]) for name in ("etco2", "rr", "mv")}


@any_interval
def test_a_lost_capnogram_is_one_critical_event(interval_s):
    events = events_of(records(900, interval_s, **STEADY | _apnoea(300, 420)))
    assert cued(events) == ["capnogram_lost"]
    assert 318 <= starts(events, "capnogram_lost")[0]["t"] <= 322
    assert 420 <= ends(events, "capnogram_lost")[0]["t"] <= 430


def test_the_monitors_apnoea_flag_has_already_waited():
    held = STEADY | {"rr": during(300, 400, 0, 12)}
    events = events_of(records(400, flags=[(Flag.CO2_APNOEA, 300, 400)], **held))
    assert starts(events, "capnogram_lost")[0]["t"] <= 306


def test_an_apnoea_bit_that_is_stuck_is_no_apnoea_and_hides_none():
    stuck = [(Flag.CO2_APNOEA, 0, 400)]
    events = events_of(records(400, flags=stuck, **STEADY | _apnoea(300, 400)))
    assert [300 < event["t"] <= 320 for event in starts(events, "capnogram_lost")] == [True]


def test_the_wave_shows_apnoea_while_the_monitor_holds_its_number():
    def observations():
        for record in records(200, 1, **STEADY):
            exhaling = record.t % 5 >= 2 and record.t < 100
            yield from (Wave(record.t, "co2", np.full(25, 38 * exhaling, np.float32)), record)

    assert 118 <= starts(events_of(observations()), "capnogram_lost")[0]["t"] <= 124


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(_apnoea(300, 312), id="a short break"),
        pytest.param(_apnoea(0, 300), id="not yet connected"),
        pytest.param(_apnoea(300, 340) | {"flags": [(Flag.CO2_CALIBRATING, 300, 335)]}, id="zero"),
    ],
)
def test_these_are_no_loss_of_the_capnogram(scene):
    assert events_of(records(700, **STEADY | scene)) == []


def test_a_blocked_sample_line_is_technical():
    scene = {"etco2": during(300, 500, 0, 38), "flags": [(Flag.CO2_OCCLUDED, 300, 500)]}
    events = events_of(records(700, **STEADY | scene))
    assert cued(events) == ["co2_unusable"]
    assert ends(events, "co2_unusable")


@pytest.mark.parametrize("shown", [0, None])
def test_leads_coming_off_at_the_end_of_a_case_are_no_patient_event(shown):
    off_s = {"hr": 405, "pr": 400, "spo2": 400, "pleth_amplitude": 400}
    signals = {
        name: during(0, off_s.get(name, 395), value, shown)
        for name, value in (STEADY | {"abp_mean": 85, "abp_sys": 115, "abp_dia": 70}).items()
    }
    assert cued(events_of(records(900, **signals))) == []


def test_a_silent_link_is_no_apnoea():
    observations = [record for record in records(600, **STEADY) if not 300 < record.t < 400]
    assert events_of(observations) == []


def test_a_state_ends_with_its_values_but_a_desaturation_stands():
    events = events_of([*records(200, hr=70, spo2=80), Silence(400)])
    assert not ends(events, "spo2_low")  # a saturation that goes blank is still told
    assert ends(events, "hypoxaemia")[0]["t"] == 315


def test_a_cuff_alone_keeps_its_state_between_results():
    events = events_of(records(1500, cuff=(45, 45, 45, 45, 45)))
    assert cued(events) == ["severe_hypotension"]
