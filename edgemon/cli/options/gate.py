"""The options that `evaluate cautery` and `evaluate arrest` share."""

import argparse
import os
from pathlib import Path

from edgemon.errors import UserError

_MOST_CASES = 1000


def add_gate_options(parser: argparse.ArgumentParser, sets: tuple[str, ...]) -> None:
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="holds ecg/ and arterial/ (default: $EDGEMON_DATA)")
    add("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    add("--only", choices=sets, action="append", help="just this set; may be repeated")
    add(
        "--part",
        choices=("held-out", "tuning", "all"),
        default="held-out",
        help="which patients, and which seeds (default: held-out)",
    )
    add("--cases", type=int, default=12, metavar="N", help="simulated cases a row (default: 12)")
    add("--jobs", type=int, metavar="N", help="processes to use (default: one a core)")


def data_folder(args: argparse.Namespace) -> Path:
    if not (folder := args.folder or os.environ.get("EDGEMON_DATA")):
        raise UserError("name the folder of recordings, set EDGEMON_DATA, or use --only simulated")
    return Path(folder)


def seeds(args: argparse.Namespace) -> range:
    if not 1 <= args.cases <= _MOST_CASES:
        raise UserError(f"--cases is {args.cases}; it must be from 1 to {_MOST_CASES}")
    first = 0 if args.part == "tuning" else _MOST_CASES
    return range(first, first + args.cases)
