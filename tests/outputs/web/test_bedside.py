"""The output and its routes, without a browser."""

import contextlib
import logging
import socket
from concurrent.futures import Future
from urllib.parse import urlsplit

from edgemon.outputs.web import actions, connections, feed
from edgemon.outputs.web import bedside as output
from edgemon.outputs.web.server import MAX_BODY_BYTES
from tests.outputs.web.rig import (
    USUAL,
    ask,
    long_case,
    open_stream,
    read_until,
    series,
    stored_ratings,
    story,
)
from tests.support import wait_for

JSON = {"Content-Type": "application/json"}


def raw(bedside, data=b""):
    sock = socket.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    sock.settimeout(30)
    sock.connect(("127.0.0.1", urlsplit(bedside.address).port))
    sock.sendall(data)
    return sock


def health(bedside):
    return bedside.call(bedside.web.health)


def test_commands_reach_the_hook(bedside):
    for action in ("acknowledge", "pause", "resume"):
        assert ask(bedside.address, "/api/command", {"action": action}).status == 204
    assert bedside.commands == ["acknowledge", "pause", "resume"]


def test_a_rating_and_a_missed_event_are_stored_and_retold(bedside):
    id_ = bedside.hr_up()
    rating = {"event_id": id_, "class": "artefact", "usefulness": 0, "note": " =1+1 é "}
    assert ask(bedside.address, "/api/rating", rating).status in (202, 204)
    assert ask(bedside.address, "/api/missed", {"signal": "spo2", "ago_s": 20}).status in (202, 204)
    rated, missed = (r for r in story(bedside.address) if r["type"] == "entry")
    assert rated["rating"] == {"class": "artefact", "usefulness": 0, "note": "=1+1 é"}
    assert (missed["t"], missed["text"]) == (40, "Marked as missed: SpO2")
    assert stored_ratings(bedside) == {
        (id_, "artefact", 0, "=1+1 é", None),
        (None, "missed", None, "", "spo2"),
    }


def test_bad_requests_get_one_line_and_change_nothing(bedside, caplog):
    good = {"event_id": bedside.hr_up(), "class": "significant"}
    wrong_ratings = [
        {"class": "missed"},
        {"class": []},
        {"event_id": True},
        {"event_id": [1]},
        {"event_id": None},
        {"usefulness": 11},
        {"usefulness": 2.5},
        {"note": "x" * 501},
        {"note": 5},
        {"notes": "misspelt"},
    ]
    wrong_marks = [{"signal": "mood"}, {"signal": {}}, {"ago_s": -1}, {"ago_s": float("nan")}]
    cases = [
        *(("/api/rating", good | wrong, JSON, 400) for wrong in wrong_ratings),
        *(("/api/missed", wrong, JSON, 400) for wrong in wrong_marks),
        ("/api/rating", good | {"event_id": 99}, JSON, 404),
        ("/api/rating", good | {"run": "an-earlier-run"}, JSON, 404),
        *(("/api/command", b, JSON, 400) for b in (b"", b"[]", b"\xff{", b"[" * 8000)),
        ("/api/command", {"action": "explode"}, JSON, 400),
        ("/api/command", b'{"action":"pause"}', {"Content-Type": "text/plain"}, 415),
        ("/api/command", b" " * (MAX_BODY_BYTES + 1), JSON, 413),
        ("/api/command", b" " * 200_000, JSON, 413),
        ("/api/command", b"0\r\n\r\n", JSON | {"Transfer-Encoding": "chunked"}, 411),
        ("/api/command", None, {}, 405),
    ]
    for path, body, headers, status in cases:
        answer = ask(bedside.address, path, body, headers)
        assert (answer.status, answer.text.count("\n")) == (status, 1), (body, answer.text)
    with raw(bedside, b"\x16\x03\x01 not HTTP\r\n\r\n") as sock:
        assert b" 400 " in sock.recv(100)
    assert not bedside.commands
    assert not stored_ratings(bedside)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_stalled_disk_is_owned_up_to(start_bedside, monkeypatch):
    monkeypatch.setattr(actions, "STORE_WAIT_S", 0.05)
    monkeypatch.setattr("edgemon.store.CaseStore.add_rating", lambda *_, **__: Future())
    answer = ask(start_bedside().address, "/api/missed", {})
    assert (answer.status, answer.text) == (202, "Kept in memory until the disk is back")


