"""Fits the simulated patient's response to drugs, intubation and incision to recorded cases.

The folder holds recordings with heart rate and pressures. Beside each is a scenario of the same
name that gives the patient, the drugs and the times (see docs/simulator.md). The result is a
[model] table for any scenario.

--recover checks the method instead: it simulates cases with known values, and fits those.

examples:
  edgemon fit cases/ --out model.toml
  edgemon fit --recover 20
"""

import argparse
from pathlib import Path

import tomli_w

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.errors import UserError
from edgemon.lab.calibration.fit_cases import KNOWN, FitCase, load_cases, simulated_case
from edgemon.lab.progress import progress_bar
from edgemon.recordings.tables import table
from edgemon.simulator.scenario import FORMAT_VERSION, Model

_MAX_CASES, _MAX_TRIALS = 500, 5000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    cases = parser.add_mutually_exclusive_group(required=True)
    cases.add_argument("folder", nargs="?", type=Path, help="recordings, each with its scenario")
    cases.add_argument("--recover", type=int, metavar="N", help="fit N simulated cases instead")
    add("--varied", action="store_true", help="with --recover, vary the patients' physiology too")
    add("--trials", type=int, default=200, metavar="N", help="for each step (default 200)")
    add("--seed", type=int, default=0, metavar="N", help="of the search and the simulated cases")
    add("--out", type=Path, metavar="FILE", help="write the fitted [model] table to a new file")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    from edgemon.lab.calibration.fit import fit, values_of

    cases = _cases(args)
    with progress_bar("Fitting") as progress:
        result = fit(cases, args.trials, args.seed, progress)
    columns = {"Published": Model(), "True": KNOWN, "Fitted": result.model}
    if args.folder:
        del columns["True"]
    values = [values_of(model) for model in columns.values()]
    rows = [(name, *(f"{column[name]:.3g}" for column in values)) for name in values[0]]
    print(table(("Parameter", *columns), rows))
    print(
        f"\nCases: {len(cases)}. Median error over median deviation, on these same cases: "
        f"{result.cost_before:.2f} as published, {result.cost_after:.2f} fitted."
    )
    if result.cost_after > 1:
        print("Over 1 is worse than a flat line: these cases differ more than the model allows.")
    if not any(case.has_surgery for case in cases):
        print("No case has an incision, so its gains stay as published.")
    if result.at_a_limit:
        print(f"At a limit of the search, so not to be trusted: {', '.join(result.at_a_limit)}.")
    if args.out:
        args.out.write_text(tomli_w.dumps({"version": FORMAT_VERSION, "model": values[-1]}))
        print(f"Wrote {args.out}")
    return 0


def _check(args: argparse.Namespace) -> None:
    for flag, value, low, high in (
        ("--recover", args.recover, 1, _MAX_CASES),
        ("--trials", args.trials, 10, _MAX_TRIALS),
        ("--seed", args.seed, 0, 2**32 - 1),
    ):
        if value is not None and not low <= value <= high:
            raise UserError(f"{flag} is {value}; it must be from {low} to {high}")
    if args.varied and args.folder:
        raise UserError("--varied is only for --recover; remove it")
    if args.out and (args.out.exists() or not args.out.parent.is_dir()):
        raise UserError(f"cannot write {args.out}; name a new file in a folder that exists")


def _cases(args: argparse.Namespace) -> list[FitCase]:
    with progress_bar("Reading" if args.folder else "Simulating") as progress:
        if args.folder:
            return load_cases(args.folder, read_options(args), progress)
        cases = []
        for index in range(args.recover):
            cases.append(simulated_case(KNOWN, args.seed * _MAX_CASES + index, args.varied))
            progress(len(cases) / args.recover)
        return cases
