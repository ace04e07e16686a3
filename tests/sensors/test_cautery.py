import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgemon.config.gate import CauterySettings
from edgemon.lab.gate.bursts import KINDS, Burst, add_burst
from edgemon.observations import Wave
from edgemon.sensors.cautery.adaptive import Adaptive
from edgemon.sensors.cautery.published import Published
from tests.support import messages_of, select
from tests.waves_support import add_noise, clock, ecg, fibrillate, flagged_blocks, part


def quality(wave, size=300):
    blocks = [Wave((i + size) / 300, "ecg", wave[i : i + size]) for i in range(0, len(wave), size)]
    return select(messages_of(blocks), "ecg_quality")


def test_each_five_seconds_has_a_message_however_the_samples_come():
    wave = add_noise(ecg(30), 11, 13)
    said = [[{**m, "t": 0} for m in quality(wave, size)] for size in (75, 77, 300, 9000)]
    assert [m["cautery"] for m in said[0]] == [False, False, True, False, False, False]
    assert said[0][2]["noise_s"] == pytest.approx(2, abs=0.35)
    assert all(other == said[0] for other in said)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("hr", "floor_mv"), [(45, 0.001), (75, 0.02), (170, 0.005)])
def test_every_kind_is_found_and_nothing_beside_it(kind, hr, floor_mv):
    wave = ecg(25, hr, floor_mv)
    add_burst(wave, Burst(kind, 11, 13, 0.3), np.random.default_rng(hr))
    assert flagged_blocks(wave) == [2]


def test_a_burst_that_fills_its_block_spills_into_no_other():
    assert flagged_blocks(add_noise(ecg(25), 10, 15, rms_mv=3)) == [2]


@pytest.mark.parametrize("hz", [13, 18.75, 25, 37.5, 55, 75, 140])
def test_a_smooth_tone_is_found(hz):
    wave = ecg(20)
    part(wave, "ecg", 10, 15)[:] += 0.4 * np.sin(2 * np.pi * hz * clock("ecg", 5))
    assert flagged_blocks(wave) == [2]


@pytest.mark.parametrize("hz", [11, 12, 14, 16])
def test_a_short_strong_tone_is_not_taken_for_a_racing_heart(hz):
    wave = ecg(20)
    part(wave, "ecg", 11, 13)[:] += 2.5 * np.sin(2 * np.pi * hz * clock("ecg", 2))
    assert flagged_blocks(wave) == [2]


def test_the_published_method_misses_a_smooth_tone_and_flags_a_high_floor():
    wave = ecg(20, floor_mv=0.001)
    part(wave, "ecg", 10, 15)[:] += 0.4 * np.sin(2 * np.pi * 25 * clock("ecg", 5))
    assert flagged_blocks(add_noise(wave, 16, 18), method="published") == [3]
    assert flagged_blocks(ecg(20, floor_mv=0.02), method="published") == [0, 1, 2, 3]
    assert flagged_blocks(ecg(20, floor_mv=0.02), method="published", threshold_uv=80) == []


@pytest.mark.parametrize(
    ("step", "count", "noise_s"), [(1, 24, 0), (1, 25, 50 / 300), (3, 9, 50 / 300), (4, 40, 0)]
)
def test_the_published_rule_for_groups(step, count, noise_s):
    import pywt

    detail = np.zeros(759)
    detail[100 : 100 + step * count : step] = 0.01
    block = pywt.idwt(np.zeros(759), detail, "db10").astype(np.float32)
    assert Published(CauterySettings()).examine(block, True).seconds == pytest.approx(noise_s)


@pytest.mark.parametrize(
    ("rms_mv", "severity"), [(0.03, "mild"), (0.15, "moderate"), (1, "severe")]
)
def test_severity_follows_size(rms_mv, severity):
    before, during = quality(add_noise(ecg(10), 6, 9, rms_mv))
    assert (before["severity"], before["noise_mv"]) == ("none", 0)
    assert during["severity"] == severity
    assert during["noise_mv"] == pytest.approx(rms_mv, rel=0.25)


@pytest.mark.parametrize("hz", [49.8, 50, 60.1])
@pytest.mark.parametrize("hum_mv", [0.01, 0.3])
def test_hum_is_no_cautery_and_hides_none(hz, hum_mv):
    wave = ecg(30)
    part(wave, "ecg", 10)[:] += hum_mv * np.sin(2 * np.pi * hz * clock("ecg", 20))
    assert flagged_blocks(add_noise(wave, 21, 22, 0.08)) == [4]


@pytest.mark.parametrize("hz", [3, 5, 7])
def test_fibrillation_is_no_cautery(hz):
    assert flagged_blocks(fibrillate(ecg(40), 15, hz=hz)) == []


def test_a_sudden_tachycardia_and_pacing_spikes_are_no_cautery():
    wave = np.concatenate([ecg(15, 60), 2 * ecg(15, 210), ecg(15)])
    wave[9000::250] += 4
    wave[9050::250] += 4
    assert flagged_blocks(wave) == []


@pytest.mark.parametrize("kind", ["broadband", "filtered, 15-40 Hz", "sinusoidal"])
def test_a_case_can_start_in_minutes_of_cautery(kind):
    wave = ecg(260)
    add_burst(wave, Burst(kind, 0, 240, 0.2), np.random.default_rng(3))
    assert flagged_blocks(add_noise(wave, 256, 258, 0.06)) == [*range(48), 51]


def test_a_floor_that_steps_up_is_learned_in_about_a_minute():
    flagged = flagged_blocks(np.concatenate([ecg(20, floor_mv=0.002), ecg(100, floor_mv=0.025)]))
    assert flagged == list(range(4, 16))


def test_a_gap_is_no_cautery_and_teaches_no_floor():
    wave = ecg(60, floor_mv=0.02) + 2
    part(wave, "ecg", 7, 32)[:] = np.nan
    assert flagged_blocks(wave) == []


def test_sensitivity_moves_the_threshold():
    wave = add_noise(ecg(15, floor_mv=0.001), 6, 9, 0.005)
    assert (flagged_blocks(wave), flagged_blocks(wave, sensitivity=2)) == ([], [1])


@settings(max_examples=40)
@given(st.integers(0, 1499), st.integers(0, 1500), st.floats(width=32))
@pytest.mark.parametrize("method", [Adaptive, Published])
@pytest.mark.filterwarnings("error")
def test_any_samples_give_a_finite_answer(method, start, count, value):
    block = ecg(5)
    block[start : start + count] = value
    noise = method(CauterySettings()).examine(block, True)
    assert 0 <= noise.seconds <= 5
    assert np.isfinite(noise.rms_mv)
