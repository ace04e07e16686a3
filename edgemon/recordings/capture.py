"""Files of DRI records: a bare serial capture, or a .drc file without the framing."""

import struct
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import attrgetter
from pathlib import Path
from typing import BinaryIO

from edgemon.errors import UserError
from edgemon.recordings.opening import open_bytes, share_read
from edgemon.sources.source import Progress, no_progress
from firmware_io.dri import Decoder, Record, WaveBlock
from firmware_io.dri.framing import HEADER_BYTES, MAX_RECORD_BYTES

# A line carries this much in ten minutes. A file with no frame so far in is not a capture.
SEARCH_BYTES = 1 << 20
_CHUNK_BYTES = 1 << 16
_HIGHEST_MAIN_TYPE = 8
_MOST_JOINED = 10  # a monitor's clock can stand still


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


def by_second(records: Iterable[Record]) -> Iterator[tuple[Record, int]]:
    """Joins each second's waves into one record, and gives the count that each stands for.

    The monitor's clock has whole seconds, so no time is lost, and a replay has a quarter as many
    blocks to handle.
    """
    for _, group in groupby(records, attrgetter("time_s", "main_type")):
        while run := list(islice(group, _MOST_JOINED)):
            if len(run) > 1 and (blocks := _joined_blocks(run)):
                run[0].blocks = blocks
                yield run[0], len(run)
            else:
                for record in run:
                    yield record, 1


def _joined_blocks(run: list[Record]) -> list[WaveBlock] | None:
    """None unless the records are alike and unbroken."""
    count, width = len(run), len(run[0].blocks)
    rows = [each.blocks for each in run if len(each.blocks) == width and not each.lost_before]
    if len(rows) < count:
        return None
    joined = []
    for blocks in zip(*rows, strict=True):
        kinds, statuses, parts = zip(*blocks, strict=True)
        if kinds.count(kinds[0]) < count or statuses.count(statuses[0]) < count:
            return None
        if blocks[0].after_gap:
            return None
        joined.append(WaveBlock(kinds[0], statuses[0], b"".join(parts)))
    # Two blocks of one wave in a record would change places with the next record's.
    return joined if len({block.type.number for block in joined}) == width else None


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
