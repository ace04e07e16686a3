"""Appends to one case's file, durably."""

import os
import zlib
from dataclasses import replace
from pathlib import Path

from edgemon.outputs.disk import sync_data, sync_folder
from edgemon.store.case_summary import CaseSummary
from edgemon.store.journal import PAGE_BYTES, PREAMBLE, BlockEncoder, Entry

_RESERVE_BYTES = 16 * PAGE_BYTES


class CaseFile:
    """After a failure, `append` may be called again with the same entries.

    An open case ends in zeros, which blocks overwrite. If each block made the file longer, each
    sync would also commit the file system's journal, and that writes more than the block itself.
    """

    def __init__(self, summary: CaseSummary, crc: int) -> None:
        self.summary = summary
        self.crc = crc  # of its bytes up to `end`, as they were meant to be
        self._reserved = 0
        self._encoder: BlockEncoder | None = None

    @classmethod
    def create(cls, path: Path, header: Entry) -> "CaseFile":
        """The name appears only once the header is safe."""
        data = PREAMBLE + BlockEncoder(len(PREAMBLE)).encode([header])
        fresh = path.with_name(".new")
        with fresh.open("wb") as file:
            file.write(data)
            file.flush()
            sync_data(file.fileno())
        os.replace(fresh, path)
        sync_folder(path.parent)
        summary = CaseSummary.from_header(path, header.json())
        return cls(replace(summary, size_bytes=len(data)), zlib.crc32(data))

    @property
    def end(self) -> int:
        return self.summary.size_bytes

    def append(self, entries: list[Entry], last: bool) -> None:
        encoder, self._encoder = self._encoder, None
        descriptor = os.open(self.summary.path, os.O_WRONLY)
        try:
            if encoder is None:
                encoder, self._reserved = BlockEncoder(self.end), self.end
                os.ftruncate(descriptor, self.end)  # whatever a failure or a power cut left
            data = encoder.encode(entries)
            end = self.end + len(data)
            # The zeros come first, so that a reader never finds half a block at the very end.
            if not last and end > self._reserved:
                self._reserved = end + -end % PAGE_BYTES + _RESERVE_BYTES
                _write_pages(descriptor, bytes(self._reserved - end), end)
            # A block that moves to a new page leaves the page before it untouched.
            block = data.lstrip(b"\0")
            _write_pages(descriptor, block, end - len(block))
            if last:
                os.ftruncate(descriptor, end)
            sync_data(descriptor)
        finally:
            os.close(descriptor)
        self.summary.size_bytes, self._encoder = end, None if last else encoder
        self.crc = zlib.crc32(data, self.crc)
        for entry in entries:
            self.summary.add(entry)


def _write_pages(descriptor: int, data: bytes, start: int) -> None:
    """A page at a time, or the kernel caches several as one and counts them all as changed."""
    at = 0
    while at < len(data):
        room = PAGE_BYTES - (start + at) % PAGE_BYTES
        at += os.pwrite(descriptor, data[at : at + room], start + at)
