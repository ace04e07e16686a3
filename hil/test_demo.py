import json
import sys

from edgemon.apps import broker as brokers
from tests.support import Subscriber, run_edgemon, wait_for


def test_the_demo_shows_vitals_ignored_cautery_a_buzz_and_svv_rising():
    result = run_edgemon("demo", "--speed", 100, "--web-port", 0)
    assert (result.returncode, result.stderr) == (0, "")
    said = result.stdout
    assert "Bedside page: http://127.0.0.1:" in said
    assert (
        0 < said.index("cautery    On the ECG") < said.index("cautery    Over") < said.index("buzz")
    )
    assert "buzz     site 1: rising" in said
    svv = [word.split()[0] for word in said.split("SVV ")[1:]]
    numbers = [int(word) for word in svv if word.isdigit()]
    assert numbers[0] < 12 < 18 < numbers[-1]


def test_without_mosquitto_the_demos_broker_comes_from_pypi(tmp_path, monkeypatch):
    monkeypatch.setattr(brokers, "find_mosquitto", lambda: None)
    with brokers.LoopbackBroker(tmp_path) as broker, Subscriber(broker.port) as subscriber:
        assert (broker.name, broker.process.args[0]) == ("amqtt", sys.executable)
        subscriber.client.publish("edgemon/v1/demo/vitals", json.dumps({"hr": 70}))
        assert wait_for(lambda: subscriber.messages("vitals")) == [{"hr": 70}]
