"""Counts what the wearer would feel in whole recorded cases, with nobody pressing.

Every buzz is counted, repeats included. Where there is an arterial line or an oximeter, the cues
are judged against a rule that may look ahead, beside two plain alarms. The rule is not a
clinician's judgement. Patients are split by a hash of their name in the folder's index.csv.

examples:
  edgemon evaluate operations data/operations --part tuning --plot worst.png
  edgemon evaluate operations data/operations --cuff
  edgemon evaluate operations data/singles/queensland_3.npz
"""

import argparse
from functools import partial
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab.operations.measure import judge_case
from edgemon.lab.operations.report import report
from edgemon.lab.parallel import map_cases
from edgemon.lab.trends.cases import find_cases
from edgemon.lab.trends.plot_path import check_plot_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="a folder of recordings, or one recording")
    parser.add_argument("--config", type=Path, help="a configuration file")
    parser.add_argument(
        "--part", choices=("held-out", "tuning", "all"), default="held-out", help="which patients"
    )
    parser.add_argument(
        "--cuff", action="store_true", help="play the line's pressure as a cuff's, every 3 to 5 min"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the worst cases")
    parser.add_argument("--jobs", type=int, help="processes; default: one for each core")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config)
    options = read_options(args, config)
    if args.plot:
        from edgemon.lab.operations.plot import plot_worst

        check_plot_path(args.plot)
    folder: Path = args.folder
    paths = [folder] if folder.is_file() else find_cases(folder, args.part, options)
    if not paths:
        raise UserError(f"no patient of {folder} is in the {args.part} part; use --part all")
    work = partial(judge_case, config=config, options=options, cuff=args.cuff)
    results = map_cases(work, paths, "Operations", args.jobs)
    print(report(results))
    if args.plot:
        plot_worst(results, options, args.plot)
    return 0
