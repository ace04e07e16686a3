"""Measures whether `no_pulse` comes in an arrest, how soon, and whether it comes without one.

The sets are reported apart, because their references differ:
  vfdb       real fibrillation and asystole: the ECG alone, and beside a made-up pleth that stops
  cinc2015   real ECG and arterial pressure, round alarms that experts judged true or false
  simulated  arrests and sensors that come off, at known times; it needs no recordings

examples:
  edgemon evaluate arrest $EDGEMON_DATA
  edgemon evaluate arrest --only simulated --config edgemon.toml
"""

import argparse

from edgemon.cli.options.gate import add_gate_options, data_folder, seeds
from edgemon.config.file import load_config
from edgemon.lab.gate import arrest, situations

SETS = ("vfdb", "cinc2015", "simulated")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gate_options(parser, SETS)


def run(args: argparse.Namespace) -> int:
    config, chosen, cases = load_config(args.config), args.only or SETS, seeds(args)
    if "vfdb" in chosen:
        tables = arrest.holter_tables(data_folder(args), config, args.part, args.jobs)
        print(f"vfdb, episodes of 20 s or more; patients: {args.part}.\n\n{tables}\n", flush=True)
    if "cinc2015" in chosen:
        tables = arrest.alarm_tables(data_folder(args), config, args.part, args.jobs)
        print(f"cinc2015; records: {args.part}.\n\n{tables}\n", flush=True)
    if "simulated" in chosen:
        print(f"Simulated; seeds {cases[0]} to {cases[-1]}.\n")
        print(situations.arrest_table(cases, config, args.jobs))
    return 0
