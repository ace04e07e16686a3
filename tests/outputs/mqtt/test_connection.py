import asyncio
import codecs
import os
import socket
import subprocess
import sys

import pytest

from edgemon.apps.broker import LoopbackBroker, free_port
from edgemon.config import parse_config
from edgemon.errors import UserError
from edgemon.outputs.mqtt import Connection, Received, connection, session
from edgemon.outputs.mqtt.credentials import read_password, tls_context
from tests.outputs.mqtt.rig import Network, eventually
from tests.support import Subscriber

PASSWORD = "sésame ouvre"


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(connection, "RETRY_WAITS_S", (0.05,))


def settings(port=1883, **keys):
    return parse_config({"mqtt": {"host": "127.0.0.1", "port": port} | keys}).mqtt


def outcome(port, **keys):
    """The problem, which is empty if it connected."""

    async def attempt():
        link = Connection(settings(port, **keys), "test")
        await link.start(wait_s=30)
        assert link.connected != bool(link.problem)
        await link.stop()
        return link.problem

    return asyncio.run(attempt())


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name, address in (("broker", "127.0.0.1"), ("client", "127.0.0.2")):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes "
        command += f"-keyout {name}.key -out {name}.crt -subj /CN={name} "
        command += f"-addext subjectAltName=IP:{address}"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", "ann", PASSWORD], check=True)
    (folder / "password").write_bytes(f"{PASSWORD}\n".encode())
    return folder


def guarded_broker(folder, keys, identity="broker", more=""):
    lines = f"certfile {keys}/{identity}.crt\nkeyfile {keys}/{identity}.key\n"
    return LoopbackBroker(folder, f"{lines}password_file {keys}/users\n{more}")


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_tls_and_a_password_and_each_way_to_get_them_wrong(tmp_path, keys, protocol):
    login = {"protocol": protocol, "username": "ann", "password_file": f"{keys}/password"}
    good = login | {"tls": True, "ca_file": f"{keys}/broker.crt"}
    with guarded_broker(tmp_path, keys) as broker:
        assert outcome(broker.port, **good) == ""
        wrong = good | {"password_file": "", "password": "guess"}
        assert "refused the login" in outcome(broker.port, **wrong)
        assert "not trusted" in outcome(broker.port, **good | {"ca_file": f"{keys}/client.crt"})
        assert "not trusted" in outcome(broker.port, **good | {"ca_file": ""})
        assert "check mqtt.tls" in outcome(broker.port, **login)


def test_a_certificate_for_another_host_is_refused(tmp_path, keys):
    with guarded_broker(tmp_path, keys, "client") as broker:
        assert "mismatch" in outcome(broker.port, tls=True, ca_file=f"{keys}/client.crt")


def test_a_client_certificate(tmp_path, keys):
    demand = f"cafile {keys}/client.crt\nrequire_certificate true\nuse_identity_as_username true"
    trust = {"tls": True, "ca_file": f"{keys}/broker.crt"}
    with guarded_broker(tmp_path, keys, more=demand) as broker:
        mine = {"cert_file": f"{keys}/client.crt", "key_file": f"{keys}/client.key"}
        assert outcome(broker.port, **trust, **mine) == ""
        assert "client certificate" in outcome(broker.port, **trust)


