"""The format of a stored case: checksummed blocks of compressed entries. See docs/store.md."""

import io
import json
import struct
import zlib
from collections.abc import Iterable, Iterator
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from edgemon.errors import UserError
from edgemon.sources.source import Progress, no_progress

MAGIC = b"\x89EDGEMON\r\n\x1a\n"
VERSION = 2
PREAMBLE = MAGIC + VERSION.to_bytes(2, "little")
SUFFIX = ".case"

MAX_ENTRY_BYTES = 1 << 18
PAGE_BYTES = 4096
_MAX_BLOCK_BYTES = 1 << 20
_MARKER = b"\xe5BLK"
_BLOCK = struct.Struct("<4sHBII")  # marker, zeros before it, whether a stream begins, length, CRC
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
    SET_PATIENT = 11
    RESTART = 12


class Entry(NamedTuple):
    kind: int
    t: float
    data: bytes = b""

    def json(self) -> Any:
        return json.loads(self.data)


def json_entry(kind: Kind, t: float, value: object) -> Entry:
    return Entry(kind, t, json.dumps(value, allow_nan=False, separators=(",", ":")).encode())


class _Block(NamedTuple):
    follows: int  # where the block before it ended
    end: int
    fresh: bool
    packed: bytes


class BlockEncoder:
    """Encodes what follows `end`. After a failed write make a new one: blocks share a stream."""

    def __init__(self, end: int) -> None:
        self._end = end
        self._blocks = 0

    def encode(self, entries: Iterable[Entry]) -> bytes:
        blocks, batch, size = [], [], 0
        for entry in entries:
            batch.append(entry)
            size += _ENTRY.size + len(entry.data)
            if size >= MAX_ENTRY_BYTES:
                blocks.append(self._block(batch))
                batch, size = [], 0
        return b"".join(blocks) + (self._block(batch) if batch else b"")

    def _block(self, entries: list[Entry]) -> bytes:
        fresh = self._blocks % _BLOCKS_A_STREAM == 0
        self._blocks += 1
        if fresh:
            self._stream = zlib.compressobj(wbits=-15)
        listed, serial = _pack(entries)
        # Text and samples each get their own code table.
        packed = self._stream.compress(listed) + self._stream.flush(zlib.Z_BLOCK)
        packed += self._stream.compress(serial) + self._stream.flush(zlib.Z_SYNC_FLUSH)
        # A sync writes whole pages, so a block moves to the next one if it then touches fewer.
        room, size = -self._end % PAGE_BYTES, _BLOCK.size + len(packed)
        padding = room if room <= (size - 1) % PAGE_BYTES else 0
        self._end += padding + size
        head = _BLOCK.pack(_MARKER, padding, fresh, len(packed), _crc(packed, padding, fresh))
        return bytes(padding) + head + packed


class JournalReader:
    """Reads in bounded memory, also while the daemon writes. A torn tail is simply the end.

    Damage with good blocks after it is skipped, and shown as a GAP entry.
    """

    def __init__(self, path: Path, known_bytes: int = 0) -> None:
        """A file that is cut between two blocks looks whole, unless its length is known."""
        self.path, self._known_bytes = path, known_bytes
        # Where the last good block so far ends.
        self.end = len(PREAMBLE)
        # Known at the end: a block is damaged or cut off where no write can have been under way.
        self.lost_its_end = False

    def entries(self, progress: Progress = no_progress, start: int = 0) -> Iterator[Entry]:
        """From a `start` inside the file, they begin with the next stream."""
        # Unbuffered, so that a second look sees what has been written since the first.
        with self.path.open("rb", buffering=0) as file:
            self._check_preamble(file.read(len(PREAMBLE)))
            size, t = file.seek(0, 2), 0.0
            self.end, stream = max(len(PREAMBLE), start), None
            while block := _next_block(file, self.end):
                if block.follows != self.end:
                    stream = None
                    yield Entry(Kind.GAP, t)
                self.end = block.end
                if block.fresh:
                    stream = zlib.decompressobj(wbits=-15)
                if stream is None:
                    continue
                try:
                    entries = _unpack(stream.decompress(block.packed, _MAX_BLOCK_BYTES))
                except (zlib.error, struct.error, ValueError):
                    stream, entries = None, [Entry(Kind.GAP, t)]
                yield from entries
                t = entries[-1].t if entries else t
                progress(min(self.end / size, 1.0))
            # A write goes into zeros that were set aside, so one that is torn still ends in them.
            if self.end < size:
                file.seek(max(size - _BLOCK.size, self.end))
                self.lost_its_end = any(file.read(size - file.tell()))
            self.lost_its_end |= self.end < self._known_bytes

    def _check_preamble(self, preamble: bytes) -> None:
        if len(preamble) < len(PREAMBLE) or not preamble.startswith(MAGIC):
            raise UserError(f"{self.path} is not a stored case; `edgemon cases` lists them")
        if (version := int.from_bytes(preamble[len(MAGIC) :], "little")) > VERSION:
            raise UserError(
                f"{self.path} is in case format {version}, and this edgemon reads up to {VERSION}; "
                "upgrade edgemon"
            )


