"""Measures heart-rate alerts against a rule that may look ahead, beside simple baselines.

Half of the patients are held out, by a hash of their names: from the `patient` column of an
index.csv in the folder, or else the files' own. The defaults were tuned on the other half of the
VitalDB operations. For recordings of your own, use --part all.

examples:
  edgemon evaluate heart-rate $EDGEMON_DATA/heart-rate --ablations --plot worst.png
  edgemon evaluate heart-rate my-cases --part all --config edgemon.toml
"""

import argparse
import os
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab.trends import heart_rate
from edgemon.lab.trends.cases import find_cases


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="recordings (default: $EDGEMON_DATA/heart-rate)")
    add("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    add("--part", choices=("held-out", "tuning", "all"), default="held-out", help="which patients")
    add("--ablations", action="store_true", help="also leave out the Kalman filter, CUSUM and SPRT")
    add(
        "--interval",
        type=int,
        choices=range(1, 6),
        metavar="S",
        help="replay as a monitor that reports every 1 to 5 seconds",
    )
    add("--plot", type=Path, metavar="FILE", help="draw the worst cases (PNG, SVG or PDF)")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.folder or os.environ.get("EDGEMON_DATA")):
        raise UserError("name a folder of recordings, or set EDGEMON_DATA")
    folder = args.folder or Path(os.environ["EDGEMON_DATA"])
    if (folder / "heart-rate").is_dir():
        folder /= "heart-rate"
    if args.plot:
        from edgemon.lab.trends.heart_rate_plot import plot_worst
        from edgemon.lab.trends.plot_path import check_plot_path

        check_plot_path(args.plot)
    config = load_config(args.config)
    configs, options = heart_rate.methods(config, args.ablations), read_options(args, config)
    if not (paths := find_cases(folder, args.part, options)):
        raise UserError(f"{folder} has no patient in the {args.part} part; use --part all")
    results = heart_rate.evaluate(paths, configs, options, args.interval, args.jobs)
    print(f"Patients: {args.part}. {heart_rate.report(results)}")
    if args.plot:
        plot_worst(results, options, args.plot)
        print(f"\nWrote {args.plot}")
    return 0
