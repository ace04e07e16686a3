import numpy as np
import pytest

from edgemon.config.svv import SvvSettings
from edgemon.findings import Chart
from edgemon.patient.svv.high import HighSvv


def phases(*spells):
    """(time, phase) of each event, from spells of (seconds, SVV or None)."""
    values = [svv for seconds, svv in spells for _ in range(seconds // 2)]
    chart, found = Chart(), []
    high = HighSvv(SvvSettings(), 2.0, chart)
    for n, svv in enumerate(values, 1):
        was_open = bool(chart.open)
        high.update(svv, 2.0 * n)
        if bool(chart.open) != was_open:
            found.append((2 * n, "end" if was_open else "start"))
    return found


@pytest.mark.parametrize(("svv", "wait_s"), [(13, 70), (15, 46), (40, 46)])
@pytest.mark.parametrize("calm_s", [0, 44, 600])
def test_the_wait_does_not_depend_on_the_calm_before(svv, wait_s, calm_s):
    assert phases((calm_s, 5), (600, svv)) == [(calm_s + wait_s, "start")]


def test_the_grey_zone_neither_starts_nor_ends_it():
    assert phases((3600, 12.9)) == []
    assert phases((100, 20), (3600, 9.1)) == [(46, "start")]


@pytest.mark.parametrize("between", [5, 11, None])
def test_short_bursts_do_not_add_up(between):
    assert phases(*[(30, 40), (150, between)] * 20) == []


@pytest.mark.parametrize("seed", range(5))
def test_hovering_at_the_limit_is_at_most_one_event(seed):
    wander = np.convolve(np.random.default_rng(seed).normal(0, 6, 1800), np.ones(15) / 15)
    assert [phase for _, phase in phases(*[(2, 13 + step) for step in wander])] == ["start"]


def test_it_outlasts_a_flush_but_not_the_loss_of_the_line():
    assert phases((100, 20), (60, None), (100, 20)) == [(46, "start")]
    assert phases((100, 20), (300, None)) == [(46, "start"), (342, "end")]
