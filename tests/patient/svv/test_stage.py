"""The stage, through the whole pipeline and with the shipped model."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.lab.svv.spoil import ectopic_beat, through_catheter
from edgemon.messages import to_json
from edgemon.observations import Flag, Numerics, Silence, Wave
from edgemon.pipeline import Models, Pipeline
from tests.patient.svv.synthetic import arterial, breaths, replayed
from tests.support import messages_of, select


def said(abp, values=None, tables=None, **waves):
    return select(replayed(abp, values, tables, **waves), "svv")


def blocks(abp, size):
    ends = range(size, len(abp) + 1, size)
    return [Wave(end / 100, "abp", abp[end - size : end]) for end in ends]


@pytest.mark.parametrize("svv", [3, 8, 13, 20, 30])
@pytest.mark.parametrize(("hr", "rr"), [(48, 8), (80, 10), (120, 20), (180, 30)])
def test_it_finds_a_known_svv(svv, hr, rr):
    last = said(arterial(svv=svv, hr=hr, rr=rr), co2=breaths(rr=rr))[-1]
    assert last["valid"] and last["reasons"] == [] and last["method"] == "combined"
    assert last["svv_beats"] == pytest.approx(svv, abs=1, rel=0.05)
    assert last["ppv"] == pytest.approx(svv, abs=0.5)
    assert last["svv"] == pytest.approx(svv, abs=1, rel=0.1)
    assert last["svv"] == pytest.approx((last["svv_cnn"] + last["svv_beats"]) / 2, abs=0.011)


def test_a_message_every_two_seconds_and_a_value_within_24():
    messages = said(arterial(), co2=breaths())
    assert [m["t"] for m in messages] == list(range(2, 41, 2))
    assert [m["t"] for m in messages if m["valid"]] == list(range(20, 41, 2))
    assert all(m["svv"] is None and m["reasons"] == ["warming_up"] for m in messages[:9])
    assert messages[6]["svv_cnn"] and messages[6]["svv_beats"] and messages[6]["ppv"]


def test_it_is_silent_without_an_arterial_wave():
    assert select(messages_of([Numerics(t, {"hr": 70}) for t in range(0, 60, 5)]), "svv") == []
    messages = select(messages_of([*blocks(arterial(), 100), Silence(100)]), "svv")
    assert messages[-1]["t"] == 42


@pytest.mark.parametrize("size", [1, 7, 25, 400, 1000])
def test_the_length_of_blocks_hardly_matters(size):
    last = select(messages_of([*blocks(arterial(), size), Silence(42)]), "svv")[-1]
    assert last["valid"] and last["svv_beats"] == pytest.approx(12, abs=0.3)


@pytest.mark.parametrize("rr", [8, 13, 20])
def test_what_cannot_be_observed_is_unknown_and_does_not_withhold(rr):
    last = said(arterial(svv=18, hr=8 * rr, rr=rr))[-1]
    assert last["valid"] and last["svv_beats"] == pytest.approx(18, abs=1)
    assert last["unknown"] == [
        "no_breathing",
        "irregular_breathing",
        "spontaneous_breathing",
        "low_hr_rr_ratio",
        "low_tidal_volume",
        "open_chest",
    ]


def test_only_the_chest_is_unknown_with_full_monitoring():
    last = said(arterial(), {"tv": 500}, awp=breaths(low=5, high=18))[-1]
    assert last["valid"] and last["unknown"] == ["open_chest"]


def flushed():
    abp = arterial()
    abp[3300:3500] = 300
    return abp


def stopped(wave, at_s):
    wave[25 * at_s :] = wave.min()
    return wave


FIBRILLATION = np.random.default_rng(0).uniform(0.45, 1.1, 80)
NOISE = np.random.default_rng(0).normal(80, 15, 4000).astype(np.float32)
WITHHELD = [
    ("irregular_rhythm", arterial(lengths=FIBRILLATION), {}),
    ("irregular_rhythm", arterial(lengths=[0.5, 1.0]), {}),
    ("artefact", flushed(), {}),
    ("artefact", NOISE, {}),
    ("artefact", np.full(4000, 80, np.float32), {}),
    ("artefact", arterial(foot=-10), {}),
    ("no_signal", np.full(4000, np.nan, np.float32), {}),
    ("damped_trace", through_catheter(arterial(), 2, 2), {}),
    ("irregular_breathing", arterial(), {"co2": breaths(periods=[3, 6, 4, 7, 2.5])}),
    ("irregular_breathing", arterial(), {"awp": breaths(periods=[3, 6, 4, 7, 2.5], high=15)}),
    ("no_breathing", arterial(), {"co2": breaths(high=0)}),
    ("no_breathing", arterial(), {"co2": stopped(breaths(), 25)}),
    ("no_breathing", arterial(), {"awp": stopped(breaths(high=15), 25), "values": {"rr": 10}}),
    ("no_breathing", arterial(), {"values": {"rr": 0}}),
    ("spontaneous_breathing", arterial(), {"co2": breaths(), "awp": breaths(low=-1, high=1)}),
    ("low_hr_rr_ratio", arterial(hr=70, rr=20), {"co2": breaths(rr=20)}),
    ("low_hr_rr_ratio", arterial(hr=70, rr=20), {"values": {"rr": 20}}),
    ("low_tidal_volume", arterial(), {"values": {"tv": 300}}),
    ("low_tidal_volume", arterial(), {"values": {"mv": 3, "rr": 10}}),
]


@pytest.mark.parametrize(("reason", "abp", "beside"), WITHHELD, ids=[row[0] for row in WITHHELD])
def test_it_withholds_with_the_reason(reason, abp, beside):
    last = said(abp, **beside)[-1]
    assert not last["valid"] and last["svv"] is None
    assert reason in last["reasons"] and reason not in last["unknown"]


@pytest.mark.parametrize(
    "beside",
    [
        {"co2": np.full(1000, np.nan, np.float32)},
        {"co2": breaths(), "awp": breaths(high=0), "values": {"tv": 0}},  # no spirometry tube
        {"co2": breaths(high=0), "awp": breaths(high=15)},  # no sampling line
        {"values": {"rr": 22}},  # 3.64 beats a breath
        {"values": {"tv": 150}, "tables": {"profile": "child"}},
        {"values": {"tv": 300}, "tables": {"svv": {"min_tidal_volume_ml": 280}}},
    ],
)
def test_these_do_not_withhold(beside):
    assert said(arterial(), **beside)[-1]["reasons"] == []


def test_the_estimates_are_given_while_the_value_is_withheld():
    last = said(arterial(), {"tv": 200})[-1]
    assert last["svv"] is None and last["svv_beats"] == pytest.approx(12, abs=0.5)
    assert last["svv_cnn"] == pytest.approx(12, abs=2.5)


def test_the_monitors_flags_are_heeded():
    def reasons(values, flag):
        *earlier, latest = blocks(arterial(), 100)
        observations = [*earlier, Numerics(39, values, frozenset({flag})), latest]
        return select(messages_of(observations), "svv")[-1]["reasons"]

    assert reasons({}, Flag.ABP_ZEROING) == ["artefact"]
    assert reasons({"rr": 40}, Flag.RR_FROM_IMPEDANCE) == []


@pytest.mark.parametrize("seed", range(5))
def test_one_ectopic_beat_neither_withholds_nor_misleads(seed):
    abp = ectopic_beat(arterial(), np.arange(2025, 3700, 75), np.random.default_rng(seed))
    last = said(abp, co2=breaths())[-1]
    assert last["svv"] == pytest.approx(12, abs=1.2)


def test_a_lost_frame_is_bridged():
    abp = arterial()
    abp[3400:3425] = np.nan
    assert all(m["valid"] for m in said(abp, co2=breaths())[10:])


def test_nothing_from_before_a_long_gap_is_published_after_it():
    abp = np.concatenate([arterial(svv=25), np.full(100, np.nan, np.float32), arterial(svv=5)])
    after = [m for m in said(abp) if m["t"] > 42 and m["valid"]]
    assert after[0]["t"] <= 41 + 24
    assert all(m["svv"] == pytest.approx(5, abs=1) for m in after)


@pytest.mark.parametrize("junk", [np.full(4000, 300, np.float32), 3 * NOISE - 160])
def test_a_value_returns_within_24_s_of_an_artefacts_end(junk):
    first = next(m for m in said(np.concatenate([junk, arterial()])) if m["valid"])
    assert 40 < first["t"] <= 40 + 24 and first["svv"] == pytest.approx(12, abs=1.2)


class Stuck:
    def __init__(self, svv):
        self.svv = svv

    def estimate(self, channels):
        return self.svv


def with_model(model, method):
    pipeline = Pipeline(parse_config({"svv": {"method": method}}), Models(model), strict=True)
    return select(pipeline.run(blocks(arterial(), 100)), "svv")[-1]


def test_estimates_that_disagree_are_withheld():
    assert with_model(Stuck(20.0), "combined")["reasons"] == ["estimates_disagree"]
    assert with_model(Stuck(20.0), "cnn")["valid"]
    assert with_model(Stuck(30.0), "cnn")["reasons"] == ["estimates_disagree"]
    assert with_model(Stuck(14.0), "combined")["svv"] == pytest.approx(13, abs=0.2)


def test_the_message_says_which_method_gave_the_value():
    last = with_model(Stuck(14.0), "cnn")
    assert (last["method"], last["svv"]) == ("cnn", 14)
    for last in (with_model(None, "cnn"), with_model(Stuck(np.nan), "combined")):
        assert (last["method"], last["svv"], last["svv_cnn"]) == ("beats", last["svv_beats"], None)
        assert last["valid"] and "estimates_disagree" in last["unknown"]


def test_a_sustained_high_svv_is_one_cue_on_the_pressure_site():
    abp = arterial(420, svv=lambda t: np.where((t > 60) & (t < 240), 20, 5))
    messages = replayed(abp, co2=breaths(420))
    start, end = select(messages, "event", code="svv_high")
    expected = {"kind": "state", "signal": "svv", "direction": "up", "phase": "start", "cued": True}
    assert expected.items() <= start.items()
    assert 60 < start["onset_t"] < 90 and 100 < start["t"] < 135
    assert end["phase"] == "end" and 280 < end["t"] < 320
    assert [cue["site"] for cue in select(messages, "cue", pattern="svv_high")] == [2]
    assert "fluid" not in start["text"].lower()


def test_the_grey_zone_must_exist():
    with pytest.raises(UserError, match=r"svv\.normal_percent is 13"):
        parse_config({"svv": {"normal_percent": 13}})


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 3999),
            st.integers(1, 900),
            st.floats(-400, 400, width=32) | st.just(np.nan),
        ),
        max_size=6,
    ),
    st.integers(1, 700),
)
def test_any_damage_gives_consistent_messages(patches, size):
    abp = arterial()
    for start, length, value in patches:
        abp[start : start + length] = value
    for message in select(messages_of(blocks(abp, size + 9)), "svv"):
        to_json(message)
        assert message["valid"] == (message["svv"] is not None) == (not message["reasons"])
        assert not message["valid"] or message["svv"] == pytest.approx(12, abs=3)


def test_importing_the_analysis_imports_no_interpreter():
    code = "import sys, edgemon.pipeline; print([m for m in sys.modules if 'lite' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
