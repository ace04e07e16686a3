"""Each kind of crisis, scripted, with the finding that must be felt and how soon."""

import pytest

from edgemon.observations import Flag
from edgemon.patient.stages import RULES
from tests.support import messages_of, select
from tests.theatre import AWAKE, NO_BREATHS, SEDATED, UNHOOKED, Felt, Theatre

T = 500


def asleep(seconds=900, **start):
    return Theatre(seconds, **start)


def preoxygenated(seconds=900):
    return (
        Theatre(seconds, **AWAKE).at(90, o2_fi=92, etco2=33, rr=14, tv=450).at(T - 50, **NO_BREATHS)
    )


def stopped_cuff():
    case = asleep(1300)
    case.cuffs = [15, 255, T - 30]
    return case


def shock(case):
    return case.over(T - 60, T, hr=112, pleth_amplitude=0.8).at(T - 10, cuff_works=0)


# The code, how soon after T it must be felt, and the case.
CRISES = {
    "disconnection": ("capnogram_lost", 25, asleep().at(T, **NO_BREATHS)),
    "disconnection in a pause": (
        "capnogram_lost", 25, asleep().press(T - 20, "pause").at(T, **NO_BREATHS)),
    "disconnection with no CO2": ("no_ventilation", 25, asleep(etco2=None).at(T, tv=0, ppeak=0)),
    "disconnection by pressure alone": (
        "no_ventilation", 25, asleep(etco2=None, tv=None).at(T, ppeak=1, peep=0)),
    "oesophageal tube": ("capnogram_lost", 20, preoxygenated().at(T, rr=12, tv=280, ppeak=26)),
    "oesophageal tube, acknowledged": (
        "capnogram_lost", 20, preoxygenated().press(T - 10).at(T, rr=12, tv=280, ppeak=26)),
    "laryngoscopy that drags on": ("capnogram_lost", 75, preoxygenated()),
    "desaturation in laryngoscopy": (
        "capnogram_lost", 25, preoxygenated().over(T, T + 30, spo2=88)),
    "circuit left off after turning": (
        "capnogram_lost", 20, asleep().at(T - 70, T, **UNHOOKED).at(T - 65, **NO_BREATHS)),
    "apnoea under sedation": ("capnogram_lost", 25, asleep(**SEDATED).at(T, etco2=0, rr=0)),
    "lungs left inflated": (
        "capnogram_lost", 65, asleep().at(T, **NO_BREATHS).at(T, peep=34, ppeak=34)),
    "kinked tube": ("airway_blocked", 25, asleep().at(T, ppeak=38, tv=80, etco2=27)),
    "blocked on pressure control": ("airway_blocked", 25, asleep().at(T, tv=110, etco2=30)),
    "bronchospasm": ("ppeak_up", 75, asleep().over(T, T + 60, ppeak=33)),
    "high pressure from the start": ("ppeak_high", 620, asleep(1200, ppeak=41)),
    "leak": ("mv_down", 75, asleep().at(T, tv=230, ppeak=10, etco2=31)),
    "small quick breaths": ("tv_down", 130, asleep().at(T, tv=220, rr=27, ppeak=10)),
    "embolism": ("etco2_collapse", 40, asleep().over(T, T + 25, etco2=16)),
    "embolism in a pause": (
        "etco2_collapse", 40, asleep().press(T - 20, "pause").over(T, T + 25, etco2=16)),
    "hypercapnia": ("etco2_high", 600, asleep(1200, etco2=61)),
    "extreme hypercapnia": ("etco2_extreme", 140, asleep().over(T - 300, T + 200, etco2=80)),
    "spent absorber": ("rebreathing", 130, asleep().at(T, co2_fi=1.4)),
    "oxygen failing": ("fio2_low", 40, asleep().at(T, o2_fi=22)),
    "hypoxic mixture": ("hypoxic_mixture", 15, asleep().at(T, o2_fi=15)),
    "desaturation": ("spo2_low", 15, asleep().over(T - 30, T + 10, spo2=80)),
    "mild desaturation": ("hypoxaemia", 20, asleep().over(T - 15, T + 5, spo2=87)),
    "empty vaporiser": ("agent_low", 70, asleep().over(T - 200, T + 100, mac=0.1)),
    "too much agent": ("agent_high", 130, asleep().at(T, mac=2.6)),
    "light by BIS": ("depth_light", 100, asleep(mac=0, bis=44).at(T, bis=79)),
    "light by entropy": (
        "depth_light", 100, asleep(mac=0, state_entropy=41).at(T, state_entropy=80)),
    "fever": ("hyperthermia", 130, asleep().over(T - 480, T + 100, t1=39.3)),
    "cold": ("hypothermia", 130, asleep(t1=35.3).over(T - 300, T + 200, t1=34.7)),
    "no pulse beside a normal ECG": (
        "no_pulse", 30, asleep().at(T, pulse=0).over(T, T + 25, etco2=11)),
    "no pulse on the line": (
        "no_pulse", 25, asleep(line=1).at(T, pulse=0).over(T, T + 15, mean=19)),
    "asystole": ("no_pulse", 10, asleep().at(T, hr=0)),
    "the pump stops": (
        "no_pulse", 25,
        asleep(line=1).at(200, pulse=0, mean=62).at(230, **NO_BREATHS).over(T, T + 15, mean=17)),
    "bradycardia": ("hr_low", 15, asleep().at(T, hr=34)),
    "tachycardia": ("hr_high", 15, asleep().at(T, hr=188)),
    "heart rate halved": ("hr_halved", 15, asleep(hr=112).at(T, hr=48)),
    "hypotension": ("hypotension", 600, asleep(1200, line=1, mean=58)),
    "collapse": ("severe_hypotension", 20, asleep(line=1).over(T - 40, T + 10, mean=41)),
    "hypertension": ("severe_hypertension", 55, asleep(line=1).over(T - 60, T, mean=152)),
    "295 over 145": ("severe_hypertension", 70, asleep(line=1, pulse=0.77).at(T, mean=195)),
    "cuff fails in shock": ("no_pressure", 90, shock(asleep())),
    "cuff fails": ("cuff_failed", 90, asleep().at(T - 10, cuff_works=0)),
    "cuff stopped": ("cuff_overdue", 660, stopped_cuff()),
    "cuff low beside a high line": (
        "pressures_disagree", 30, asleep(line=1).over(300, T, mean=43, line_error=34)),
    "and again": ("cuff_hypotension", 270, asleep(line=1).over(300, T, mean=43, line_error=34)),
    "line apart": ("line_lost", 30, asleep(line=1).at(T, line_error=-82)),
    "line gone": ("line_lost", 100, asleep(line=1).at(T, line=0)),
    "probe off": ("probe_off", 20, asleep(cuff_every_s=0).at(T, probe=0)),
    "leads off with no probe": ("hr_lost", 20, asleep(probe=0).at(T, leads=0)),
    "analyser dead": ("co2_unusable", 55, asleep().at(T, etco2=None)),
}  # fmt: skip


