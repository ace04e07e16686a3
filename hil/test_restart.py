"""The real daemon is killed in the middle of a case, with a real broker listening."""

import json
import urllib.error
import urllib.request

import pytest

from edgemon.apps.broker import free_port
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from edgemon.store.stored_case import read_messages, read_summary
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from tests.dri_bytes import ecg, numerics_frame, oximeter
from tests.support import Subscriber, select, wait_for


def post(port, path, **body):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/api/{path}",
        json.dumps(body).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.urlopen(request) as answer:
        return answer.status


def frames(first, last):
    shown = ecg(70) | oximeter(80, 70)
    return b"".join(
        numerics_frame(shown, time_s=10**9 + 5 * n, number=n) for n in range(first, last)
    )


@pytest.fixture
def theatre(bench, tmp_path, broker):
    """Starts a daemon on the one store, each time that it is called."""
    port = free_port()

    def start(cable):
        tables = {"monitor": {"clock": "records"}, "web": {"port": port}}
        return RunningDaemon(bench, tmp_path, cable.daemon_port, broker.port, **tables)

    with Subscriber(broker.port) as subscriber:
        with Cable(bench, tmp_path) as cable, start(cable) as first:
            cable.wait_for_request()
            cable.write(frames(0, 8))
            wait_for(lambda: select(subscriber.messages("event"), "event", code="spo2_low"))
            assert post(port, "patient", limits={"hr_low": 50}) == 204
            with pytest.raises(urllib.error.HTTPError, match="400"):
                post(port, "patient", limits={"hr_low": 5})
            wait_for(
                lambda: (
                    first.cases() and select(read_messages(first.cases()[0]), "patient", hr_low=50)
                )
            )
        yield subscriber, start, port


def test_the_case_goes_on_in_one_file_that_replays(theatre, bench, tmp_path):
    subscriber, start, port = theatre
    with Cable(bench, tmp_path) as cable, start(cable) as second:
        cable.wait_for_request()
        cable.write(frames(9, 14))
        (resumed,) = wait_for(lambda: select(subscriber.messages("case"), "case", resumed=True))
        run = resumed["run"]
        wait_for(lambda: select(subscriber.messages("cue"), "cue", code="restarted"))
        assert select(subscriber.messages("patient"), "patient", run=run)[0]["hr_low"] == 50
        before, ended, again = select(subscriber.messages("event"), "event", code="spo2_low")
        assert (ended["run"], ended["episode"]) == (before["run"], before["id"])
        assert (again["run"], again["phase"]) == (run, "start")
        assert post(port, "rating", event_id=again["id"], **{"class": "significant"}) == 204
        second.stop()
    (path,) = second.cases()
    summary = read_summary(path)
    (rating,) = summary.ratings.values()
    assert select(summary.events, "event", id=rating.event_id)[0]["t"] == again["t"]

    def felt(messages):
        return [(cue["t"], cue["code"], cue["event_id"]) for cue in select(messages, "cue")]

    assert felt(replay(open_source(path))) == felt(read_messages(path))


def test_a_case_that_was_left_long_ago_is_ended_for_subscribers(theatre, bench, tmp_path):
    subscriber, start, _ = theatre
    kept = tmp_path / "store" / "checkpoint.json"
    kept.write_text(json.dumps(json.loads(kept.read_text()) | {"epoch_s": 0}))
    with Cable(bench, tmp_path) as cable, start(cable):
        (end,) = wait_for(lambda: select(subscriber.messages("case"), "case", phase="end"))
    events = select(subscriber.messages("event"), "event", run=end["run"], code="spo2_low")
    assert [event["phase"] for event in events] == ["start", "end"]


def test_the_monitors_clock_ends_a_case_that_the_pis_clock_would_resume(theatre, bench, tmp_path):
    subscriber, start, _ = theatre
    with Cable(bench, tmp_path) as cable, start(cable):
        cable.wait_for_request()
        cable.write(frames(9000, 9001))
        assert wait_for(lambda: select(subscriber.messages("case"), "case", phase="end"))


@pytest.mark.parametrize("damage", ["{", "sensors"])
def test_a_damaged_checkpoint_does_not_stop_the_start(theatre, bench, tmp_path, damage):
    subscriber, start, _ = theatre
    kept = tmp_path / "store" / "checkpoint.json"
    kept.write_text(kept.read_text().replace(damage, "x") if damage == "sensors" else damage)
    with Cable(bench, tmp_path) as cable, start(cable):
        cable.wait_for_request()
        cable.write(frames(9, 12))
        wait_for(lambda: len(select(subscriber.messages("case"), "case", resumed=False)) == 2)


def test_what_is_set_before_the_patient_comes_outlasts_a_restart(bench, tmp_path, broker):
    port, kept = free_port(), tmp_path / "store" / "checkpoint.json"
    with (
        Cable(bench, tmp_path) as cable,
        RunningDaemon(bench, tmp_path, cable.daemon_port, broker.port, web={"port": port}),
    ):
        assert post(port, "patient", profile="infant", limits={"hr_low": 90}) == 204
        wait_for(lambda: kept.exists() and "infant" in kept.read_text())
    first_run = json.loads(kept.read_text())["run"]
    with (
        Subscriber(broker.port) as subscriber,
        Cable(bench, tmp_path) as cable,
        RunningDaemon(bench, tmp_path, cable.daemon_port, broker.port),
    ):
        said = wait_for(
            lambda: [m for m in subscriber.messages("patient") if m["run"] != first_run]
        )
    assert (said[0]["profile"], said[0]["hr_low"]) == ("infant", 90)
