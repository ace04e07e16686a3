"""What comes out of the decoder, against the truth that went in."""

from itertools import pairwise

import numpy as np
import pytest

from edgemon.lab.calibration import realism
from edgemon.observations import Flag, Numerics
from edgemon.simulator import Action, Artefact, Patient, Scenario, simulate
from edgemon.simulator.artefacts import CAUTERY_STYLES

SHORT = Scenario(minutes=3)


def with_artefact(kind, for_s=20, **options):
    """The spoiled recording, and the same patient's clean one."""
    spoiled = simulate(SHORT, 3, artefacts=[Artefact(kind, 60, for_s, **options)], interval_s=1)
    return spoiled.recording(), simulate(SHORT, 3, interval_s=1).recording()


def shown(recording, name, start_s, end_s):
    rows = recording.trends[name]
    return rows[(rows[:, 0] >= start_s) & (rows[:, 0] < end_s), 1]


def flagged(case, flag):
    records = (seen for seen in case.source().play(lambda _: None) if isinstance(seen, Numerics))
    return [record.t for record in records if flag in record.flags]


def test_a_seed_gives_the_same_bytes_and_another_gives_another_patient():
    first, again, other = (simulate(SHORT, seed, artefacts="untidy") for seed in (1, 1, 2))
    assert first.capture == again.capture != other.capture
    assert first.person.body != other.person.body and first.truth["hr"][0] != other.truth["hr"][0]


def test_waves_change_no_number():
    full, quick = (
        simulate(SHORT, 1, waves=waves, artefacts=["cautery", "flush"]).recording()
        for waves in (True, False)
    )
    assert not quick.waves and full.trends.keys() == quick.trends.keys()
    assert all(np.array_equal(rows, quick.trends[name]) for name, rows in full.trends.items())


def test_numbers_and_waves_agree_with_the_truth():
    case = simulate(Scenario(minutes=5, patient=Patient(noise=0)), 4)
    recording = case.recording()
    limits = {"hr": 1, "abp_sys": 1, "abp_mean": 1, "spo2": 2, "etco2": 1, "rr": 0.3, "mv": 0.1}
    for name, limit in limits.items():
        assert recording.trends[name][:, 1].mean() == pytest.approx(case.truth[name][0], abs=limit)
    waves, truth = recording.waves, {name: series[0] for name, series in case.truth.items()}
    high = waves["ecg"] > 0.6 * waves["ecg"].max()
    assert (high[1:] & ~high[:-1]).sum() / 5 == pytest.approx(truth["hr"], abs=0.5)
    assert waves["abp"].mean() == pytest.approx(truth["abp_mean"], abs=1)
    assert np.percentile(waves["abp"], 99) == pytest.approx(truth["abp_sys"], abs=4)
    assert np.percentile(waves["co2"], 99) == pytest.approx(truth["etco2"], abs=1)
    assert waves["awp"].max() == pytest.approx(truth["ppeak"], abs=1)
    assert abs(waves["pleth"].mean()) < 0.05 * np.ptp(waves["pleth"])


@pytest.mark.parametrize("svv", [3, 12, 30])
def test_the_arterial_wave_carries_the_true_svv(svv):
    case = simulate(Scenario(minutes=3, patient=Patient(svv=svv)), 5)
    wave, beats_s = case.recording().waves["abp"], case.rhythm.beats_s
    feet = (100 * beats_s[(beats_s > 0) & (beats_s < 179)]).astype(int) + 10
    pulses = np.array([wave[a:b].max() - wave[a : a + 12].min() for a, b in pairwise(feet)])
    breath = np.interp(feet[:-1] / 100, np.arange(181), case.rhythm.breaths).astype(int)
    each = [pulses[breath == number] for number in np.unique(breath)[1:-1]]
    measured = np.median([200 * np.ptp(one) / (one.max() + one.min()) for one in each])
    assert measured == pytest.approx(svv, abs=0.6 + 0.04 * svv)


def test_displayed_values_lag_behind_a_step():
    step = Action("heart_rate", 60, 50, over_s=0)
    case = simulate(Scenario(minutes=2, patient=Patient(hr=60, noise=0), actions=(step,)), 1)
    hr, pr = case.screen.values["hr"], case.screen.values["pr"]
    assert pr[65] < hr[65] < case.truth["hr"][65] - 5
    assert (hr[59], hr[90], pr[90]) == (60, 90, 90)


def test_each_cuff_cycle_gives_one_result_after_its_inflation():
    case = simulate(Scenario(minutes=10), 1, waves=False, interval_s=1)
    results, inflating = flagged(case, Flag.CUFF_NEW), flagged(case, Flag.CUFF_INFLATING)
    assert np.diff(results).tolist() == [180] * 3
    assert inflating[0] == results[0] - 28 and len(inflating) == 4 * 29


@pytest.mark.parametrize("style", CAUTERY_STYLES)
def test_cautery_spoils_the_ecg_and_its_rate_and_nothing_else(style):
    spoiled, clean = with_artefact("cautery", 6, style=style)
    added = spoiled.waves["ecg"] - clean.waves["ecg"]
    assert added[60 * 300 : 66 * 300].std() > 0.2
    assert not added[: 60 * 300].any() and not added[70 * 300 :].any()
    error = np.abs(shown(spoiled, "hr", 0, 180) - shown(clean, "hr", 0, 180))
    assert error[65] > 15 and error[67] > 10 and not error[77:].any() and not error[:61].any()
    assert np.array_equal(spoiled.trends["pr"], clean.trends["pr"])
    assert np.array_equal(spoiled.waves["pleth"], clean.waves["pleth"])


