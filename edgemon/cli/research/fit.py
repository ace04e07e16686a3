"""Fits the simulated patient's response to drugs, intubation and incision to recorded cases.

The folder holds recordings with heart rate and pressures. Either each has a scenario of the same
name that gives the patient, the drugs and the times, or they hold the pumps' rates and an index.csv
gives the rest (see docs/simulator.md). With an index, half of the patients are fitted and the error
is reported on the others. The result is a [model] table for any scenario.

--recover checks the method instead: it simulates cases with known values, and fits those.

examples:
  edgemon fit cases/ --out model.toml
  edgemon fit $EDGEMON_DATA/operations
  edgemon fit --recover 20
"""

import argparse
from pathlib import Path

import tomli_w

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.errors import UserError
from edgemon.lab.calibration.fit_cases import KNOWN, FitCase, load_cases, simulated_case
from edgemon.lab.calibration.fit_index import Syringes, has_index, load_indexed
from edgemon.lab.progress import progress_bar
from edgemon.simulator.scenario import FORMAT_VERSION

_MAX_CASES, _MAX_TRIALS = 500, 5000
_SYRINGE_FLAGS = ("--propofol-mg-ml", "--remifentanil-ug-ml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    cases = parser.add_mutually_exclusive_group(required=True)
    cases.add_argument("folder", nargs="?", type=Path, help="recordings, each with its scenario")
    cases.add_argument("--recover", type=int, metavar="N", help="fit N simulated cases instead")
    add("--varied", action="store_true", help="with --recover, vary the patients' physiology too")
    add("--trials", type=int, default=200, metavar="N", help="for each step (default 200)")
    add("--seed", type=int, default=0, metavar="N", help="of the search and the simulated cases")
    add("--out", type=Path, metavar="FILE", help="write the fitted [model] table to a new file")
    usual = Syringes()
    for flag, default in zip(_SYRINGE_FLAGS, usual, strict=True):
        add(flag, type=float, default=default, metavar="X", help=f"in the pump (default {default})")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    from edgemon.lab.calibration import fit_report
    from edgemon.lab.calibration.fit import fit, values_of

    cases, others = _cases(args)
    with progress_bar("Fitting") as progress:
        result = fit(cases, args.trials, args.seed, progress)
    print(fit_report.parameters(result, cases, truth=None if args.folder else KNOWN))
    if others:
        print(f"\n{fit_report.errors(result.model, cases, others)}")
    if args.out:
        content = {"version": FORMAT_VERSION, "model": values_of(result.model)}
        args.out.write_text(tomli_w.dumps(content))
        print(f"Wrote {args.out}")
    return 0


def _check(args: argparse.Namespace) -> None:
    for flag, value, low, high in (
        ("--recover", args.recover, 1, _MAX_CASES),
        ("--trials", args.trials, 10, _MAX_TRIALS),
        ("--seed", args.seed, 0, 2**32 - 1),
        (_SYRINGE_FLAGS[0], args.propofol_mg_ml, 1, 100),
        (_SYRINGE_FLAGS[1], args.remifentanil_ug_ml, 1, 250),
    ):
        if value is not None and not low <= value <= high:
            raise UserError(f"{flag} is {value}; it must be from {low} to {high}")
    if args.varied and args.folder:
        raise UserError("--varied is only for --recover; remove it")
    if args.out and (args.out.exists() or not args.out.parent.is_dir()):
        raise UserError(f"cannot write {args.out}; name a new file in a folder that exists")


def _cases(args: argparse.Namespace) -> tuple[list[FitCase], list[FitCase]]:
    """Those to fit, and those of other patients."""
    with progress_bar("Reading" if args.folder else "Simulating") as progress:
        if not args.folder:
            cases = []
            for index in range(args.recover):
                cases.append(simulated_case(KNOWN, args.seed * _MAX_CASES + index, args.varied))
                progress(len(cases) / args.recover)
            return cases, []
        if not has_index(args.folder):
            return load_cases(args.folder, read_options(args), progress), []
        syringes = Syringes(args.propofol_mg_ml, args.remifentanil_ug_ml)
        found = load_indexed(args.folder, syringes, read_options(args), progress)
    if found.left_out:
        print(f"Left out: {found.reasons()}.\n", flush=True)
    return found.tuning, found.held_out
