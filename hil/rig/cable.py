"""The monitor's end of the serial cable."""

import os
import select
import tty

from firmware_io.serial_port import PortSettings, close_port, open_port
from tests.support import wait_for


class Cable:
    """The daemon opens `daemon_port`; the bench writes and reads at the other end."""

    def __init__(self, bench, folder):
        self.requests = b""
        self.serial = None
        if bench.real_line:
            self.serial = open_port(PortSettings(bench.monitor_port))
            self._fd, self.daemon_port = self.serial.fileno(), bench.daemon_port
        else:
            self._fd, self._near_fd = os.openpty()
            tty.setraw(self._near_fd)
            os.set_blocking(self._fd, False)
            self.daemon_port = folder / "port"
            self.daemon_port.symlink_to(os.ttyname(self._near_fd))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if self.serial:
            close_port(self.serial)
        else:
            self.daemon_port.unlink()
            os.close(self._fd)
            os.close(self._near_fd)

    def read_requests(self):
        while select.select([self._fd], [], [], 0)[0] and (data := os.read(self._fd, 4096)):
            self.requests += data
        return self.requests

    def wait_for_request(self):
        """A monitor is silent until it is asked."""
        wait_for(self.read_requests)

    def write(self, data):
        self.read_requests()
        while data:
            assert select.select([], [self._fd], [], 30)[1], "the daemon has stopped reading"
            data = data[os.write(self._fd, data) :]
