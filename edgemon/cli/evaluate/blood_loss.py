"""Measures the blood-loss score: whom it warns of, beside a plain shock index, and how steadily.

For each form it also tabulates sensitivity, specificity, the undecided, decision changes and false
alarms through time, with Liddell's and Wilcoxon's tests. A folder needs a labels.csv with the
columns `file` and either `blood_loss` (yes or no) or `ebl_ml`: see docs/methods/blood-loss.md.
Without a folder, it uses simulated patients that the shipped models have not seen.

examples:
  edgemon evaluate blood-loss $EDGEMON_DATA/operations --part held-out
  edgemon evaluate blood-loss my-cases --part held-out --model my-model.json
  edgemon evaluate blood-loss --plots plots
"""

import argparse
from dataclasses import replace
from pathlib import Path

from edgemon.cli.options.blood_loss import add_cohort_options, load_cohort
from edgemon.config.file import load_config
from edgemon.lab.blood_loss import report, warned
from edgemon.lab.blood_loss.cohort import EVALUATION_SEEDS
from edgemon.lab.blood_loss.measures import judged
from edgemon.models.blood_loss import forms_in, model_path, open_model, origin_of
from edgemon.patient.blood_loss.judge import FEATURES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", type=Path, metavar="FILE", help="in place of blood_loss.model")
    add("--form", choices=tuple(FEATURES), help="default: all that the model has")
    add("--plots", type=Path, metavar="FOLDER", help="draw the measures and the tiles here")
    add_cohort_options(parser, EVALUATION_SEEDS)


def run(args: argparse.Namespace) -> int:
    from edgemon.lab.blood_loss import figures  # --help needs no matplotlib

    config = load_config(args.config)
    if args.model:
        config = replace(config, blood_loss=replace(config.blood_loss, model=str(args.model)))
    paths = {form: model_path(config, form) for form in FEATURES if args.form in (None, form)}
    # If the file has none of them, opening it says what is wrong.
    paths = {form: path for form, path in paths.items() if form in forms_in(path)} or paths
    models = [open_model(path, form) for form, path in paths.items()]
    if args.plots:
        args.plots.mkdir(parents=True, exist_ok=True)
    cohort = load_cohort(args, config)
    print(f"{cohort.describe()}\n")
    if any(cohort.overlaps(origin_of(path)) for path in paths.values()):
        print("The model was trained on some of these cases, so the figures flatter it.\n")
    by_form = {model.form: [judged(case, model) for case in cohort.cases] for model in models}
    print(f"## Cases ever warned of\n\n{warned.report(cohort.cases, by_form)}\n")
    for form, outcomes in by_form.items():
        title = f"{form.capitalize()} form"
        points = report.checkpoints(outcomes)
        for topic, text in report.sections(outcomes, points):
            print(f"## {title}: {topic}\n\n{text}\n", flush=True)
        if args.plots:
            title += ", simulated patients" if cohort.origin["simulated"] else ""
            stem = args.plots / f"blood-loss-{form}"
            figures.plot_measures(outcomes, points, title, Path(f"{stem}-measures.png"))
            pages = figures.plot_tiles(outcomes, title, Path(f"{stem}-tiles"))
            print(f"Wrote {stem}-measures.png, and {pages} of {stem}-tiles-N.png\n")
    return 0
