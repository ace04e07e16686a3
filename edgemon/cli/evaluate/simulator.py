"""Sets the simulated patient beside real ones: heart-rate trends in figures, and waves in a plot.

The folder holds heart-rate/, with whole operations, and arterial/, with waves. Only the held-out
half of the operations is used, since the simulator was adjusted to the other half.

example:
  edgemon evaluate simulator $EDGEMON_DATA --plots docs/images
"""

import argparse
import os
from functools import partial
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.errors import UserError
from edgemon.lab.calibration import realism
from edgemon.lab.parallel import map_cases
from edgemon.lab.trends.cases import find_cases
from edgemon.recordings.reader import load_recordings
from edgemon.recordings.tables import table
from edgemon.simulator import Scenario, simulate

# The seeds from 0 to 29 were used in adjusting.
_SEEDS = range(1000, 1060)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="the real recordings (default: $EDGEMON_DATA)")
    add("--plots", type=Path, metavar="FOLDER", help="draw simulator-*.png there")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.folder or os.environ.get("EDGEMON_DATA")):
        raise UserError("name the folder of recordings, or set EDGEMON_DATA")
    folder, options = args.folder or Path(os.environ["EDGEMON_DATA"]), read_options(args)
    if args.plots:
        from edgemon.lab.calibration.realism_plots import plot_heart_rate, plot_waves

        real = load_recordings(realism.wave_examples(folder / "arterial"), options)
    paths = find_cases(folder / "heart-rate", "held-out", options)
    trends = {"Real": map_cases(partial(realism.real_trend, options), paths, "Reading", args.jobs)}
    for name in ("operation", "stable"):
        work = partial(realism.simulated_trend, name)
        trends[f"Simulated: {name}"] = map_cases(work, _SEEDS, "Simulating", args.jobs)
    groups = {
        name: [one for one in map(realism.character, cases) if one]
        for name, cases in trends.items()
    }
    if not groups["Real"]:
        raise UserError(f"no held-out case in {folder} has 20 minutes of heart rate; add cases")
    columns = [realism.summary(cases) for cases in groups.values()]
    rows = [(measure, *(column[measure] for column in columns)) for measure in columns[0]]
    print(table(("Median (quartiles)", *groups), rows))
    if args.plots:
        plot_heart_rate(trends, groups, args.plots / "simulator-heart-rate.png")
        simulated = [simulate(Scenario(name="seed", minutes=1), s).recording() for s in _SEEDS[:2]]
        plot_waves(real, simulated, args.plots / "simulator-waves.png")
        print(f"\nWrote simulator-heart-rate.png and simulator-waves.png in {args.plots}")
    return 0
