"""Who is let in. Every connection is to loopback, whatever the server listens on."""

import socket

import pytest

from edgemon.config import parse_config
from edgemon.errors import UserError
from tests.outputs.web.rig import TOKEN, Bedside, ask

PAUSE = {"action": "pause"}
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    rig = Bedside(tmp_path_factory.mktemp("local"))
    yield rig
    rig.stop()


@pytest.fixture(scope="module")
def exposed(tmp_path_factory):
    web = {"host": "0.0.0.0", "token": TOKEN, "names": ["Theatre-3.example"]}
    rig = Bedside(tmp_path_factory.mktemp("exposed"), web=web)
    yield rig
    rig.stop()


@pytest.mark.parametrize(
    ("web", "named"),
    [
        ({"host": "0.0.0.0"}, "web.token must be set"),
        ({"host": "::"}, "web.token must be set"),
        ({"names": ["theatre.example"]}, "web.token must be set"),
        ({"host": ""}, "web.host"),
        ({"host": "theatre.example", "token": TOKEN}, "web.host"),
        ({"token": "hunter2"}, "web.token must be 16"),
        ({"token": "hunter2 " * 4}, "web.token must be 16"),
        ({"token": TOKEN, "names": ["http://theatre.example"]}, "without a scheme"),
    ],
)
def test_an_unsafe_setting_is_refused_without_showing_the_token(web, named):
    with pytest.raises(UserError, match=named) as refusal:
        parse_config({"web": web})
    assert "hunter2" not in str(refusal.value)


def test_the_token_is_not_in_the_configuration_s_repr():
    assert TOKEN not in repr(parse_config({"web": {"token": TOKEN}}))


def test_by_default_it_listens_on_one_loopback_address(local):
    assert local.address.startswith("http://127.0.0.1:")
    with pytest.raises(OSError):
        socket.create_connection(("127.0.0.2", int(local.address.split(":")[2][:-1])), 2)


@pytest.mark.parametrize("path", ["/", "/static/bedside.js", "/api/stream", "/nowhere"])
def test_every_answer_carries_the_policy(local, path):
    headers = ask(local.address, path).headers
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert headers["Cache-Control"] == "no-store"
    assert "Access-Control-Allow-Origin" not in headers


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9000", 200),
        ("LOCALHOST.", 200),
        ("[::1]:8080", 200),
        ("other.example", 403),
        ("127.0.0.1.other.example", 403),
        ("localhost@other.example", 403),
        ("", 403),
    ],
)
def test_the_host_must_be_ours(local, host, status):
    assert ask(local.address, headers={"Host": host}).status == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"},
    ],
)
def test_another_site_can_neither_read_nor_command(local, headers):
    assert ask(local.address, "/api/stream", headers=headers).status == 403
    assert ask(local.address, "/api/command", PAUSE, headers).status == 403
    assert not local.commands


def test_another_site_may_link_to_the_page_but_not_frame_it(local):
    for destination, status in (("document", 200), ("iframe", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}
        assert ask(local.address, headers=headers).status == status


@pytest.mark.parametrize("path", ["/static/../server.py", "/static/%2e%2e/server.py", "/static/"])
def test_only_the_page_s_files_are_served(local, path):
    assert ask(local.address, path).status == 404


@pytest.mark.parametrize(
    "headers",
    [{}, {"Authorization": "Bearer é"}, {"Cookie": f"edgemon-bedside={TOKEN}"}],
)
def test_without_the_token_there_is_nothing(exposed, headers):
    for path in ("/", "/?token=wrong", "/api/stream", "/static/bedside.js"):
        assert ask(exposed.address, path, headers=headers).status == 401
    assert ask(exposed.address, "/api/command", PAUSE, headers).status == 401
    assert "pause" not in exposed.commands


def test_the_token_opens_it_as_a_header_or_through_a_link(exposed):
    assert ask(exposed.address, "/api/command", {"action": "resume"}, BEARER).status == 204
    answer = ask(exposed.address, f"/?token={TOKEN}")
    cookie = answer.headers["Set-Cookie"]
    assert (answer.status, answer.headers["Location"]) == (303, "/")
    assert "HttpOnly" in cookie and TOKEN not in cookie
    headers = {"Cookie": cookie.partition(";")[0]}
    assert ask(exposed.address, "/api/stream", headers=headers).status == 200


def test_the_token_excuses_neither_a_wrong_host_nor_another_site(exposed):
    def status(**headers):
        return ask(exposed.address, headers=BEARER | headers).status

    assert status(Host="theatre-3.example", Origin="https://theatre-3.example") == 200
    assert status(Host=socket.gethostname()) == 200
    assert status(Host="other.example") == 403
    assert status(Origin="http://other.example") == 403
