"""Runs the daemon: the monitor's serial port in; the belt, MQTT, the store and the page out.

It runs until it is stopped, and waits for a monitor that is not there yet. For a first run away
from a Raspberry Pi, set `backend = "mock"` under [belt], or try `edgemon demo`.

example:
  python -m edgemon.config.reference > edgemon.toml    # every key, explained
  edgemon run --config edgemon.toml
"""

import argparse
import asyncio
from pathlib import Path

from edgemon.config import Config
from edgemon.config.file import load_config
from edgemon.outputs.log import logging_in_background


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="the configuration (TOML); every key has a default",
    )


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config)
    with logging_in_background():
        asyncio.run(_serve(config))
    return 0


async def _serve(config: Config) -> None:
    # Only now, so that --help and a refused configuration need not wait for it.
    from edgemon.daemon import Daemon

    await Daemon(config).run()
