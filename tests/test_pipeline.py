import json

import numpy as np
import pytest

from edgemon.config import parse_config
from edgemon.messages import to_json
from edgemon.models import load_models
from edgemon.observations import Command, Fault, MonitorAlarms, Numerics, Silence, Wave
from edgemon.patient.pressure import Pressure
from edgemon.pipeline import Pipeline
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay
from edgemon.sensors.judges import Sensors
from tests.support import messages_of, select


def steady(start, stop, **values):
    return [Numerics(float(t), values) for t in range(start, stop, 5)]


def airway(start, stop):
    second = np.sin(np.linspace(0, 2 * np.pi, 100, endpoint=False), dtype=np.float32)
    return [Wave(float(t), "awp", second) for t in range(start, stop)]


def in_order(*streams):
    return sorted((seen for stream in streams for seen in stream), key=lambda seen: seen.t)


def events(messages):
    return [(m["t"], m["code"], m["phase"]) for m in select(messages, "event")]


def new_pipeline(**options):
    config = parse_config()
    return Pipeline(config, load_models(config), **options)


def test_heart_rate_alone_gives_vitals_with_nulls_and_a_still_belt():
    messages = messages_of(steady(0, 600, hr=70))
    vitals = select(messages, "vitals")
    assert len(vitals) == 120
    assert (vitals[0]["hr"], vitals[0]["hr_source"], vitals[0]["spo2"]) == (70, "ecg", None)
    assert events(messages) == []


def test_silence_is_cued_within_15_s_and_held_values_expire():
    core = new_pipeline()
    messages = list(core.run([*steady(0, 61, hr=70), Silence(75)]))
    assert events(messages) == [(73, "link_lost", "start")]
    assert select(messages, "cue")[0]["pattern"] == "technical"
    assert (core.readings.trusted, core.readings.heart_rate.value) == ({}, None)
    assert events(core.run(steady(100, 110, hr=70))) == [(101, "link_lost", "end")]


def test_waves_that_stay_away_are_an_event_but_a_lost_link_is_only_one():
    stream = in_order(steady(0, 120, hr=60), airway(0, 30), airway(90, 116))
    assert events(messages_of([*stream, Silence(200)])) == [
        (56, "waves_lost", "start"),
        (91, "waves_lost", "end"),
        (128, "link_lost", "start"),
    ]


def test_requested_waves_that_never_come_are_an_event_without_a_cue():
    core = new_pipeline()
    core.expect_waves()
    messages = list(core.run(steady(0, 40, hr=70)))
    assert events(messages) == [(31, "waves_lost", "start")]
    assert select(messages, "cue") == []


def test_waves_without_basic_numerics_are_an_event():
    assert events(messages_of(airway(0, 40))) == [(25, "numerics_lost", "start")]


def test_a_file_of_waves_alone_is_not_a_fault():
    recording = Recording("waves", waves={"awp": np.zeros(60 * 25, dtype=np.float32)})
    assert events(replay(recording.source())) == []


def test_nothing_is_carried_to_the_next_patient():
    first = steady(0, 300, hr=60, spo2=98) + steady(300, 400, hr=60, spo2=70)
    stream = [*first, *steady(400, 800, etco2=0), *steady(800, 1400, hr=100, spo2=94)]
    messages = messages_of(in_order(stream, [Command(690, "pause")]), alerts={"pause_s": 1800})
    cases = [(m["t"], m["phase"]) for m in select(messages, "case")]
    assert cases == [(0, "start"), (696, "end"), (800, "start")]
    assert select(messages, "event", code="spo2_low", phase="end")
    assert [m for m in messages if m["t"] > 696 and m["type"] in ("event", "cue")] == []


def test_a_monitor_with_nobody_attached_opens_no_case():
    idle = steady(0, 900, hr=0, etco2=0, rr=0, abp_sys=2, abp_dia=1, abp_mean=1, nibp_mean=80)
    assert {message["type"] for message in messages_of(idle)} <= {"vitals", "blood_loss"}


def test_extra_ticks_change_nothing():
    stream = steady(0, 400, hr=60) + steady(400, 600, hr=100) + steady(640, 700, hr=100)
    ticks = [Silence(t / 3) for t in range(3 * 690)]
    plain = messages_of(stream)
    assert select(plain, "event", code="hr_up")
    assert messages_of(in_order(stream, ticks)) == plain


def test_a_case_replays_by_itself_from_the_carryover():
    whole = new_pipeline()
    list(whole.run([*steady(0, 50, hr=70), Fault(50, "broker_lost", True, "Away"), Silence(346)]))
    carryover = json.loads(json.dumps(whole.carryover))
    rest = [
        *steady(500, 900, hr=60),
        *steady(900, 999, hr=99),
        Fault(999, "broker_lost", False, ""),
    ]
    messages = list(whole.run(rest))
    assert [code for _, code, _ in events(messages)] == ["link_lost", "hr_up", "broker_lost"]
    assert list(new_pipeline(carryover=carryover).run(rest)) == messages


@pytest.mark.parametrize(
    ("part", "step", "title"),
    [(Pressure, "on_check", "The pressure rules"), (Sensors, "_judge_record", "The judging")],
)
def test_a_stage_that_raises_is_felt_and_the_others_go_on(monkeypatch, part, step, title):
    real = getattr(part, step)

    def broken(self, now):
        return 1 / 0 if getattr(now, "t", now) < 100 else real(self, now)

    monkeypatch.setattr(part, step, broken)
    stream = steady(0, 50, hr=70, spo2=98) + steady(50, 200, hr=70, spo2=70)
    messages = list(new_pipeline().run(stream))
    start, end = select(messages, "event", code="stage_failed")
    assert start["cued"] and start["text"].startswith(title)
    assert "failed (ZeroDivisionError)" in start["text"]
    assert end["t"] == 156
    assert select(messages, "event", code="spo2_low")[0]["t"] < 100
    with pytest.raises(ZeroDivisionError):
        list(new_pipeline(strict=True).run(stream))


def test_monitor_alarms_are_passed_on_and_never_cued():
    (message,) = messages_of([MonitorAlarms(0, ((3, "Brady"), (1, "No probe")))])
    assert json.loads(to_json(message))["texts"] == ["Brady", "No probe"]
