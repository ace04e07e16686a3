"""Tries many settings of one trend's detector on a folder of recordings, and writes the best.

The search uses half of the patients, and the choice is then checked on the other half through the
whole pipeline. The reference is the hindsight rule of `edgemon evaluate heart-rate`, with the
trend's configured size. The choice is the setting with the most room on its tightest goal.

examples:
  edgemon tune my-cases --out tuned.toml
  edgemon tune my-cases --config edgemon.toml --signal etco2 --goal 95 90 1 30 --out tuned.toml
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import tomli_w

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config import Config
from edgemon.config.file import load_config, read_toml
from edgemon.config.schema import merged, suggestion
from edgemon.errors import UserError
from edgemon.lab.trends import tune
from edgemon.lab.trends.cases import find_cases, with_trend
from edgemon.lab.trends.figures import HEADER
from edgemon.lab.trends.plot_path import check_plot_path
from edgemon.lab.trends.tune import Goal, Tried
from edgemon.recordings.tables import table
from edgemon.sensors.cuff import SIGNALS as CUFF

_MAX_TRIALS = 2000
_FEW_CHANGES = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, help="recordings, with a reading at least every 5 s")
    add("--out", type=Path, required=True, metavar="FILE", help="the new configuration (TOML)")
    add("--plot", type=Path, metavar="FILE", help="the trade-off (default: --out, as .png)")
    add("--config", type=Path, metavar="FILE", help="the configuration to start from")
    add("--signal", default="hr", metavar="NAME", help="the trend to tune (default hr)")
    add(
        "--goal",
        type=float,
        nargs=4,
        default=(97, 95, 2.2, 20),
        metavar=("CAUGHT", "BORNE_OUT", "RATE", "DELAY"),
        help="in %%, %%, alerts an hour and seconds (default 97 95 2.2 20)",
    )
    add("--trials", type=int, default=40, metavar="N", help="settings to try (default 40)")
    add("--seed", type=int, default=0, metavar="N", help="chooses them (default 0)")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    from edgemon.lab.trends.tune_plot import plot_trade_off  # --help needs no matplotlib

    config = load_config(args.config)
    options, signal = read_options(args, config), args.signal
    goal, plot = Goal(*args.goal), args.plot or args.out.parent / f"{args.out.stem}.png"
    _refuse_bad_arguments(args, config, goal, plot)
    tuning = find_cases(args.folder, "tuning", options)
    unseen = find_cases(args.folder, "held-out", options)
    if not tuning:
        tuning, unseen = unseen, []

    values = tune.candidates(config.trends[signal], args.trials, args.seed)
    tried = tune.search(tuning, config, signal, values, options, args.jobs)
    present = tried[0].figures
    if not present.changes:
        raise UserError(
            f"the {len(tuning)} recordings searched hold no major change of {signal} with a "
            "reading every 5 s; add recordings, or name its column with --column"
        )
    chosen = tune.choose(tried, goal)
    print(f"Searched {len(tuning)} recordings: {present.hours:.1f} h, {present.changes} changes")
    if present.changes < _FEW_CHANGES:
        print(f"With under {_FEW_CHANGES} changes, the choice is largely chance.")
    print(f"\n{_trade_off(tried, chosen, goal)}\n")
    if max(goal.usage(chosen.figures)) > 1:
        print("No setting meets all four goals; the chosen one comes closest.")

    start = read_toml(args.config) if args.config else {}
    # It may hold the broker's password, so it is as private as the file that it came from.
    args.out.touch(args.config.stat().st_mode & 0o666 if args.config else 0o666, exist_ok=False)
    text = tomli_w.dumps(merged(start, {"trends": {signal: chosen.values}}))
    args.out.write_text(text, encoding="utf-8")
    plot_trade_off(tried, chosen, goal, plot)
    print(f"Wrote {args.out} and {plot}\n")

    if not unseen:
        print("No patient was left to check the choice on; add recordings.")
        return 0
    configs = {"Present": config, "Chosen": with_trend(config, signal, **chosen.values)}
    checked = tune.check(unseen, list(configs.values()), signal, options, args.jobs)
    rows = [(name, *figures.cells()) for name, figures in zip(configs, checked, strict=True)]
    print(f"Checked on {len(unseen)} other recordings, through the whole pipeline\n")
    print(table(("Settings", *HEADER), rows))
    return 0


def _trade_off(tried: Sequence[Tried], chosen: Tried, goal: Goal) -> str:
    shown = tune.unbeaten(tried, goal)
    rows = []
    for one in shown if tried[0] in shown else [*shown, tried[0]]:
        marks = [mark for mark, it in (("present", tried[0]), ("chosen", chosen)) if one is it]
        values = [f"{value:g}" for value in one.values.values()]
        rows.append((*values, *one.figures.cells(), ", ".join(marks)))
    return table((*tune.RANGES, *HEADER, ""), rows)


def _refuse_bad_arguments(args: argparse.Namespace, config: Config, goal: Goal, plot: Path) -> None:
    watched = [
        name
        for name, trend in config.trends.items()
        if trend.detector != "off" and name not in CUFF
    ]
    if args.signal in CUFF:
        raise UserError("the hindsight rule needs a reading every 5 s, so it cannot tune the cuff")
    if args.signal not in watched:
        raise UserError(
            f"{args.signal!r} has no detector; give it a [trends] table in --config, "
            f"or {suggestion(args.signal, watched)}"
        )
    if not config.alerts.sites.get(args.signal):
        raise UserError(f"{args.signal} is never cued; give it a site under [alerts.sites]")
    if not (all(0 < value < 1e6 for value in goal) and max(goal[:2]) < 100):
        raise UserError("--goal takes two percentages under 100, a rate and a delay, all over 0")
    if not 1 <= args.trials <= _MAX_TRIALS or args.seed < 0:
        raise UserError(f"--trials must be from 1 to {_MAX_TRIALS}, and --seed 0 or more")
    if args.out.exists() or args.out.resolve() == plot.resolve():
        raise UserError(f"{args.out} would be overwritten; give --out a new name")
    check_plot_path(plot)
    args.out.parent.mkdir(parents=True, exist_ok=True)
