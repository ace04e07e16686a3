import shutil
import sqlite3
import time
from contextlib import closing

import pytest

from edgemon.errors import UserError
from edgemon.observations import Command, Fault
from edgemon.store import case_store
from edgemon.store.stored_case import open_case, read_arrivals, read_messages, read_summary
from tests.dri_bytes import ecg, numerics_frame
from tests.store.rig import Theatre, listed, replayed
from tests.support import select, wait_for


def test_replay_gives_every_message_with_its_own_time_and_id(tmp_path):
    with Theatre(tmp_path) as theatre:
        theatre.wait(20)
        theatre.inject(Fault, "broker_lost", True, "Away")
        theatre.eventful_patient()
        theatre.inject(Command, "acknowledge")
        theatre.inject(Command, "pause")
        theatre.patient(120, hr=60)
        theatre.wait(15)  # only ticks bring `link_lost`
    (path,) = theatre.files()
    codes = [event["code"] for event in select(theatre.messages, "event", phase="start")]
    assert {"hr_up", "spo2_low", "broker_lost", "link_lost"} <= set(codes)
    assert replayed(path) == theatre.messages == list(read_messages(path))
    assert read_summary(path).state == "stopped"


def test_a_later_patient_replays_alone(tmp_path):
    with Theatre(tmp_path) as theatre:
        theatre.eventful_patient()
        theatre.patient_leaves()
        first = list(theatre.messages)
        theatre.inject(Command, "pause")
        theatre.inject(Fault, "broker_lost", True, "Away")
        theatre.wait(320)
        before = len(theatre.messages)
        began_t = theatre.pipeline.carryover["t"]
        theatre.eventful_patient()
        theatre.inject(Fault, "broker_lost", False, "Back")
        theatre.patient_leaves()
    one, two = theatre.files()
    assert replayed(one) == first[: first.index(select(first, "case", phase="end")[0]) + 1]
    later = [m for m in replayed(two) if m["t"] > began_t]
    assert later[-1] == select(theatre.messages, "case")[-1]
    assert select(later, "event") == select(theatre.messages[before:], "event")
    assert [case.state for case in listed(tmp_path)] == ["ended", "ended"]


def test_the_tuning_is_kept_and_no_secret_is(tmp_path):
    secrets = {"mqtt": {"username": "u", "password": "hunter2"}, "web": {"token": "hunter2" * 3}}
    with Theatre(tmp_path, profile="infant", **secrets) as theatre:
        theatre.patient(120, hr=50)
    (path,) = theatre.files()
    assert select(theatre.messages, "event", signal="hr")
    assert replayed(path) == theatre.messages
    assert "hunter2" not in repr(open_case(path))


def test_the_bytes_come_back_as_they_arrived_damage_and_all(tmp_path):
    pieces = [b"\x7enoise\x7e", numerics_frame(ecg(70)), bytes(range(256)) * 2000]
    with Theatre(tmp_path) as theatre:
        for piece in pieces:
            theatre.wait(0.123)
            theatre.receive(piece)
    arrivals = list(read_arrivals(theatre.files()[0]))
    assert b"".join(arrival.data for arrival in arrivals) == b"".join(pieces)
    assert sorted({arrival.t for arrival in arrivals}) == [0.123, 0.246, 0.369]


def test_without_a_patient_there_is_no_case(tmp_path):
    with Theatre(tmp_path) as theatre:
        theatre.wait(1000)
    assert theatre.files() == theatre.faults == []


def test_a_lead_in_past_its_bound_is_marked_as_a_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(case_store, "MAX_LEAD_IN_BYTES", 5000)
    with Theatre(tmp_path) as theatre:
        for _ in range(50):
            theatre.receive(bytes(1000) + b"\x7e")
        theatre.patient(10)
        assert theatre.store.health()["store_dropped"] >= 45
    assert listed(tmp_path)[0].gaps == 1


