import numpy as np
import pytest

from edgemon.lab.gate.bursts import band_noise
from edgemon.observations import Flag, Silence
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from tests.support import messages_of, select
from tests.waves_support import (
    abp,
    add_noise,
    clock,
    collapse,
    cued,
    ecg,
    fibrillate,
    flatten,
    observations,
    part,
    play,
    pleth,
    starts,
)

END, GOES = 90, 40
ECGS = {
    "noisy": lambda: add_noise(ecg(END), GOES - 8),
    "fibrillating": lambda: fibrillate(ecg(END), GOES),
    "flat": lambda: flatten(ecg(END), "ecg", GOES),
    "abnormal": lambda: np.concatenate([ecg(GOES), ecg(END - GOES, 200)]),
}


def lost_pleth(level=0.0, noise=0.01, hr=72):
    return flatten(pleth(END, hr), "pleth", GOES, level=level, noise=noise)


def held(t):
    """A monitor that goes on showing its last numbers."""
    return {"hr": 72, "pr": 72, "spo2": 98}


def assert_arrest(messages, goes_s=GOES):
    (event,) = starts(messages, "no_pulse")
    assert goes_s < event["t"] <= goes_s + 20
    assert (event["kind"], event["signal"], event["direction"]) == ("critical", "hr", None)
    assert select(messages, "cue", code="no_pulse", pattern="no_circulation")[0]["t"] <= goes_s + 20
    return event


@pytest.mark.parametrize("rhythm", ECGS)
@pytest.mark.parametrize("line", [True, False])
@pytest.mark.parametrize(("level", "noise"), [(0, 0), (0.4, 0.05), (np.nan, 0)])
def test_an_arrest_is_cued_within_twenty_seconds(rhythm, line, level, noise):
    waves = {"ecg": ECGS[rhythm](), "pleth": lost_pleth(level, noise)}
    waves |= {"abp": collapse(abp(END), GOES)} if line else {}
    messages = play(END, held, every_s=5, block_s=1, **waves)
    assert_arrest(messages)
    assert not cued(messages, "technical")


def test_the_event_explains_itself_and_ends_with_the_pulse():
    waves = {
        "ecg": fibrillate(ecg(END), GOES, 65),
        "pleth": flatten(pleth(END), "pleth", GOES, 65),
        "abp": collapse(abp(END), GOES, 65),
    }
    messages = play(END, held, **waves)
    event = assert_arrest(messages)
    assert event["text"].startswith("No pulse at the oximeter or the arterial line for")
    assert event["text"].endswith("mmHg; the ECG is fibrillating")
    assert 65 < select(messages, "event", code="no_pulse", phase="end")[0]["t"] < 80


@pytest.mark.parametrize(("to_mmhg", "probe"), [(15, True), (40, True), (30, False)])
def test_a_collapsed_line_is_an_arrest_beside_a_normal_ecg_too(to_mmhg, probe):
    waves = {"ecg": ecg(END), "abp": collapse(abp(END), GOES, to_mmhg=to_mmhg)}
    assert_arrest(play(END, **waves, **({"pleth": lost_pleth()} if probe else {})))


def test_neither_ventilation_nor_loud_noise_on_the_pleth_passes_for_a_pulse():
    wave = lost_pleth(noise=0.25)
    part(wave, "pleth", GOES)[:] += 0.3 * np.sin(2 * np.pi * clock("pleth", END - GOES) / 5)
    assert_arrest(play(END, ecg=ECGS["fibrillating"](), pleth=wave))


def test_slow_wide_complexes_are_no_normal_ecg():
    wave = flatten(ecg(END), "ecg", GOES)
    part(wave, "ecg", GOES)[:] += 1.5 * np.exp(
        -(((clock("ecg", END - GOES) % 1.4 - 0.7) / 0.09) ** 2)
    )
    assert assert_arrest(play(END, ecg=wave, pleth=lost_pleth()))["ecg"] == "abnormal"


def test_a_fast_ventilator_is_no_pulse():
    wave = lost_pleth()
    part(wave, "pleth", GOES)[:] += 0.3 * np.sin(2 * np.pi * clock("pleth", END - GOES) / 2.2)
    assert_arrest(play(END, held, ecg=ECGS["noisy"](), pleth=wave))


def test_a_patient_who_moves_is_no_arrest_but_movement_hides_no_fibrillation():
    wave = pleth(END)
    shaking = band_noise(np.random.default_rng(0), (END - GOES) * 100, 1.5, 9)
    part(wave, "pleth", GOES)[:] = shaking / shaking.std()
    values = lambda t: {"hr": 72}  # noqa: E731
    assert not starts(play(END, values, ecg=ECGS["noisy"](), pleth=wave), "no_pulse")
    assert_arrest(play(END, values, ecg=ECGS["fibrillating"](), pleth=wave))


