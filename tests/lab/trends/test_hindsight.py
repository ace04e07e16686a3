import numpy as np
import pytest

from edgemon.lab.trends.baselines import BASELINES, limit_alarm
from edgemon.lab.trends.cases import find_cases
from edgemon.lab.trends.figures import Moment, pooled
from edgemon.lab.trends.hindsight import Hindsight, ticks_of
from edgemon.recordings.reader import load_recording
from edgemon.sources.source import ReadOptions


def step(before, after):
    times = np.arange(0.0, 3600, 2)
    return Hindsight(np.column_stack([times, np.where(times < 1000, before, after)]))


def test_old_and_zero_readings_are_missing():
    rows = np.array([[0, 60], [4, 0], [9, 62], [22, 64], [25, 65]], dtype=float)
    np.testing.assert_array_equal(ticks_of(rows), [60, np.nan, 62, np.nan, np.nan, 65])


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [(60, 75, ["up"]), (60, 74, []), (100, 119, []), (100, 80, ["down"])],
)
def test_a_major_change_is_15_or_20_percent(before, after, expected):
    assert step(before, after).changes == [Moment(1000, direction) for direction in expected]


@pytest.mark.parametrize(
    ("t", "delays_s", "borne_out"),
    [(699, (), 0), (700, (-300,), 0), (940, (-60,), 1), (1090, (90,), 1), (1091, (), 1)],
)
def test_the_windows_for_catching_and_bearing_out(t, delays_s, borne_out):
    figures = step(60, 90).judge([Moment(t, "up")])
    assert (figures.delays_s, len(figures.borne_out)) == (delays_s, borne_out)


def test_a_bare_repeat_and_the_wrong_direction_are_not_borne_out():
    alerts = [Moment(1010, "up"), Moment(1020, "down"), Moment(1100, "up")]
    figures = step(60, 90).judge(alerts)
    assert figures.false == tuple(alerts[1:])
    assert figures.cells() == ["100.0 %", "33.3 %", "3.00", "+10.0 s"]


def test_no_readings_give_no_figures():
    empty = Hindsight(np.empty((0, 2)))
    assert [empty.judge(rule(empty.ticks)).cells() for rule in BASELINES.values()] == [
        [None] * 4
    ] * len(BASELINES)


def test_the_reference_and_the_limit_alarm_on_all_real_operations(data_dir):
    paths = find_cases(data_dir / "heart-rate", "all", ReadOptions())
    cases = [Hindsight(load_recording(path).trends["hr"]) for path in paths]
    total = pooled(case.judge(limit_alarm(case.ticks)) for case in cases)
    assert (round(total.hours), total.changes) == (1677, 1817)
    assert total.cells() == ["18.9 %", "19.1 %", "4.11", "-5.0 s"]
