"""The format of a stored case: checksummed blocks of compressed entries. See docs/store.md."""

import json
import math
import struct
import zlib
from collections.abc import Iterable, Iterator
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from edgemon.errors import UserError
from edgemon.sources.source import Progress, no_progress

MAGIC = b"\x89EDGEMON\r\n\x1a\n"
VERSION = 1
PREAMBLE = MAGIC + VERSION.to_bytes(2, "little")
SUFFIX = ".case"

MAX_ENTRY_BYTES = 1 << 18
_MAX_BLOCK_BYTES = 1 << 20
_MARKER = b"\xe5BLK"
_BLOCK = struct.Struct("<4sBII")  # marker, whether a new stream begins, length, CRC-32
_ENTRY = struct.Struct("<BdI")  # kind, t, length
# Blocks share a deflate stream, which saves space. Damage costs the rest of the stream.
_BLOCKS_A_STREAM = 15
_MAX_T = 1e10


class Arrival(NamedTuple):
    """Serial bytes, cut at frame boundaries, and the pipeline's time when they came."""

    t: float
    data: bytes


class Kind(IntEnum):
    HEADER = 1
    BYTES = 2
    COMMAND = 3
    FAULT = 4
    MESSAGE = 5
    EVENT = 6  # a message of the type `event` or `case`, so that a summary need parse no other
    RATING = 7
    CLOCK = 8
    GAP = 9
    CLOSE = 10


class Entry(NamedTuple):
    kind: int
    t: float
    data: bytes = b""

    def json(self) -> Any:
        return json.loads(self.data)

    def pack(self) -> bytes:
        return _ENTRY.pack(self.kind, self.t, len(self.data)) + self.data


def json_entry(kind: Kind, t: float, value: object) -> Entry:
    return Entry(kind, t, json.dumps(value, allow_nan=False, separators=(",", ":")).encode())


class BlockEncoder:
    """Make a new one after a failed write, since each block leans on those before it."""

    def __init__(self) -> None:
        self._blocks = 0

    def encode(self, entries: Iterable[Entry]) -> bytes:
        blocks, body = [], bytearray()
        for entry in entries:
            body += entry.pack()
            if len(body) >= MAX_ENTRY_BYTES:
                blocks.append(self._block(body))
                body.clear()
        return b"".join(blocks) + (self._block(body) if body else b"")

    def _block(self, body: bytearray) -> bytes:
        fresh = self._blocks % _BLOCKS_A_STREAM == 0
        self._blocks += 1
        if fresh:
            self._stream = zlib.compressobj(wbits=-15)
        packed = self._stream.compress(body) + self._stream.flush(zlib.Z_SYNC_FLUSH)
        return _BLOCK.pack(_MARKER, fresh, len(packed), zlib.crc32(packed, fresh)) + packed


class JournalReader:
    """Reads in bounded memory, also while the daemon writes. A torn tail is simply the end.

    Damage with good blocks after it is skipped, and shown as a GAP entry.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        # Where the last good block so far ends.
        self.end = len(PREAMBLE)

    def entries(self, progress: Progress = no_progress) -> Iterator[Entry]:
        # Unbuffered, so that a second look sees what has been written since the first.
        with self.path.open("rb", buffering=0) as file:
            self._check_preamble(file.read(len(PREAMBLE)))
            size, t = file.seek(0, 2), 0.0
            self.end, stream = len(PREAMBLE), None
            while found := _next_block(file, self.end):
                start, fresh, packed = found
                if start != self.end:
                    stream = None
                    yield Entry(Kind.GAP, t)
                self.end = start + _BLOCK.size + len(packed)
                if fresh:
                    stream = zlib.decompressobj(wbits=-15)
                if stream is None:
                    continue
                try:
                    entries = _unpack(stream.decompress(packed, _MAX_BLOCK_BYTES))
                except (zlib.error, struct.error, ValueError):
                    stream, entries = None, [Entry(Kind.GAP, t)]
                yield from entries
                t = entries[-1].t if entries else t
                progress(min(self.end / size, 1.0))

    def _check_preamble(self, preamble: bytes) -> None:
        if len(preamble) < len(PREAMBLE) or not preamble.startswith(MAGIC):
            raise UserError(f"{self.path} is not a stored case; `edgemon cases` lists them")
        if (version := int.from_bytes(preamble[len(MAGIC) :], "little")) > VERSION:
            raise UserError(
                f"{self.path} is in case format {version}, and this edgemon reads up to {VERSION}; "
                "upgrade edgemon"
            )


def _unpack(body: bytes) -> list[Entry]:
    entries, at = [], 0
    while at < len(body):
        kind, t, length = _ENTRY.unpack_from(body, at)
        at += _ENTRY.size + length
        if at > len(body) or math.isnan(t) or not 0 <= t < _MAX_T:
            raise ValueError("a malformed entry")
        entries.append(Entry(kind, t, body[at - length : at]))
    return entries


def _next_block(file: BinaryIO, start: int) -> tuple[int, int, bytes] | None:
    if block := _block_at(file, start):
        return block
    at = start + 1
    while file.seek(at) and len(chunk := file.read(1 << 16)) >= _BLOCK.size:
        found = chunk.find(_MARKER)
        if found >= 0 and (block := _block_at(file, at + found)):
            # The daemon may have finished the first block while this one was being sought.
            return _block_at(file, start) or block
        at += found + 1 if found >= 0 else len(chunk) - len(_MARKER)
    return None


def _block_at(file: BinaryIO, start: int) -> tuple[int, int, bytes] | None:
    file.seek(start)
    if len(head := file.read(_BLOCK.size)) < _BLOCK.size:
        return None
    marker, fresh, length, crc = _BLOCK.unpack(head)
    if marker != _MARKER or not 0 < length <= _MAX_BLOCK_BYTES:
        return None
    packed = file.read(length)
    return (start, fresh, packed) if zlib.crc32(packed, fresh) == crc else None
