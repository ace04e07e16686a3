"""Measures the blood-loss score's three ways to decide, by accuracy and by consistency.

It tabulates sensitivity, specificity, the undecided, decision changes and false alarms through
time, with Liddell's and Wilcoxon's tests. A folder needs a labels.csv with the columns `file` and
`blood_loss` (yes or no): see docs/methods/blood-loss.md. Without a folder, it uses simulated
patients that the shipped model has not seen.

examples:
  edgemon evaluate blood-loss --plots plots
  edgemon evaluate blood-loss my-cases --part held-out --model my-model.json
  edgemon evaluate blood-loss $EDGEMON_DATA/heart-rate
"""

import argparse
from pathlib import Path

from edgemon.cli.options.blood_loss import add_cohort_options, load_cohort
from edgemon.config.file import load_config
from edgemon.lab.blood_loss import report
from edgemon.lab.blood_loss.cohort import EVALUATION_SEEDS
from edgemon.lab.blood_loss.measures import judged
from edgemon.models.blood_loss import SHIPPED_MODEL, open_model, origin_of
from edgemon.patient.blood_loss.judge import FEATURES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", type=Path, metavar="FILE", help="in place of blood_loss.model")
    add("--form", choices=tuple(FEATURES), help="default: both")
    add("--plots", type=Path, metavar="FOLDER", help="draw the measures and the tiles here")
    add_cohort_options(parser, EVALUATION_SEEDS)


def run(args: argparse.Namespace) -> int:
    from edgemon.lab.blood_loss import figures  # --help needs no matplotlib

    config = load_config(args.config)
    path = args.model or Path(config.blood_loss.model or SHIPPED_MODEL)
    models = [open_model(path, form) for form in FEATURES if args.form in (None, form)]
    if args.plots:
        args.plots.mkdir(parents=True, exist_ok=True)
    cohort = load_cohort(args, config)
    print(f"{cohort.describe()}\n")
    if cohort.overlaps(origin_of(path)):
        print("The model was trained on some of these cases, so the figures flatter it.\n")
    for model in models:
        title = f"{model.form.capitalize()} form"
        outcomes = [judged(case, model) for case in cohort.cases]
        points = report.checkpoints(outcomes)
        for topic, text in report.sections(outcomes, points):
            print(f"## {title}: {topic}\n\n{text}\n", flush=True)
        if args.plots:
            title += ", simulated patients" if cohort.origin["simulated"] else ""
            stem = args.plots / f"blood-loss-{model.form}"
            figures.plot_measures(outcomes, points, title, Path(f"{stem}-measures.png"))
            pages = figures.plot_tiles(outcomes, title, Path(f"{stem}-tiles"))
            print(f"Wrote {stem}-measures.png, and {pages} of {stem}-tiles-N.png\n")
    return 0