@pytest.mark.parametrize("hr", [35, 72, 175])
@pytest.mark.parametrize("level", [0, np.nan])
def test_a_probe_that_falls_off_beside_a_normal_ecg_is_technical(hr, level):
    messages = play(END, lambda t: {"hr": hr}, ecg=ecg(END, hr), pleth=lost_pleth(level, hr=hr))
    assert not starts(messages, "no_pulse")
    assert cued(messages, "technical") == ["probe_off"]


def test_after_the_probe_came_off_cautery_is_no_arrest_but_fibrillation_is():
    wave = fibrillate(add_noise(ecg(150), 60, 100), 110)
    assert_arrest(play(150, ecg=wave, pleth=flatten(pleth(150), "pleth", GOES)), goes_s=110)


def test_a_false_alarm_under_cautery_becomes_a_probe_that_is_off():
    waves = {"ecg": add_noise(ecg(120), 30, 60), "pleth": flatten(pleth(120), "pleth", GOES)}
    messages = play(120, lambda t: {"hr": 72}, **waves)
    events = [(m["code"], m["phase"]) for m in select(messages, "event")]
    assert events == [("no_pulse", "start"), ("no_pulse", "end"), ("probe_off", "start")]


def test_a_normal_ecg_after_fibrillation_is_no_proof_of_a_pulse():
    wave = fibrillate(ecg(120), GOES, 60)
    messages = play(120, ecg=wave, pleth=flatten(pleth(120), "pleth", GOES))
    assert [m["phase"] for m in select(messages, "event", code="no_pulse")] == ["start"]


@pytest.mark.parametrize("rhythm", ECGS)
def test_any_pulse_overrules_any_ecg(rhythm):
    shrunk = pleth(END)
    part(shrunk, "pleth", GOES)[:] *= 0.12
    flags = lambda t: [Flag.FIBRILLATION, Flag.ASYSTOLE] * (t > GOES)  # noqa: E731
    for waves in (
        {"pleth": shrunk},
        {"pleth": lost_pleth(), "abp": abp(END)},
        {"pleth": pleth(END), "abp": collapse(abp(END), GOES)},
    ):
        assert not starts(play(END, held, flags, ecg=ECGS[rhythm](), **waves), "no_pulse")


@pytest.mark.parametrize("mmhg", [0, 85, 140, 300])
def test_work_on_the_only_line_is_no_arrest(mmhg):
    wave = flatten(abp(END), "abp", GOES, 70, level=mmhg, noise=0.2)
    assert not select(play(END, ecg=ecg(END), abp=wave), "event", code="no_pulse")
    if mmhg != 85:
        assert not starts(play(END, ecg=ECGS["noisy"](), abp=wave), "no_pulse")


def test_a_line_that_was_long_flat_is_no_witness_when_the_probe_comes_off():
    wave = collapse(abp(120), 20)
    messages = play(120, ecg=ecg(120), abp=wave, pleth=flatten(pleth(120), "pleth", 60))
    assert not starts(messages, "no_pulse")
    assert starts(messages, "line_lost")


def cuff(*starts_s):
    return lambda t: [Flag.CUFF_INFLATING] * any(0 <= t - s < 28 for s in starts_s)


def test_a_cuff_on_the_probes_arm_is_nothing_but_hides_no_fibrillation():
    wave = flatten(pleth(END), "pleth", GOES, GOES + 22)
    result = lambda t: held(t) | {"nibp_mean": 85}  # noqa: E731
    assert not select(play(END, result, cuff(37), ecg=ECGS["noisy"](), pleth=wave), "cue")
    assert_arrest(play(END, held, cuff(37), ecg=ECGS["fibrillating"](), pleth=lost_pleth()))


def test_a_cuff_only_puts_an_arrest_under_cautery_off_until_it_lets_go():
    messages = play(END, held, cuff(37), ecg=ECGS["noisy"](), pleth=lost_pleth())
    assert_arrest(messages, goes_s=65)


def test_a_cuff_that_is_known_to_be_on_the_other_arm_explains_nothing():
    wave, noisy = flatten(pleth(120), "pleth", 80), add_noise(ecg(120), 70)
    assert_arrest(play(120, held, cuff(15, 77), ecg=noisy, pleth=wave), goes_s=80)


def test_without_an_ecg_a_flat_pleth_is_an_arrest_and_an_invalid_one_a_probe():
    assert_arrest(play(END, pleth=lost_pleth()))
    messages = play(END, pleth=lost_pleth(np.nan))
    assert (cued(messages, "critical"), cued(messages, "technical")) == ([], ["probe_off"])


@pytest.mark.parametrize("rhythm", ["fibrillating", "flat"])
def test_an_ecg_alone_can_show_an_arrest(rhythm):
    assert assert_arrest(play(END, ecg=ECGS[rhythm]()))["ecg"] == rhythm


