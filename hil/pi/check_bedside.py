"""A bedside that began as the release, through one day. The checks follow on from each other."""

import json
from contextlib import contextmanager

import pytest

from edgemon.simulator import simulate
from edgemon.simulator.virtual_monitor import VirtualMonitor
from edgemon.simulator.virtual_monitor.ports import TcpPort
from edgemon.simulator.virtual_monitor.server import MonitorServer
from hil.pi import media
from hil.pi.guest import Guest

# This board has no Pi's header, so its pins are mock ones. check_belt.py has the real driver.
CONFIG = """\
room = "or-7"  # by the window
[monitor]
port = "/dev/edgemon-monitor"
[belt]
backend = "mock"
"""
LINK_IS_UP = "systemctl show -p StatusText edgemon | grep -q 'link up'"


@pytest.fixture(scope="module")
def guest(payload):
    with Guest(media.FOLDER, media.new_card("bedside"), payload) as guest:
        guest.run(f"mkdir /etc/edgemon; echo '{CONFIG}' >/etc/edgemon/edgemon.toml")
        guest.install("release")
        yield guest


@pytest.fixture(scope="module")
def screen():
    return simulate("stable", seed=1).screen


@contextmanager
def patient(guest, screen):
    """On a virtual monitor, through QEMU's FTDI adapter. Yields a function that plugs it again."""
    with MonitorServer(VirtualMonitor(screen), TcpPort()) as monitor:
        port = monitor.address.rpartition(":")[2]
        guest.plug_adapter(port)
        try:
            guest.wait_until(LINK_IS_UP)
            guest.wait_until("edgemon cases /var/lib/edgemon | grep -qw open")
            yield lambda: guest.plug_adapter(port)
        finally:
            guest.unplug_adapter()


@contextmanager
def monitor_off(guest):
    guest.run("systemctl stop edgemon; systemd-run -u ftdi python3 /bench/in_guest/mock_ftdi.py")
    try:
        guest.wait_until("test -e /dev/edgemon-monitor")
        yield
    finally:
        guest.run("systemctl stop ftdi; systemctl reset-failed")


def cases(guest):
    return json.loads(guest.run("edgemon cases /var/lib/edgemon --json"))


def replayed(guest, case):
    lines = guest.run(f"edgemon replay {case['file']} --jsonl").splitlines()
    return [json.loads(line) for line in lines]


def test_the_release_hangs_on_stopping_with_cts_low_so_the_mock_adapter_is_faithful(guest):
    with monitor_off(guest):
        guest.run("systemctl start edgemon")
        guest.wait_until("test -s /run/ftdi.written")
        guest.run("systemctl stop edgemon")
        assert guest.unit("edgemon", "Result") == "timeout"


def test_an_upgrade_from_the_release_keeps_the_configuration_and_the_cases(guest, screen):
    guest.run("systemctl start edgemon")
    with patient(guest, screen):
        guest.run("sleep 12; systemctl stop edgemon")
    checksums = "sha256sum /etc/edgemon/edgemon.toml /var/lib/edgemon/cases/*"
    before = guest.run(checksums), cases(guest)
    guest.run("systemctl start edgemon")

    guest.install("checkout")
    assert guest.unit("edgemon", "ActiveState") == "active"
    assert "arterial_channel" in guest.run("cat /etc/edgemon/edgemon.toml.example")
    assert guest.run(checksums) == before[0]
    (old,), (new,) = before[1], cases(guest)
    assert old.items() <= new.items()
    assert any(m["type"] == "vitals" and m["spo2"] for m in replayed(guest, new))