def test_a_busy_port_is_a_fault_until_it_is_free(start_bedside, monkeypatch):
    monkeypatch.setattr(output, "RETRY_S", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        bedside = start_bedside(web={"port": port})
        assert (bedside.address, health(bedside)["web"]) == (None, "down")
        assert bedside.faults[0][:2] == ("web_failed", True)
        assert f"port {port} is in use" in bedside.faults[0][2]
        bedside.record(hr=77)
    wait_for(lambda: bedside.faults[-1][:2] == ("web_failed", False))
    assert series(story(bedside.web.address), "hr") == [(5, 77)]


def test_it_can_be_turned_off(start_bedside):
    bedside = start_bedside(web={"enabled": False})
    assert (bedside.address, health(bedside)["web"], bedside.faults) == (None, "off", [])


def test_a_message_that_it_cannot_show_is_a_fault_and_the_rest_go_on(bedside):
    bedside.call(bedside.web.send, {"type": "event", "t": 61.0})
    bedside.record(hr=90)
    wait_for(lambda: series(story(bedside.address), "hr")[-1] == (65, 90))
    assert bedside.faults[0][:2] == ("output_failed", True)


def test_a_page_that_joins_in_mid_flow_misses_and_repeats_nothing(bedside):
    def flow(t):
        bedside.web.send({"type": "vitals", "t": t, **USUAL})
        if t < 1500:
            bedside.loop.call_later(0.001, flow, t + 5)

    bedside.call(flow, 65)
    with open_stream(bedside.address) as stream:
        records = read_until(stream, lambda r: r["type"] == "vitals" and r["t"] == 1500)
    assert [t for t, _ in series(records, "hr")] == list(range(5, 1505, 5))


def test_reloads_of_a_long_case_share_one_small_slice_of_each_turn(bedside, monkeypatch):
    bedside.call(lambda: [bedside.web.send(m | {"t": m["t"] + 65}) for m in long_case(3)])
    wait_for(lambda: series(story(bedside.address), "hr")[-1][0] > 10_800)
    encode, turns = feed._line, [0]

    def counted(record):
        turns[-1] += len(line := encode(record))
        return line

    def turn():
        turns.append(0)
        if sum(turns) < 600_000:
            bedside.loop.call_soon(turn)

    monkeypatch.setattr(feed, "_line", counted)
    bedside.call(turn)
    streams = [open_stream(bedside.address) for _ in range(6)]
    for stream in streams:
        with stream:
            read_until(stream)
    assert sum(turns) > 600_000
    assert max(turns[:-1]) < 8000


def test_a_browser_that_stops_reading_is_cut_off_and_others_are_served(bedside):
    request = b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n"
    alarms = {"type": "monitor_alarms", "t": 60.0, "texts": ["x" * 20_000]}
    with raw(bedside, request), open_stream(bedside.address) as reading:
        wait_for(lambda: health(bedside)["web_viewers"] == 2)
        for _ in range(100):
            bedside.call(bedside.web.send, alarms)
            read_until(reading, lambda record: record["type"] == "monitor_alarms")
        assert health(bedside) == {"web": "up", "web_viewers": 1, "web_dropped": 1}


def test_viewers_are_limited_and_a_closed_page_frees_its_place(bedside):
    streams = [open_stream(bedside.address) for _ in range(output.MAX_VIEWERS)]
    assert {stream.status for stream in streams} == {200}
    assert ask(bedside.address, "/api/stream").status == 503
    assert ask(bedside.address, "/api/command", {"action": "acknowledge"}).status == 204
    streams.pop().close()
    wait_for(lambda: ask(bedside.address, "/api/stream").status == 200)


def test_idle_sockets_give_way_to_the_button(bedside, monkeypatch):
    monkeypatch.setattr(connections, "MAX_CONNECTIONS", 8)
    with contextlib.ExitStack() as sockets:
        stream = sockets.enter_context(open_stream(bedside.address))
        idle = [sockets.enter_context(raw(bedside)) for _ in range(20)]
        assert ask(bedside.address, "/api/command", {"action": "pause"}).status == 204
        assert idle[0].recv(1) == b""
        assert read_until(stream, lambda record: record["type"] == "control")


def test_a_request_that_is_never_finished_is_ended(bedside, monkeypatch):
    monkeypatch.setattr(connections, "REQUEST_S", 0.1)
    with raw(bedside, b"GET / HTTP/1.1\r\nHost: local") as sock:
        assert sock.recv(1) == b""
    assert health(bedside)["web_dropped"] == 1
