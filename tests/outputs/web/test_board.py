"""The department's board: its rules alone, then the command with mosquitto and Chromium."""

import json
import socket
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from edgemon.apps.board import rooms as board_rooms
from edgemon.apps.board.rooms import Rooms
from edgemon.messages import to_json
from tests.outputs.web.department import Department
from tests.outputs.web.rig import PHONE, SCREEN, TOKEN, USUAL, ask, story
from tests.support import EDGEMON, Subscriber, refusal, run_edgemon, wait_for

HEALTH = {"t": 100, "run": "a", "link": "up", "in_case": True}
CHANGE = {"t": 90, "run": "a", "id": 1, "kind": "change", "priority": "low", "text": "HR up"}


def room_at(now_s, *messages):
    """Each message is (when, type, payload)."""
    rooms = Rooms()
    for at_s, kind, payload in messages:
        if kind == "status":
            rooms.take_status("or-1", payload, at_s)
        else:
            rooms.take("or-1", kind, payload, at_s)
    return rooms.summaries(now_s).get("or-1")


def test_a_silent_room_is_offline_whatever_its_status_says():
    heard = [(0, "status", b"online"), (1, "health", HEALTH), (1, "vitals", USUAL)]
    assert room_at(10, *heard)["values"]["hr"] == 68
    offline = {"type": "room", "room": "or-1", "state": "offline", "silent_since_s": 1}
    assert room_at(12, *heard) == offline
    assert room_at(12, *heard, (11, "event", CHANGE)) == offline
    assert room_at(11, heard[0])["state"] == "offline"
    assert room_at(61, *heard, (60, "status", b"online"))["state"] == "waiting"


def test_the_will_counts_at_once_and_a_deleted_status_retires_the_room():
    assert room_at(1, (0, "health", HEALTH), (1, "status", b"offline"))["state"] == "offline"
    assert room_at(2, (1, "status", b"offline"), (2, "health", HEALTH))["state"] == "online"
    assert room_at(1, (0, "health", HEALTH), (1, "status", b"")) is None


def test_values_that_are_old_unlinked_or_withheld_are_not_shown():
    assert room_at(13, (0, "vitals", USUAL), (13, "health", HEALTH))["values"] == {}
    assert (
        room_at(1, (0, "vitals", USUAL), (1, "health", HEALTH | {"link": "down"}))["values"] == {}
    )
    withheld = (0, "svv", {"svv": 20, "valid": False})
    assert room_at(1, withheld, (1, "health", HEALTH))["values"] == {"svv": None}


@pytest.mark.parametrize(("change", "shown"), [({}, 1), ({"t": -200}, 0), ({"run": "earlier"}, 0)])
def test_an_event_that_comes_late_is_not_news(change, shown):
    assert len(room_at(1, (0, "health", HEALTH), (1, "event", CHANGE | change))["notices"]) == shown


def test_a_condition_that_began_before_the_board_is_shown_first():
    health = HEALTH | {"conditions": ["no_pulse"], "condition_priorities": ["high"]}
    first, _ = room_at(1, (0, "health", health), (1, "event", CHANGE))["notices"]
    assert (first["text"], first["priority"]) == ("No pulse", "high")


CRISIS = HEALTH | {"conditions": ["spo2_low"], "condition_priorities": ["high"]}
CUE = {"t": 100, "code": "spo2_low", "event_id": 7, "priority": "high"}
HELD = {"t": 100, "codes": ["spo2_low"], "until_t": [220]}
PRESSED = [(20, "control", {"acknowledged": [7]}), (20, "holds", HELD)]
RAN_OUT = [*PRESSED, (130, "cue", CUE), (130, "holds", {"t": 210, "codes": [], "until_t": []})]


@pytest.mark.parametrize(
    ("now_s", "later", "minutes"),
    [
        (59, [(10, "cue", CUE)], None),
        (61, [(10, "cue", CUE)], 1),
        (125, [], 2),
        (100, PRESSED, None),
        (100, PRESSED[:1], None),  # a room that runs the first release
        (100, [*PRESSED, (30, "cue", CUE)], None),  # a double press
        (185, RAN_OUT, None),
        (191, RAN_OUT, 1),
        (205, [*PRESSED, (141, "cue", CUE)], 1),  # the end of the hold was lost
        (100, [(30, "health", HEALTH)], None),
        (100, [(50, "cue", CUE | {"event_id": 9})], None),
    ],
)
def test_a_critical_event_is_marked_after_a_minute_unacknowledged(now_s, later, minutes):
    room = room_at(now_s, (0, "cue", CUE), *later, (now_s, "health", CRISIS))
    assert room.get("unacknowledged_min") == minutes


def test_blood_loss_is_on_a_tile_only_if_it_was_cued():
    start = CHANGE | {"kind": "state", "code": "blood_loss", "cued": False}
    heard = [(0, "event", start), (0, "health", HEALTH | {"conditions": ["blood_loss"]})]
    assert room_at(1, *heard)["notices"] == []
    assert len(room_at(1, *heard, (1, "cue", {"code": "blood_loss"}))["notices"]) == 1


def test_a_repeated_event_counts_once_but_a_new_run_s_first_does_not_repeat():
    rooms = Rooms()
    for event in (CHANGE, CHANGE, CHANGE | {"run": "b"}):
        rooms.take("or-1", "event", event, 0)
    assert rooms.events_seen == 2


