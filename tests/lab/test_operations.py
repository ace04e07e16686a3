"""`evaluate operations`: its reference, on traces whose events are known, and the real figures."""

import numpy as np
import pytest

from edgemon.cli import main
from edgemon.config import parse_config
from edgemon.lab.operations.baselines import limit_alarm
from edgemon.lab.operations.measure import SHIPPED, judge_case, score_pressure
from edgemon.lab.operations.reference import (
    DEEP_DESATURATION,
    DESATURATION,
    FALL,
    HYPOTENSION,
    SEVERE,
    SURGE,
    Buzz,
    PressureReference,
    desaturations,
)
from edgemon.lab.trends.cases import find_cases
from edgemon.sources.source import ReadOptions


def trace(*knots, step_s=10):
    times = np.arange(0, knots[-1][0], step_s)
    return np.column_stack([times, np.interp(times, *zip(*knots, strict=True))])


# A transducer on the table, a fall into severe hypotension, a surge, and a line that is pulled.
CASE = trace(
    *((0, 20), (590, 20), (600, 95), (1500, 95), (1600, 45), (1900, 45), (2000, 90)),
    *((3000, 90), (3100, 130), (3400, 130), (3800, 100), (4500, 100), (4510, 0), (5000, 0)),
)


def test_the_reference_lists_what_must_be_cued_and_only_while_the_line_is_in_use():
    reference = PressureReference(CASE)
    assert reference.events == {FALL: [1540], SURGE: [3060], HYPOTENSION: [1570], SEVERE: [1600]}
    assert reference.hours == pytest.approx(3910 / 3600, abs=0.01)


def test_a_score_notices_a_miss_a_bare_repeat_and_a_false_critical():
    def down(t, kind):
        return Buzz(t, kind, kind, "abp_mean", "down")

    buzzes = [
        down(300, "critical"),
        down(1560, "change"),
        down(1700, "change"),
        down(1800, "change"),
    ]
    score = score_pressure(PressureReference(CASE), buzzes)
    assert [alert.t for alert in score.false] == [300, 1800]
    assert score.delays_s[FALL] == [20]
    assert [duty for duty, times in score.missed.items() if times] == [SURGE, SEVERE]


def test_the_limit_alarm_needs_two_readings():
    ticks = np.array([80, 60, 80, 60, 60, 60, 45, 45, 80.0])
    assert [(b.t, b.kind) for b in limit_alarm(ticks)] == [(40, "state"), (70, "critical")]


def test_a_brief_dip_is_no_desaturation():
    rows = trace(
        (0, 98),
        (100, 98),
        (101, 80),
        (120, 80),
        (121, 98),
        (600, 98),
        (700, 78),
        (900, 78),
        step_s=1,
    )
    assert desaturations(rows) == {DESATURATION: [641], DEEP_DESATURATION: [666]}


@pytest.mark.parametrize("options", [(), ("--cuff",)])
def test_the_command_counts_buzzes_and_draws(tmp_path, capsys, options):
    np.savez(tmp_path / "a.npz", trend_abp_mean=CASE, trend_pr=trace((0, 70), (4500, 70)))
    words = ["evaluate", "operations", tmp_path, "--part", "all", "--plot", tmp_path / "worst.png"]
    assert main([*map(str, words), *options]) == 0
    said = capsys.readouterr().out
    assert "Buzzes an hour" in said
    assert "| severe_hypotension " in said or options
    assert ("Limit alarm" in said) is not bool(options)
    assert (tmp_path / "worst.png").stat().st_size > 10_000


def judged(paths):
    return [judge_case(path, parse_config(), ReadOptions(), cuff=False) for path in paths]


def test_real_operations_are_quiet_and_their_falls_are_cued(data_dir):
    results = judged(find_cases(data_dir / "operations", "tuning", ReadOptions())[::20])
    assert sum(len(r.buzzes) for r in results) / sum(r.hours for r in results) < 7
    scores = [result.pressure[SHIPPED] for result in results]
    caught = sum(len(times) for score in scores for times in score.delays_s.values())
    missed = sum(len(times) for score in scores for times in score.missed.values())
    assert caught > 50
    assert missed <= 0.05 * (caught + missed)


def test_a_whole_anaesthetic_is_quiet_and_its_hypotension_is_cued(data_dir):
    (result,) = judged([data_dir / "singles" / "queensland_3.npz"])
    assert len(result.buzzes) / result.hours < 7
    assert {"hypotension", "severe_hypotension"} <= {buzz.code for buzz in result.buzzes}


def test_every_volunteers_desaturation_is_cued(data_dir):
    scores = [r.saturation for r in judged(sorted((data_dir / "oximetry").glob("uw_*.npz")))]
    assert sum(len(score.delays_s[DEEP_DESATURATION]) for score in scores) > 20
    assert not [t for score in scores for times in score.missed.values() for t in times]
