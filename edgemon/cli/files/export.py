"""Writes a stored case or any other recording as CSV, EDF+ or .vital, with edgemon's findings.

The ending of --out chooses the format. CSV is two files: the values, and NAME.events.csv with the
events, ratings and notes. EDF+ and .vital hold waves, values and events in one file.

examples:
  edgemon export cases/000012-20260304T0815Z.case --out case.csv
  edgemon export case.raw --out case.edf
"""

import argparse
import os
import tempfile
from pathlib import Path

from edgemon.cli.options.case import add_case_options, read_case
from edgemon.cli.options.inputs import files
from edgemon.errors import UserError
from edgemon.recordings.export.to_csv import events_path, wave_path, write_csv
from edgemon.recordings.export.to_edf import write_edf
from edgemon.recordings.export.to_vital import write_vital
from edgemon.recordings.writing import check_outputs
from edgemon.signals import WAVES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ends in .csv, .edf or .vital"
    )
    parser.add_argument(
        "--waves", type=Path, metavar="FOLDER", help="with CSV, also write each wave there"
    )
    add_case_options(parser)


def run(args: argparse.Namespace) -> int:
    suffix, outputs = args.out.suffix.lower(), [args.out]
    if suffix == ".csv":
        outputs.append(events_path(args.out))
        outputs += [wave_path(args.waves, name) for name in WAVES if args.waves]
    elif suffix not in (".edf", ".vital"):
        raise UserError(f"--out {args.out}: end the name in .csv, .edf or .vital")
    elif args.waves:
        raise UserError(f"a {suffix} file holds the waves itself; leave out --waves")
    for path in files(args):
        check_outputs(outputs, path)

    # Beside the output, since the system's folder for such files may itself be in memory.
    spool = next(folder for folder in args.out.resolve().parents if folder.is_dir())
    if not os.access(spool, os.W_OK):
        spool = Path(tempfile.gettempdir())
    case = read_case(args, waves=suffix != ".csv" or bool(args.waves), spool=spool)
    if suffix == ".csv":
        written = write_csv(case, args.out, args.waves)
    else:
        written = (write_edf if suffix == ".edf" else write_vital)(case, args.out)
    print(*written, sep="\n")
    return 0
