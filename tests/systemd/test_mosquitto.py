"""The shipped broker configuration, on a real mosquitto with TLS."""

import asyncio
import contextlib
import stat
import subprocess

import pytest

from edgemon.apps.wearable.program import Wearable
from edgemon.config import parse_config
from edgemon.outputs.belt import make_belt
from edgemon.outputs.belt.protocol import from_belt_topic, to_belt_topic
from edgemon.outputs.mqtt import Connection
from tests.belt_support import Recorder, SecureBroker, cue, eventually, health, set_up_broker
from tests.support import refusal

EVENTS, STATUS = "edgemon/v1/or-1/event", "edgemon/v1/or-1/status"
TO_BELT, FROM_BELT = to_belt_topic("or-1"), from_belt_topic("or-1")
TOPICS = {EVENTS, STATUS, TO_BELT, FROM_BELT}
# What each account may write and read of one room's topics.
RIGHTS = {
    "department": (set(), {EVENTS, STATUS}),
    "bedside-or-1": ({EVENTS, STATUS, TO_BELT}, {EVENTS, STATUS, FROM_BELT}),
    "belt-or-1": ({FROM_BELT}, {TO_BELT}),
    "bedside-or-2": (set(), set()),
    "belt-or-2": (set(), set()),
}


@pytest.fixture(scope="module")
def secure(tmp_path_factory):
    root = tmp_path_factory.mktemp("broker")
    assert set_up_broker(root, "127.0.0.1", "or-1", "or-2").returncode == 0
    with SecureBroker(root) as broker:
        yield broker


@contextlib.asynccontextmanager
async def connected(secure, user, heard=None, **changes):
    mqtt = secure.tables(user)["mqtt"] | changes
    connection = Connection(parse_config({"mqtt": mqtt}).mqtt, user)
    if heard is not None:
        connection.subscribe("#", heard.append)
    await connection.start(wait_s=30)
    try:
        yield connection
    finally:
        await connection.stop()


async def accepted(connection, topic, payload):
    answers = []
    assert connection.publish(topic, payload, qos=1, on_answer=answers.append)
    return await eventually(lambda: answers) == [""]


def test_each_account_writes_and_reads_its_own_topics_and_no_others(secure):
    async def scenario():
        heard = {user: [] for user in RIGHTS}
        async with contextlib.AsyncExitStack() as stack:
            clients = {
                user: await stack.enter_async_context(connected(secure, user, heard[user]))
                for user in RIGHTS
            }
            for user, (writes, _) in RIGHTS.items():
                assert {t for t in TOPICS if await accepted(clients[user], t, user)} == writes
            # The broker answers in order, so whatever it had for a client comes before this.
            for client in clients.values():
                await accepted(client, "nowhere", "")
        for user, (_, reads) in RIGHTS.items():
            assert {message.topic for message in heard[user]} == reads
            assert all(m.topic in RIGHTS[m.payload.decode()][0] for m in heard[user])

    asyncio.run(scenario())


@pytest.mark.parametrize(
    "changes",
    [{"password": "wrong"}, {"username": "", "password": ""}, {"tls": False, "ca_file": ""}],
)
def test_nobody_gets_in_without_tls_and_a_password(secure, changes):
    async def scenario():
        async with connected(secure, "department", **changes) as connection:
            assert connection.problem
            assert not connection.connected

    asyncio.run(scenario())


def test_a_belt_works_with_the_configurations_that_the_set_up_wrote(secure):
    async def scenario():
        wearable = Wearable(
            parse_config(secure.tables("belt-or-1") | {"belt": {"backend": "mock"}})
        )
        worn = asyncio.create_task(wearable.run())
        async with connected(secure, "bedside-or-1") as connection:
            belt = make_belt(
                parse_config(secure.tables("bedside-or-1")), Recorder().hooks, connection
            )
            await belt.start()
            await eventually(lambda: belt.send(health()) or belt.health()["belt"] == "up")
            belt.send(cue())
            await eventually(lambda: belt.health()["belt_played"] == 1)
            await belt.stop()
        wearable.stop()
        await worn

    asyncio.run(scenario())


def test_a_pi_whose_clock_is_years_behind_trusts_the_certificate(secure):
    in_1971 = ["-attime", str(400 * 86_400)]
    command = ["openssl", "verify", "-x509_strict", *in_1971, "-CAfile", "ca.crt", "broker.crt"]
    assert subprocess.check_output(command, cwd=secure.folder) == b"broker.crt: OK\n"


def test_adding_a_room_keeps_the_others_and_the_secrets_are_private(tmp_path):
    broker = SecureBroker(tmp_path)
    set_up_broker(tmp_path, "broker.example", "or-1")
    before = broker.tables("belt-or-1"), (broker.folder / "ca.crt").read_text()
    assert set_up_broker(tmp_path, "broker.example", "or-2").returncode == 0
    assert (broker.tables("belt-or-1"), (broker.folder / "ca.crt").read_text()) == before
    assert (broker.folder / "acl").read_text().count("\nuser ") == 5
    assert before[0]["mqtt"]["password"] not in (broker.folder / "passwords").read_text()
    for secret in ("ca.key", "broker.key", "passwords", "clients"):
        assert not stat.S_IMODE((broker.folder / secret).stat().st_mode) & 0o077


@pytest.mark.parametrize("room", ["#", "+", "a/b", "or 1", "or-1\nuser x"])
def test_a_room_s_name_cannot_widen_the_rules(tmp_path, room):
    result = set_up_broker(tmp_path, "127.0.0.1", room)
    assert result.returncode == 1
    assert "is not a room" in result.stderr
    assert not list(tmp_path.iterdir())


def test_it_needs_a_room(tmp_path):
    assert "at least one room" in refusal(set_up_broker(tmp_path, "127.0.0.1"))
