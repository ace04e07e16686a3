"""From the serial port to the page, and from a tap on the page to `edgemon study`."""

import re
import subprocess

import tomli_w
from playwright.sync_api import expect

from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import PseudoTerminal
from edgemon.simulator.virtual_monitor.server import MonitorServer
from tests.support import EDGEMON, run_edgemon, wait_for


def test_the_real_daemon_shows_a_change_and_keeps_its_rating_through_a_kill(visit, tmp_path):
    screen = VirtualMonitor(simulate("demo", seed=1).screen)
    config, log = tmp_path / "edgemon.toml", tmp_path / "log"
    with MonitorServer(screen, PseudoTerminal(tmp_path / "tty"), speed=100) as monitor:
        tables = {
            "monitor": {"port": monitor.address, "clock": "records"},
            "belt": {"backend": "mock"},
            "store": {"directory": str(tmp_path / "store")},
            "web": {"port": 0},
        }
        config.write_text(tomli_w.dumps(tables))
        with log.open("w") as output:
            command = [*EDGEMON, "run", "--config", config]
            daemon = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            wait_for(lambda: "hr_up start" in log.read_text(), 120)
            monitor.speed = 1
            page = visit(re.search(r"http://\S+", log.read_text())[0])
            expect(page.locator(".lane .value")).to_have_text([re.compile(r"^\d+$")] * 5)
            states = ["Link OK", "Belt mock", "Broker off", "Store OK"]
            expect(page.locator("#parts li")).to_have_text(states)
            page.tap("#pause")
            expect(page.locator("#pause")).to_contain_text("Resume")
            page.locator(".entry", has_text="Heart rate up").last.tap()
            page.get_by_role("button", name="Significant, action taken").tap()
            expect(page.locator("#log")).to_contain_text("✓ Action taken")
        finally:
            daemon.kill()
            daemon.wait()
    expect(page.locator("#banner-head")).to_have_text("edgemon is not answering")
    table = run_edgemon("study", tmp_path / "store").stdout.splitlines()
    head, row = (
        [cell.strip() for cell in next(line for line in table if word in line).split("|")]
        for word in ("Action taken", "Heart rate")
    )
    assert row[head.index("Action taken")].startswith("1")