@pytest.mark.parametrize("name", CRISES)
def test_it_is_felt_in_time(name):
    code, within_s, case = CRISES[name]
    assert case.play().delay(code, T) <= within_s


def test_every_finding_has_a_case():
    tested_elsewhere = {"bypass", "apnoea", "wrong_profile", "svv_high", "blood_loss", "gate_shut"}
    codes = {rule.code for rule in RULES if rule.signal or rule.code == "wrong_profile"}
    assert codes - {code for code, _, _ in CRISES.values()} == {
        *tested_elsewhere,
        "arterial_unlabelled",
    }


@pytest.mark.parametrize(
    ("start", "code"),
    [
        (NO_BREATHS, "capnogram_lost"),
        ({"hr": 0}, "no_pulse"),
        ({"line": 1, "mean": 40}, "severe_hypotension"),
        ({"line": 1, "pulse": 0, "mean": 22, "etco2": 11}, "no_pulse"),
    ],
)
def test_a_start_into_a_crisis_is_seen(start, code):
    assert Theatre(90, **start).play().delay(code, 0) <= 30


@pytest.mark.parametrize(
    ("signal", "first", "then", "code"),
    [("spo2", 83, 60, "spo2_low"), ("mean", 47, 27, "severe_hypotension")],
)
def test_worse_is_felt_through_an_acknowledgement(signal, first, then, code):
    case = asleep(line=1).over(400, 440, **{signal: first}).attentive()
    felt = case.over(T, T + 80, **{signal: then}).play()
    assert len([t for t in felt.times(code) if T < t <= T + 85]) >= 3


