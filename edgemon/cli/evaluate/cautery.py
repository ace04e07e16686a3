"""Measures the cautery detector on 5 s blocks of ECG, beside the published method.

The sets are reported apart, because their references differ:
  labelled   real blocks from two monitors, labelled by a model
  synthetic  bursts of nine kinds, added to real clean ECG from intensive care
  rhythms    fibrillation, tachycardia, pacing and motion, none of which is cautery
  simulated  whether a false heart rate is ever cued; it needs no recordings

examples:
  edgemon evaluate cautery $EDGEMON_DATA
  edgemon evaluate cautery $EDGEMON_DATA --only labelled --config edgemon.toml
"""

import argparse

from edgemon.cli.options.gate import add_gate_options, data_folder, seeds
from edgemon.config.file import load_config
from edgemon.lab.gate import cautery, situations

SETS = ("labelled", "synthetic", "rhythms", "simulated")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_gate_options(parser, SETS)


def run(args: argparse.Namespace) -> int:
    config, chosen, cases = load_config(args.config), args.only or SETS, seeds(args)
    if "labelled" in chosen:
        blocks = cautery.labelled_blocks(data_folder(args), config)
        print("Real blocks, model-labelled; all patients.\n")
        print(cautery.flagged_table("Label", blocks), end="\n\n", flush=True)
    if "synthetic" in chosen:
        count, blocks = cautery.synthetic_blocks(
            data_folder(args), config, args.part, cases.start, args.jobs
        )
        print(f"Synthetic bursts on {count} clean recordings; patients: {args.part}.\n")
        print(cautery.synthetic_tables(blocks), end="\n\n", flush=True)
    if "rhythms" in chosen:
        blocks = cautery.rhythm_blocks(data_folder(args), config, args.part, args.jobs)
        print(f"Holter records without cautery, by their annotations; patients: {args.part}.\n")
        print(cautery.flagged_table("Rhythm or noise", blocks), end="\n\n", flush=True)
    if "simulated" in chosen:
        print(f"False heart rates, simulated; seeds {cases[0]} to {cases[-1]}.\n")
        print(situations.false_rate_table(cases, config, args.jobs))
    return 0
