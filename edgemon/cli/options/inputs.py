"""The options with which every command reads other people's files."""

import argparse
from pathlib import Path
from typing import Any

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.sources.source import ReadOptions


def add_files(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a capture, a stored case or another recording")
    parser.add_argument(
        "more", type=Path, nargs="*", default=[], help="more files of that case: waves, or parts"
    )


def files(args: argparse.Namespace) -> list[Path]:
    return [args.file, *args.more]


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading other people's files (see docs/files.md)")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=SIGNAL[:UNIT]",
        help="what a column (by name or number) or a track holds, as in 'Puls=pr', "
        "'CO2=etco2:kPa', '1=time:min' or 'RR=skip'; may be repeated",
    )
    interval: dict[str, Any] = {
        "dest": "row_interval_s",
        "type": _seconds,
        "metavar": "SECONDS",
        "help": "the time between rows, for a table with no time column",
    }
    try:
        group.add_argument("--interval", "--row-interval", **interval)
    except argparse.ArgumentError:  # the command has an --interval of its own
        group.add_argument("--row-interval", **interval)
    group.add_argument(
        "--case",
        dest="case_id",
        metavar="ID",
        help="one case from a table of many, or one sheet from a workbook",
    )
    group.add_argument(
        "--date-order", choices=("dmy", "mdy"), help="how to read a date such as 03/04/2026"
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="a table's encoding, if not Unicode or Windows-1252"
    )


def read_options(args: argparse.Namespace, config: Config | None = None) -> ReadOptions:
    columns = {}
    for choice in args.column:
        from edgemon.recordings.names import parse_target

        name, _, target = choice.rpartition("=")
        if not name.strip():
            raise UserError(f"--column {choice!r} is not NAME=SIGNAL; write it as in 'Puls=pr'")
        parse_target(target)
        columns[name.strip()] = target.strip()
    channel = config.monitor.arterial_channel if config else 0
    return ReadOptions(
        columns, args.encoding, args.date_order, args.row_interval_s, args.case_id, channel
    )


def _seconds(text: str) -> float:
    """Also as a fraction, for a rate such as 1/300."""
    above, _, below = text.replace(",", ".").partition("/")
    try:
        seconds = float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        seconds = 0.0
    if not 0.00005 <= seconds <= 3600:
        raise argparse.ArgumentTypeError("give seconds from 0.00005 to 3600, as in 2 or 1/300")
    return seconds
