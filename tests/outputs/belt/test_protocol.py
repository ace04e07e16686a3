"""Both ends of the wireless link, on clocks that disagree, across a network that misbehaves."""

import json
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.apps.wearable.belt_end import BeltEnd
from edgemon.outputs.belt.bedside_end import MAX_BELTS, BedsideEnd
from edgemon.outputs.belt.protocol import CUE_LIFETIME_S, FIELDS, TICK_S, decode, encode, envelope
from tests.belt_support import Recorder, VirtualLoop, cue, health

SILENCE_S = 10.0


class Wearer:
    def __init__(self, loop):
        self.loop, self.failure, self.state, self.felt = loop, None, None, []

    def play(self, pattern, site, start_by_s=math.inf, is_repeat=False, on_start=lambda: None):
        self.felt.append((self.loop.now_s, pattern, site))
        on_start()

    def show(self, state):
        self.state = state

    @property
    def patterns(self):
        return [pattern for _, pattern, _ in self.felt]


class Room:
    """`down` and `up` give the delay of each copy of a packet that gets through."""

    def __init__(self):
        self.loop = VirtualLoop()
        self.down = self.up = lambda: [0.01]
        self.advancing = True
        self.bedsides, self.belts, self.sent_down = [], [], []
        self.bedside, self.pipeline = self.add_bedside("bedside1")
        self.belt, self.wearer = self.add_belt("belt1")
        self.loop.every(TICK_S, self._tick)
        self.loop.every(2, self._health)
        self.loop.run(3)

    def add_bedside(self, name):
        pipeline = Recorder()
        self.bedsides.append(BedsideEnd(name, SILENCE_S, self.now_s, self._down, pipeline.hooks))
        return self.bedsides[-1], pipeline

    def add_belt(self, name):
        wearer = Wearer(self.loop)
        self.belts.append(BeltEnd(name, SILENCE_S, lambda: self.now_s + 7e5, self._up, wearer))
        return self.belts[-1], wearer

    @property
    def now_s(self):
        return self.loop.now_s

    def cue(self, *arguments, **fields):
        self.bedside.send(cue(*arguments, **fields), self.now_s)

    def _down(self, payload):
        self.sent_down.append(payload)
        for delay_s in self.down():
            self.loop.call_later(delay_s, lambda: [belt.receive(payload) for belt in self.belts])

    def _up(self, payload):
        for delay_s in self.up():
            self.loop.call_later(
                delay_s, lambda: [end.receive(payload, self.now_s) for end in self.bedsides]
            )

    def _tick(self):
        for belt in self.belts:
            belt.tick()
        for bedside in self.bedsides:
            bedside.tick(self.now_s)

    def _health(self):
        for bedside in self.bedsides if self.advancing else ():
            bedside.send(health(), self.now_s)


@pytest.fixture
def room():
    return Room()


def test_a_healthy_link_is_still_and_a_cue_is_played_and_confirmed(room):
    room.loop.run(600)
    room.cue(1, "down", 3)
    room.loop.run(60)
    assert room.wearer.felt == [(pytest.approx(603.01), "down", 3)]
    assert (room.wearer.state, room.pipeline.faults) == ("watching", [])
    assert room.bedside.health(room.now_s).items() >= {"belt": "up", "belt_played": 1}.items()


def test_each_end_echoes_a_ping_which_is_no_sign_of_life(room):
    ping = encode(envelope("ping", "doctor", 0, None, None) | {"id": 7})
    room.advancing = False
    for _ in range(12):
        room.belt.receive(ping)
        room.bedside.receive(ping, room.now_s)
        room.loop.run(1)
    assert decode(room.sent_down[-1], ("echo",)).items() >= {"to": "doctor", "id": 7}.items()
    assert (room.wearer.patterns, room.bedside.rejected) == (["technical"], 0)


@pytest.mark.parametrize("direction", ["down", "up"])
def test_a_lost_cue_or_confirmation_is_sent_again_and_plays_once(room, direction):
    setattr(room, direction, list)
    room.cue()
    room.loop.run(2)
    setattr(room, direction, lambda: [0.01, 0.02])
    room.loop.run(20)
    assert (room.wearer.patterns, room.bedside.played, room.pipeline.faults) == (["up"], 1, [])


def test_a_late_cue_is_not_played_and_both_ends_say_that_it_was_missed(room):
    room.down = lambda: [CUE_LIFETIME_S + 0.1]
    room.cue()
    room.loop.run(CUE_LIFETIME_S)
    room.down = lambda: [0.01]
    room.loop.run(30)
    assert room.wearer.patterns == ["technical"]
    assert room.pipeline.faults == [("belt_lost", True), ("belt_lost", False)]
    assert room.bedside.missed == 1


