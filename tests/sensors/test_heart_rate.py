import numpy as np
import pytest

from edgemon.config import parse_config
from edgemon.lab.gate import situations
from edgemon.observations import Flag
from edgemon.patient.changes import Changes
from tests.support import select
from tests.waves_support import abp, add_noise, cued, ecg, flatten, play, pleth, starts


@pytest.fixture
def trusted(monkeypatch):
    """What the detectors are given, by time."""
    rates = {}

    on_record = Changes.on_record

    def spy(stage, now):
        rates[now.t] = now.trusted.get("hr")
        on_record(stage, now)

    monkeypatch.setattr(Changes, "on_record", spy)
    return rates


def sources(messages):
    return {m["t"]: m["hr_source"] for m in select(messages, "vitals")}


def false_rate(start_s, end_s, **others):
    return lambda t: {"hr": 190 if start_s <= t <= end_s else 72, **others}


@pytest.mark.parametrize("every_s", [1, 5])
@pytest.mark.parametrize("start_s", [40, 41.3, 44.6])
@pytest.mark.parametrize("pr", [72, None])
def test_a_false_rate_never_gets_through_from_its_first_moment_to_its_last(
    trusted, every_s, start_s, pr
):
    waves = {"ecg": add_noise(ecg(100), start_s, 55)} | ({"pleth": pleth(100)} if pr else {})
    messages = play(100, false_rate(start_s, 72, pr=pr), every_s=every_s, **waves)
    assert set(trusted.values()) == {72, pr}
    by_time = sources(messages)
    assert [by_time[t] for t in (35, 50, 70, 75)] == ["ecg", pr and "pulse", pr and "pulse", "ecg"]
    assert not select(messages, "event")


@pytest.mark.parametrize("every_s", [1, 5])
@pytest.mark.parametrize("level", [np.nan, 5.0, -5.0])
@pytest.mark.parametrize("pr", [72, None])
def test_a_false_rate_from_an_overloaded_ecg_is_set_aside(trusted, every_s, level, pr):
    waves = {"ecg": flatten(ecg(100), "ecg", 40, 65, level, noise=0)}
    waves |= {"pleth": pleth(100)} if pr else {}
    messages = play(100, false_rate(42, 72, pr=pr), every_s=every_s, **waves)
    assert set(trusted.values()) == {72, pr}
    assert sources(messages)[90] == "ecg"
    assert not select(messages, "event")


def test_a_dead_ecg_channel_does_not_hide_the_rate_for_long(trusted):
    wave = flatten(ecg(150), "ecg", 40, level=np.nan)
    play(150, lambda t: {"hr": 72 if t < 70 else 120}, ecg=wave)
    assert {trusted[t] for t in range(1, 70)} == {72}
    assert {trusted[t] for t in range(120, 150)} == {120}


def test_the_line_stands_in_when_the_oximeter_cannot():
    waves = {"ecg": add_noise(ecg(80), 40, 60), "abp": abp(80)}
    for values in (false_rate(41, 65, abp_pr=72), false_rate(41, 65)):
        (during,) = select(play(80, values, **waves), "vitals", t=50)
        assert (during["hr"], during["hr_source"]) == (72, "arterial")


def test_a_pulse_deficit_is_no_change(trusted):
    values = lambda t: {"hr": 190 if 101 <= t <= 205 else 110, "pr": 85}  # noqa: E731
    messages = play(220, values, ecg=add_noise(ecg(220, 110), 100, 200), pleth=pleth(220, 85))
    assert set(trusted.values()) == {110}
    assert select(messages, "vitals", t=150)[0]["hr"] == 85


def test_a_passing_fault_in_the_pulse_rate_is_not_learned_as_a_deficit(trusted):
    values = lambda t: {"hr": 190 if t > 60 else 72, "pr": 45 if 36 < t < 62 else 72}  # noqa: E731
    play(120, values, ecg=add_noise(ecg(120), 60), pleth=pleth(120))
    assert {trusted[t] for t in range(65, 120)} == {72}


def test_a_real_change_under_cautery_is_cued_and_names_its_source():
    values = lambda t: {"hr": 190 if t > 100 else 72, "pr": 72 if t < 140 else 110}  # noqa: E731
    wave = np.concatenate([pleth(135), pleth(85, 110)])
    (event,) = starts(play(220, values, ecg=add_noise(ecg(220), 100), pleth=wave), "hr_up")
    assert event["cued"]
    assert "from the pulse oximeter; cautery on the ECG" in event["text"]


