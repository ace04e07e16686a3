import asyncio
import errno
import os
import select
import termios
import tty

import pytest
import serial

from firmware_io import serial_port
from firmware_io.serial_line import MAX_UNSENT_BYTES, SerialLine
from firmware_io.serial_port import Cause, PortError, PortSettings, close_port, open_port


class Adapter:
    """A pseudo-terminal behind a link, as a USB adapter is behind its by-id name."""

    def __init__(self, link):
        self.link = link
        self.plug()

    def plug(self):
        self.far_end, self._near_end = os.openpty()
        tty.setraw(self._near_end)
        self.link.symlink_to(os.ttyname(self._near_end))

    def unplug(self):
        self.link.unlink()
        os.close(self.far_end)
        os.close(self._near_end)


@pytest.fixture
def adapter(tmp_path):
    adapter = Adapter(tmp_path / "port")
    yield adapter
    adapter.unplug()


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.005)


def with_line(address, scenario):
    async def main():
        received = bytearray()
        line = SerialLine(PortSettings(str(address)), lambda: None, received.extend)
        task = asyncio.create_task(line.run())
        await until(lambda: line.is_open)
        await scenario(line, received)
        task.cancel()

    asyncio.run(main())


def test_every_byte_value_passes_both_ways(adapter):
    async def scenario(line, received):
        os.write(adapter.far_end, bytes(range(256)))
        await until(lambda: len(received) == 256)
        assert received == bytes(range(256))
        line.write(bytes(range(256)))
        assert await asyncio.to_thread(os.read, adapter.far_end, 999) == bytes(range(256))
        assert termios.tcgetattr(adapter.far_end)[4] == termios.B19200

    with_line(adapter.link, scenario)


def test_an_adapter_that_comes_back_as_another_device_is_found(adapter):
    async def scenario(line, received):
        adapter.unplug()
        await until(lambda: "does not exist" in (line.problem or ""))
        adapter.plug()
        await until(lambda: line.is_open)
        line.reopen()
        await until(lambda: line.openings == 3)
        os.write(adapter.far_end, b"a")
        await until(lambda: received)
        os.write(adapter.far_end, b"gain")
        await until(lambda: received == b"again")

    with_line(adapter.link, scenario)


def test_a_stalled_handshake_blocks_neither_writing_nor_closing(adapter):
    async def scenario(line, received):
        termios.tcflow(adapter._near_end, termios.TCOOFF)
        for _ in range(100):
            line.write(bytes(100))
        assert line.dropped_writes == 100 - MAX_UNSENT_BYTES // 100
        line.reopen()
        await until(lambda: line.openings == 2)

    with_line(adapter.link, scenario)


def test_nothing_is_written_while_cts_is_low_and_it_leaves_when_cts_rises(adapter, monkeypatch):
    async def scenario(line, received):
        line.write(b"request")
        await until(lambda: "CTS is low" in (line.problem or ""))
        assert not select.select([adapter.far_end], [], [], 0)[0]
        monkeypatch.setattr(serial.Serial, "cts", True)
        assert await asyncio.to_thread(os.read, adapter.far_end, 99) == b"request"
        assert line.problem is None

    monkeypatch.setattr(serial.Serial, "cts", False)
    with_line(adapter.link, scenario)


@pytest.mark.parametrize("flow_control", [True, False])
def test_cts_counts_only_under_flow_control_which_closing_ends(adapter, monkeypatch, flow_control):
    def has_handshake():
        return bool(termios.tcgetattr(adapter.far_end)[tty.CFLAG] & termios.CRTSCTS)

    monkeypatch.setattr(serial.Serial, "cts", False)
    port = open_port(PortSettings(str(adapter.link), flow_control=flow_control))
    assert serial_port.is_held_by_cts(port) == has_handshake() == flow_control
    close_port(port)
    assert not has_handshake()


def test_a_serial_server_is_reconnected():
    async def main():
        async def greet_and_hang_up(reader, writer):
            writer.write(await reader.readexactly(5))
            writer.close()

        async with await asyncio.start_server(greet_and_hang_up, "127.0.0.1", 0) as server:
            address = f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            received = bytearray()
            line = SerialLine(PortSettings(address), lambda: line.write(b"hello"), received.extend)
            task = asyncio.create_task(line.run())
            await until(lambda: received == b"hellohello")
            task.cancel()

    asyncio.run(main())


def cause_of(address):
    with pytest.raises(PortError) as caught:
        open_port(PortSettings(str(address)))
    assert str(address) in str(caught.value)
    return caught.value.cause


def test_failures_name_their_cause(adapter, tmp_path):
    assert cause_of(tmp_path / "absent") is Cause.MISSING
    (tmp_path / "file").touch()
    assert cause_of(tmp_path / "file") is Cause.OTHER
    first = open_port(PortSettings(str(adapter.link)))
    assert cause_of(adapter.link) is Cause.IN_USE
    close_port(first)


def test_a_port_without_parity_is_refused_by_name(adapter, monkeypatch):
    # Taken for a real line, a pseudo-terminal behaves as the Pi's mini UART: it drops the flag on
    # the first opening, and raises termios.error on the next.
    monkeypatch.setattr(serial_port, "_PSEUDO_TERMINAL_MAJORS", ())
    assert [cause_of(adapter.link), cause_of(adapter.link)] == [Cause.NO_PARITY] * 2


def test_no_permission_names_the_group(adapter, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "open", refuse)  # the tests may run as root
    with pytest.raises(PortError, match="dialout"):
        open_port(PortSettings(str(adapter.link)))