@given(st.integers(0, 10_000), st.floats(0, 0.9), st.floats(0, 12))
def test_whatever_the_network_does_no_cue_is_late_twice_or_silently_lost(seed, loss, delay_s):
    room, chance = Room(), random.Random(seed)
    room.down = room.up = lambda: [
        chance.uniform(0, delay_s) for _ in range(2) if chance.random() > loss
    ]
    sent_s = {}
    for number, feel in enumerate([(p, s) for p in ("up", "down") for s in (1, 2, 3)], start=1):
        sent_s[feel] = room.now_s
        room.cue(number, *feel)
        room.loop.run(chance.uniform(3, 9))
    room.down = room.up = lambda: [0.01]
    room.loop.run(20)
    played = [(t, (pattern, site)) for t, pattern, site in room.wearer.felt if site]
    assert len({feel for _, feel in played}) == len(played)
    assert all(t - sent_s[feel] <= CUE_LIFETIME_S for t, feel in played)
    for missed in sent_s.keys() - {feel for _, feel in played}:
        assert any(t > sent_s[missed] and not site for t, _, site in room.wearer.felt)
        assert ("belt_lost", True) in room.pipeline.faults
    assert room.bedside.health(room.now_s)["belt"] == "up"


def test_a_bedside_whose_pipeline_has_stopped_is_felt_though_its_connection_lives(room):
    room.advancing = False
    room.loop.run(SILENCE_S - 2)
    assert not room.wearer.felt
    room.loop.run(2)
    assert (room.wearer.patterns, room.wearer.state) == (["technical"], "blind")


def test_the_warning_is_rare_once_it_is_acknowledged_and_is_armed_again_by_contact(room):
    room.down = list
    room.loop.run(45)
    assert room.wearer.patterns == ["technical"] * 2
    assert not room.belt.press("acknowledge")
    room.loop.run(300)
    assert len(room.wearer.felt) == 2
    room.loop.run(900)
    assert len(room.wearer.felt) == 4
    room.down = lambda: [0.01]
    room.loop.run(5)
    room.down = list
    room.loop.run(41)
    assert len(room.wearer.felt) == 6


def test_heartbeats_that_were_held_up_do_not_pass_for_life(room):
    room.down = lambda: [4.0]
    room.loop.run(11)
    assert room.wearer.patterns == ["technical"]


@pytest.mark.parametrize("direction", ["down", "up"])
def test_the_bedside_notices_a_break_in_either_direction(room, direction):
    setattr(room, direction, list)
    room.loop.run(15)
    assert room.pipeline.faults == [("belt_lost", True)]
    assert room.bedside.health(room.now_s)["belt"] == "down"
    setattr(room, direction, lambda: [0.01])
    room.loop.run(3)
    assert room.pipeline.faults[1:] == [("belt_lost", False)]


def test_a_belt_that_was_never_switched_on_is_a_fault(room):
    room.belts.clear()
    _, pipeline = room.add_bedside("bedside2")
    room.loop.run(11)
    assert pipeline.faults == [("belt_lost", True)]


def test_a_press_arrives_once_and_a_late_one_not_at_all(room):
    room.up = lambda: [0.01, 0.3]
    room.belt.press("pause")
    room.loop.run(5)
    room.up = lambda: [4.0]
    room.belt.press("acknowledge")
    room.loop.run(8)
    assert room.pipeline.commands == ["pause"]


def test_a_press_cannot_silence_a_cue_that_it_crossed(room):
    room.up = lambda: [1.0]
    room.belt.press("acknowledge")
    room.loop.run(0.5)
    room.cue(1, "critical", 3)
    room.loop.run(4)
    assert room.pipeline.commands == []
    room.belt.press("acknowledge")
    room.loop.run(2)
    assert room.pipeline.commands == ["acknowledge"]


def test_a_restarted_belt_ignores_what_was_sent_to_its_last_run(room):
    room.cue()
    room.loop.run(0.1)
    room.belts.clear()
    belt, wearer = room.add_belt("belt2")
    for payload in room.sent_down:
        belt.receive(payload)
    room.loop.run(30)
    assert (wearer.felt, room.pipeline.faults) == ([], [])


def test_a_restarted_bedside_s_cues_play_though_their_ids_begin_again(room):
    room.cue(1, "up")
    room.loop.run(1)
    room.bedsides.clear()
    room.bedside, pipeline = room.add_bedside("bedside2")
    room.loop.run(2)
    room.cue(1, "down")
    room.loop.run(20)
    assert (room.wearer.patterns, pipeline.faults) == (["up", "down"], [])


def test_a_cue_missed_during_a_battery_change_is_told_once(room):
    room.belts.clear()
    room.loop.run(20)
    room.cue()
    for name, patterns in (("belt2", ["technical"]), ("belt3", [])):
        room.belts.clear()
        room.loop.run(40)
        _, wearer = room.add_belt(name)
        room.loop.run(60)
        assert wearer.patterns == patterns