def test_a_port_that_is_closed_silent_or_not_tls(broker, monkeypatch):
    assert "nothing listens there" in outcome(free_port())
    assert "check mqtt.tls" in outcome(broker.port, tls=True)
    monkeypatch.setattr(session, "_ANSWER_WITHIN_S", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "does not answer" in outcome(silent.getsockname()[1])


def test_a_callback_that_raises_harms_no_other_and_subscriptions_are_renewed(broker):
    async def scene():
        link, heard, changes = Connection(settings(broker.port), "test"), [], []
        link.subscribe("a/+", lambda _: 1 / 0)
        link.subscribe("a/+", lambda received: heard.append(received.payload))
        link.on_change(lambda _: 1 / 0)
        link.on_change(changes.append)
        await link.start(wait_s=30)
        link.publish("a/b", bytes(70_000))
        link.publish("a/b", "one")
        await eventually(lambda: heard)
        broker.stop()
        await eventually(lambda: not link.connected)
        assert link.publish("a/b", "never late", qos=1) is False
        broker.start()
        await eventually(lambda: link.connected)
        link.publish("a/b", "two")
        await eventually(lambda: len(heard) == 2)
        await link.stop()
        assert (heard, link.dropped) == ([b"one", b"two"], 2)
        assert (changes[0], changes[1], changes[-1]) == (True, False, True)

    asyncio.run(scene())


@pytest.mark.parametrize("protocol", ["3.1.1", "5"])
def test_a_resumed_subscriber_misses_nothing(broker, protocol):
    async def scene(network, other):
        link, heard = Connection(settings(network.port, protocol=protocol), "t", resume=True), []
        link.subscribe("a", lambda received: heard.append(received.payload))
        await link.start(wait_s=30)
        network.state = "cut"
        await eventually(lambda: not link.connected)
        other.client.publish("a", "meanwhile", qos=1).wait_for_publish(30)
        network.state = "up"
        await eventually(lambda: heard == [b"meanwhile"])
        await link.stop()

    with Network(broker.port) as network, Subscriber(broker.port) as other:
        asyncio.run(scene(network, other))


def test_a_stalled_broker_cannot_make_the_queue_grow(broker):
    async def scene():
        link = Connection(settings(broker.port), "test")
        await link.start(wait_s=30)
        # No acknowledgement is looked at while this holds the loop.
        sent = sum(link.publish("a", "x", qos=1) for _ in range(connection.MAX_UNSENT + 7))
        assert (sent, link.dropped) == (connection.MAX_UNSENT, 7)
        await link.stop()

    asyncio.run(scene())


def test_failed_attempts_leak_no_descriptors(broker, monkeypatch):
    monkeypatch.setattr(connection, "RETRY_WAITS_S", (0.001,))
    attempts, real_run = [], session.Session.run

    def run(self, abandoned):
        attempts.append(len(os.listdir("/dev/fd")))
        real_run(self, abandoned)

    async def scene(port):
        link = Connection(settings(port), "test")
        await link.start()
        await eventually(lambda: len(attempts) > 30)
        await link.stop()

    monkeypatch.setattr(session.Session, "run", run)
    with Network(broker.port, "cut") as network:
        asyncio.run(scene(network.port))
    assert max(attempts) - attempts[0] < 10


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n", " \r\n\r\n"])
def test_files_as_editors_save_them(tmp_path, keys, encoding, ending):
    (tmp_path / "password").write_bytes((PASSWORD + ending).encode(encoding))
    assert read_password(settings(username="a", password_file=f"{tmp_path}/password")) == PASSWORD
    bundle = "# Hôpital\n" + (keys / "broker.crt").read_text()
    (tmp_path / "ca").write_bytes((bundle.replace("\n", "\r\n") + ending).encode(encoding))
    assert tls_context(settings(tls=True, ca_file=f"{tmp_path}/ca")).cert_store_stats()["x509"] == 1


@pytest.mark.parametrize(
    ("key", "content", "cause"),
    [
        ("password_file", None, "cannot read mqtt.password_file"),
        ("password_file", b"", "must hold one line"),
        ("password_file", b"ann\nsecret\n", "must hold one line"),
        ("password_file", b"s\xe9same", "not UTF-8"),
        ("ca_file", b"", "holds no certificate"),
        ("ca_file", codecs.BOM_UTF8 + b"hello", "holds no certificate"),
        ("ca_file", b"\x30\x82\x01\xff", "not PEM"),
        ("cert_file", b"hello", "matching pair"),
    ],
)
def test_an_unusable_file_is_refused_at_the_start(tmp_path, key, content, cause):
    if content is not None:
        (tmp_path / "file").write_bytes(content)
    with pytest.raises(UserError, match=cause):
        outcome(free_port(), username="a", tls=True, **{key: str(tmp_path / "file")})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"host": "mqtt://broker"}, "no scheme or port"),
        ({"host": "broker:1883"}, "no scheme or port"),
        ({"password": "x"}, "set mqtt.username"),
        ({"username": "a", "password": "x", "password_file": "y"}, "keep one"),
        ({"ca_file": "ca.crt"}, "set mqtt.tls = true"),
        ({"tls": True, "key_file": "k"}, "set mqtt.cert_file"),
    ],
)
def test_settings_that_cannot_work(keys, cause):
    with pytest.raises(UserError, match=cause):
        settings(**keys)


def test_an_ipv6_address_is_a_host_and_a_password_is_never_shown():
    config = parse_config({"mqtt": {"host": "::1", "username": "a", "password": "hunter2"}})
    assert "hunter2" not in repr(config)


@pytest.mark.parametrize("payload", [b"", b"online", b"[1]", b"\xff", b"[" * 60_000])
def test_what_is_not_a_json_object_is_no_message(payload):
    assert Received("a", payload, False).message() is None


def test_a_number_that_json_cannot_spell_is_missing():
    received = Received("a", b'{"a": NaN, "b": 1e999, "c": 1.5}', False)
    assert received.message() == {"a": None, "b": None, "c": 1.5}


def test_it_imports_nothing_heavy():
    check = (
        "import sys, edgemon.outputs.mqtt; sys.exit(bool({'numpy', 'sqlite3'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
