"""An FT232R whose CTS is low, as with the monitor off, for the kernel's real ftdi_sio to drive.

QEMU's own adapter always shows CTS high, so this one is a USB gadget on dummy_hcd. Like the chip,
it keeps what it is given for as long as RTS/CTS is on. It notes each write in /run/ftdi.written.
"""

import os
import struct
import subprocess
import threading
from pathlib import Path

GADGET = Path("/sys/kernel/config/usb_gadget/ftdi")
FUNCTION = Path("/run/ftdi")

SET_FLOW_CONTROL, RTS_CTS, GET_MODEM_STATUS = 2, 0x100, 5
NO_LINE_HIGH, TRANSMITTER_EMPTY = 0x01, 0x60
SETUP_EVENT, TO_HOST = 4, 0x80
FULL_SPEED, HIGH_SPEED, ALL_CONTROL_REQUESTS = 1, 2, 64


def descriptors():
    def interface(packet_bytes):
        endpoints = (struct.pack("<4BHB", 7, 5, each, 2, packet_bytes, 0) for each in (0x81, 2))
        return bytes([9, 4, 0, 0, 2, 255, 255, 255, 0]) + b"".join(endpoints)

    flags = FULL_SPEED | HIGH_SPEED | ALL_CONTROL_REQUESTS
    body = struct.pack("<3I", flags, 3, 3) + interface(64) + interface(512)
    return struct.pack("<2I", 3, 8 + len(body)) + body


def plug_in():
    subprocess.run(["modprobe", "--all", "dummy_hcd", "usb_f_fs"], check=True)
    if not GADGET.exists():
        GADGET.mkdir()
        for name, value in (("idVendor", 0x0403), ("idProduct", 0x6001), ("bcdDevice", 0x0600)):
            (GADGET / name).write_text(hex(value))
        for folder in (GADGET / "configs/c.1", GADGET / "functions/ffs.ftdi", FUNCTION):
            folder.mkdir()
        (GADGET / "configs/c.1/ffs.ftdi").symlink_to(GADGET / "functions/ffs.ftdi")
        subprocess.run(["mount", "-t", "functionfs", "ftdi", FUNCTION], check=True)
    control = os.open(FUNCTION / "ep0", os.O_RDWR)
    os.write(control, descriptors())
    os.write(control, struct.pack("<4I", 2, 16, 0, 0))  # no strings
    (GADGET / "UDC").write_text("dummy_udc.0")
    return control


class Chip:
    def __init__(self):
        self.handshake = self.holds_bytes = False

    def take_bytes(self):
        endpoint = os.open(FUNCTION / "ep2", os.O_RDWR)
        with open("/run/ftdi.written", "wb", buffering=0) as written:
            while True:
                written.write(os.read(endpoint, 512))
                self.holds_bytes = self.handshake

    def answer_requests(self, control):
        while True:
            event = struct.unpack("<BBHHHB3x", os.read(control, 12))
            direction, request, _, index, length, kind = event
            if kind != SETUP_EVENT:
                continue
            if direction & TO_HOST:
                status = bytes([NO_LINE_HIGH, 0 if self.holds_bytes else TRANSMITTER_EMPTY])
                os.write(control, status[:length] if request == GET_MODEM_STATUS else bytes(length))
                continue
            if request == SET_FLOW_CONTROL:
                self.handshake = bool(index & RTS_CTS)
                self.holds_bytes &= self.handshake
            os.read(control, length)


if __name__ == "__main__":
    chip, control = Chip(), plug_in()
    threading.Thread(target=chip.take_bytes, daemon=True).start()
    chip.answer_requests(control)
