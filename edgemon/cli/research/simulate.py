"""Makes a simulated case, as a bare serial capture or as a monitor on a port.

The same scenario and seed give the same bytes, and each seed is another patient. On a port the
monitor is silent until it is asked, as a real one is, and the case starts with the first request.

examples:
  edgemon simulate --list
  edgemon simulate --scenario haemorrhage --seed 1 --out case.raw
  edgemon simulate --scenario my-case.toml --artefacts untidy --out case.raw --truth truth.csv
  edgemon simulate --scenario demo --port /tmp/monitor
"""

import argparse
import signal
import time
from pathlib import Path

import numpy as np

from edgemon.errors import UserError
from edgemon.lab.progress import progress_bar
from edgemon.recordings.tables import table
from edgemon.recordings.timeline import clock_text
from edgemon.simulator import (
    ARTEFACT_NAMES,
    SimulatedCase,
    load_scenario,
    scenario_names,
    simulate,
)
from edgemon.simulator.virtual_monitor import MonitorSettings, VirtualMonitor, record_capture

_MAX_SPEED = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--scenario", default="stable", metavar="NAME", help="a name from --list, or a TOML file")
    add("--seed", type=int, default=0, metavar="N", help="chooses the patient (default 0)")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--out", type=Path, metavar="FILE", help="write a capture")
    where.add_argument(
        "--port",
        help="serve the case on a serial device, on a pseudo-terminal linked from a new path, "
        "or on socket://127.0.0.1:PORT",
    )
    where.add_argument("--list", action="store_true", help="list the scenarios that ship")
    add(
        "--artefacts",
        nargs="+",
        default=[],
        metavar="KIND",
        help=f"lay these over it at random: {', '.join(ARTEFACT_NAMES)}",
    )
    add("--no-waves", action="store_true", help="numerics only, which is much faster")
    add("--truth", type=Path, metavar="FILE", help="also write the noise-free patient as CSV")
    add("--speed", type=float, default=1, metavar="X", help="on a port, times real time")
    add("--level", type=int, default=10, metavar="N", help="the DRI level; up to 9 is an S/5")


def run(args: argparse.Namespace) -> int:
    if args.list:
        scenarios = map(load_scenario, scenario_names())
        rows = [(one.name, f"{one.minutes:g}", one.description) for one in scenarios]
        print(table(("Scenario", "Minutes", "What happens"), rows))
        return 0
    if not 0 < args.speed <= _MAX_SPEED:
        raise UserError(f"--speed is {args.speed:g}; it must be over 0 and at most {_MAX_SPEED}")
    own = None if args.scenario in scenario_names() else Path(args.scenario)
    files = [path.resolve() for path in (own, args.out, args.truth) if path]
    if len(set(files)) < len(files):
        raise UserError("--scenario, --out and --truth must be different files; rename one")
    settings = MonitorSettings(level=args.level)
    with progress_bar("Simulating") as progress:
        case = simulate(
            args.scenario,
            args.seed,
            waves=not args.no_waves,
            artefacts=args.artefacts,
            progress=lambda share: progress(0.7 * share),
        )
        if args.out:
            args.out.write_bytes(record_capture(case.screen, settings=settings))
    if args.truth:
        columns = np.column_stack([np.arange(case.duration_s + 1), *case.truth.values()])
        np.savetxt(
            args.truth, columns, "%.6g", ",", header=",".join(["t", *case.truth]), comments=""
        )
    _describe(case)
    if args.out:
        print(f"Wrote {args.out}")
    else:
        _serve(VirtualMonitor(case.screen, settings), args.port, args.speed)
    return 0


def _describe(case: SimulatedCase) -> None:
    body = case.person.body
    who = f"{'male' if body.male else 'female'}, {body.age:.2g} years, {body.weight_kg:.0f} kg"
    print(f"{case.name}: {clock_text(case.duration_s)}, {who}, {len(case.artefacts)} artefacts")
    for event in case.events:
        clear = "never clear" if event.clear_s is None else f"clear at {clock_text(event.clear_s)}"
        print(f"{clock_text(event.onset_s)}  {event.signal} {event.direction} ({clear})")


def _serve(monitor: VirtualMonitor, address: str, speed: float) -> None:
    # Terminals are POSIX only, and writing a capture needs none.
    from edgemon.simulator.virtual_monitor.ports import port_at
    from edgemon.simulator.virtual_monitor.server import MonitorServer

    # Terminal numbers are reused at once, so the link must not outlive the server.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with MonitorServer(monitor, port_at(address), speed) as server:
        print(f"Waiting for a request on {server.address}; Ctrl-C stops", flush=True)
        with progress_bar("Playing") as progress:
            while not (server.finished or server.error):
                progress(server.now_s / monitor.screen.duration_s)
                time.sleep(0.2)
        if server.error:
            raise UserError(f"{address} failed: {server.error.strerror}; check the adapter")
        time.sleep(0.5)  # for the host to read the last frames
    print("The case is over")