def test_a_saturation_that_recovers_only_to_88_is_still_felt():
    felt = asleep().over(400, 430, spo2=78).attentive().over(T - 20, T, spo2=88.5).play()
    assert felt.events("spo2_low", "end")
    assert felt.delay("hypoxaemia", T) <= 80


def test_a_saturation_that_goes_blank_in_a_crisis_is_still_felt():
    felt = asleep().over(400, 430, spo2=78).attentive().at(T, probe=0).play()
    assert max(felt.times("spo2_low")) > 780
    assert not felt.events("spo2_low", "end")


@pytest.mark.parametrize(
    ("name", "code"),
    [("probe off", "probe_off"), ("line apart", "line_lost"), ("cuff fails", "cuff_failed")],
)
def test_lost_monitoring_is_reminded_of(name, code):
    assert len(CRISES[name][2].play().times(code)) >= 2


def test_an_arrest_of_twenty_minutes_does_not_end_the_case():
    felt = Theatre(1800).at(T, 1700, hr=0, **NO_BREATHS).play()
    assert [m["phase"] for m in select(felt.messages, "case")] == ["start"]
    assert felt.delay("no_pulse", 1600) <= 30


@pytest.mark.parametrize("phase", ["induction", "maintenance", "bypass", "waking"])
@pytest.mark.parametrize("line", [0, 1])
def test_no_phase_hides_an_arrest(phase, line):
    case = asleep(line=line).set(100, phase=phase).at(T, hr=0).over(T, T + 15, mean=18)
    assert case.play().delay("no_pulse", T) <= 25


def test_the_ventilator_left_off_after_bypass_is_felt():
    case = Theatre(1200, line=1).at(200, 800, pulse=0, mean=62).at(230, **NO_BREATHS)
    assert case.play().delay("capnogram_lost", 800) <= 45


FAILS_TO_WEAN = Theatre(1200, line=1).at(200, pulse=0, mean=62).at(230, 700, **NO_BREATHS)
ARRESTS = {
    "as the pump is stopped": FAILS_TO_WEAN.at(700, etco2=14).over(800, 830, mean=22, etco2=8),
    "from the start": Theatre(400, line=1, pulse=0, mean=20, etco2=10),
}


@pytest.mark.parametrize("name", ARRESTS)
def test_an_arrest_that_goes_on_is_one_event_that_a_press_can_quiet(name):
    case = ARRESTS[name].attentive()
    felt, since_t = case.play(), case.seconds - 320
    assert [e for e in felt.events("no_pulse", "end") if e["t"] > since_t] == []
    assert 3 <= sum(t > since_t for t in felt.times("no_pulse")) <= 5


def test_a_pressure_far_over_its_limit_waits_less():
    near, far = (Theatre(600, line=1).over(300, 360, mean=mean).play() for mean in (158, 200))
    onset_t = far.events("severe_hypertension")[0]["onset_t"]
    assert far.delay("severe_hypertension", onset_t) <= 30
    onset_t = near.events("severe_hypertension")[0]["onset_t"]
    assert near.delay("severe_hypertension", onset_t) >= 45


