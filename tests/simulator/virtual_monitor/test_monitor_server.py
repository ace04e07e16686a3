"""The monitor on real pseudo-terminals and a loopback socket."""

import os

import pytest
import serial

from edgemon.errors import UserError
from edgemon.simulator import Scenario, simulate
from edgemon.simulator.virtual_monitor import VirtualMonitor, record_capture
from edgemon.simulator.virtual_monitor.ports import PseudoTerminal, SerialDevice, TcpPort, port_at
from edgemon.simulator.virtual_monitor.server import MonitorServer
from firmware_io.dri import Decoder
from firmware_io.dri.link import Subscription
from firmware_io.dri.requests import numerics_request, waves_request
from tests.support import wait_for

WAVES = waves_request(Subscription().wave_types(1))
EVERYTHING = numerics_request(5) + WAVES


@pytest.fixture(scope="module")
def screen():
    return simulate(Scenario(minutes=1), 1).screen


@pytest.fixture
def server(screen, tmp_path):
    with MonitorServer(VirtualMonitor(screen), PseudoTerminal(tmp_path / "tty"), 40) as running:
        yield running


def connect(server):
    return serial.serial_for_url(server.address, 19200, parity="E", rtscts=True, timeout=0.02)


def kinds_heard(server, port):
    """The main types sent over 30 s of the case, going by the records' own clock."""
    start_s, decoder, sent = server.now_s + 1, Decoder(), []
    while not (sent and sent[-1][0] > start_s + 30):
        over, data = server.now_s > start_s + 40, port.read(1 << 16)
        if over and not data:
            break
        clock_s = server.monitor.settings.clock_s
        sent += [(record.time_s - clock_s, record.main_type) for record in decoder.feed(data)]
    return {kind for time_s, kind in sent if time_s > start_s}


@pytest.mark.parametrize("kind", ["terminal", "tcp"])
def test_a_host_gets_the_whole_case_from_its_first_request(screen, tmp_path, kind):
    port = port_at(str(tmp_path / "tty") if kind == "terminal" else "socket://127.0.0.1:0")
    expected, heard = record_capture(screen), bytearray()
    with MonitorServer(VirtualMonitor(screen), port, 200) as server, connect(server) as host:
        assert not host.read(1) and server.now_s == 0
        host.write(EVERYTHING)
        wait_for(lambda: heard.extend(host.read(1 << 16)) or len(heard) >= len(expected))
        assert server.finished
    assert heard.startswith(expected)
    assert not list(tmp_path.iterdir())


def test_a_terminal_can_be_opened_again_with_even_parity(server):
    for count in (1, 2, 3):
        with connect(server) as port:
            port.write(numerics_request(5))
            wait_for(lambda count=count: server.monitor.requests[0] == count)


def test_stalled_waves_and_a_restart_last_until_the_next_request(server):
    with connect(server) as port:
        port.write(EVERYTHING)
        assert kinds_heard(server, port) == {0, 1}
        server.stall_waves()
        assert kinds_heard(server, port) == {0}
        port.write(WAVES)
        assert kinds_heard(server, port) == {0, 1}
        server.restart()
        assert kinds_heard(server, port) == set()


def test_a_pulled_cable_is_silence_and_stops_the_waves_for_good(server):
    with connect(server) as port:
        port.write(EVERYTHING)
        wait_for(lambda: server.monitor.waves)
        server.pull_cable()
        port.write(WAVES)
        assert kinds_heard(server, port) == set()
        server.restore_cable()
        assert kinds_heard(server, port) == {0}


def test_unplugging_breaks_the_port_and_replugging_makes_another(server):
    with connect(server) as port:
        server.unplug()
        assert not os.path.lexists(server.address)
        with pytest.raises(serial.SerialException):
            port.read(1)
    server.replug()
    with connect(server) as port:
        port.write(EVERYTHING)
        assert kinds_heard(server, port) == {0, 1}


def test_a_host_that_stops_reading_loses_the_waves(server):
    with connect(server) as port:
        port.write(EVERYTHING)
        wait_for(lambda: server.monitor.requests[1])
        wait_for(lambda: not server.monitor.waves)


def test_it_serves_a_device_that_exists(screen):
    host, device = os.openpty()
    os.set_blocking(host, False)
    port, decoder = port_at(os.ttyname(device)), Decoder()
    assert isinstance(port, SerialDevice)
    with MonitorServer(VirtualMonitor(screen), port), open(host, "r+b", buffering=0) as line:
        line.write(numerics_request(5))
        records = wait_for(lambda: decoder.feed(line.read(4096) or b""))
    os.close(device)
    assert records[0].displayed.values["hr"] == screen.values["hr"][0]


def test_a_port_in_use_is_refused(screen):
    with MonitorServer(VirtualMonitor(screen), TcpPort()) as server:
        second = MonitorServer(VirtualMonitor(screen), port_at(server.address))
        with pytest.raises(UserError, match="in use"):
            second.start()
