"""Runs the real daemon against a virtual monitor, with mock pins and a broker on loopback.

The operation is simulated, and plays faster than real time. In the default one an intubation is
quiet and a burst of cautery is ignored. Then the patient bleeds, and later desaturates. A pretend
wearer acknowledges each critical cue, and the belt comes back when it gets worse.

examples:
  edgemon demo
  edgemon demo --scenario desaturation --speed 3 --store demo-cases
"""

import argparse
import asyncio
import socket
import tempfile
from functools import partial
from pathlib import Path

from edgemon.apps.broker import HOST, LoopbackBroker
from edgemon.apps.terminal import TerminalView
from edgemon.config import Config, parse_config
from edgemon.config.profiles import profile_for_age
from edgemon.daemon import Daemon
from edgemon.errors import UserError
from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import PseudoTerminal
from edgemon.simulator.virtual_monitor.server import MonitorServer

MAX_SPEED = 100
ROOM = "demo"
_LAST_S = 10

say = partial(print, flush=True)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", default="story", metavar="NAME", help="see `edgemon simulate --list`")
    add("--seed", type=int, default=1, metavar="N", help="picks the patient (default: 1)")
    add("--speed", type=float, default=10, help="times real time, 1 to 100 (default: 10)")
    add("--seconds", type=float, help="stop after this long, rather than at the operation's end")
    add("--web-port", type=int, metavar="PORT", help="the page's port (default: 8080 if free)")
    add("--store", type=Path, metavar="FOLDER", help="keep the case there, for `edgemon report`")


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.speed <= MAX_SPEED:
        raise UserError(f"--speed is {args.speed:g}; it must be from 1 to {MAX_SPEED}")
    case = simulate(args.scenario, args.seed)
    with tempfile.TemporaryDirectory(prefix="edgemon-demo-") as name:
        folder = Path(name)
        port = PseudoTerminal(folder / "monitor")
        with (
            LoopbackBroker(folder) as broker,
            MonitorServer(VirtualMonitor(case.screen), port, args.speed) as monitor,
        ):
            config = parse_config(
                {
                    "room": ROOM,
                    "profile": profile_for_age(case.person.body.age),
                    "monitor": {"port": monitor.address, "clock": "records", "simulated": True},
                    "mqtt": {"host": HOST, "port": broker.port},
                    "belt": {"backend": "mock"},
                    "store": {"directory": str(args.store or folder / "store")},
                    "web": {"port": _web_port(args.web_port)},
                }
            )
            minutes = case.screen.duration_s / 60
            say(f"A simulated operation of {minutes:.0f} min, at {args.speed:g} times real time.")
            say(f"MQTT ({broker.name}): edgemon watch --host {HOST} --port {broker.port}")
            asyncio.run(_play(config, monitor, args.seconds))
    return 0


async def _play(config: Config, monitor: MonitorServer, seconds: float | None) -> None:
    view = TerminalView(
        lambda line: _show(line, daemon), lambda: daemon.command_soon("acknowledge")
    )
    daemon = Daemon(config, watchers=[view], resume=False)
    if seconds is not None:
        asyncio.get_running_loop().call_later(seconds, daemon.stop)

    async def stop_at_the_end() -> None:
        # Just short of it, since the monitor then goes on with nobody attached.
        while view.timeline.end_t < monitor.monitor.screen.duration_s - _LAST_S:
            await asyncio.sleep(0.01)
        daemon.stop()

    ending = asyncio.create_task(stop_at_the_end())
    await daemon.run(lambda: say(f"Bedside page: {daemon.web.address}   (Ctrl-C stops)\n"))
    ending.cancel()
    say(f"\n{view.timeline.totals()}.")


def _show(line: str, daemon: Daemon) -> None:
    try:
        say(line)
    except BrokenPipeError:
        daemon.stop()  # nobody is watching any more


def _web_port(chosen: int | None) -> int:
    if chosen is not None:
        return chosen
    usual = Config().web.port
    try:
        socket.create_server((HOST, usual)).close()
    except OSError:
        return 0
    return usual
