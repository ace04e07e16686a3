"""Sets the simulated patient beside real ones: buzzes an hour, pressure, heart rate and waves.

The folder holds operations/, with an arterial line's mean; heart-rate/, with the ECG's rate; and,
for --plots, arterial/, with waves. The held-out half of the patients is used, since the simulator
was adjusted to the other half.

examples:
  edgemon evaluate simulator $EDGEMON_DATA --only operations
  edgemon evaluate simulator $EDGEMON_DATA --plots docs/images
"""

import argparse
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.errors import UserError
from edgemon.lab.calibration import burden, realism
from edgemon.lab.parallel import map_cases
from edgemon.lab.trends.cases import find_cases
from edgemon.recordings.reader import load_recordings
from edgemon.recordings.tables import table
from edgemon.simulator import Scenario, simulate

# The seeds from 0 to 29 were used in adjusting.
_FIRST_SEED = 1000
_MAX_CASES = 1000
_SETS = ("operations", "heart-rate")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="the real recordings (default: $EDGEMON_DATA)")
    add("--only", choices=_SETS, help="default: each that the folder has")
    add("--simulated", type=int, default=40, metavar="N", help="cases to simulate (default 40)")
    add("--plots", type=Path, metavar="FOLDER", help="draw simulator-*.png there")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.folder or os.environ.get("EDGEMON_DATA")):
        raise UserError("name the folder of recordings, or set EDGEMON_DATA")
    if not 1 <= args.simulated <= _MAX_CASES:
        raise UserError(f"--simulated is {args.simulated}; it must be from 1 to {_MAX_CASES}")
    if args.plots and args.only == "operations":
        raise UserError("--plots draws heart rate and waves; leave out either it or --only")
    folder = args.folder or Path(os.environ["EDGEMON_DATA"])
    seeds = range(_FIRST_SEED, _FIRST_SEED + args.simulated)
    sets = [args.only] if args.only else [name for name in _SETS if (folder / name).is_dir()]
    if not sets:
        raise UserError(f"{folder} has neither operations/ nor heart-rate/; name one that does")
    if "operations" in sets:
        _operations(args, folder, seeds)
    if "heart-rate" in sets or args.plots:
        _heart_rate(args, folder, seeds)
    return 0


def _operations(args: argparse.Namespace, folder: Path, seeds: range) -> None:
    options = read_options(args)
    paths = find_cases(folder / "operations", "held-out", options)
    found = map_cases(partial(burden.real_burden, options), paths, "Replaying", args.jobs)
    if not (real := [case for case in found if case]):
        raise UserError(f"no held-out case in {folder} has 30 minutes of abp_mean; add cases")
    found = map_cases(burden.simulated_burden, seeds, "Simulating", args.jobs)
    simulated = [case for case in found if case]
    groups = {"Real": real, "Simulated: operation": simulated}
    _print("Whole operations", {name: burden.summary(cases) for name, cases in groups.items()})
    if real_rate := burden.per_hour(real, burden.BUZZES):
        ratio = burden.per_hour(simulated, burden.BUZZES) / real_rate
        print(f"The belt buzzes {ratio:.2f} times as often on the simulated ones.\n", flush=True)


def _heart_rate(args: argparse.Namespace, folder: Path, seeds: range) -> None:
    options = read_options(args)
    if args.plots:
        from edgemon.lab.calibration.realism_plots import plot_heart_rate, plot_waves

        real = load_recordings(realism.wave_examples(folder / "arterial"), options)
    paths = find_cases(folder / "heart-rate", "held-out", options)
    trends = {"Real": map_cases(partial(realism.real_trend, options), paths, "Reading", args.jobs)}
    for name in ("operation", "stable"):
        work = partial(realism.simulated_trend, name)
        trends[f"Simulated: {name}"] = map_cases(work, seeds, "Simulating", args.jobs)
    groups = {
        name: [one for one in map(realism.character, cases) if one]
        for name, cases in trends.items()
    }
    if not groups["Real"]:
        raise UserError(f"no held-out case in {folder} has 20 minutes of heart rate; add cases")
    _print("Median (quartiles)", {name: realism.summary(cases) for name, cases in groups.items()})
    if args.plots:
        plot_heart_rate(trends, groups, args.plots / "simulator-heart-rate.png")
        simulated = [simulate(Scenario(name="seed", minutes=1), s).recording() for s in seeds[:2]]
        plot_waves(real, simulated, args.plots / "simulator-waves.png")
        print(f"Wrote simulator-heart-rate.png and simulator-waves.png in {args.plots}")


def _print(title: str, columns: Mapping[str, Mapping[str, str]]) -> None:
    rows = [(name, *(column[name] for column in columns.values())) for name in columns["Real"]]
    print(f"{table((title, *columns), rows)}\n")