def test_a_cue_missed_in_the_last_case_is_not_told_in_the_next(room):
    room.belts.clear()
    room.cue()
    room.loop.run(40)
    room.bedside.send({"type": "case", "phase": "end"}, room.now_s)
    _, wearer = room.add_belt("belt2")
    room.loop.run(30)
    assert wearer.patterns == []


@pytest.mark.parametrize("down_s", [0, 3, 30])
@pytest.mark.parametrize("unreachable_s", [0, 2, 4.4, 5.5, 7, 40])
def test_a_restart_is_felt_once_however_late_the_belt_is_reached(room, down_s, unreachable_s):
    room.bedsides.clear()
    room.loop.run(down_s)
    room.down = room.up = list
    room.bedside, _ = room.add_bedside("bedside2")
    room.bedside.send({"type": "case", "phase": "start", "resumed": True}, room.now_s)
    room.cue(1, "technical", None)
    room.loop.run(unreachable_s)
    room.down = room.up = lambda: [0.01]
    while not any(b'"bedside2"' in each for each in room.sent_down) or room.wearer.state == "blind":
        room.wearer.felt.clear()  # the belt's own warnings of silence
        room.loop.run(0.005)
    room.loop.run(90)
    assert room.wearer.patterns == ["technical"]


def test_a_double_press_out_of_contact_says_that_edgemon_cannot_see(room):
    room.down = list
    room.loop.run(12)
    assert not room.belt.press("recall")
    assert room.wearer.patterns == ["technical"] * 2


def test_a_belt_of_the_first_revision_gets_only_patterns_that_it_knows(room):
    room.cue(1, "no_circulation", None)
    room.cue(2, "all_clear", None)
    room.loop.run(5)
    assert room.wearer.patterns == ["no_circulation", "all_clear"]

    def as_released(payload):
        room._up(encode({k: v for k, v in json.loads(payload).items() if k != "revision"}))

    wearer = Wearer(room.loop)
    room.belts[:] = [BeltEnd("belt2", SILENCE_S, room.loop.time, as_released, wearer)]
    room.loop.run(5)
    room.cue(3, "no_circulation", None)
    room.cue(4, "all_clear", None)
    room.loop.run(30)
    assert [felt[1:] for felt in wearer.felt] == [("critical", None)]
    assert room.pipeline.faults == []


def test_a_second_bedside_that_claims_the_room_is_not_felt_and_is_told_so(room):
    other, pipeline = room.add_bedside("bedside2")
    room.loop.run(5)
    other.send(cue(), room.now_s)
    room.loop.run(20)
    assert (room.wearer.felt, pipeline.faults) == ([], [("belt_lost", True)])


def test_two_belts_both_feel_a_cue_and_a_crowd_is_bounded(room):
    _, second = room.add_belt("belt2")
    room.loop.run(2)
    room.cue()
    room.loop.run(10)
    assert room.wearer.patterns == second.patterns == ["up"]
    for number in range(20):
        room.add_belt(f"crowd{number}")
    room.loop.run(10)
    assert room.bedside.health(room.now_s)["belts"] <= MAX_BELTS


def test_failed_pins_and_a_low_battery_reach_the_bedside(room):
    for failure, percent in [("gone", 15), (None, 20), (None, 90)]:
        room.wearer.failure, room.belt.battery_percent = failure, percent
        room.loop.run(2)
    assert room.pipeline.faults == [
        ("belt_failed", True),
        ("belt_battery_low", True),
        ("belt_failed", False),
        ("belt_battery_low", False),
    ]


@pytest.mark.parametrize(
    "odd",
    [None, True, -1, 0, 5, 1.5, 10**400, math.nan, math.inf, "", "é", [], [[]], {}],
    ids=lambda odd: repr(odd)[:5],
)
def test_a_packet_with_any_one_field_spoilt_raises_nothing(room, odd):
    head = {"clock_s": 0, "expires_s": 1e9}
    down, up = {"from": "bedside1", "to": "belt1"}, {"from": "belt1", "to": "bedside1"}
    for packet in [
        down | {"type": "cue", "id": 1, "pattern": "up", "site": 1, "repeat": 0},
        down | {"type": "heartbeat", "state": "paused", "missed": 0},
        up | {"type": "status", "played": [], "failed": False, "battery_percent": None},
        up | {"type": "press", "id": 1, "action": "pause", "felt": 0},
    ]:
        packet |= head
        assert decode(json.dumps(packet).encode(), tuple(FIELDS))
        for name in packet:
            room.belt.receive(payload := json.dumps(packet | {name: odd}).encode())
            room.bedside.receive(payload, room.now_s)
    room.loop.run(3)


@pytest.mark.parametrize(
    "payload", [b"", b"\xff\xfe", b"[]", b"[" * 2000, b"{}", b" " * 10**6], ids=len
)
def test_rubbish_is_counted(room, payload):
    room.bedside.receive(payload, room.now_s)
    assert room.bedside.rejected == 1
