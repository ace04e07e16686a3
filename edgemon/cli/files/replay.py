"""Puts a recording through the pipeline at full speed. Nothing is driven or stored.

Prints a timeline of events and cues, or every message as JSON. A stored case is replayed with the
tuning that it was recorded with, unless --config gives another.

example:
  edgemon simulate --scenario haemorrhage --seed 1 --out case.raw
  edgemon replay case.raw
"""

import argparse
import sys
from pathlib import Path

from edgemon.cli.options.inputs import add_read_options, read_options
from edgemon.config.file import load_config
from edgemon.lab.progress import progress_bar
from edgemon.messages import to_json
from edgemon.recordings.reader import open_source
from edgemon.recordings.replay import replay
from edgemon.recordings.timeline import Timeline, clock_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a capture, a stored case or another recording")
    parser.add_argument("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    parser.add_argument("--jsonl", action="store_true", help="print every message, one a line")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config) if args.config else None
    source = open_source(args.file, read_options(args))
    timeline = Timeline()
    # On a terminal the lines themselves show progress, and a bar would garble them.
    with progress_bar("Replaying", shown=not sys.stdout.isatty()) as progress:
        for message in replay(source, config, progress=progress, strict=False):
            if line := to_json(message) if args.jsonl else timeline.line(message):
                print(line)
    if not args.jsonl:
        print(f"{clock_text(timeline.end_t)}  {timeline.events} events, {timeline.cued} cued")
    return 0