def test_a_real_leap_on_a_clean_ecg_waits_two_seconds(trusted):
    wave = np.concatenate([ecg(40), ecg(20, 170)])
    play(60, lambda t: {"hr": 72 if t < 42 else 170, "pr": 72}, ecg=wave)
    assert [trusted[t] for t in (42, 43, 44, 60)] == [72, 72, 170, 170]


def test_a_pulse_rate_spoiled_by_a_cuff_is_not_used(trusted):
    values = lambda t: {"hr": 190 if t > 30 else 72, "pr": 45 if 55 < t < 72 else 72}  # noqa: E731
    flags = lambda t: [Flag.CUFF_INFLATING] * (47 < t < 70)  # noqa: E731
    wave = flatten(pleth(100), "pleth", 50, 62)
    play(100, values, flags, ecg=add_noise(ecg(100), 30), pleth=wave)
    assert set(trusted.values()) == {72, None}


def test_without_waves_a_steady_pulse_outvotes_the_ecg_but_not_for_ever(trusted):
    play(120, lambda t: {"hr": min(72 + 6 * max(t - 30, 0), 150), "pr": 72})
    assert max(trusted[t] for t in range(1, 75)) <= 78
    assert trusted[80] == 150


def test_without_waves_a_change_in_both_passes(trusted):
    play(60, lambda t: {"hr": 72 if t < 30 else 130, "pr": 72 if t < 34 else 128})
    assert trusted[34] == 130


def test_without_waves_the_monitors_noise_flag_shuts_the_gate(trusted):
    play(60, false_rate(20, 35, spo2=98), lambda t: [Flag.ECG_NOISE] * (20 <= t <= 30))
    assert set(trusted.values()) == {72, None}
    assert trusted[45] == 72


def test_heart_rate_alone_is_untouched(trusted):
    rates = np.random.default_rng(0).integers(1, 250, 200)
    messages = play(199, lambda t: {"hr": rates[int(t)]})
    assert list(trusted.values()) == list(rates[1:])
    assert not cued(messages, "technical")
    assert not starts(messages, "no_pulse")


@pytest.mark.parametrize(
    ("values", "flags", "source"),
    [
        ({"pr": 64}, [], "pulse"),
        ({"hr": 0, "pr": 64}, [], "pulse"),
        ({"hr": 64}, [Flag.HR_FROM_PULSE], "pulse"),
        ({"hr": 64}, [Flag.HR_FROM_ARTERIAL], "arterial"),
        ({"hr": 150, "abp_pr": 64}, [Flag.ECG_LEAD_OFF], "arterial"),
        ({"hr": 63, "hr_ecg": 64}, [Flag.HR_FROM_PULSE], "ecg"),
    ],
)
def test_the_source_is_named(values, flags, source):
    last = select(play(10, lambda t: values | {"spo2": 98}, lambda t: flags), "vitals")[-1]
    assert (last["hr"], last["hr_source"]) == (64, source)


def test_a_gate_that_stays_shut_is_a_technical_event_until_it_opens():
    messages = play(160, false_rate(31, 125), ecg=add_noise(ecg(160), 30, 120))
    start, end = select(messages, "event")
    assert (start["code"], start["kind"], start["cued"]) == ("gate_shut", "technical", True)
    assert start["t"] == 71
    assert (end["code"], end["phase"]) == ("gate_shut", "end")


def test_losing_the_only_heart_rate_is_a_technical_event():
    messages = play(130, lambda t: {"hr": None if 30 < t < 100 else 72})
    assert cued(messages, "technical") == ["hr_lost"]
    assert starts(messages, "hr_lost")[0]["t"] <= 50
    assert select(messages, "event", code="hr_lost", phase="end")


def test_a_pulse_rate_that_drops_as_the_cuff_flattens_the_pleth_is_not_believed():
    (squeezed,) = (each for each in situations.FALSE_RATES if "cuff" in each.name)
    said = situations.messages(squeezed, 1003, parse_config({}))
    rates = [m["hr"] for m in said if m["type"] == "vitals" and m["hr"]]
    assert min(rates) > 50
    assert not [cue for cue in situations.cues(said) if cue["signal"] == "hr"]
