"""Trains the SVV network on a folder of recordings, quantises it, and tests it on unseen patients.

It needs the `train` extra. About a fifth of the patients are held out. An index.csv in the folder,
with the columns `file` and `patient`, says which files are one patient; otherwise each file is one.
Writes svv.tflite, svv-float.tflite, report.md, bland-altman.png and four-quadrant.png. To use the
model, set svv.model to its path.

examples:
  edgemon train svv vitaldb/ --out my-model                  # .vital files with a device's SVV
  edgemon train svv vitaldb/ --out paper --network full
  edgemon train svv $EDGEMON_DATA/arterial --out shipped --labels formula --jobs 1   # as shipped
"""

import argparse
import importlib.util
import os
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.errors import UserError
from edgemon.lab.svv import training

_STEPS, _COMPARISON_STEPS = 16_000, 1000
_MAX_STEPS = 10_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, help="recordings with arterial pressure")
    parser.add_argument("--out", type=Path, required=True, metavar="FOLDER", help="where to write")
    parser.add_argument(
        "--labels",
        choices=("device", "formula"),
        default="device",
        help="learn a device's SVV (the default), or the beat formula from recordings without one",
    )
    parser.add_argument(
        "--network",
        choices=("small", "full"),
        default="small",
        help="42 thousand parameters (the default), or the paper's 7 million",
    )
    parser.add_argument(
        "--steps",
        type=int,
        metavar="N",
        help=f"batches of 32 to train on (default {_STEPS}; {_COMPARISON_STEPS} in a comparison)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument(
        "--compare-channels",
        action="store_true",
        help="make no model: train on five sets of input channels, and write channels.md",
    )
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    steps = args.steps
    if steps is None:
        steps = _COMPARISON_STEPS if args.compare_channels else _STEPS
    if not 1 <= steps <= _MAX_STEPS:
        raise UserError(f"--steps is {steps}; it must be from 1 to {_MAX_STEPS}")
    if not 0 <= args.seed < 2**32:
        raise UserError(f"--seed is {args.seed}; it must be from 0 to {2**32 - 1}")
    if args.jobs is not None and args.jobs < 1:
        raise UserError(f"--jobs is {args.jobs}; it must be 1 or more")
    if not args.compare_channels and (args.out / training.MODEL_NAME).exists():
        raise UserError(f"{args.out} already holds a model; move it, or choose another --out")
    # Asked now, so that no hour of work ends in a missing package.
    for package in ("tensorflow", "matplotlib"):
        if importlib.util.find_spec(package) is None:
            raise ModuleNotFoundError(name=package)

    plan = training.Plan(args.labels, args.network, steps, args.seed, read_options(args))
    cohort = training.gather(args.folder, plan, args.jobs)
    args.out.mkdir(parents=True, exist_ok=True)
    if not os.access(args.out, os.W_OK):
        raise UserError(f"cannot write in {args.out}; choose another --out")
    from edgemon.lab.svv import cnn  # after the readers have forked, which TensorFlow cannot bear

    cnn.limit_threads(args.jobs or 0)
    if args.compare_channels:
        name, text = "channels.md", training.compare_channels(cohort, plan)
    else:
        training.train(cohort, plan, args.out)
        name, text = "report.md", training.report(cohort, plan, args.out)
    (args.out / name).write_text(text, encoding="utf-8")
    print(f"{text}\nWritten to {args.out}")
    return 0