def unlinked(case, start, end):
    case.unlinked.append((start, end))
    return case


def intubated(seconds):
    case = Theatre(seconds, **AWAKE).at(60, o2_fi=92, etco2=33, rr=14, tv=450)
    return case.at(200, **NO_BREATHS).at(250, rr=12, tv=480, ppeak=18, peep=5, etco2=38, mac=0.9)


OWN_BREATHS = {"ppeak": 2, "peep": 0}
NO_SPIROMETRY = dict.fromkeys(("tv", "ppeak", "peep"))
# The code, when the trouble starts, the longest wait, and the case.
IN_DISGUISE = {
    "an overpressure that is turned down is not waking": (
        "capnogram_lost", 900, 30,
        Theatre(1000, mac=1.8, **OWN_BREATHS).over(300, 420, mac=0.9).at(900, **NO_BREATHS),
    ),
    "own breaths that go on are not waking": (
        "capnogram_lost", 900, 30,
        Theatre(1000, mac=0).at(200, **OWN_BREATHS).at(900, **NO_BREATHS),
    ),
    "a collapse with the vapour down and the oxygen up": (
        "etco2_collapse", 640, 60,
        Theatre(800).at(300, o2_fi=95).over(300, 420, mac=0.4).over(640, 670, etco2=18),
    ),
    "a collapse just after intubation": (
        "etco2_collapse", 310, 45, intubated(500).over(310, 330, etco2=12),
    ),
    "a second apnoea at induction": ("apnoea", 340, 40, intubated(440).at(340, **NO_BREATHS)),
    "an arrest during a gap in the link": (
        "no_pulse", 500, 15, unlinked(Theatre(600).at(320, pulse=0, etco2=14), 300, 500),
    ),
    "an arrest during a disconnection, seen once it is fixed": (
        "no_pulse", 400, 35,
        Theatre(500).at(300, 400, **NO_BREATHS).at(360, pulse=0).at(400, etco2=10),
    ),
    "a start into an arrest, with no spirometry": (
        "no_pulse", 0, 40, Theatre(90, line=1, pulse=0, mean=20, etco2=10, **NO_SPIROMETRY),
    ),
    "an arrest on a line that reads high is not bypass": (
        "no_pulse", 600, 40,
        Theatre(700, line=1).at(300, pulse=0, etco2=10).over(300, 320, mean=43)
        .at(340, **NO_BREATHS),
    ),
    "a low cuff result outlasts a gap in the link": (
        "severe_hypotension", 490, 120,
        unlinked(Theatre(640, cuff_every_s=300).at(250, mean=42), 470, 490),
    ),
    "an oesophageal tube outlasts a blind analyser": (
        "capnogram_lost", 400, 40, intubated(480).at(250, etco2=0).at(350, etco2=None),
    ),
    "an arrest with the leads off still wants breaths": (
        "capnogram_lost", 400, 40,
        Theatre(480).at(200, hr=0).at(240, **NO_BREATHS).at(260, leads=0),
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", IN_DISGUISE)
def test_a_crisis_is_not_taken_for_ordinary_work(name):
    code, t, within_s, case = IN_DISGUISE[name]
    assert case.play().delay(code, t) <= within_s


def test_a_calibration_does_not_end_an_apnoea():
    seen = [
        each._replace(flags=each.flags | {Flag.CO2_CALIBRATING}) if 300 <= each.t < 340 else each
        for each in Theatre(450).at(200, **NO_BREATHS).observations()
    ]
    felt = Felt(messages_of(seen))
    assert (len(felt.events("capnogram_lost")), felt.events("capnogram_lost", "end")) == (1, [])


def test_a_value_that_has_become_usual_is_not_said_to_be_back():
    felt = Theatre(900, hr=90).at(220, hr=33).play()
    assert felt.events("hr_halved", "end")[0]["text"].startswith("Heart rate has settled at 3")
