import errno
import json
import os

import pytest

from edgemon.apps.broker import LoopbackBroker
from edgemon.outputs.mqtt import connection, outbox, output
from tests.outputs.mqtt.rig import Network, Publisher
from tests.support import Subscriber, wait_for


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(connection, "RETRY_WAITS_S", (0.05,))
    monkeypatch.setattr(outbox, "RETRY_S", 0.05)
    monkeypatch.setattr(outbox, "WRITE_AFTER_S", 0.01)


@pytest.fixture
def quick_to_complain(monkeypatch):
    monkeypatch.setattr(output, "LOST_AFTER_S", 0.2)


def ids(subscriber):
    return [(event["run"], event["id"]) for event in subscriber.messages("event")]


def numbered(run, numbers):
    return [(run, number) for number in numbers]


def is_up(publisher):
    return publisher.health()["broker"] == "up"


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_topics_qualities_codes_and_what_is_retained(tmp_path, broker, protocol):
    with Subscriber(broker.port) as live:
        with Publisher(tmp_path, broker.port, protocol=protocol) as publisher:
            wait_for(lambda: is_up(publisher))
            publisher.send("vitals", hr=70)
            publisher.send("cue", site=1)
            publisher.send("case", phase="start")
            publisher.events(1)
            publisher.events(1, signal=None)
            wait_for(lambda: len(ids(live)) == 2)
        wait_for(lambda: len(live.payloads("status")) == 2)
    assert live.payloads("status") == [b"online", b"offline"]
    assert {m.topic.removeprefix("edgemon/v1/or-3/"): m.qos for m in live.received} == {
        **dict.fromkeys(("status", "description", "case", "event"), 1),
        **dict.fromkeys(("vitals", "cue"), 0),
    }
    assert [(e["mdc_code"], e["mdc_unit_code"], e["ucum"]) for e in live.messages("event")] == [
        (150456, 262688, "%"),
        (None, None, None),
    ]
    with Subscriber(broker.port) as late:
        late.client.publish("edgemon/v1/test/end")
        wait_for(lambda: late.payloads("end"))
    assert sorted(m.topic.split("/")[-1] for m in late.received) == ["description", "end", "status"]
    (description,) = late.messages("description")
    assert (description["etco2_mdc_code"], description["etco2_ucum"]) == (151728, "mm[Hg]")
    assert description["svv_mdc_code"] is None
    assert list((tmp_path / "outbox").iterdir()) == []


def test_in_an_outage_events_wait_in_order_and_the_rest_is_dropped(
    tmp_path, broker, quick_to_complain
):
    with (
        Subscriber(broker.port) as subscriber,
        Network(broker.port, "cut") as network,
        Publisher(tmp_path, network.port) as publisher,
    ):
        publisher.events(100)
        publisher.send("vitals")
        publisher.send("cue")
        wait_for(lambda: publisher.states("broker_lost") == [True])
        assert publisher.health() == {
            "broker": "down",
            "broker_dropped": 2,
            "outbox_waiting": 100,
            "outbox_dropped": 0,
        }
        network.state = "up"
        publisher.events(20)
        wait_for(lambda: len(ids(subscriber)) >= 120)
        assert publisher.states("broker_lost") == [True, False]
    assert ids(subscriber) == numbered("run1", range(1, 121))
    assert subscriber.messages("vitals") == subscriber.messages("cue") == []


@pytest.mark.parametrize("state", ["stalled", "narrow"])
def test_an_open_socket_without_acknowledgements_is_a_lost_broker(
    tmp_path, broker, state, quick_to_complain
):
    with (
        Subscriber(broker.port) as subscriber,
        Network(broker.port) as network,
        Publisher(tmp_path, network.port, keepalive_s=2) as publisher,
    ):
        wait_for(lambda: is_up(publisher))
        publisher.faults.clear()
        network.state = state
        publisher.send("event", id=1, signal=None, text="long " * 100)
        wait_for(lambda: publisher.states("broker_lost") == [True])
        assert not is_up(publisher)
        network.state = "cut"
        wait_for(lambda: not publisher.output.connection.connected)
        network.state = "up"
        wait_for(lambda: ids(subscriber) and is_up(publisher))
        wait_for(lambda: subscriber.payloads("status")[-1] == b"online")
    assert ids(subscriber) == [("run1", 1)]


