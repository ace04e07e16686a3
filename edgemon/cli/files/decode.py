"""Prints a serial capture's values as CSV, a row for each numerics record.

`t` is seconds from the first record, and `time` is the monitor's own clock. A missing value is an
empty cell. The columns are the same for every file; docs/monitor-link.md gives their units.

examples:
  edgemon decode case.raw --waves case-waves > case.csv
  edgemon decode case.raw --summary
"""

import argparse
import io
import json
import sys
from pathlib import Path

from edgemon.lab.progress import progress_bar
from edgemon.recordings.capture import read_records
from edgemon.recordings.decode import summary, write_csv
from firmware_io.dri import Decoder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the bytes from the port (.raw), or a .drc file")
    parser.add_argument("--config", type=Path, metavar="FILE", help="for monitor.arterial_channel")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "--summary", action="store_true", help="print the counts of frames as JSON instead"
    )
    choice.add_argument(
        "--waves", type=Path, metavar="FOLDER", help="also write each wave as a CSV file there"
    )


def run(args: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(write_through=False)  # whatever PYTHONUNBUFFERED says
    channel = _arterial_channel(args.config) if args.config else 0
    decoder = Decoder()
    with progress_bar("Decoding", shown=args.summary or not sys.stdout.isatty()) as progress:
        records = read_records(args.file, decoder, progress)
        if args.summary:
            for _ in records:
                pass
        else:
            write_csv(records, sys.stdout, args.waves, channel)
    if args.summary:
        print(json.dumps(summary(decoder)))
    return 0


def _arterial_channel(config: Path) -> int:
    from edgemon.config.file import load_config  # slow to import, beside a short capture

    return load_config(config).monitor.arterial_channel
