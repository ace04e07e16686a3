import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgemon.alerts.patterns import RHYTHMS, SITES, pulses
from edgemon.outputs.belt.player import MAX_WAITING, Piece, Player, Urgency
from edgemon.outputs.belt.worn import STARTUP_SWEEP
from firmware_io.pulse_log import Edge, finished_pulses
from firmware_io.tactors import MAX_ON_S
from tests.belt_support import VirtualLoop


class Bench:
    def __init__(self):
        self.loop = VirtualLoop()
        self.on, self.edges, self.outcomes, self.started = set(), [], [], []
        self.broken = False
        self.player = Player(self.drive, self.outcomes.append, self.loop)

    def drive(self, sites):
        if self.broken and sites:
            raise OSError("gone")
        self.edges += [Edge(self.loop.now_s, s, s in sites) for s in sorted(self.on ^ set(sites))]
        self.on = set(sites)

    def play(self, pattern, site, start_by_s=math.inf, is_repeat=False):
        urgency = Urgency.CRITICAL if RHYTHMS[pattern].urgent else Urgency.ORDINARY
        rhythm = pulses(pattern, site)
        self.player.play(
            Piece(
                rhythm, urgency, start_by_s, is_repeat, lambda: self.started.append((pattern, site))
            )
        )

    def felt(self):
        self.loop.run(60)
        assert not self.on
        found = finished_pulses(self.edges)
        return sorted(
            ((site, round(start * 1000), round(length * 1000)) for site, start, length in found),
            key=lambda pulse: (pulse[1], pulse[0]),
        )


@pytest.mark.parametrize("site", [3, None])
@pytest.mark.parametrize("pattern", RHYTHMS)
def test_each_pattern_plays_exactly_and_starts_at_once(pattern, site):
    bench = Bench()
    bench.play(pattern, site)
    assert bench.on
    assert bench.felt() == list(pulses(pattern, site))


def test_cues_play_one_after_another_with_a_rest():
    bench = Bench()
    bench.play("up", 1)
    bench.play("down", 2)
    assert bench.felt() == [(1, 0, 200), (1, 400, 700), (2, 1700, 700), (2, 2600, 200)]


def test_a_motor_that_is_cut_short_stops_before_it_starts_again():
    bench = Bench()
    bench.play("down", 1)
    bench.loop.run(0.6)
    bench.play("no_circulation", None)
    assert bench.felt()[:2] == [(1, 0, 600), (1, 750, 1000)]


def test_a_critical_cue_cuts_in_but_not_on_another():
    bench = Bench()
    bench.play("down", 1)
    bench.play("up", 2)
    bench.loop.run(0.3)
    bench.play("critical", 3)
    assert bench.on == {3}
    bench.play("critical", 4)
    felt = bench.felt()
    assert felt[0] == (1, 0, 300)
    assert [site for site, *_ in felt] == [1] + [3] * 8 + [4] * 8 + [2] * 2


def test_a_cue_that_has_waited_too_long_is_dropped():
    bench = Bench()
    bench.play("up", 1)
    bench.play("up", 2, start_by_s=1.0)
    bench.play("up", 3, start_by_s=2.0)
    assert {site for site, *_ in bench.felt()} == {1, 3}
    assert (bench.player.played, bench.player.dropped) == (2, 1)


def test_a_flood_loses_the_oldest_ordinary_cues_and_never_the_critical_one():
    bench = Bench()
    bench.play("critical", 1)
    bench.play("critical", 2)
    for site in SITES * 5:
        bench.play("up", site)
    bench.felt()
    assert bench.started == [("critical", 1), ("critical", 2), ("up", 2), ("up", 3), ("up", 4)]
    assert bench.player.dropped == 21 - MAX_WAITING


def test_waiting_repeats_merge_and_an_acknowledgement_ends_them():
    bench = Bench()
    bench.play("critical", 1)
    for _ in range(3):
        bench.play("critical", 1, is_repeat=True)
    bench.play("up", 2)
    assert bench.player.dropped == 2
    bench.player.forget_repeats()
    bench.felt()
    assert bench.started == [("critical", 1), ("up", 2)]


def test_the_start_up_sweep_gives_way_to_any_cue():
    bench = Bench()
    bench.player.play(Piece(STARTUP_SWEEP, Urgency.COURTESY, math.inf))
    bench.loop.run(0.2)
    bench.play("up", 1)
    assert bench.felt() == [(4, 0, 200), (1, 200, 200), (1, 600, 700)]


def test_a_stalled_loop_does_not_squeeze_the_rest_of_the_rhythm():
    bench = Bench()
    bench.play("up_large", 1)
    bench.loop.now_s += 1.0
    assert bench.felt()[1:] == [(1, 1200, 200), (1, 1600, 200), (1, 2000, 700)]


def test_a_failing_pin_is_reported_and_confirms_nothing():
    bench = Bench()
    bench.broken = True
    bench.play("up", 1)
    bench.broken = False
    bench.play("up", 2)
    bench.felt()
    assert bench.started == [("up", 2)]
    assert [type(outcome) for outcome in bench.outcomes] == [OSError, type(None)]


@given(
    st.lists(
        st.tuples(st.sampled_from(list(RHYTHMS)), st.sampled_from([*SITES, None]), st.floats(0, 3)),
        max_size=12,
    )
)
def test_no_run_of_cues_reaches_the_cap_or_goes_uncounted(cues):
    bench = Bench()
    bench.player.play(Piece(STARTUP_SWEEP, Urgency.COURTESY, math.inf))
    for pattern, site, wait_s in cues:
        bench.loop.run(wait_s)
        bench.play(pattern, site)
    assert all(length_ms < MAX_ON_S * 1000 for *_, length_ms in bench.felt())
    assert bench.player.played + bench.player.dropped == len(cues)