def test_the_outbox_outlives_restarts_and_a_torn_line(tmp_path, broker):
    with Subscriber(broker.port) as subscriber, Network(broker.port, "cut") as network:
        for run in ("run1", "run2"):
            with Publisher(tmp_path, network.port, run) as publisher:
                publisher.events(3)
            with (tmp_path / "outbox" / "waiting.jsonl").open("ab") as file:
                file.write(b'\xff\0\n["torn", "edgemon/v1/or-3/ev')
        network.state = "up"
        for run in ("run3", "run4"):
            with Publisher(tmp_path, network.port, run) as publisher:
                publisher.events(3)
                wait_for(lambda: publisher.health()["outbox_waiting"] == 0)
        wait_for(lambda: len(ids(subscriber)) >= 12)
    assert ids(subscriber) == [(f"run{run}", id) for run in (1, 2, 3, 4) for id in (1, 2, 3)]


def test_a_full_outbox_drops_the_oldest_and_its_file_stays_small(tmp_path, broker):
    path = tmp_path / "outbox" / "waiting.jsonl"
    with Subscriber(broker.port) as subscriber, Network(broker.port, "cut") as network:
        with Publisher(tmp_path, network.port, outbox_size=3) as publisher:
            for id in range(1, 21):
                publisher.events(1)
                wait_for(lambda id=id: path.exists() and f'id\\":{id},' in path.read_text())
            assert publisher.health()["outbox_dropped"] == 17
        assert len(path.read_text().splitlines()) <= 12
        network.state = "up"
        with Publisher(tmp_path, network.port):
            wait_for(lambda: len(ids(subscriber)) >= 3)
    assert ids(subscriber) == numbered("run1", (18, 19, 20))


def test_with_a_full_disk_the_outbox_works_in_memory_and_is_saved_later(
    tmp_path, broker, monkeypatch
):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with Subscriber(broker.port) as subscriber, Network(broker.port, "cut") as network:
        with Publisher(tmp_path, network.port) as publisher, monkeypatch.context() as patch:
            patch.setattr(outbox, "sync_data", full)
            publisher.events(2)
            wait_for(lambda: publisher.states("outbox_failed") == [True])
            network.state = "up"
            wait_for(lambda: publisher.health()["outbox_waiting"] == 0)
            network.state = "cut"
            wait_for(lambda: not is_up(publisher))
            publisher.events(2)
            patch.undo()
            wait_for(lambda: publisher.states("outbox_failed") == [True, False])
        network.state = "up"
        with Publisher(tmp_path, network.port):
            wait_for(lambda: len(ids(subscriber)) >= 4)
    assert ids(subscriber) == numbered("run1", (1, 2, 3, 4))


def test_a_newer_outbox_is_named_and_left_alone(tmp_path, broker):
    (tmp_path / "outbox").mkdir()
    (path := tmp_path / "outbox" / "waiting.jsonl").write_text(json.dumps({"version": 2}))
    with Subscriber(broker.port) as subscriber, Publisher(tmp_path, broker.port) as publisher:
        publisher.events(1)
        wait_for(lambda: ids(subscriber) and publisher.faults)
    assert "newer format 2; upgrade edgemon" in publisher.faults[0][2]
    assert json.loads(path.read_text()) == {"version": 2}


def test_an_event_that_the_broker_refuses_is_kept(tmp_path, quick_to_complain):
    rules = tmp_path / "acl"
    rules.write_text("topic readwrite edgemon/v1/or-3/status\n")
    broker = LoopbackBroker(tmp_path, f"allow_anonymous true\nacl_file {rules}")
    with broker, Publisher(tmp_path, broker.port, protocol="5") as publisher:
        wait_for(lambda: is_up(publisher))
        publisher.faults.clear()
        publisher.events(2)
        wait_for(lambda: publisher.faults)
        assert "Not authorized); check its access rules" in publisher.faults[0][2]
        assert publisher.health()["outbox_waiting"] == 2
        broker.stop()
        rules.write_text("topic readwrite #\n")
        broker.start()
        wait_for(lambda: publisher.health()["outbox_waiting"] == 0)
        assert publisher.states("broker_lost") == [True, False]


def test_a_stale_will_is_overwritten(tmp_path, broker):
    with Subscriber(broker.port) as subscriber, Publisher(tmp_path, broker.port) as publisher:
        wait_for(lambda: is_up(publisher))
        subscriber.client.publish("edgemon/v1/or-3/status", "offline", qos=1, retain=True)
        wait_for(lambda: subscriber.payloads("status") == [b"online", b"offline", b"online"])