@pytest.mark.parametrize(
    ("kind", "name"), [("probe_off", "spo2"), ("leads_off", "hr"), ("co2_zeroing", "etco2")]
)
def test_a_lost_sensor_is_missing_and_never_zero(kind, name):
    spoiled, _ = with_artefact(kind)
    assert not len(shown(spoiled, name, 69, 80))
    assert len(shown(spoiled, name, 90, 180)) == 90 and spoiled.trends[name][:, 1].min() > 20


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("flush", 290, 300), ("sampling", 130, 300), ("zeroing", -1, 1)]
)
def test_work_on_the_line_shows_in_wave_and_numbers(kind, low, high):
    spoiled, clean = with_artefact(kind)
    for pressures in (spoiled.waves["abp"][7200:7900], shown(spoiled, "abp_mean", 72, 79)):
        assert low < pressures.min() and pressures.max() < high
    assert np.array_equal(spoiled.waves["abp"][8300:], clean.waves["abp"][8300:])


def test_damping_narrows_the_pulse_and_keeps_the_mean():
    damped, clean = (one.waves["abp"][6200:7800] for one in with_artefact("damping"))
    assert np.ptp(damped) < 0.6 * np.ptp(clean)
    assert damped.mean() == pytest.approx(clean.mean(), abs=1)


def test_a_cuff_on_the_probes_arm_flattens_the_pleth_at_each_inflation():
    case = simulate(Scenario(minutes=7), 1, artefacts="cuff_on_probe_arm", interval_s=1)
    pleth, inflating = case.screen.waves["pleth"], flagged(case, Flag.CUFF_INFLATING)
    assert len(case.artefacts) == 3
    for period in case.artefacts:
        start = int(period.start_s)
        assert start in inflating
        assert pleth[100 * (start + 6) : 100 * (start + 16)].std() < 0.05 * pleth.std()
        assert case.screen.values["spo2"][start + 14] < case.screen.values["spo2"][start]


def test_an_ectopic_beat_is_early_and_weak_and_followed_by_a_pause():
    rhythm = simulate(SHORT, 1, waves=False, artefacts=[Artefact("ectopics", 60, 60)]).rhythm
    early, intervals = np.flatnonzero(rhythm.ectopic), np.diff(rhythm.beats_s)
    usual = np.median(intervals)
    assert len(early) > 2 and (rhythm.stroke[early] < 0.5).all()
    assert (intervals[early - 1] < 0.75 * usual).all() and (intervals[early] > 1.25 * usual).all()


def test_atrial_fibrillation_is_irregular():
    beats_s = simulate(SHORT, 1, waves=False, artefacts="atrial_fibrillation").rhythm.beats_s
    assert np.diff(beats_s).std() > 0.12 * np.diff(beats_s).mean()


def test_in_fibrillation_the_pulse_goes_and_the_ecg_does_not():
    case = simulate(Scenario(minutes=3, actions=(Action("fibrillation", 60, for_s=60),)), 1)
    recording = case.recording()
    assert recording.waves["ecg"][80 * 300 : 110 * 300].std() > 0.1
    assert np.ptp(recording.waves["abp"][9000:11000]) < 4
    assert recording.waves["pleth"][6500:11000].std() < 0.05 * recording.waves["pleth"][:6000].std()
    assert not len(shown(recording, "pr", 80, 120)) and len(shown(recording, "pr", 130, 180))
    assert 60 < flagged(case, Flag.FIBRILLATION)[0] <= 70


def test_a_disconnection_flattens_the_capnogram_before_the_numbers_admit_it():
    case = simulate(Scenario(minutes=3, actions=(Action("disconnect", 60, for_s=60),)), 1)
    assert case.screen.waves["co2"][63 * 25 : 120 * 25].max() < 1
    assert case.screen.values["etco2"][70] > 25 and case.screen.values["etco2"][85] == 0


def test_unhooking_leaves_nothing():
    recording = simulate(SHORT, 1, artefacts="unhook").recording()
    assert all(recording.trends[name][-1, 0] < 120 for name in ("hr", "spo2", "abp_mean", "etco2"))
    assert np.isnan(recording.waves["abp"][12_000:]).all()


def test_the_measures_of_realism_on_a_known_trend():
    t = np.arange(0, 3600, 2.0)
    hr = 60 + t / 100
    hr[500:503] += 40
    found = realism.character(np.column_stack([t, hr]))
    assert found.changes == pytest.approx(np.array(realism.LAGS_S) / 100)
    assert found.spike_sizes == pytest.approx([40], abs=0.1) and found.spike_lengths_s == [6]
    assert realism.character(np.column_stack([t, hr])[:100]) is None


def test_an_operation_is_about_as_restless_as_real_ones(data_dir):
    paths = sorted((data_dir / "heart-rate").glob("*.npz"))[:60]
    real = [realism.character(realism.real_trend(None, path)) for path in paths]
    ours = [realism.character(realism.simulated_trend("operation", seed)) for seed in range(4)]
    low, high = np.percentile([one.changes for one in real if one], (15, 85), axis=0)
    middle = np.median([one.changes for one in ours], axis=0)
    assert (low < middle).all() and (middle < high).all()
