import pytest

from firmware_io.dri import Decoder
from firmware_io.dri.framing import Deframer
from firmware_io.dri.link import Link, Subscription
from tests.dri_bytes import ecg, framed, numerics_class, pressure, record, wave_block


def one(*arguments, **header):
    return Decoder().feed(framed(record(*arguments, **header)))[0]


def numerics(groups=None, level=9):
    return one(0, [numerics_class(0, ecg(70) | (groups or {}))], level=level)


WAVES = one(1, [wave_block(1, [0])], level=9)


def asked(link, now_s):
    """Each request's main type; for waves, the list of their types instead."""
    return [
        list(body[44 : body.index(0xFF, 44)]) if body[14] == 1 else body[14]
        for body in Deframer().feed(link.poll(now_s))
    ]


def follow(link, seconds, waves=True):
    """Plays a healthy monitor, and returns the requests by second."""
    requests = {}
    for now_s in seconds:
        if now_s % 5 == 0:
            link.received(numerics(), now_s)
        if waves:
            link.received(WAVES, now_s)
        if due := asked(link, now_s):
            requests[now_s] = due
    return requests


@pytest.fixture
def link():
    link = Link(Subscription())
    link.opened(0)
    assert asked(link, 0) == [0, [1, 8, 9, 13]]
    return link


def test_a_healthy_monitor_is_left_alone(link):
    assert follow(link, range(1, 100)) == {}
    assert not link.should_reopen(100)


def test_the_arterial_wave_follows_its_label(link):
    link.received(numerics(pressure(34, 16, 120, 70, 88)), 1)
    assert asked(link, 1) == [[1, 5, 8, 9, 13]]
    link.received(numerics(pressure(244, 1, 120, 70, 88)), 2)
    assert asked(link, 2) == [[1, 16, 8, 9, 13]]


def test_stopped_waves_are_requested_again_while_numerics_go_on(link):
    follow(link, range(1, 21))
    assert follow(link, range(21, 50), waves=False) == {t: [[1, 8, 9, 13]] for t in (24, 34, 44)}


def test_silence_brings_every_request_again_then_a_reopening(link):
    follow(link, range(1, 21))
    again = [now_s for now_s in range(21, 45) if asked(link, now_s)[:1] == [0]]
    assert again == [28, 33, 38, 43]
    assert not link.should_reopen(45)
    assert link.should_reopen(46)


def test_other_levels_are_tried_when_level_zero_gets_no_answer(link):
    levels = {Deframer().feed(link.poll(now_s))[0][3] for now_s in range(5, 120, 5)}
    assert levels == {0, *range(2, 13)}


def test_level_two_is_asked_for_no_class_since_it_has_none(link):
    bodies = [Deframer().feed(link.poll(now_s))[0] for now_s in (5, 10, 15, 20)]
    assert [(body[3], body[43]) for body in bodies] == [(0, 0x0E), (2, 0), (0, 0x0E), (3, 0x0E)]


def test_a_monitor_that_sends_only_waves_is_asked_at_its_own_level(link):
    link.received(WAVES, 4)
    assert Deframer().feed(link.poll(5))[0][3] == 9


def test_an_unlabelled_or_a_named_channel_has_its_wave_requested(link):
    link.received(numerics(pressure(34, 10, 120, 70, 88)), 1)
    assert asked(link, 1) == [[1, 5, 8, 9, 13]]
    assert asked(Link(Subscription(arterial_channel=3)), 0) == [0, [1, 6, 8, 9, 13]]


def test_numerics_without_the_basic_class_are_no_answer(link):
    link.received(one(0, [numerics_class(1, {})]), 4)
    assert asked(link, 5)[0] == 0


@pytest.mark.parametrize(("level", "requests", "stops"), [(9, [], 2), (10, [4], 3)])
def test_only_a_carescape_is_asked_for_alarms(link, level, requests, stops):
    link.received(numerics(level=level), 1)
    assert asked(link, 1) == requests
    assert asked(link, 2) == []
    assert len(Deframer().feed(link.farewell())) == stops


def test_waves_are_asked_for_at_level_zero_whatever_was_tried_in_an_outage(link):
    for now_s in (5, 10):
        link.poll(now_s)
    link.received(numerics(), 19)
    assert [(body[14], body[3]) for body in Deframer().feed(link.poll(20))] == [(1, 0), (1, 2)]
