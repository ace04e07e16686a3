"""The link against a monitor that cannot send all that it is asked for."""

from firmware_io.dri import Decoder
from firmware_io.dri.framing import Deframer
from firmware_io.dri.link import Link, Subscription
from tests.dri_bytes import framed, numerics_frame, pressure, record, wave_block

ALL = [1, 4, 8, 9, 13]


def play(seconds, spoil):
    """Two wave records a second. Returns the link, and each wave request by its second.

    `spoil(number, waves)` says what befalls a record: None, "unsent", "gap" or "noise".
    """
    link, decoder, requests, waves = Link(Subscription()), Decoder(), {}, []
    link.opened(0)
    for number in range(2 * seconds):
        now_s, fate = number / 2, spoil(number, waves)
        block = wave_block(1, [0], status=fate == "gap")
        data = b"" if fate == "unsent" else framed(record(1, [block], number=number))
        if fate == "noise":
            data = data[:9] + data[10:]
        if number % 10 == 0:
            data += numerics_frame(pressure(20, 1, 120, 70, 88), number=100 + number // 10)
        for each in decoder.feed(data):
            link.received(each, now_s, decoder.rejected)
        for body in Deframer().feed(link.poll(now_s)):
            if body[14] == 1:
                requests[now_s] = waves = list(body[44 : body.index(0xFF, 44)])
    return link, requests


def overloaded_past(most, fate="unsent"):
    return lambda number, waves: fate if len(waves) > most and number % 8 == 7 else None


def test_the_last_waves_go_one_at_a_time_until_nothing_is_lost():
    for fate in ("unsent", "gap"):
        link, requests = play(120, overloaded_past(3, fate))
        assert list(requests.values()) == [ALL, ALL[:4], ALL[:3]]
        assert [wave.name for wave in link.shed] == ["co2", "awp"]


def test_two_waves_always_stay():
    assert list(play(200, overloaded_past(0))[1].values())[-1] == ALL[:2]


def test_noise_and_outages_shed_nothing():
    assert not play(120, overloaded_past(0, "noise"))[0].shed
    assert not play(120, lambda number, _: "unsent" if number % 40 > 20 else None)[0].shed


def test_a_wave_comes_back_after_ten_calm_minutes():
    link, requests = play(700, lambda number, _: "gap" if 10 <= number < 15 else None)
    assert requests == {0: ALL, 7: ALL[:4], 607: ALL}
    assert not link.shed


def test_each_try_that_fails_doubles_the_wait():
    times_s = list(play(2000, overloaded_past(4))[1])
    assert [times_s[2] - times_s[1], times_s[4] - times_s[3]] == [600, 1200]
