from itertools import pairwise

import pytest

from edgemon.alerts.patterns import RHYTHMS, pulses
from edgemon.alerts.table import BY_CODE, BY_DIRECTION, BY_KIND


@pytest.mark.parametrize("name", RHYTHMS)
def test_a_motor_can_render_every_pulse_and_gap(name):
    played = pulses(name, 1)
    assert min(pulse.length_ms for pulse in played) >= 150
    assert min(b.start_ms - a.start_ms - a.length_ms for a, b in pairwise(played)) >= 150


def test_no_two_patterns_feel_the_same():
    assert len({pulses(name, 2) for name in RHYTHMS}) == len(RHYTHMS)


@pytest.mark.parametrize("size", ["", "_large"])
def test_up_mirrors_down(size):
    assert RHYTHMS[f"up{size}"].lengths_ms == RHYTHMS[f"down{size}"].lengths_ms[::-1]


def test_a_technical_cue_sweeps_all_sites():
    assert [pulse.site for pulse in pulses("technical", None)] == [1, 2, 3, 4]


def test_every_row_of_the_table_names_a_pattern():
    rows = [*BY_KIND.values(), *BY_CODE.values()]
    assert {row.pattern for row in rows} <= {*RHYTHMS, BY_DIRECTION, None}
