"""Files of DRI records: a bare serial capture, or a .drc file without the framing."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from edgemon.errors import UserError
from edgemon.recordings.opening import open_bytes, share_read
from edgemon.sources.source import Progress, no_progress
from firmware_io.dri import Decoder, Record
from firmware_io.dri.framing import HEADER_BYTES, MAX_RECORD_BYTES

# A line carries this much in ten minutes. A file with no frame so far in is not a capture.
SEARCH_BYTES = 1 << 20
_CHUNK_BYTES = 1 << 16
_HIGHEST_MAIN_TYPE = 8


def read_records(
    path: Path, decoder: Decoder, progress: Progress = no_progress
) -> Iterator[Record]:
    """The file's records, in bounded memory. `decoder` keeps the counts."""
    if not path.is_file():
        what = "is not a file" if path.exists() else "does not exist"
        raise UserError(f"{path} {what}; check the path")
    if (size := path.stat().st_size) == 0:
        raise UserError(f"{path} is empty; record it again")
    with open_bytes(path) as file:
        has_frames = not is_unframed(file.read(_CHUNK_BYTES))
        file.seek(0)
        for records in (framed if has_frames else _unframed)(file, decoder):
            yield from records
            progress(share_read(file))
            if not decoder.frames and file.tell() >= SEARCH_BYTES:
                break
    if not decoder.frames:
        where = "its first megabyte" if size > SEARCH_BYTES else "it"
        raise UserError(
            f"{path} is not a DRI capture: there is no valid frame in {where}; "
            "check the file, and that it was recorded at the monitor's speed with even parity"
        )


def is_unframed(head: bytes) -> bool:
    """Whether a file begins as a .drc does: each record's length leads to the next record."""
    at = count = 0
    while at + HEADER_BYTES <= len(head) and count < 4:
        length, main_type = struct.unpack_from("<H12xH", head, at)
        if not HEADER_BYTES <= length <= MAX_RECORD_BYTES or main_type > _HIGHEST_MAIN_TYPE:
            return False
        at, count = at + length, count + 1
    return count > 1 or (count == 1 and at == len(head))


def framed(file: BinaryIO, decoder: Decoder) -> Iterator[list[Record]]:
    while chunk := file.read(_CHUNK_BYTES):
        yield decoder.feed(chunk)
    decoder.finish()


def _unframed(file: BinaryIO, decoder: Decoder) -> Iterator[list[Record]]:
    while len(prefix := file.read(2)) == 2:
        length = int.from_bytes(prefix, "little")
        if not HEADER_BYTES <= length <= MAX_RECORD_BYTES:
            # Nothing marks the next record, so nothing after this can be trusted.
            raise UserError(
                f"{file.name} is damaged at byte {file.tell() - 2}, where a record claims "
                f"{length} bytes; cut the file there to read the part before it"
            )
        body = prefix + file.read(length - 2)
        # An empty body has the torn last record counted as rejected.
        yield decoder.feed_unframed([body if len(body) == length else b""])