def test_rooms_and_events_are_bounded(monkeypatch):
    monkeypatch.setattr(board_rooms, "MAX_ROOMS", 2)
    monkeypatch.setattr(board_rooms, "MAX_EVENTS", 3)
    rooms = Rooms()
    for name, at_s in (("a", 0), ("b", 5), ("c", 6), ("d", 12), ("<b>", 12)):
        rooms.take(name, "health", HEALTH, at_s)
    assert (list(rooms.summaries(12)), rooms.ignored) == (["b", "d"], 2)
    for id_ in range(5):
        rooms.take("d", "event", CHANGE | {"id": id_}, 12)
    assert [event["id"] for event in rooms.events.values()] == [2, 3, 4]


_scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4)
_anything = _scalars | st.lists(_scalars | st.just({}), max_size=2) | st.just(10**400)
_FIELDS = [*HEALTH, *CHANGE, "hr", "nibp_t", "svv", "code", "conditions", "condition_priorities"]
_FIELDS += ["event_id", "acknowledged", "codes", "until_t"]


@given(st.dictionaries(st.sampled_from(_FIELDS), _anything))
def test_no_payload_breaks_the_board(damage):
    rooms = Rooms()
    usual = {"health": HEALTH, "event": CHANGE, "vitals": USUAL, "cue": CUE, "holds": HELD}
    for kind in board_rooms.TYPES[1:]:
        rooms.take("or-1", kind, usual.get(kind, {}) | damage, 0)
    shown = [*rooms.summaries(1).values(), *rooms.events.values()]
    assert json.loads(to_json(shown[0]))["state"] == "online"
    assert all(map(to_json, shown))


@pytest.fixture
def start_board(broker):
    processes = []

    def start(*words):
        command = [*EDGEMON, "board", "--port", str(broker.port), "--listen", "0", *words]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return processes[-1], processes[-1].stdout.readline().split()[-1]

    yield start
    for process in processes:
        process.terminate()
        assert process.wait(30) == 0


def test_fifty_rooms_on_one_broker_lose_no_event(broker, start_board, visit, tmp_path):
    board, address = start_board()
    wait_for(lambda: story(address)[-2]["connected"])
    page = visit(address, (1920, 1080))
    with Department(50, broker.port, tmp_path) as department:
        department.wait(department.play())
        sent = department.events
        assert len(sent) >= 500
        expect(page.locator("#log-title")).to_have_text(f"Events: {len(sent)}")
        events = [record for record in story(address) if record["type"] == "event"]
        for room in department.rooms:
            heard, told = (
                [(e["id"], e["text"]) for e in each if e["room"] == room.name]
                for each in (events, sent)
            )
            assert heard == told

        expect(page.locator(".tile[data-state=online]")).to_have_count(50)
        assert page.locator(".name").all_text_contents() == [f"or-{n}" for n in range(1, 51)]
        assert page.evaluate("wall.scrollHeight <= wall.clientHeight")
        expect(page.locator(".tile[data-priority=high] .name")).to_have_text(["or-7"])
        expect(page.locator("[data-room=or-7] .spo2 b")).to_have_text("76")
        page.click("[data-room=or-7]")
        expect(page.locator("#log b")).to_have_text(
            ["or-7"] * sum(e["room"] == "or-7" for e in sent)
        )

        # One says goodbye. The other stays connected, with its status `online`, and falls silent.
        department.rooms[1].silent = department.rooms[2].silent = True
        department.wait(department.rooms[1].output.stop())
        expect(page.locator(".tile[data-state=offline] .name")).to_have_text(["or-2", "or-3"])
        expect(page.locator("[data-room=or-3] .numbers")).to_be_hidden()
        for width, height in (SCREEN, PHONE):
            page.set_viewport_size({"width": width, "height": height})
            assert page.evaluate("document.body.scrollWidth") <= width

    broker.stop()
    expect(page.locator("#trouble")).to_contain_text("No room's state is known. The broker at")
    expect(page.locator(".tile[data-state=unknown]")).to_have_count(50)
    board.terminate()
    board.wait(30)
    expect(page.locator("#trouble")).to_contain_text("The board is not answering")


def test_it_is_read_only_and_believes_no_retained_value(broker, start_board):
    with Subscriber(broker.port, "#") as other:
        retained = other.client.publish("edgemon/v1/or-1/health", json.dumps(HEALTH), 1, True)
        retained.wait_for_publish()
        _, address = start_board()
        wait_for(lambda: story(address)[-2]["ignored"] == 1)
        assert not [record for record in story(address) if record["type"] == "room"]
        assert ask(address, "/api/command", {"action": "pause"}).status == 404
        assert len(other.received) == 1


def test_on_another_address_it_needs_a_token(start_board, tmp_path):
    assert "web.token must be set" in refusal(run_edgemon("board", "--listen", "0.0.0.0:0"))
    config = tmp_path / "board.toml"
    config.write_text(f'[web]\ntoken = "{TOKEN}"\n')
    _, address = start_board("--config", config, "--listen", "0.0.0.0:0")
    assert ask(address, "/api/stream").status == 401
    assert ask(address, headers={"Authorization": f"Bearer {TOKEN}"}).status == 200


def test_a_bad_or_busy_address_gets_one_line(broker):
    assert "--listen" in refusal(run_edgemon("board", "--port", broker.port, "--listen", "x:y"))
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        result = run_edgemon("board", "--port", broker.port, "--listen", port)
    assert f"port {port} is in use" in refusal(result)
