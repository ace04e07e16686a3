"""Writes a stored case or any other recording as one HTML page that needs no other file.

The page has the trends, the events with their ratings, cautery, SVV and minutes of hypotension.

examples:
  edgemon report cases/000012-20260304T0815Z.case
  edgemon report case.raw --out case.html
"""

import argparse
from pathlib import Path

from edgemon.cli.options.case import add_case_options, read_case
from edgemon.cli.options.inputs import files
from edgemon.errors import UserError
from edgemon.recordings.report.page import page
from edgemon.recordings.writing import check_outputs, replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="default: the file's name with .html, here"
    )
    add_case_options(parser)


def run(args: argparse.Namespace) -> int:
    out = args.out or Path(f"{args.file.stem}.html")
    for path in files(args):
        check_outputs([out], path)
    # A slip of the shell's completion must not cost a recording.
    if out.is_file() and out.stat().st_size and out.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{out} exists and is not a page; end the name in .html")
    text = page(read_case(args, waves=False))
    with replacing(out) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
    print(out)
    return 0
