"""What goes wrong in a theatre, done to the real daemon in real time."""

import signal
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import MonitorSettings, VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import PseudoTerminal, SerialDevice, TcpPort
from edgemon.simulator.virtual_monitor.server import MonitorServer
from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from hil.rig.session import replayed
from tests.dri_bytes import ecg, numerics_frame, oximeter
from tests.support import Subscriber, patched, refusal, run_edgemon, select, wait_for


@pytest.fixture(scope="module")
def screen():
    return simulate("demo", seed=1).screen


@pytest.fixture
def theatre(bench, screen, tmp_path, broker):
    """Starts a virtual monitor, the daemon and a subscriber, and waits for vitals."""

    def start(settings=None, port=None, screen=screen, **tables):
        cable = (
            SerialDevice(bench.monitor_port)
            if bench.real_line
            else PseudoTerminal(tmp_path / "tty")
        )
        monitor = stack.enter_context(
            MonitorServer(VirtualMonitor(screen, settings), port or cable)
        )
        address = bench.daemon_port if bench.real_line and not port else monitor.address
        subscriber = stack.enter_context(Subscriber(broker.port))
        daemon = stack.enter_context(RunningDaemon(bench, tmp_path, address, broker.port, **tables))
        wait_for(lambda: subscriber.payloads("svv") and subscriber.payloads("vitals"))
        return monitor, daemon, subscriber

    with ExitStack() as stack:
        yield start


def event(subscriber, code, phase="start"):
    return wait_for(
        lambda: select(subscriber.messages("event"), "event", code=code, phase=phase), 60
    )[0]


def wait_for_more(subscriber, type, count=2):
    before = len(subscriber.payloads(type))
    wait_for(lambda: len(subscriber.payloads(type)) >= before + count, 60)


@pytest.mark.parametrize("fault", ["cable", "adapter"])
def test_a_lost_link_is_felt_within_15_s_and_mends_itself(fault, bench, theatre):
    if fault == "adapter" and bench.real_line:
        pytest.skip("not run on hardware: the bench cannot unplug a real adapter")
    monitor, daemon, subscriber = theatre()
    monitor.pull_cable() if fault == "cable" else monitor.unplug()
    lost = event(subscriber, "link_lost")
    assert lost["cued"] and lost["t"] - lost["onset_t"] <= 15
    wait_for(lambda: len(daemon.pulses()) >= 4)
    wait_for(lambda: subscriber.messages("health")[-1]["link"] == "down")

    monitor.restart()  # it has forgotten every request, too
    monitor.restore_cable() if fault == "cable" else monitor.replug()
    event(subscriber, "link_lost", "end")
    wait_for_more(subscriber, "svv")
    assert [pulse.site for pulse in daemon.pulses()] == [1, 2, 3, 4]
    daemon.stop()
    (case,) = daemon.cases()
    assert select(replayed(case), "event", code="link_lost")[0]["t"] == lost["t"]


def test_stopped_waves_come_back_without_troubling_the_wearer(theatre):
    # An S/5 with three classes, whose arterial line is on P3 and labelled FEM.
    settings = MonitorSettings(level=9, arterial_channel=3, arterial_label="FEM")
    monitor, daemon, subscriber = theatre(settings)
    assert monitor.monitor.waves == [1, 6, 8, 9, 13]
    assert subscriber.messages("vitals")[-1]["abp_mean"] > 50
    monitor.stall_waves()
    wait_for(lambda: monitor.monitor.waves)
    wait_for_more(subscriber, "svv")
    assert daemon.pulses() == []
    daemon.stop()
    wait_for(lambda: not monitor.monitor.waves)  # it said goodbye


def test_a_serial_server_works_and_carescape_alarms_arrive(theatre, screen):
    spo2 = np.full_like(screen.values["spo2"], 88)
    low = replace(screen, values=screen.values | {"spo2": spo2})
    monitor, _, subscriber = theatre(MonitorSettings(level=11), TcpPort(), low)
    assert monitor.address.startswith("socket://")
    alarms = wait_for(lambda: subscriber.messages("monitor_alarms"))[0]
    assert (alarms["texts"], alarms["priorities"]) == (["SpO2 low"], [2])


def test_a_second_daemon_is_refused_and_the_first_goes_on(theatre, tmp_path):
    _, daemon, subscriber = theatre()
    assert "in use by another program" in refusal(run_edgemon("run", "--config", daemon.config))
    other_port = tmp_path / "other.toml"
    other_port.write_text(
        f'[monitor]\nport = "{tmp_path}/none"\n[store]\ndirectory = "{daemon.store}"'
    )
    assert "another edgemon is using the store" in refusal(
        run_edgemon("run", "--config", other_port)
    )
    wait_for_more(subscriber, "health")
    assert subscriber.payloads("status") == [b"online"]


