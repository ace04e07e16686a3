"""Measures the trends, the states and the critical rules on simulated cases with artefacts.

Half of each scenario's patients have an arterial line, and all have a cuff. The reference is the
simulation's noise-free patient, so the figures say nothing of real patients.

examples:
  edgemon evaluate trends
  edgemon evaluate trends --no-waves --patients 40 --faults
"""

import argparse
from functools import partial
from pathlib import Path

from edgemon.config.file import load_config, read_toml
from edgemon.errors import UserError
from edgemon.lab.parallel import map_cases
from edgemon.lab.trends.simulated import score
from edgemon.lab.trends.simulated_report import faults, report
from edgemon.lab.trends.trials import FIRST_REPORTED_SEED, trials

_MAX_PATIENTS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    add("--patients", type=int, default=6, metavar="N", help="for each scenario (default 6)")
    add(
        "--first-seed",
        type=int,
        default=FIRST_REPORTED_SEED,
        metavar="N",
        help=f"the defaults were tuned on seeds under {FIRST_REPORTED_SEED}, where this starts",
    )
    add("--no-waves", action="store_true", help="numerics only, which is much faster")
    add(
        "--interval",
        type=int,
        choices=range(1, 6),
        default=5,
        metavar="S",
        help="seconds between numerics, from 1 to 5 (default 5)",
    )
    add("--faults", action="store_true", help="list each miss and each false cue")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.patients <= _MAX_PATIENTS:
        raise UserError(f"--patients is {args.patients}; it must be from 1 to {_MAX_PATIENTS}")
    load_config(args.config)  # refuses a bad file by its name, before any work
    table = read_toml(args.config) if args.config else {}
    cases = trials(args.patients, args.first_seed, not args.no_waves, args.interval)
    scores = map_cases(partial(score, table=table), cases, "Simulating", args.jobs)
    print(report(scores))
    if args.faults:
        print(f"\n{faults(scores)}")
    return 0
