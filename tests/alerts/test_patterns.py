from itertools import combinations, pairwise

import pytest

from edgemon.alerts.patterns import RHYTHMS, pulses
from edgemon.alerts.table import BY_DIRECTION, OWN_PATTERNS, PRESENTATIONS
from edgemon.outputs.belt.worn import LONG_PRESS_TICK, STARTUP_SWEEP


@pytest.mark.parametrize("name", RHYTHMS)
def test_a_motor_can_render_every_pulse_and_gap(name):
    played = pulses(name, 1)
    assert min(pulse.length_ms for pulse in played) >= 150
    assert all(b.start_ms - a.start_ms - a.length_ms >= 150 for a, b in pairwise(played))


def beats(played):
    """Each beat as (the sites that run, for how long)."""
    starts_ms = sorted({pulse.start_ms for pulse in played})
    together = [[pulse for pulse in played if pulse.start_ms == ms] for ms in starts_ms]
    return [({pulse.site for pulse in beat}, beat[0].length_ms) for beat in together]


def feel_different(one, other):
    """By place, by a beat twice as long, or by a count that is small or far from the other."""
    fewer, more = sorted([beats(one), beats(other)], key=len)
    if len(fewer) < len(more) and (len(fewer) <= 3 or len(more) >= 1.5 * len(fewer)):
        return True
    return any(
        sites != other_sites or max(ms, other_ms) >= 2 * min(ms, other_ms)
        for (sites, ms), (other_sites, other_ms) in zip(fewer, more, strict=False)
    )


@pytest.mark.parametrize("site", [1, 2, None])
def test_no_two_patterns_feel_the_same(site):
    felt = {name: pulses(name, site) for name in RHYTHMS}
    felt |= {"start-up": STARTUP_SWEEP, "pause": LONG_PRESS_TICK}
    alike = [(a, b) for a, b in combinations(felt, 2) if not feel_different(felt[a], felt[b])]
    assert alike == []


def test_a_small_change_of_length_or_count_is_not_a_difference():
    up, critical = pulses("up", 1), pulses("critical", 1)
    assert not feel_different(up, [pulse._replace(length_ms=pulse.length_ms + 90) for pulse in up])
    assert not feel_different(critical, critical[:-1])


@pytest.mark.parametrize("size", ["", "_large"])
def test_up_mirrors_down(size):
    assert RHYTHMS[f"up{size}"].lengths_ms == RHYTHMS[f"down{size}"].lengths_ms[::-1]


def test_a_technical_cue_sweeps_all_sites():
    assert [pulse.site for pulse in pulses("technical", None)] == [1, 2, 3, 4]


def test_every_row_of_the_table_names_a_pattern():
    named = {*OWN_PATTERNS.values(), *(row.pattern for row in PRESENTATIONS.values())}
    assert named <= {*RHYTHMS, BY_DIRECTION, None}