@contextmanager
def desaturating(bench, folder, broker_port, **options):
    """The daemon on the records' clock, and a function that brings on one more `spo2_low`."""
    monitor = {"clock": "records"}
    with (
        Cable(bench, folder) as cable,
        RunningDaemon(
            bench, folder, cable.daemon_port, broker_port, monitor=monitor, **options
        ) as daemon,
    ):
        times = iter(range(0, 10**6, 5))

        def desaturate():
            before = len(daemon.pulses())
            for spo2 in [98] * 14 + [91, 83, 76, 76, 76]:
                cable.write(numerics_frame(ecg(70) | oximeter(spo2, 70), time_s=next(times)))
            wait_for(lambda: select_sites(daemon.pulses()[before:], 3))

        cable.wait_for_request()
        yield daemon, desaturate


def select_sites(pulses, site):
    return [pulse for pulse in pulses if pulse.site == site]


def test_monitoring_goes_on_when_the_store_cannot_be_written(bench, tmp_path, broker):
    (tmp_path / "store").write_text("a file where the folder should be")
    with (
        Subscriber(broker.port) as subscriber,
        desaturating(bench, tmp_path, broker.port) as (daemon, desaturate),
    ):
        assert not event(subscriber, "store_failed")["cued"]
        desaturate()
        event(subscriber, "spo2_low")
        daemon.store.unlink()
        event(subscriber, "store_failed", "end")
        daemon.stop()
    assert select(replayed(daemon.cases()[0]), "event", code="spo2_low")


def test_a_bad_model_is_a_technical_event_and_the_beats_carry_on(theatre, tmp_path):
    (tmp_path / "model.tflite").write_bytes(b"not a model")
    _, _, subscriber = theatre(svv={"model": str(tmp_path / "model.tflite")})
    assert "beat analysis" in event(subscriber, "svv_model_failed")["text"]
    (valid, *_) = wait_for(lambda: select(subscriber.messages("svv"), "svv", valid=True), 60)
    assert (valid["method"], valid.get("svv_cnn")) == ("beats", None)


# On SIGUSR1 the wall clock jumps nine days, as at a Pi's first time sync.
CLOCK_STEP = """
import signal, time
real, step_s = time.time, [0]
time.time = lambda: real() + step_s[0]
signal.signal(signal.SIGUSR1, lambda *_: step_s.__setitem__(0, 9 * 86400))
"""


def test_a_clock_step_fires_no_timer_splits_no_case_and_keeps_the_order(theatre):
    _, daemon, subscriber = theatre(command=patched(CLOCK_STEP))
    daemon.process.send_signal(signal.SIGUSR1)
    wait_for_more(subscriber, "health", 3)
    health = subscriber.messages("health")
    assert health[-1]["utc"][:10] > health[0]["utc"][:10]
    assert [m["t"] for m in health] == sorted(m["t"] for m in health) and health[-1]["t"] < 120
    assert subscriber.messages("event") == []
    daemon.stop()
    assert len(daemon.cases()) == 1


HANG = """
import signal, time
signal.signal(signal.SIGUSR1, lambda *_: time.sleep(600))
"""


def test_a_dead_loop_starves_the_watchdog(bench, tmp_path):
    with RunningDaemon(bench, tmp_path, tmp_path / "none", command=patched(HANG)) as daemon:
        wait_for(lambda: daemon.notices.count("WATCHDOG=1") >= 2)
        wait_for(lambda: any("does not exist" in notice for notice in daemon.notices))
        daemon.process.send_signal(signal.SIGUSR1)
        time.sleep(1)
        fed = daemon.notices.count("WATCHDOG=1")
        time.sleep(3)
        assert daemon.notices.count("WATCHDOG=1") == fed


def test_a_fault_outside_the_stages_ends_the_daemon_so_that_it_is_restarted(bench, tmp_path):
    broken = patched("from edgemon.sources.dri import Translator\nTranslator.translate = None")
    with (
        Cable(bench, tmp_path) as cable,
        RunningDaemon(bench, tmp_path, cable.daemon_port, command=broken) as daemon,
    ):
        cable.wait_for_request()
        cable.write(numerics_frame(ecg(70)))
        assert daemon.process.wait(30) != 0


def test_an_output_that_raises_is_reported_and_the_cue_still_plays(bench, tmp_path, broker):
    broken = patched("from edgemon.outputs.web import WebOutput\nWebOutput.send = None")
    with (
        Subscriber(broker.port) as subscriber,
        desaturating(bench, tmp_path, broker.port, command=broken) as (_, desaturate),
    ):
        assert "WebOutput" in event(subscriber, "output_failed")["text"]
        desaturate()
