"""Flags, escapes and the checksum."""

import zlib

FLAG = b"\x7e"
_ESCAPE = b"\x7d"

HEADER_BYTES = 40
MAX_RECORD_BYTES = 1490
MAX_ESCAPED_BYTES = 2 * (MAX_RECORD_BYTES + 1)


def checksum(record: bytes) -> int:
    """The sum of the bytes, modulo 256."""
    # Adler-32's low half is the byte sum modulo 65521, which 256 bytes cannot reach.
    # It is several times faster than sum().
    total = 0
    for start in range(0, len(record), 256):
        total += zlib.adler32(record[start : start + 256], 0)
    return total & 0xFF


def frame(record: bytes) -> bytes:
    """A record as it goes on the wire."""
    body = record + bytes([checksum(record)])
    return FLAG + body.replace(_ESCAPE, b"\x7d\x5d").replace(FLAG, b"\x7d\x5e") + FLAG


class Deframer:
    """Finds the intact records in a stream that may be damaged, however it is chunked.

    Every flag is a boundary. Telling start flags from end flags would lose the good frame that
    follows a truncated one.
    """

    def __init__(self) -> None:
        self.rejected = 0
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        *pieces, partial = (self._partial + data).split(FLAG)
        # One byte past the limit is enough to reject the piece when its flag comes.
        self._partial = partial[: MAX_ESCAPED_BYTES + 1]
        records = []
        for piece in pieces:
            if not piece:
                continue
            if record := _intact_record(piece):
                records.append(record)
            else:
                self.rejected += 1
        return records

    def finish(self) -> None:
        """The stream has ended, so a frame that is still open counts as rejected."""
        self.rejected += bool(self._partial)
        self._partial = b""


def _intact_record(piece: bytes) -> bytes | None:
    if not HEADER_BYTES < len(piece) <= MAX_ESCAPED_BYTES:
        return None
    if _ESCAPE in piece:
        first, *escaped = piece.split(_ESCAPE)
        if not all(escaped):
            return None
        piece = first + b"".join([bytes([part[0] | 0x20]) + part[1:] for part in escaped])
    record = piece[:-1]
    # The checksum cannot see an added or lost zero byte, so the length must agree too.
    if record[0] | record[1] << 8 != len(record) or checksum(record) != piece[-1]:
        return None
    return record if HEADER_BYTES <= len(record) <= MAX_RECORD_BYTES else None
