import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.errors import UserError
from edgemon.simulator import (
    ARTEFACT_NAMES,
    Action,
    Artefact,
    Patient,
    Scenario,
    load_scenario,
    scenario_names,
    simulate,
)
from edgemon.simulator.events import CLEAR
from edgemon.simulator.scenario import DOSES, VERBS

MANUAL = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text()


@pytest.mark.parametrize("name", [name for name in scenario_names() if load_scenario(name).events])
def test_every_listed_event_really_happens_and_not_before_its_onset(name):
    for seed in range(2):
        case = simulate(name, seed, waves=False)
        for event in case.events:
            assert event.clear_s is not None, event
            assert case.really_moved(event.signal, event.direction, event.clear_s + 1)
            if case.scenario.start == "settled" and event is case.events[0]:
                assert not case.really_moved(event.signal, event.direction, event.onset_s - 2)


@pytest.mark.parametrize("seed", range(6))
def test_nothing_happens_in_the_stable_case(seed):
    case = simulate("stable", seed, waves=False)
    assert all(np.ptp(case.truth[signal]) < 0.05 for signal in CLEAR)
    shown = case.screen.values
    assert shown["abp_mean"].min() > 65 and shown["spo2"].min() >= 95
    assert np.ptp(np.median(shown["hr"][:3600].reshape(-1, 120), axis=1)) < 10


def test_haemorrhage_shows_on_the_monitor():
    case = simulate("haemorrhage", 1, waves=False)
    trends = case.recording().trends

    def ratio(name):
        return trends[name][-2:, 1].mean() / trends[name][:2, 1].mean()

    assert ratio("hr") > 1.35 and ratio("abp_mean") < 0.85 and ratio("nibp_mean") < 0.85
    assert case.truth["svv"][0] < 10 < 20 < case.truth["svv"][-1]
    assert case.truth["blood_lost_ml"][[600, 900, -1]] == pytest.approx((0, 800, 1600))
    assert {("abp_mean", "down"), ("svv", "up")} <= case.events[0].also
    assert case.really_moved("nibp_mean", "down", 1100)
    assert not case.really_moved("hr", "down", 1100)
    assert not case.really_moved("spo2", "down", 1100)


def test_oxygen_keeps_the_saturation_up_after_propofol():
    lowest = {
        gas: simulate(f"propofol-100-{gas}", waves=False).truth["spo2"].min()
        for gas in ("air", "oxygen")
    }
    assert lowest["air"] < 85 and lowest["oxygen"] > 95


def test_a_child_is_quicker_and_has_no_line():
    trends = simulate("child", 2, waves=False).recording().trends
    assert trends["hr"][0, 1] > 80 and trends["rr"][0, 1] >= 17 and trends["tv"][0, 1] < 200
    assert "abp_mean" not in trends


def test_the_manual_names_everything_and_its_example_runs(tmp_path):
    for name in (*scenario_names(), *VERBS, *ARTEFACT_NAMES):
        assert f"`{name}`" in MANUAL
    (path := tmp_path / "mine.toml").write_text(re.findall(r"```toml\n(.*?)```", MANUAL, re.S)[0])
    case = simulate(path, waves=False)
    assert case.name == "mine-0" and case.events and all(event.clear_s for event in case.events)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("version = 2\nnew = 1", "upgrade edgemon"),
        ("", "is empty"),
        ("minuts = 2", "did you mean 'minutes'"),
        ("minutes = 100000", "from 0.5 to 720"),
        ('actions = [{do = "blead", at_s = 1}]', "did you mean 'bleed'"),
        ('actions = [{do = "bleed", at_s = 1}]', "needs an amount from 0 to 10000 (mL)"),
        ('actions = [{do = "bleed", amount = 1}]', "actions[1] has no at_s"),
        ('actions = [{do = "bleed", at_s = 1, amount = 5, for_s = 9}]', "with over_s"),
        ('actions = [{do = "disconnect", at_s = 1, amount = 5}]', "takes no amount"),
        ('actions = [{do = "disconnect", at_s = 5000}]', "raise minutes"),
        ('actions = [{do = "intubate", at_s = 1}]', 'start = "awake"'),
        ('artefacts = [{kind = "flush", at_s = 1, style = "cut"}]', "only cautery"),
        ('events = [{signal = "hr", onset_s = 1}]', "has no direction"),
        ('events = [{signal = "hr", direction = "up", onset_s = 9, end_s = 3}]', "after onset_s"),
        ("patient = {weight_kg = 150, height_cm = 150}", "body mass index"),
        ('scatter = ["flash"]', "did you mean 'flush'"),
        ("actions = 3", "must be a list"),
    ],
)
def test_a_bad_scenario_is_refused_with_the_mend(tmp_path, text, said):
    (path := tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UserError, match=re.escape(said)):
        simulate(path, waves=False)


@st.composite
def actions(draw):
    name = draw(st.sampled_from(sorted(set(VERBS) - {"intubate", "incise"})))
    verb, at_s = VERBS[name], draw(st.sampled_from((0, 0.5, 20, 59.9)))
    for_s = None if name in DOSES else draw(st.sampled_from((None, 1, 25)))
    if verb.unit is None:
        return Action(name, at_s, for_s=for_s)
    amount = draw(st.sampled_from((verb.low, verb.high)))
    return Action(name, at_s, amount, draw(st.sampled_from((None, 0, 5))), for_s)


@pytest.mark.filterwarnings("error")
@settings(max_examples=30)
@given(
    st.lists(actions(), max_size=5),
    st.lists(
        st.builds(
            Artefact,
            st.sampled_from(ARTEFACT_NAMES[2:]),
            st.sampled_from((0, 12.3, 59.9)),
            st.sampled_from((None, 0.2, 3, 500)),
            st.sampled_from((0.01, 1, 5)),
        ),
        max_size=4,
    ),
    st.builds(
        Patient,
        age=st.sampled_from((None, 0.1, 16, 95)),
        hr=st.sampled_from((None, 30, 200)),
        unrest=st.sampled_from((0, 3)),
        noise=st.sampled_from((0, 4)),
    ),
    st.sampled_from(("settled", "awake")),
)
def test_any_allowed_scenario_gives_a_whole_capture(doings, artefacts, patient, start):
    scenario = Scenario(
        minutes=1, start=start, patient=patient, actions=tuple(doings), artefacts=tuple(artefacts)
    )
    case = simulate(scenario, 1)
    assert all(np.isfinite(series).all() for series in case.truth.values())
    assert (np.diff(case.rhythm.beats_s) > 0).all()
    assert len(case.recording().waves["ecg"]) == 60 * 300
