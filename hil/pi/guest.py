"""One emulated arm64 machine with no network, driven through its console and QEMU's monitor."""

import base64
import json
import re
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

IN_GUEST_TIMEOUT_S = 1800  # on the host's clock; it only ever ends a failure
_GPIO_REGISTERS = 0x3F200000
_LEVEL_REGISTER = 0x34 // 4


class Guest:
    """A generic board with USB, or with `pi` a Raspberry Pi 3 with its GPIO block.

    Its clock counts instructions, a nanosecond each. However slow or busy the host is, the units
    keep their real timeouts.
    """

    def __init__(self, folder: Path, card: Path, payload: Path | None = None, pi: bool = False):
        self._has_payload = payload is not None
        self._log = folder / "console.log"
        self._options = [
            *("-nodefaults", "-nic", "none", "-display", "none"),
            *("-accel", "tcg,thread=single", "-icount", "shift=0"),
            *("-kernel", folder / "kernel", "-initrd", folder / "initrd"),
        ]
        words = "console=ttyAMA0 quiet loglevel=1 systemd.show_status=0"
        if pi:
            # The board always has four cores. They share one host thread, and three stay idle.
            self._options += ["-M", "raspi3b", "-dtb", folder / "pi3.dtb"]
            self._options += ["-drive", f"file={card},if=sd"]
            self._options += ["-append", f"{words} card=/dev/mmcblk0 isolcpus=1-3"]
        else:
            self._options += ["-M", "virt", "-cpu", "cortex-a72", "-smp", "1", "-m", "1G"]
            self._options += ["-device", "qemu-xhci", "-device", "i6300esb"]
            self._options += ["-drive", f"file={card},if=virtio"]
            self._options += ["-append", f"{words} card=/dev/vda"]
        if payload:
            self._options += ["-drive", f"file={payload},if=virtio,format=raw,readonly=on"]

    def __enter__(self):
        self.power_on()
        return self

    def __exit__(self, *error):
        self.cut_power()

    def power_on(self):
        with ExitStack() as stack:
            sockets = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            console, control = (
                stack.enter_context(socket.create_server(str(path), family=socket.AF_UNIX))
                for path in (sockets / "console", sockets / "control")
            )
            self._process = subprocess.Popen(
                [
                    *("qemu-system-aarch64", *self._options),
                    *("-serial", f"unix:{sockets}/console", "-qmp", f"unix:{sockets}/control"),
                ]
            )
            stack.callback(self._process.wait)
            stack.callback(self._process.kill)
            console.settimeout(30)
            self._console = stack.enter_context(console.accept()[0])
            self._console.settimeout(IN_GUEST_TIMEOUT_S)
            self._control = stack.enter_context(control.accept()[0].makefile("rw"))
            self._control.readline()
            self.qemu("qmp_capabilities")
            self._wait_for_boot()
            self._running = stack.pop_all()

    def cut_power(self):
        """Whatever the guest has not written to its card is lost."""
        self._running.close()

    def _wait_for_boot(self):
        self._read_until(rb"@@ ready")
        if self._has_payload:
            self.run("mount -o ro /dev/vdb /bench")

    def start(self, script):
        self._note(f"\n$ {script}\n".encode())
        self._console.sendall(base64.b64encode(script.encode()) + b"\n")

    def finish(self, check=True):
        output, status = self._read_until(rb"(?s)\A(.*)\n@@ (\d+)\n").groups()
        text = output.decode(errors="replace").strip()
        assert not check or status == b"0", text
        return text

    def run(self, script, check=True):
        """As root, under `bash -e`. Returns all that it printed."""
        self.start(script)
        return self.finish(check)

    def wait_until(self, condition, seconds=90):
        """The seconds are the guest's."""
        last_words = "journalctl -b -n 30 --no-hostname"
        return self.run(
            f"until {condition}; do ((SECONDS < {seconds})) || {{ {last_words}; exit 1; }}; "
            "sleep 1; done"
        )

    def install(self, version, options="", check=True):
        """The real installer, of the `release` or of the `checkout`."""
        package = f"--package /bench/{version}/*.whl"
        return self.run(f"/bench/{version}/systemd/install.sh {package} {options}", check)

    def override(self, unit, *settings):
        """Until the next boot, or the next override."""
        folder, text = f"/run/systemd/system/{unit}.service.d", "\n".join(("[Service]", *settings))
        self.run(f"mkdir -p {folder}; echo '{text}' >{folder}/bench.conf; systemctl daemon-reload")

    def unit(self, name, field):
        return self.run(f"systemctl show --value -p {field} {name}")

    def qemu(self, command, **arguments):
        self._control.write(json.dumps({"execute": command, "arguments": arguments}) + "\n")
        self._control.flush()
        while "event" in (reply := json.loads(self._control.readline())):
            pass
        assert "return" in reply, reply
        return reply["return"]

    def plug_adapter(self, monitor_port):
        """An FTDI adapter, whose cable leads to a virtual monitor on the host's loopback."""
        address = {"type": "inet", "data": {"host": "127.0.0.1", "port": str(monitor_port)}}
        name = f"cable{time.monotonic_ns()}"
        backend = {"type": "socket", "data": {"addr": address, "server": False}}
        self.qemu("chardev-add", id=name, backend=backend)
        self.qemu("device_add", driver="usb-serial", id="adapter", chardev=name)

    def unplug_adapter(self):
        self.qemu("device_del", id="adapter")

    def high_pins(self):
        """The pins whose output level is high, from the Pi's own register."""
        line = f"xp /1wx {_GPIO_REGISTERS + 4 * _LEVEL_REGISTER:#x}"
        levels = int(self.qemu("human-monitor-command", **{"command-line": line}).split()[1], 16)
        return {pin for pin in range(28) if levels >> pin & 1}

    def _read_until(self, pattern):
        heard = b""
        while not (match := re.search(pattern, heard)):
            data = self._console.recv(65536)
            assert data, f"the emulator has stopped; see {self._log}"
            self._note(data)
            heard += data
        return match

    def _note(self, data):
        with self._log.open("ab") as log:
            log.write(data)
