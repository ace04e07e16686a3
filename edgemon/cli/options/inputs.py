"""The options with which every command reads other people's files."""

import argparse

from edgemon.errors import UserError
from edgemon.sources.source import ReadOptions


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
    group.add_argument(
        "--date-order", choices=("dmy", "mdy"), help="how to read a date such as 03/04/2026"
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="a table's encoding, if not Unicode or Windows-1252"
    )


def read_options(args: argparse.Namespace) -> ReadOptions:
    columns = {}
    for choice in args.column:
        from edgemon.recordings.names import parse_target

        name, _, target = choice.rpartition("=")
        if not name.strip():
            raise UserError(f"--column {choice!r} is not NAME=SIGNAL; write it as in 'Puls=pr'")
        parse_target(target)
        columns[name.strip()] = target.strip()
    return ReadOptions(columns, args.encoding, args.date_order)
