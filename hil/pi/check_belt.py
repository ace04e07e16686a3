"""A fresh bedside and its belt. The guest has no network, so one card holds both, and the broker.

They are installed on the generic board, whose disk is quick, and the card then goes into a Pi 3.
That has no clock, so it wakes up with a date from before the installation.
"""

import re
import time

import pytest

from edgemon.config.belt import BeltSettings
from hil.pi import media
from hil.pi.guest import Guest

MOTORS = BeltSettings().tactor_pins
BEDSIDE_CONFIG = "/etc/edgemon/bedside.toml"
# In place of the adapter, a serial server that plays a capture at once.
MONITOR = 'port = "socket://127.0.0.1:4001"\\nclock = "records"\\nwaves = []'


@pytest.fixture(scope="module")
def installed(payload):
    """The card, and what each step said."""
    card, said = media.new_card("belt"), {}
    with Guest(media.FOLDER, card, payload) as guest:
        said["bedside"] = guest.install("checkout", "--room or-3")
        said["bedside's doctor"] = guest.run("edgemon doctor --only service broker", check=False)
        guest.run(f"cp -a /etc/edgemon/edgemon.toml {BEDSIDE_CONFIG}")
        guest.run(f"sed -i 's|^port = \"/dev/edgemon-monitor\"|{MONITOR}|' {BEDSIDE_CONFIG}")
        guest.run("rm /etc/edgemon/{edgemon.toml,pairing-ca.crt}; cp /bench/*.raw /srv/")
        said["belt"] = guest.install("checkout", "--pair /etc/edgemon/belt.pairing", check=False)
        guest.wait_until("systemctl show -p NRestarts edgemon-belt | grep -qv =0")
        said["belt's doctor"] = guest.run("edgemon doctor --only service gpio", check=False)
        guest.run("systemctl stop edgemon-belt; sync")
    return card, said


@pytest.fixture(scope="module")
def pi(installed):
    with Guest(media.FOLDER, installed[0], pi=True) as guest:
        guest.wait_until("systemctl -q is-active edgemon-belt && sleep 5")
        yield guest


def pulses(pi, until, timeout_s=600):
    """Each motor's pin as it goes high, until `until(those)` holds and all motors are off."""
    started, high, deadline = [], set(), time.monotonic() + timeout_s
    while high or not until(started):
        assert time.monotonic() < deadline, f"only {started} went high, and {high} still are"
        before, high = high, pi.high_pins() & set(MOTORS)
        started += sorted(high - before)
        time.sleep(0.01)
    return started


def start_bedside(pi):
    command = f"/opt/edgemon/current/bin/edgemon run --config {BEDSIDE_CONFIG}"
    # It leaves the belt's pins alone, and the records' clock stands still until the capture comes.
    pi.override("edgemon", "ExecStart=", f"ExecStart={command}", "ExecStopPost=", "WatchdogSec=0")
    pi.run("systemctl start edgemon")
    pi.wait_until("systemctl show -p StatusText edgemon-belt | grep -q 'In contact'")


def test_one_command_starts_a_bedside_with_its_broker_and_writes_the_pairing_file(installed):
    said = installed[1]
    assert "Room or-3 has its broker at bedside.local" in said["bedside"]
    assert re.search("ok +service +edgemon.service runs", said["bedside's doctor"])
    assert re.search("ok +broker +127.0.0.1:8883 accepts", said["bedside's doctor"])
    assert re.search("FAIL +belt +no wireless belt", said["bedside's doctor"])


def test_on_a_board_with_no_header_the_installer_and_doctor_say_that_the_belt_fails(installed):
    said = installed[1]
    assert "edgemon-belt.service did not start" in said["belt"]
    assert re.search("FAIL +service .*no Raspberry Pi GPIO chip", said["belt's doctor"])
    assert re.search("FAIL +GPIO", said["belt's doctor"])


def test_the_start_up_sweep_shows_on_the_gpio_registers(pi):
    start_bedside(pi)  # or the belt would add its own warning
    pulses(pi, until=lambda _: True)
    pi.start("systemctl restart edgemon-belt")
    assert pulses(pi, until=lambda started: len(started) >= 4) == list(reversed(MOTORS))
    pi.finish()
    assert "LGPIOFactory" in pi.run("journalctl -b -u edgemon-belt -o cat | grep 'belt on pins'")


def test_doctor_on_either_end_times_the_round_trip(pi):
    pi.wait_until("systemctl show -p StatusText edgemon-belt | grep -q 'In contact'")
    on_belt = pi.run("edgemon doctor --only service gpio broker certificate")
    assert re.search(r"ok +round trip +10 of 10 .* the bedside, in a median of \d+ ms", on_belt)
    pi.run("systemctl -q disable edgemon-belt")  # it runs on, but doctor now sees a bedside
    on_bedside = pi.run(f"edgemon doctor --only broker --config {BEDSIDE_CONFIG}")
    assert re.search(r"ok +round trip +10 of 10 .* the belt, in a median of \d+ ms", on_bedside)


def test_the_belt_s_unit_plays_a_desaturation_from_the_broker_on_the_oxygen_site(pi):
    pi.run("systemd-run -u monitor sh -c '(sleep 3; cat /srv/*.raw) | busybox nc -l -p 4001'")
    # A sweep also runs that motor, but never twice running.
    pulses(pi, until=lambda started: started[-2:] == [MOTORS[2]] * 2)
    assert "spo2" in pi.run("journalctl -b -u edgemon -o cat")


def test_a_motor_that_runs_at_kill_9_is_turned_off_by_the_stop_hook(pi):
    pi.run("systemctl stop edgemon")
    pi.override("edgemon-belt", "RestartSec=1h")  # a restart would turn it off too
    pi.run(
        "systemctl stop edgemon-belt; systemctl start --no-block edgemon-belt\n"
        f"until grep -qE '\\(GPIO{MOTORS[2]} .* out +hi' /sys/kernel/debug/gpio; do\n"
        "((SECONDS < 30)); sleep 0.03; done\n"
        "kill -STOP $(cat /sys/fs/cgroup/system.slice/edgemon-belt.service/cgroup.procs)"
    )
    assert pi.high_pins() & set(MOTORS)
    pi.run("systemctl kill --kill-whom=main -s KILL edgemon-belt")
    pi.wait_until("systemctl show -p SubState edgemon-belt | grep -q auto-restart", seconds=10)
    assert pi.unit("edgemon-belt", "Result") == "signal"
    assert not pi.high_pins() & set(MOTORS)