def _pack(entries: list[Entry]) -> tuple[bytes, bytes]:
    """The entries less their serial bytes, and those bytes in a form that compresses well."""
    listed = [len(entries).to_bytes(4, "little")]
    for kind, t, data in entries:
        listed += [_ENTRY.pack(kind, t, len(data)), b"" if kind == Kind.BYTES else data]
    serial = np.frombuffer(b"".join(e.data for e in entries if e.kind == Kind.BYTES), np.uint8)
    # Most are 16-bit samples of smooth waves, so each byte is close to the one two before it.
    steps = [np.diff(serial[lane::2], prepend=np.uint8(0)).tobytes() for lane in (0, 1)]
    return b"".join(listed), b"".join(steps)


def _unpack(body: bytes) -> list[Entry]:
    heads, at = [], 4
    for _ in range(int.from_bytes(body[:4], "little")):
        kind, t, length = _ENTRY.unpack_from(body, at)
        if not 0 <= t < _MAX_T:
            raise ValueError("an entry's time is impossible")
        heads.append((kind, t, at + _ENTRY.size, length))
        at += _ENTRY.size + (0 if kind == Kind.BYTES else length)
    steps = np.frombuffer(body, np.uint8, offset=at)
    summed, half = np.empty_like(steps), (len(steps) + 1) // 2
    summed[0::2], summed[1::2] = (lane.cumsum(dtype=np.uint8) for lane in np.split(steps, [half]))
    serial = io.BytesIO(summed.tobytes())
    return [
        Entry(kind, t, serial.read(length) if kind == Kind.BYTES else body[start : start + length])
        for kind, t, start, length in heads
    ]


def _crc(packed: bytes, padding: int, fresh: int) -> int:
    return zlib.crc32(packed, padding << 8 | fresh)


def _next_block(file: BinaryIO, end: int) -> _Block | None:
    for start in (end, end + -end % PAGE_BYTES):
        if (block := _block_at(file, start)) and block.follows == end:
            return block
    # A second search, since the daemon may have written the next block while the first passed it.
    return _search(file, end) and _search(file, end)


def _search(file: BinaryIO, at: int) -> _Block | None:
    while file.seek(at) and len(chunk := file.read(1 << 16)) >= _BLOCK.size:
        found = chunk.find(_MARKER)
        if found >= 0 and (block := _block_at(file, at + found)):
            return block
        at += found + 1 if found >= 0 else len(chunk) - len(_MARKER)
    return None


def _block_at(file: BinaryIO, start: int) -> _Block | None:
    file.seek(start)
    if len(head := file.read(_BLOCK.size)) < _BLOCK.size:
        return None
    marker, padding, fresh, length, crc = _BLOCK.unpack(head)
    if marker != _MARKER or not 0 < length <= _MAX_BLOCK_BYTES:
        return None
    packed = file.read(length)
    if _crc(packed, padding, fresh) != crc:
        return None
    return _Block(start - padding, start + _BLOCK.size + length, bool(fresh), packed)