def test_a_lone_ecg_with_nobody_on_it_is_no_arrest():
    empty_room = flatten(ecg(END), "ecg", 0)
    railed = flatten(ecg(END), "ecg", GOES, level=5, noise=0)
    for wave in (empty_room, railed):
        assert not starts(play(END, ecg=wave), "no_pulse")
    assert_arrest(play(END, lambda t: {"hr": 72 * (t < GOES + 4)}, ecg=railed))


@pytest.mark.parametrize(
    ("hr", "flag"), [(0, None), (0, Flag.ASYSTOLE), (None, Flag.FIBRILLATION), (220, None)]
)
def test_numerics_alone_can_show_an_arrest(hr, flag):
    def values(t):
        return {"hr": 72 if t < GOES + 4 else hr, "pr": 72 if t < GOES + 10 else None}

    flags = lambda t: [flag] * bool(flag and t >= GOES + 4)  # noqa: E731
    assert_arrest(play(END, values, flags, every_s=5))


@pytest.mark.parametrize("others", [{}, {"etco2": 36}])
@pytest.mark.parametrize("every_s", [1, 5])
def test_a_lone_heart_rate_that_falls_to_zero_is_an_arrest_until_it_is_back(others, every_s):
    values = lambda t: {"hr": 0 if GOES <= t < 150 else 70, **others}  # noqa: E731
    messages = play(180, values, every_s=every_s)
    assert_arrest(messages)
    assert 150 < select(messages, "event", code="no_pulse", phase="end")[0]["t"] < 170


def test_a_zero_with_the_leads_off_is_technical_and_one_from_the_start_is_nobody():
    flags = lambda t: [Flag.ECG_LEAD_OFF] * (t >= GOES)  # noqa: E731
    (event,) = select(play(END, lambda t: {"hr": 70 * (t < GOES)}, flags, every_s=5), "event")
    assert (event["code"], event["cued"], event["t"]) == ("hr_lost", True, GOES + 15)
    assert not select(play(END, lambda t: {"hr": 0}), "event")


@pytest.mark.parametrize("order", [(40, 40, 40), (40, 55, 70), (70, 40, 55), (55, 70, 40)])
@pytest.mark.parametrize("open_mmhg", [0, np.nan])
def test_the_end_of_a_case_is_one_technical_cue(order, open_mmhg):
    leads_s, probe_s, line_s = order
    waves = {
        "ecg": flatten(add_noise(ecg(200), leads_s - 2), "ecg", leads_s, level=np.nan),
        "pleth": flatten(pleth(200), "pleth", probe_s, level=np.nan),
        "abp": flatten(abp(200), "abp", line_s, level=open_mmhg),
    }

    def values(t):
        return {"hr": 72 if t < leads_s else None, "pr": 72 if t < probe_s + 5 else None}

    messages = play(200, values, every_s=5, block_s=1, **waves)
    assert [m["pattern"] for m in select(messages, "cue")] == ["technical"]


def test_a_lost_link_is_no_lost_pulse():
    seen = observations(GOES, held, ecg=add_noise(ecg(END), 30), pleth=pleth(END), abp=abp(END))
    messages = messages_of([*seen, Silence(200.0)])
    assert [m["code"] for m in select(messages, "event")] == ["link_lost"]


@pytest.mark.parametrize("name", ["pycollect-db00", "aarhus-1-reencoded"])
def test_two_real_anaesthetics_always_have_a_heart_rate_and_a_pulse(data_dir, name):
    messages = list(replay(open_source(data_dir / "captures" / f"{name}.raw")))
    ours = {"no_pulse", "probe_off", "line_lost", "gate_shut", "hr_lost"}
    assert not [m for m in select(messages, "event") if m["code"] in ours]
    assert all(m["hr"] for m in select(messages, "vitals") if m["t"] > 10)


@pytest.mark.parametrize("every_s", [1, 5])
@pytest.mark.parametrize("pleth_level", [0.0, np.nan])
@pytest.mark.parametrize(
    ("hr", "flags", "arrest"),
    [
        (180, (), True),
        (72, (Flag.ECG_NOISE,), True),
        (72, (), False),
        (None, (Flag.ECG_NOISE,), False),
        (180, (Flag.ECG_LEAD_OFF,), False),
    ],
)
def test_an_invalid_ecg_hides_no_arrest_while_the_monitor_counts_noise(
    every_s, pleth_level, hr, flags, arrest
):
    messages = play(
        120,
        lambda t: {"hr": 72 if t < 72 else hr, "pr": 72 if t < 90 else None},
        lambda t: flags if t >= 72 else (),
        every_s=every_s,
        ecg=flatten(ecg(120), "ecg", 70, level=np.nan),
        pleth=flatten(pleth(120), "pleth", 80, level=pleth_level),
    )
    assert [event["t"] <= 100 for event in starts(messages, "no_pulse")] == [True] * arrest
