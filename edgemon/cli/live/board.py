"""Serves a read-only page of every room, built from the broker's messages alone.

It listens on loopback unless told otherwise. Any other address needs `token` in the [web] table of
--config; `names` is read from there too.

example:
  edgemon board --host broker.example.org
  edgemon board --config board.toml --listen 0.0.0.0:8090
"""

import argparse
import asyncio
import re
import signal
import sys
from dataclasses import replace

from edgemon.apps.board.program import Board
from edgemon.cli.options.broker import add_broker_options, broker_settings
from edgemon.config.file import load_config
from edgemon.config.mqtt import MqttSettings
from edgemon.config.web import WebSettings, is_address
from edgemon.errors import UserError

DEFAULT_LISTEN = "127.0.0.1:8090"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_broker_options(parser)
    parser.add_argument(
        "--listen",
        default=DEFAULT_LISTEN,
        metavar="[ADDRESS:]PORT",
        help="where to serve the page (default: %(default)s; port 0 picks a free one)",
    )


def run(args: argparse.Namespace) -> int:
    match = re.fullmatch(r"(?:\[?(.+?)\]?:)?([0-9]{1,5})", args.listen)
    if not match or int(match[2]) > 65535 or not is_address(host := match[1] or "127.0.0.1"):
        raise UserError(f"--listen is {args.listen!r}; give it as 8090 or {DEFAULT_LISTEN}")
    settings = replace(load_config(args.config).web, host=host, port=int(match[2]))
    asyncio.run(_serve(broker_settings(args), settings))
    return 0


async def _serve(broker: MqttSettings, settings: WebSettings) -> None:
    stopping = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    board = Board(broker, settings)
    connection = board.connection

    def report(_connected: bool) -> None:
        news = connection.problem or f"following the broker at {connection.address}"
        print(f"edgemon: {news}", file=sys.stderr, flush=True)

    connection.on_change(report)
    await board.start()
    try:
        print(f"The board is at {board.address}", flush=True)
        await stopping.wait()
    finally:
        await board.stop()
