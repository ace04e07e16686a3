"""How `report` and `export` are told which case to take."""

import argparse
from pathlib import Path

from edgemon.cli.options.inputs import add_files, add_read_options, files, read_options
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab.progress import progress_bar
from edgemon.recordings.case import Case, load_case


def add_case_options(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="find the events with this tuning; without it a stored case keeps its live events",
    )
    add_read_options(parser)


def read_case(args: argparse.Namespace, waves: bool, spool: Path | None = None) -> Case:
    config = load_config(args.config) if args.config else None
    with progress_bar("Reading") as progress:
        case = load_case(files(args), read_options(args, config), config, waves, progress, spool)
    if not (case.recording.trends or case.recording.waves or case.results or case.log):
        raise UserError(
            f"{args.file} holds no reading of any signal; check that it is the right file"
        )
    return case
