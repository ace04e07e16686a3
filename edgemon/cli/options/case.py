"""How `report` and `export` are told which case to take."""

import argparse
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab.progress import progress_bar
from edgemon.recordings.case import Case, load_case


def add_case_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a stored case, a capture or another recording")
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="find the events with this tuning; without it a stored case keeps its live events",
    )
    add_read_options(parser)


def read_case(args: argparse.Namespace, waves: bool) -> Case:
    config = load_config(args.config) if args.config else None
    with progress_bar("Reading") as progress:
        case = load_case(args.file, read_options(args), config, waves, progress)
    if not (case.recording.trends or case.recording.waves or case.results or case.log):
        raise UserError(
            f"{args.file} holds no reading of any signal; check that it is the right file"
        )
    return case
