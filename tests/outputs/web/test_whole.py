"""From the serial port to the page, and from a tap on the page to `edgemon study`."""

import itertools
import re
import subprocess

import tomli_w
from playwright.sync_api import expect

from edgemon.cli import main
from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import PseudoTerminal
from edgemon.simulator.virtual_monitor.server import MonitorServer
from hil.rig.bench import Bench
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from tests.dri_bytes import ecg, numerics_frame, oximeter
from tests.support import EDGEMON, Subscriber, run_edgemon, select, wait_for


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


def test_settings_reach_the_real_daemon_its_broker_and_its_report(visit, tmp_path, broker):
    times_s = itertools.count(1_600_000_000, 5)

    def athlete(records):
        expected = len(department.payloads("vitals")) + records
        for time_s in itertools.islice(times_s, records):
            cable.write(numerics_frame(ecg(38) | oximeter(98, 38), time_s=time_s))
        wait_for(lambda: len(department.payloads("vitals")) >= expected)

    def published(type, **fields):
        return wait_for(lambda: select(department.messages(type), type, **fields))[-1]

    def choose(name):
        page.tap("#patient")
        page.locator("#patient-sheet").get_by_role("button", name=name).tap()

    monitor = {"clock": "records", "waves": []}
    with (
        Subscriber(broker.port) as department,
        Cable(Bench(), tmp_path) as cable,
        RunningDaemon(Bench(), tmp_path, cable.daemon_port, broker.port, monitor=monitor) as daemon,
    ):
        cable.wait_for_request()
        athlete(24)
        page = visit(re.search(r"http://\S+", daemon.log.read_text())[0])
        expect(page.locator("#banner-head")).to_contain_text("Heart rate is 38")
        page.tap("#acknowledge")
        assert published("holds", reasons=["acknowledged"])["codes"] == ["hr_low"]
        expect(page.locator(".entry .held")).to_contain_text("acknowledged")
        athlete(2)
        page.tap("#banner")
        page.tap("#offer")
        assert 25 <= published("patient", limits_set=["hr_low"])["hr_low"] < 38
        athlete(12)
        published("event", code="hr_low", phase="end")

        page.tap("#limits")
        page.tap("#limit-spo2_low .more")
        published("patient", spo2_low=86)
        choose("Bypass")
        published("patient", phase="bypass", phase_source="set")
        choose("Child")
        published("patient", profile="child", spo2_low=86)
        athlete(2)
        choose("New patient")
        published("case", phase="end")
        expect(page.locator("#profile")).to_have_text("Adult")
        expect(page.locator("#limits")).to_have_text("Limits")
        daemon.stop()

    (tmp_path / "same.toml").write_text("")
    for replayed in ([], ["--config", str(tmp_path / "same.toml")]):
        report = tmp_path / f"report-{len(replayed)}.html"
        assert main(["report", str(daemon.cases()[0]), "--out", str(report), *replayed]) == 0
        for words in ("Heart rate low: 3", "Phase: bypass", "Profile: child", ": acknowledged"):
            assert words in report.read_text()
