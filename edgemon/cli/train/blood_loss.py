"""Fits the blood-loss ensemble and its SPRT, in each form that the cases allow.

A folder needs a labels.csv with the columns `file` and either `blood_loss` (yes or no) or
`ebl_ml`: see docs/methods/blood-loss.md. Without a folder, it learns from simulated patients.
To use the result, set blood_loss.model to its path.

examples:
  edgemon train blood-loss my-cases --part tuning --out my-model.json
  edgemon train blood-loss $EDGEMON_DATA/operations --part tuning --form surgical --out real.json
  edgemon train blood-loss --out simulated.json
"""

import argparse
from pathlib import Path

from edgemon import __version__
from edgemon.cli.options.blood_loss import add_cohort_options, load_cohort
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab.blood_loss.cases import Case
from edgemon.lab.blood_loss.cohort import TRAINING_SEEDS
from edgemon.lab.blood_loss.training import TooFewCasesError, train
from edgemon.models.blood_loss import model_text
from edgemon.patient.blood_loss.judge import FEATURES, BloodLossModel
from edgemon.recordings.tables import table
from edgemon.recordings.writing import check_outputs, replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the model (.json)")
    parser.add_argument("--form", choices=tuple(FEATURES), help="default: all")
    add_cohort_options(parser, TRAINING_SEEDS)


def run(args: argparse.Namespace) -> int:
    check_outputs([args.out], args.labels or args.out.parent)
    # Nor can it then be one of the recordings, or their labels.
    if args.out.suffix.lower() != ".json":
        raise UserError(f"--out is {args.out}; give a name that ends in .json")
    args.out.parent.mkdir(parents=True, exist_ok=True)
    cohort = load_cohort(args, load_config(args.config))
    models = [train(cohort.cases, args.form)] if args.form else _all_forms(cohort.cases)
    counts = {"cases": len(cohort.cases), "bled": sum(case.label.bled for case in cohort.cases)}
    with replacing(args.out) as scratch:
        origin = cohort.origin | counts | {"edgemon": __version__}
        scratch.write_text(model_text(models, origin), encoding="utf-8")
    rows = [
        (model.form, len(model.ensemble.classifiers), *(f"{value:.3g}" for value in model.sprt))
        for model in models
    ]
    header = ("Form", "Classifiers", "mu0", "mu1", "sigma", "alpha", "beta")
    print(f"{cohort.describe()}\n\n{table(header, rows)}\n\nWrote {args.out}")
    return 0


def _all_forms(cases: list[Case]) -> list[BloodLossModel]:
    models = [train(cases, "adapted"), train(cases, "published")]
    try:
        return [train(cases, "surgical"), *models]
    except TooFewCasesError as error:  # it alone needs both a heart rate and a pressure
        print(f"The surgical form is left out: {error}.\n")
        return models
