"""The part of `make bench` that measures what the wireless belt costs its battery."""

import os
import subprocess
import time
from pathlib import Path

from edgemon.apps.broker import LoopbackBroker
from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import PseudoTerminal
from edgemon.simulator.virtual_monitor.server import MonitorServer
from hil.rig.bench import Bench
from hil.rig.daemon import RunningDaemon
from hil.rig.process import cpu_s, proc_number, wake_ups
from tests.belt_support import write_config
from tests.support import patched

IDLE_S = 30
ON_A_PI = """
from firmware_io import gpio
from gpiozero.pins.local import LocalPiFactory
gpio.find_header_chip = lambda: 0
LocalPiFactory._get_revision = lambda _: 0x902120  # a Zero 2 W
"""


def belt(folder):
    """The wireless belt with the real lgpio, and a bedside that watches a stable patient."""
    chip = folder / "gpio_chip.so"
    source = Path(__file__).with_name("rig") / "gpio_chip.c"
    subprocess.run(["gcc", "-shared", "-fPIC", "-o", chip, source], check=True)
    stable = VirtualMonitor(simulate("stable", seed=1).screen)
    with (
        LoopbackBroker(folder) as broker,
        MonitorServer(stable, PseudoTerminal(folder / "tty")) as monitor,
        RunningDaemon(Bench(), folder, monitor.address, broker.port, belt={"backend": "mqtt"}),
    ):
        mqtt = {"host": "127.0.0.1", "port": broker.port}
        config = write_config(folder, "belt.toml", room="bench", mqtt=mqtt)
        options = {"cwd": folder, "env": os.environ | {"LD_PRELOAD": str(chip)}, "text": True}
        command, began_s = [*patched(ON_A_PI), "belt", "--config", config], time.monotonic()
        with subprocess.Popen(command, stderr=subprocess.PIPE, **options) as process:
            try:
                said = process.stderr.readline()
                assert "through LGPIOFactory" in said, said
                yield "Belt, from start to ready", f"{time.monotonic() - began_s:.2f} s"
                yield from idle_belt(process)
            finally:
                process.kill()


def idle_belt(process):
    time.sleep(10)  # for its start-up sweep
    before = wake_ups(process), cpu_s(process)
    time.sleep(IDLE_S)
    yield "Belt, idle", f"{(wake_ups(process) - before[0]) / IDLE_S:.0f} wake-ups a second"
    yield "Belt, idle CPU", f"{100 * (cpu_s(process) - before[1]) / IDLE_S:.2f} % of a core"
    whole, own = (proc_number(process, "status", key) / 1000 for key in ("VmRSS", "RssAnon"))
    yield "Belt, resident", f"{whole:.1f} MB; {own:.1f} MB without mapped files"
