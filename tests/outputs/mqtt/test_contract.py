"""The AsyncAPI description and the examples, against all that a real daemon and belt publish."""

import json
import re
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator
from paho.mqtt.client import topic_matches_sub

from edgemon.alerts.patterns import RHYTHMS
from edgemon.apps.broker import LoopbackBroker
from edgemon.outputs.belt.protocol import encode, envelope
from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import MonitorSettings, VirtualMonitor
from hil.rig.bench import Bench
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from tests.support import Subscriber, patched, select, wait_for

DOCS = Path(__file__).parents[3] / "docs"
API = yaml.safe_load((DOCS / "asyncapi.yaml").read_text())
CHANNELS = {
    channel["address"].format(room="bench"): name for name, channel in API["channels"].items()
}

PRESS_ON_SIGNAL = """
import signal
from edgemon.outputs.belt.worn import WornBelt
make = WornBelt.__init__
def made(self, *arguments):
    make(self, *arguments)
    signal.signal(signal.SIGUSR1, lambda *_: self._pressed_on_a_thread("pause"))
WornBelt.__init__ = made
"""


def resolved(node):
    if isinstance(node, list):
        return [resolved(item) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" not in node:
        return {key: resolved(value) for key, value in node.items()}
    target = API
    for step in node["$ref"].split("/")[1:]:
        target = target[step]
    return resolved(target)


def described_as(topic, payload):
    """The name of the message that describes it. A field that is not described fails too."""
    assert topic in CHANNELS, f"add {topic} to docs/asyncapi.yaml"
    messages = resolved(API["channels"][CHANNELS[topic]]["messages"])
    if "status" in messages:
        Draft7Validator(messages["status"]["payload"]).validate(payload.decode())
        return "status"
    fields = json.loads(payload, parse_constant=lambda text: pytest.fail(f"{text} in {topic}"))
    ((name, schema),) = [
        (name, message["payload"])
        for name, message in messages.items()
        if message["payload"]["properties"]["type"]["const"] == fields["type"]
    ]
    Draft7Validator(schema).validate(fields)
    known = {*schema["properties"], *schema["allOf"][0]["properties"]}
    patterns = schema.get("patternProperties", ())
    unknown = [k for k in fields if k not in known and not any(re.search(p, k) for p in patterns)]
    assert not unknown, f"add {unknown} to the message {name} in docs/asyncapi.yaml"
    return name


@pytest.fixture(scope="module")
def traffic(tmp_path_factory):
    """What a subscriber got during an operation, and what one got who came afterwards."""
    folder = tmp_path_factory.mktemp("contract")
    monitor = VirtualMonitor(simulate("demo", seed=1).screen, MonitorSettings(level=11))
    with ExitStack() as stack:
        port = stack.enter_context(LoopbackBroker(folder)).port
        live = stack.enter_context(Subscriber(port, "#"))
        (folder / "belt.toml").write_text(
            f"room = 'bench'\nbelt.backend = 'mock'\nmqtt = {{ host = '127.0.0.1', port = {port} }}"
        )
        command = [*patched(PRESS_ON_SIGNAL), "belt", "--config", folder / "belt.toml"]
        belt = stack.enter_context(subprocess.Popen(command, cwd=folder))
        stack.callback(belt.kill)
        cable = stack.enter_context(Cable(Bench(), folder))
        tables = {"monitor": {"clock": "records"}, "belt": {"backend": "mqtt"}}
        daemon = RunningDaemon(Bench(), folder, cable.daemon_port, port, **tables)
        stack.enter_context(daemon)
        wait_for(lambda: select(live.messages("health"), "health", belt="up"))
        for second in range(1, 700):
            monitor.receive(cable.read_requests())
            cable.requests = b""
            cable.write(monitor.advance(second))
            time.sleep(0.005)  # for the daemon's further requests to come in time
            if second == 200:  # a pause, so that the first cue is held
                belt.send_signal(signal.SIGUSR1)
                wait_for(lambda: live.messages("control"))
        wait_for(lambda: select(live.messages("to-belt"), "cue"))
        ping = encode(envelope("ping", "doctor", 0, None, None) | {"id": 1})
        live.client.publish("edgemon/belt/v1/bench/to-belt", ping)
        wait_for(lambda: select(live.messages("from-belt"), "echo"))
        daemon.stop()
        wait_for(lambda: b"offline" in live.payloads("status"))
        late = stack.enter_context(Subscriber(port, "#"))
        late.client.publish("test/end")
        wait_for(lambda: late.payloads("end"))
    return [m for m in live.received if m.topic != "test/end"], late.received


def test_every_real_message_is_described_and_every_description_is_real(traffic):
    live, _ = traffic
    real = {described_as(m.topic, m.payload) for m in live}
    assert real == set(API["components"]["messages"])


def test_qualities_and_retention_are_as_described(traffic):
    live, late = traffic
    bindings = {
        topic: API["operations"][name]["bindings"]["mqtt"] for topic, name in CHANNELS.items()
    }
    assert all(m.qos == bindings[m.topic]["qos"] for m in live)
    retained = {m.topic for m in late if m.retain}
    assert retained == {topic for topic, binding in bindings.items() if binding["retain"]}


@pytest.mark.parametrize("change", [{"hr": "70"}, {"patient": "A"}, {"utc": "today"}])
def test_a_wrong_message_would_be_noticed(traffic, change):
    real = next(m for m in traffic[0] if m.topic.endswith("/vitals"))
    with pytest.raises(Exception, match=next(iter(change))):
        described_as(real.topic, json.dumps(json.loads(real.payload) | change))


def test_the_schemas_are_sound_and_name_every_pattern():
    for message in resolved(API["components"]["messages"]).values():
        Draft7Validator.check_schema(message["payload"])
    assert set(API["components"]["schemas"]["pattern"]["enum"]) == set(RHYTHMS)


def test_the_telegraf_example_names_real_topics_and_fields(traffic):
    settings = tomllib.loads((DOCS / "examples" / "telegraf.conf").read_text())
    (consumer,) = settings["inputs"]["mqtt_consumer"]
    fields = set()
    for pattern in consumer["topics"]:
        messages = [
            json.loads(m.payload) for m in traffic[0] if topic_matches_sub(pattern, m.topic)
        ]
        assert messages, pattern
        assert all({consumer["json_name_key"], consumer["json_time_key"]} <= {*m} for m in messages)
        fields.update(*messages)
    assert {*consumer["tag_keys"], *consumer["json_string_fields"]} <= fields


def test_the_ten_line_subscriber(traffic, broker):
    script = DOCS / "examples" / "subscriber.py"
    assert len([line for line in script.read_text().splitlines() if line]) <= 10
    assert script.read_text() in (DOCS / "mqtt.md").read_text()
    real = next(m for m in traffic[0] if m.topic.endswith("/event"))
    with Subscriber(broker.port) as other:
        # Retained, so that it need not be known when the script has subscribed.
        other.client.publish(real.topic, real.payload, 1, retain=True).wait_for_publish(30)
    command = [sys.executable, script, "127.0.0.1", str(broker.port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as subscriber:
        try:
            line = subscriber.stdout.readline()
        finally:
            subscriber.kill()
    assert line == "{utc} bench {priority} {text}\n".format(**json.loads(real.payload))
