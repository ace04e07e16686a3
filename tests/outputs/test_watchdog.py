import io
import logging
import signal
import socket
import subprocess
import sys
import threading

import pytest

from edgemon.outputs.log import MAX_WAITING_LINES, BackgroundLog
from edgemon.outputs.watchdog import Watchdog


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        monkeypatch.chdir(tmp_path)
        listener.bind("notify")
        listener.settimeout(10)
        monkeypatch.setenv("NOTIFY_SOCKET", "notify")
        yield listener


def test_it_is_fed_only_when_the_pipeline_has_advanced(systemd):
    watchdog = Watchdog()
    for pipeline_t in (1, 1, 1, 2):
        watchdog.feed(pipeline_t)
    watchdog.status("SpO₂\nlow")
    said = [systemd.recv(99) for _ in range(3)]
    assert said == [b"WATCHDOG=1", b"WATCHDOG=1", b"STATUS=SpO? low"]


def test_a_listener_that_does_not_read_blocks_nothing(systemd):
    watchdog = Watchdog()
    for pipeline_t in range(2000):
        watchdog.feed(pipeline_t)
    assert systemd.recv(99) == b"WATCHDOG=1"


def test_a_process_that_the_watchdog_ends_says_where_it_hung(systemd):
    code = (
        "from edgemon.outputs.watchdog import Watchdog\n"
        "def stuck_here():\n"
        "    Watchdog().ready()\n"
        "    input()\n"
        "stuck_here()"
    )
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        assert systemd.recv(99) == b"READY=1"
        process.send_signal(signal.SIGABRT)
        assert b"in stuck_here" in process.stderr.read()


def test_a_stalled_log_drops_lines_rather_than_wait():
    released = threading.Event()

    class Stalled(io.StringIO):
        def write(self, text):
            released.wait()

    log = BackgroundLog(Stalled())
    for _ in range(MAX_WAITING_LINES + 50):
        log.emit(logging.makeLogRecord({"msg": "line"}))
    assert log.dropped in (49, 50)
    released.set()
