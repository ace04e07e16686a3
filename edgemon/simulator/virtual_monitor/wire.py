"""The monitor's side of DRI framing and record headers.

It shares nothing with firmware_io, so that a mistake in the decoder cannot hide behind the same
mistake here.
"""

import struct
from collections.abc import Sequence

NUMERICS, WAVES, ALARMS = 0, 1, 4
HEADER_BYTES = 40
_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_LONGEST_REQUEST_BYTES = 200


def frame(
    main_type: int, number: int, level: int, clock_s: int, subrecords: Sequence[tuple[int, bytes]]
) -> bytes:
    """A whole frame from at most eight subrecords, each given as (type, bytes)."""
    descriptors, data = b"", b""
    for kind, subrecord in subrecords:
        descriptors += struct.pack("<hB", len(data), kind)
        data += subrecord
    head = struct.pack("<hBBHI4xh", HEADER_BYTES + len(data), number, level, 0, clock_s, main_type)
    record = head + (descriptors + b"\0\0\xff").ljust(24, b"\0")[:24] + data
    checked = record + bytes([sum(record) % 256])
    return _FLAG + checked.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class RequestReader:
    """Finds the sound requests in what a host writes. A monitor ignores everything else."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        """Each request as (main type, body)."""
        *pieces, rest = (self._pending + data).split(_FLAG)
        self._pending = rest[:_LONGEST_REQUEST_BYTES]
        requests = []
        for piece in pieces:
            checked = piece.replace(b"\x7d\x5e", _FLAG).replace(b"\x7d\x5d", _ESCAPE)
            record = checked[:-1]
            if len(record) > HEADER_BYTES and sum(record) % 256 == checked[-1]:
                length, main_type = struct.unpack_from("<h12xh", record)
                if length == len(record):
                    requests.append((main_type, record[HEADER_BYTES:]))
        return requests