def test_a_case_arrives_through_the_usb_adapter_which_is_unplugged_and_plugged_in(guest, screen):
    process = guest.unit("edgemon", "MainPID")
    with patient(guest, screen) as plug_again:
        assert guest.run("cat /sys/bus/usb-serial/drivers/ftdi_sio/ttyUSB*/latency_timer") == "4"
        guest.unplug_adapter()
        guest.wait_until("systemctl show -p StatusText edgemon | grep -q 'not exist' && sleep 15")
        plug_again()
        guest.wait_until(f"{LINK_IS_UP} && sleep 12")
        assert guest.unit("edgemon", "MainPID") == process
        guest.run("systemctl stop edgemon")
    messages = replayed(guest, cases(guest)[-1])
    *_, lost, back = (m for m in messages if m["type"] == "event" and m["code"] == "link_lost")
    assert (lost["phase"], back["phase"]) == ("start", "end")
    pressures_t = [m["t"] for m in messages if m["type"] == "vitals" and m["abp_mean"]]
    assert min(pressures_t) < lost["t"] < back["t"] < max(pressures_t)


def test_the_watchdog_ends_a_hung_loop_and_its_stack_is_in_the_journal(guest):
    guest.run("mkdir -p /run/hang; cp /bench/in_guest/hang.py /run/hang/sitecustomize.py")
    guest.override("edgemon", "Environment=PYTHONPATH=/run/hang")
    guest.run("systemctl restart edgemon; systemctl kill --kill-whom=main -s USR1 edgemon")
    guest.wait_until("journalctl -u edgemon | grep \"result 'watchdog'\"", seconds=20)
    guest.wait_until("systemctl -q is-active edgemon")
    assert guest.unit("edgemon", "NRestarts") == "1"
    journal = guest.run("journalctl -u edgemon -o cat -n 100")
    assert "in hung_on_purpose" in journal
    assert "in run_forever" in journal
    guest.override("edgemon")


def test_with_the_monitor_off_the_service_stops_cleanly_and_doctor_does_not_stall(guest):
    with monitor_off(guest):
        guest.run("systemctl start edgemon")
        guest.wait_until("systemctl show -p StatusText edgemon | grep -q 'CTS is low'")
        assert int(guest.run("systemctl stop edgemon; echo $SECONDS")) <= 5
        assert guest.unit("edgemon", "Result") == "success"
        said = guest.run("timeout 20 edgemon doctor --only monitor --seconds 2", check=False)
        assert "(CTS is low)" in said
        assert guest.run("wc -c </run/ftdi.written") == "0"


def test_closing_lets_go_of_bytes_that_the_adapter_took_just_before_cts_fell(guest):
    code = (
        "import os, time; from firmware_io.serial_port import *; "
        "port = open_port(PortSettings('/dev/edgemon-monitor')); os.write(port.fd, b'request'); "
        "time.sleep(1); close_port(port)"
    )
    with monitor_off(guest):
        assert int(guest.run(f'/opt/edgemon/current/bin/python -c "{code}"; echo $SECONDS')) <= 5
        assert guest.run("cat /run/ftdi.written") == "request"


def test_after_a_power_cut_in_mid_case_it_boots_and_the_case_opens(guest, screen):
    guest.run("rm -f /var/lib/edgemon/checkpoint.json; systemctl start edgemon")  # a new case
    with patient(guest, screen) as plug_again:
        guest.run("sleep 40")
        running = cases(guest)[-1]
        guest.cut_power()
        guest.power_on()
        plug_again()
        guest.wait_until(LINK_IS_UP)
    (case,) = (each for each in cases(guest) if each["file"] == running["file"])
    assert running["state"] == "open"
    # The board wakes with the host's date, so on a slow host the case is too old to go on with.
    assert case["state"] in ("open", "cut")
    assert case["duration_s"] >= running["duration_s"] - 15
    assert any(m["type"] == "vitals" and m["abp_mean"] for m in replayed(guest, case))


def test_the_journal_outlives_the_boot_and_the_system_s_options_are_in_force(guest):
    assert "in hung_on_purpose" in guest.run("journalctl -b -1 -u edgemon")
    assert "Using hardware watchdog" in guest.run("journalctl -b _PID=1 | grep -i watchdog")
    assert guest.run("systemctl show --value -p RuntimeWatchdogUSec") == "1min"
    assert {"noatime", "commit=60"} <= set(guest.run("findmnt -no OPTIONS /").split(","))
