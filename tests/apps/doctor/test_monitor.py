"""The doctor against a pseudo-terminal that misbehaves in each way that a real line does."""

import contextlib
import errno
import os
import select
import socket
import subprocess
import threading
import tty

import pytest
import serial

from edgemon.apps.doctor import monitor
from edgemon.apps.doctor.installation import Installation, Process
from edgemon.apps.doctor.monitor import Heard, check_monitor, judge
from edgemon.config.monitor import MonitorSettings
from tests import dri_bytes as dri

VITALS = dri.ecg(70) | dri.pressure(20, 1, 120, 70, 87)
PATIENT = dri.numerics_frame(VITALS)
UNLABELLED = dri.numerics_frame(dri.ecg(70) | dri.pressure(20, 9, 120, 70, 87))
NOBODY = dri.numerics_frame({})
EVERY_WAVE = ECG, P1, PLETH, CO2, AWP = 1, 4, 8, 9, 13


def waves(*kinds, **header):
    return dri.framed(dri.record(1, [dri.wave_block(kind, [1, 2, 3]) for kind in kinds], **header))


ALL_WAVES = waves(*EVERY_WAVE)


@contextlib.contextmanager
def line(answer):
    """Answers only once it has been asked, as a monitor does."""
    master, slave = os.openpty()
    tty.setraw(slave)
    done = threading.Event()

    def serve():
        while not done.is_set():
            if select.select([master], [], [], 0.02)[0]:
                os.read(master, 4096)
                os.write(master, answer)
                return

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        done.set()
        thread.join()
        os.close(slave)
        os.close(master)


def troubles(port, installation=None, listen_s=1.0):
    found = check_monitor(MonitorSettings(port=port), installation or Installation(), listen_s)
    return [f"{verdict} {topic}: {text}" for verdict, topic, text in found if verdict != "ok"]


def test_a_good_line_has_no_trouble_and_is_not_listened_to_for_long(monkeypatch):
    monkeypatch.setattr(monitor, "_MIN_LISTEN_S", 0)
    with line(b"the end of a frame\x7e" + PATIENT + ALL_WAVES) as port:
        assert troubles(port, listen_s=600) == []


@pytest.mark.parametrize(
    ("answer", "trouble"),
    [
        (b"", "FAIL bytes: no bytes"),
        (bytes(range(256)) * 4, "FAIL frames: bad frames only"),
        (PATIENT + ALL_WAVES + ALL_WAVES.replace(b"\x02", b"\x09") * 3, "FAIL frames: 3 bad"),
        (ALL_WAVES, "cable is sound and it refuses the class mask (0x0e) or"),
        (PATIENT + b"".join(waves(*EVERY_WAVE, number=n) for n in (2, 4, 6, 8)), "overloaded"),
        (dri.numerics_frame(VITALS, level=2), "a level 2 monitor may have none"),
        (UNLABELLED + ALL_WAVES, "P1 is taken as the arterial line"),
        (dri.framed(dri.record(0, [dri.numerics_class(1, {})])) + ALL_WAVES, "not the basic class"),
        (NOBODY + ALL_WAVES, "warn patient: no patient"),
        (PATIENT, "FAIL waveforms: all waveforms are missing"),
        (PATIENT + waves(ECG, P1, PLETH), "warn waveforms: some are missing (co2, awp)"),
        (dri.numerics_frame(dri.ecg(70)) + ALL_WAVES, "no arterial line"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_of_the_line_gets_its_own_finding(answer, trouble):
    with line(answer) as port:
        (found,) = troubles(port)
    assert trouble in found
    assert "; " in found


def test_the_transmit_wire_is_blamed_only_when_no_request_was_obeyed():
    with line(dri.framed(dri.record(0, [dri.numerics_class(1, {})]))) as port:
        assert "transmit wire" in troubles(port)[0]


def test_nothing_is_sent_while_cts_is_low(monkeypatch):
    monkeypatch.setattr(serial.Serial, "cts", False)
    with line(PATIENT) as port:  # it would answer a request
        assert "no bytes came from the monitor (CTS is low)" in troubles(port, listen_s=0.3)[0]


def test_no_port(tmp_path):
    (found,) = troubles(str(tmp_path / "ttyUSB0"))
    assert "FAIL port" in found
    assert "does not exist" in found


def test_no_permission(monkeypatch):
    def refuse(*_, **__):  # root would be let in
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", refuse)
    with line(b"") as port:
        assert "group dialout" in troubles(port)[0]


def test_a_program_that_holds_the_port_without_a_lock_is_named():
    with (
        line(b"") as port,
        open(os.open(port, os.O_RDONLY | os.O_NOCTTY)) as held,
        subprocess.Popen(["cat"], stdin=subprocess.PIPE, pass_fds=[held.fileno()]) as other,
    ):
        (found,) = troubles(port, Installation.survey())
    assert f"FAIL port: {port} is in use by cat (process {other.pid})" in found


def test_a_lock_is_respected_when_its_holder_cannot_be_seen():
    with line(b"") as port, serial.Serial(port, exclusive=True):
        assert "in use by another program" in troubles(port)[0]


def test_edgemon_s_own_service_is_left_alone_and_is_no_failure():
    with line(b"") as port:
        holders = {os.stat(port).st_rdev: [Process(1, "edgemon")]}
        (found,) = troubles(port, Installation(False, "edgemon", holders))
    assert found.startswith("warn port")


def test_a_serial_server_is_not_dialled_while_the_service_runs():
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"socket://127.0.0.1:{server.getsockname()[1]}"
        (found,) = troubles(address, Installation(running_unit="edgemon"))
        assert not select.select([server], [], [], 0)[0]
    assert found.startswith("warn port")


def test_cts_is_shown_and_points_to_flow_control():
    (finding,) = judge(Heard(cts=False), MonitorSettings())
    assert "CTS is low" in finding.text
    assert "monitor.flow_control = false" in finding.text
