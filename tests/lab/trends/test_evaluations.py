import tomllib

import numpy as np
import pytest

from edgemon.cli import main
from edgemon.config import parse_config
from edgemon.config.file import load_config
from edgemon.lab.trends import heart_rate
from edgemon.lab.trends.cases import find_cases, resampled
from edgemon.lab.trends.figures import Figures, Moment, pooled
from edgemon.lab.trends.simulated import score
from edgemon.lab.trends.simulated_report import faults, report
from edgemon.lab.trends.trials import Trial, trials
from edgemon.lab.trends.tune import Goal, Tried, choose, unbeaten
from edgemon.recordings.reader import open_source
from edgemon.simulator import load_scenario
from edgemon.sources.source import ReadOptions, no_progress


@pytest.fixture
def folder(tmp_path):
    """Six half-hours, each with one rise and one fall."""
    folder = tmp_path / "cases"
    folder.mkdir()
    times = np.arange(0.0, 1800, 2)
    for seed in range(6):
        rate = np.interp(times, (400, 480, 1100, 1200), (65, 95, 95, 65))
        rate += np.random.default_rng(seed).normal(0, 1, len(times))
        np.savez(folder / f"case{seed}.npz", trend_hr=np.column_stack([times, rate.round()]))
    return folder


def run(capsys, *words):
    status = main([*map(str, words), "--jobs", "1"])
    said = capsys.readouterr()
    return said.out if status == 0 else said.err


def test_a_patients_files_stay_on_one_side(folder):
    rows = "".join(f"case{seed}.npz,{'ab'[seed % 2]}\n" for seed in range(6))
    (folder / "index.csv").write_text(f"file,patient\n{rows}", encoding="utf-8-sig")
    parts = [find_cases(folder, part, ReadOptions()) for part in ("held-out", "tuning")]
    assert sum(map(len, parts)) == 6
    assert all(len(part) % 3 == 0 for part in parts)


def test_resampling_gives_the_display_at_each_report(folder):
    source = open_source(folder / "case0.npz")
    shown = {record.t: record.values for record in source.play(no_progress)}
    thinned = list(resampled(source, 5, 2.5).play(no_progress))
    assert [record.t for record in thinned[:3]] == [2.5, 7.5, 12.5]
    assert all(record.values == shown[record.t // 2 * 2] for record in thinned)


def test_evaluate_heart_rate_prints_baselines_and_ablations_and_plots(folder, tmp_path, capsys):
    plot = tmp_path / "worst.png"
    said = run(
        capsys, "evaluate", "heart-rate", folder, "--part=all", "--ablations", "--plot", plot
    )
    cells = (line.strip("| ").split("|") for line in said.splitlines() if line.startswith("|"))
    rows = {row[0].strip(): [cell.strip() for cell in row[1:]] for row in cells}
    assert "6 recordings, 3.0 h, 12 major changes" in said
    assert rows["edgemon"][:3] == ["100.0 %", "100.0 %", "4.00"]
    assert rows["Limit alarm, under 50 or over 120"][0] == "0.0 %"
    assert rows["Without the SPRT"] != rows["edgemon"]
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("interval_s", [None, 5])
def test_the_floors_hold_on_real_operations(data_dir, interval_s):
    paths = find_cases(data_dir / "heart-rate", "tuning", ReadOptions())[::15]
    configs = heart_rate.methods(parse_config(), ablations=False)
    results = heart_rate.evaluate(paths, configs, ReadOptions(), interval_s, jobs=1)
    total = pooled(result.figures[heart_rate.SHIPPED] for result in results)
    assert total.changes > 40
    # So few cases need a point or two of slack. The floor of 2.2 alerts an hour is two for each
    # major change, and these cases have more changes than most.
    assert max(Goal(95, 94, 2 * total.changes / total.hours, 20).usage(total)) <= 1


def test_tune_writes_a_configuration_that_keeps_the_users_own(folder, tmp_path, capsys):
    start, out = tmp_path / "start.toml", tmp_path / "tuned.toml"
    start.write_text('room = "or-9"\n[trends.hr]\ncandidate_s = 40\nconfirm_s = 20\n')
    start.chmod(0o600)
    words = ("tune", folder, "--config", start, "--out", out, "--trials", 8, "--goal", 90, 90, 9, 9)
    said = run(capsys, *words)
    assert "chosen" in said
    assert "Checked on" in said
    assert tomllib.loads(out.read_text())["room"] == "or-9"
    tuned = load_config(out).trends["hr"]
    assert tuned.candidate_s + tuned.confirm_s < 60
    assert out.stat().st_mode & 0o077 == 0
    assert (tmp_path / "tuned.png").exists()
    assert "would be overwritten" in run(capsys, *words)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--signal", "etco2"), "no major change of etco2"),
        (("--signal", "peep"), "has no detector"),
        (("--signal", "nibp_mean"), "cannot tune the cuff"),
        (("--goal", 100, 95, 2, 20), "--goal"),
        (("--trials", 0), "--trials"),
        (("--plot", "x.gif"), ".png"),
    ],
)
def test_tune_refuses_in_one_line_and_writes_nothing(folder, tmp_path, capsys, words, cause):
    said = run(capsys, "tune", folder, "--out", tmp_path / "new.toml", "--trials", 2, *words)
    assert cause in said
    assert len(said.splitlines()) == 1
    assert not (tmp_path / "new.toml").exists()


def test_the_choice_has_most_room_on_its_tightest_goal():
    def tried(alerts, delay_s):
        return Tried({}, Figures(1, (delay_s,), (), (Moment(0, "up"),) * alerts))

    quick, even, beaten, quiet = tried(9, 1), tried(5, 10), tried(6, 12), tried(1, 19)
    goal = Goal(90, 90, 10, 20)
    assert choose([quick, even, beaten, quiet], goal) is even
    assert unbeaten([quiet, beaten, even, quick], goal) == [quick, even, quiet]


def test_the_simulated_targets_hold():
    scores = [score(trial, {}) for trial in trials(1, 0, waves=False, interval_s=5)]
    outcomes = [outcome for one in scores for outcome in one.changes + one.limits]
    cues = [cue.true for one in scores for cue in one.cues if cue.true is not None]
    assert len(outcomes) > 30
    assert sum(outcome.delay_s is not None for outcome in outcomes) >= 0.95 * len(outcomes)
    assert sum(cues) >= 0.9 * len(cues)
    assert "| spo2_low " in report(scores)


def test_the_simulated_score_notices_a_deaf_and_a_jumpy_detector():
    trial = Trial(load_scenario("light-anaesthesia"), 1, arterial_line=False, waves=False)
    table = {"trends": {"hr": {"detector": "off"}, "nibp_mean": {"size": 0, "size_percent": 0}}}
    table["alerts"] = {"cue_recoveries": True}
    listed = faults([score(trial, table)])
    assert "| missed | Heart rate" in listed
    assert "| false " in listed
