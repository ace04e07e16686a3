"""Puts a recording through the pipeline at full speed. Nothing is driven or stored.

Prints a timeline of events and cues, or every message as JSON. A stored case is replayed with the
tuning that it was recorded with, unless --config gives another. Several files make one recording,
and a table of many cases is replayed case by case.

example:
  edgemon simulate --scenario haemorrhage --seed 1 --out case.raw
  edgemon replay case.raw
"""

import argparse
import atexit
import gc
import sys
from pathlib import Path

from edgemon.cli.options.inputs import add_files, add_read_options, files, read_options
from edgemon.config import Config
from edgemon.config.file import load_config
from edgemon.lab.progress import progress_bar
from edgemon.messages import to_json
from edgemon.recordings.reader import open_sources
from edgemon.recordings.replay import replay
from edgemon.recordings.timeline import Timeline, clock_text
from edgemon.sources.source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--config", type=Path, metavar="FILE", help="the configuration (TOML)")
    parser.add_argument("--jsonl", action="store_true", help="print every message, one a line")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config) if args.config else None
    sources = open_sources(files(args), read_options(args, config))
    # Python's last search for garbage is a twentieth of a short replay, and frees nothing of use.
    atexit.register(gc.freeze)
    for source in sources:
        if len(sources) > 1 and not args.jsonl:
            print(source.name)
        _play(source, config, args.jsonl, {"recording": source.name} if len(sources) > 1 else {})
    return 0


def _play(source: Source, config: Config | None, jsonl: bool, marks: dict[str, str]) -> None:
    timeline = Timeline()
    # On a terminal the lines themselves show progress, and a bar would garble them.
    with progress_bar("Replaying", shown=not sys.stdout.isatty()) as progress:
        for message in replay(source, config, progress=progress, strict=False):
            if line := to_json(message | marks) if jsonl else timeline.line(message):
                print(line)
    if not jsonl:
        print(f"{clock_text(timeline.end_t)}  {timeline.totals()}")
