import json
import sys

from edgemon.apps import broker as brokers
from tests.support import Subscriber, run_edgemon, wait_for


def test_the_demo_tells_its_story():
    result = run_edgemon("demo", "--speed", 100, "--web-port", 0)
    assert (result.returncode, result.stderr) == (0, "")
    said = result.stdout
    assert "Bedside page: http://127.0.0.1:" in said
    story = (
        *("Induction (inferred)", "Maintenance (inferred)", "cautery    On the ECG"),
        *("cautery    Over", "buzz", "site 3: critical", "button     Ack", "(spo2_low again)"),
    )
    places = [said.index(words) for words in story]
    assert places == sorted(places)
    assert "buzz     site 1: rising" in said
    svv = [word.split()[0] for word in said.split("SVV ")[1:]]
    numbers = [int(word) for word in svv if word.isdigit()]
    assert numbers[0] < 10 < 14 < max(numbers)


def test_without_mosquitto_the_demos_broker_comes_from_pypi(tmp_path, monkeypatch):
    monkeypatch.setattr(brokers, "find_mosquitto", lambda: None)
    with brokers.LoopbackBroker(tmp_path) as broker, Subscriber(broker.port) as subscriber:
        assert (broker.name, broker.process.args[0]) == ("amqtt", sys.executable)
        subscriber.client.publish("edgemon/v1/demo/vitals", json.dumps({"hr": 70}))
        assert wait_for(lambda: subscriber.messages("vitals")) == [{"hr": 70}]
