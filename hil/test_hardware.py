"""What only real adapters and pins can show. On the virtual bench each says so."""

import time

import pytest

from hil.rig.cable import Cable
from hil.rig.daemon import RunningDaemon
from tests.dri_bytes import ecg, numerics_frame
from tests.support import Subscriber, wait_for


def needs(present, what):
    if not present:
        pytest.skip(f"not run on hardware: {what}")


def test_requests_wait_for_cts_and_the_daemon_does_not(bench, tmp_path):
    needs(bench.real_line, "RTS/CTS flow control")
    with Cable(bench, tmp_path) as cable:
        cable.serial.rtscts = False
        cable.serial.rts = False
        with RunningDaemon(bench, tmp_path, cable.daemon_port) as daemon:
            wait_for(lambda: daemon.notices.count("WATCHDOG=1") >= 3)
            assert cable.read_requests() == b""
            cable.serial.rts = True
            cable.wait_for_request()
            cable.serial.rts = False
            daemon.stop()


def test_the_line_runs_at_19200_with_a_parity_bit(bench, tmp_path, broker):
    needs(bench.real_line, "the line's speed and parity")
    frames = b"".join(numerics_frame(ecg(70), number=number) for number in range(20))
    with (
        Subscriber(broker.port) as subscriber,
        Cable(bench, tmp_path) as cable,
        RunningDaemon(bench, tmp_path, cable.daemon_port, broker.port),
    ):
        cable.wait_for_request()
        wait_for(lambda: subscriber.payloads("status"))
        cable.write(frames)
        wait_for(lambda: len(subscriber.messages("vitals")) == 20)
        first, *_, last = (message["t"] for message in subscriber.messages("vitals"))
    assert (last - first) * 19200 / (len(frames) * 19 / 20) == pytest.approx(11, abs=0.4)


def test_each_tactor_pin_reaches_its_own_site_and_ends_low(bench, tmp_path):
    needs(bench.real_pins, "GPIO pins")
    sweep = {"startup_sweep": True}
    with RunningDaemon(bench, tmp_path, tmp_path / "no-port", belt=sweep) as daemon:
        wait_for(lambda: len(daemon.pulses()) == 4)
        daemon.stop()
        time.sleep(0.2)
        assert [pulse.site for pulse in daemon.pulses()] == [4, 3, 2, 1]
        assert not any({edge.site: edge.level for edge in daemon.edges()}.values())
