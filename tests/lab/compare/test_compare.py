import json
import math
import tracemalloc

import numpy as np
import pytest
from dtaidistance import dtw
from hypothesis import given
from hypothesis import strategies as st

from edgemon.errors import UserError
from edgemon.lab.compare import MEASURES, METHODS, compare
from edgemon.lab.compare.alignment import warped
from edgemon.recordings.recording import Recording

T = np.arange(1200.0)


def run(values, times=T, name="hr"):
    return Recording("run", {name: np.column_stack(np.broadcast_arrays(times, values)) * 1.0})


def bump(at_s, times=T):
    return 30 * np.exp(-(((times - at_s) / 30) ** 2))


def test_the_measures_match_a_sum_by_hand():
    minutes = np.array([0.0, 60, 120])
    raw = compare([run([100, 110, 120], minutes), run([100, 90, 80], minutes)])["hr"]["raw"]
    # The mean is always 100, so the error rises evenly from 0 to 40 % over two minutes.
    rmse = math.sqrt(sum((second / 3) ** 2 for second in range(121)) / 121)
    assert raw == pytest.approx({"rmse": rmse, "mdpe": 20, "mdape": 20, "divergence": 20})


def test_a_recording_repeats_itself_exactly():
    scores = compare([run(70 + bump(300))] * 2)
    assert scores == {"hr": {method: dict.fromkeys(MEASURES, 0) for method in METHODS}}


def test_no_method_hides_an_offset():
    scores = compare([run(70 + bump(300)), run(80 + bump(300))])["hr"]
    assert scores["sps"] == scores["raw"]
    for method in METHODS:
        assert scores[method]["mdpe"] == pytest.approx(-100 * 10 / 75, abs=0.01)


@pytest.mark.parametrize("delay_s", [-200, -7, 45])
@pytest.mark.parametrize("shape", [bump, lambda at_s: np.clip(T - at_s, 0, 100) / 5])
def test_every_alignment_takes_out_a_delay(delay_s, shape):
    scores = compare([run(70 + shape(500)), run(70 + shape(500 + delay_s))])["hr"]
    assert scores["raw"]["rmse"] > 0.3
    assert [scores[method]["rmse"] for method in METHODS[1:]] == pytest.approx([0] * 3, abs=1e-3)


def test_segments_take_out_a_delay_for_each_intervention():
    runs = [run(70 + bump(200) + bump(900)), run(70 + bump(240) + bump(860))]
    scores = compare(runs, interventions_s=[550])["hr"]
    assert scores["sps"]["rmse"] > 3
    assert scores["cps"]["rmse"] == pytest.approx(0, abs=1e-3)


def test_only_warping_takes_out_a_change_of_pace():
    runs = [run(70 + 5 * np.sin(2 * np.pi * T / period_s)) for period_s in (60, 63)]
    scores = compare(runs)["hr"]
    assert scores["dtw"]["mdape"] < 0.3 < scores["cps"]["mdape"] < scores["sps"]["mdape"]


def test_max_shift_bounds_every_method():
    scores = compare([run(70 + bump(300)), run(70 + bump(500))], max_shift_s=20)["hr"]
    assert all(scores[method]["rmse"] > 5 for method in METHODS)


def test_zero_denominators():
    assert compare([run(0), run(0)])["hr"]["raw"] == dict.fromkeys(MEASURES, 0)
    assert compare([run(0), run(50)])["hr"]["raw"]["mdpe"] == -200
    assert compare([run(1), run(-1)])["hr"]["raw"] == dict.fromkeys(MEASURES) | {"rmse": 2}


def test_a_gap_is_left_out_and_the_longer_run_is_cut():
    kept = (T < 200) | (T > 400) & (T < 800)
    values = 70 + bump(300) + bump(1000)
    assert compare([run(values), run(values[kept], T[kept])])["hr"]["raw"]["rmse"] == 0


def test_runs_that_never_overlap_have_no_scores():
    scores = compare([run(70, T[:100]), run(70, T[900:])])
    assert scores == {"hr": {method: dict.fromkeys(MEASURES) for method in METHODS}}


def test_a_cuff_result_counts_the_same_repeated_or_not():
    once = run([120, 90, 100], np.array([0.0, 600, 1199]), "nibp_sys")
    repeated = run(np.select([T < 600, T < 1199], [120, 90], 100), name="nibp_sys")
    assert compare([once, repeated])["nibp_sys"]["raw"]["rmse"] == 0


def test_three_runs_give_the_mean_and_sd_over_pairs():
    raw = compare([run(60), run(62), run(66)])["hr"]["raw"]
    assert (raw["rmse"], raw["rmse_sd"]) == (4, 2)


def test_a_signal_that_is_absent_is_named():
    with pytest.raises(UserError, match="no spo2; choose from hr"):
        compare([run(1), run(1)], ["spo2"])
    with pytest.raises(UserError, match="no signal in common"):
        compare([run(1), run(1, name="spo2")])


def test_hours_are_warped_in_bounded_memory_and_close_to_the_optimum():
    times = np.arange(4 * 3600.0)
    walk = np.cumsum(np.random.default_rng(3).normal(size=len(times)))
    late = np.interp(times + 40 * np.sin(times / 900), times, walk)
    tracemalloc.start()
    pairs = warped(walk, late, 100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    steps = np.diff([pairs.a_s, pairs.b_s])
    assert set(map(tuple, steps.T)) <= {(0, 1), (1, 0), (1, 1)}
    assert np.abs(pairs.a_s - pairs.b_s).max() <= 100
    best = dtw.distance_fast(walk, late, window=101, use_pruning=False)
    assert np.linalg.norm(pairs.a - pairs.b) == pytest.approx(best, rel=1e-3)
    assert peak < 20e6


readings = st.dictionaries(st.integers(0, 700), st.integers(-3, 200), min_size=1, max_size=40)


@given(readings, readings)
def test_any_two_runs_give_valid_json_and_alignment_never_fits_worse(first, second):
    runs = [
        run([each[t] for t in sorted(each)], np.array(sorted(each))) for each in (first, second)
    ]
    scores = json.loads(json.dumps(compare(runs), allow_nan=False))["hr"]
    if (raw := scores["raw"]["rmse"]) is not None:
        assert scores["sps"]["rmse"] <= raw + 0.1
        assert scores["dtw"]["rmse"] <= raw + 1e-6
