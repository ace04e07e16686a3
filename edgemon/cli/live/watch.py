"""Follows events from the broker, one a line, in local time, until Ctrl-C.

It also shows each room going online or offline, and each case's start and end. It only listens.

examples:
  edgemon watch --host broker.example --room or-3
  edgemon watch --config department.toml --jsonl >> events.jsonl
"""

import argparse
import asyncio
import io
import signal
import sys
from datetime import datetime

from edgemon.apps.watch import TYPES, Watch
from edgemon.cli.options.broker import add_broker_options, broker_settings
from edgemon.config import parse_config
from edgemon.config.mqtt import MqttSettings
from edgemon.errors import UserError
from edgemon.outputs.mqtt import Connection, Received, topic

_CONNECT_WITHIN_S = 12.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_broker_options(parser)
    parser.add_argument("--room", help="follow this room only (default: all)")
    parser.add_argument("--jsonl", action="store_true", help="print events and cases as JSON")


def run(args: argparse.Namespace) -> int:
    room = "+" if args.room is None else parse_config({"room": args.room}).room
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack a room's letters
    asyncio.run(_follow(broker_settings(args), room, Watch(args.jsonl)))
    return 0


async def _follow(settings: MqttSettings, room: str, watch: Watch) -> None:
    loop = asyncio.get_running_loop()
    ended: asyncio.Queue[OSError | None] = asyncio.Queue()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, ended.put_nowait, None)
    connection = Connection(settings, "watch", resume=True)

    def show(received: Received) -> None:
        if line := watch.line(received, datetime.now().astimezone()):
            try:
                print(line, flush=True)
            except OSError as error:
                ended.put_nowait(error)

    def report(connected: bool) -> None:
        following = f"Following {'every room' if room == '+' else room} at {connection.address}"
        print(following if connected else f"Waiting for {connection.problem}", file=sys.stderr)

    for name in TYPES:
        connection.subscribe(topic(room, name), show)
    await connection.start(wait_s=_CONNECT_WITHIN_S)
    try:
        if connection.problem or not connection.connected:
            raise UserError(connection.problem or f"{connection.address} does not answer; check it")
        report(True)
        connection.on_change(report)
        if error := await ended.get():
            raise error
    finally:
        await connection.stop()