def test_sqlite_has_the_events_while_the_case_is_open(tmp_path):
    with Theatre(tmp_path) as theatre:
        theatre.eventful_patient()
        assert theatre.store.add_rating(theatre.event("hr_up")["id"], "significant").result(30)
        query = "SELECT code, class, state FROM events JOIN cases USING (name) JOIN ratings "
        query += "ON ratings.name = events.name AND event_id = id"

        def rows():
            try:
                with closing(
                    sqlite3.connect(f"file:{tmp_path}/index.sqlite?mode=ro", uri=True)
                ) as db:
                    return db.execute(query).fetchall()
            except sqlite3.OperationalError:
                return []

        assert wait_for(rows) == [("hr_up", "significant", "open")]
        assert listed(tmp_path)[0].events == select(theatre.messages, "event")


def test_ratings_replace_each_other_and_travel_with_the_file(tmp_path):
    note = "=1+1'); DROP TABLE ratings; --\n<b>é</b>"
    with Theatre(tmp_path / "store") as theatre:
        theatre.eventful_patient()
        rate, rise = theatre.store.add_rating, theatre.event("hr_up")["id"]
        assert rate(rise, "artefact", 1, "first thoughts").result(30)
        assert rate(None, "missed", note="half \ud83d", signal="etco2", t=100).result(30)
        theatre.patient_leaves()
        theatre.patient(20)
        assert rate(rise, "action_taken", 9, note).result(30)  # during the next case
    first, second = listed(tmp_path / "store")
    assert {(r.event_id, r.rating_class, r.usefulness, r.note) for r in first.ratings.values()} == {
        (rise, "action_taken", 9, note),
        (None, "missed", None, "half ?"),
    }
    assert second.ratings == {}
    copy = read_summary(shutil.copy(first.path, tmp_path / "copy.case"))
    assert (copy.ratings, copy.events, copy.end_t) == (first.ratings, first.events, first.end_t)
    assert replayed(first.path)[-1] == select(theatre.messages, "case", phase="end")[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"event_id": 999}, "event 999 is not part of"),
        ({"event_id": True}, "needs its event's id"),
        ({"event_id": None}, "needs its event's id"),
        ({"rating_class": "missed"}, "a missed event has none"),
        ({"rating_class": ["good"]}, "class must be one of"),
        ({"usefulness": 11}, "from 0 to 10"),
        ({"usefulness": 2.5}, "from 0 to 10"),
        ({"note": "x" * 2001}, "at most 2000"),
        ({"note": None}, "must be text"),
        ({"signal": {}}, "signal must be a name"),
        ({"t": float("nan")}, "time must be"),
        ({"event_id": None, "rating_class": "missed", "t": 5000}, "no patient at that time"),
    ],
)
def test_a_bad_rating_is_refused_by_name(tmp_path, arguments, cause):
    with Theatre(tmp_path) as theatre:
        theatre.patient(10)
        theatre.inject(Fault, "web_failed", True, "An event to rate")
        good = {"event_id": theatre.event("web_failed")["id"], "rating_class": "artefact"}
        with pytest.raises(UserError, match=cause):
            theatre.store.add_rating(**good | arguments).result(30)
    assert listed(tmp_path)[0].ratings == {}


def test_nothing_is_missed_once_the_patient_has_gone(tmp_path):
    with Theatre(tmp_path) as theatre:
        theatre.patient(10)
        theatre.patient_leaves()
        theatre.wait(100)
        with pytest.raises(UserError, match="no patient at that time"):
            theatre.store.add_rating(None, "missed").result(30)
        assert theatre.store.add_rating(None, "missed", t=8).result(30)


@pytest.mark.parametrize("step_s", [3 * 86400, -3 * 86400])
def test_a_clock_step_splits_nothing_and_corrects_the_start(tmp_path, monkeypatch, step_s):
    true_time, began_s = time.time, time.time()
    with Theatre(tmp_path) as theatre:
        theatre.patient(20)
        theatre.patient_leaves()
        theatre.patient(20)
        monkeypatch.setattr(time, "time", lambda: true_time() + step_s)
        theatre.patient(20)
        theatre.patient_leaves()
        theatre.patient(20)
    cases = listed(tmp_path)
    assert [case.start_t for case in cases] == [
        m["t"] for m in select(theatre.messages, "case", phase="start")
    ]
    days = [round((case.start_epoch_s - began_s) / step_s) for case in cases]
    assert days == [0, 1, 1]
    assert open_case(cases[1].path).start_epoch_s == cases[1].start_epoch_s - cases[1].start_t
