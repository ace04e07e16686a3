"""Appends to one case's file, durably."""

import os
from pathlib import Path

from edgemon.outputs.disk import sync_data, sync_folder
from edgemon.sources.case_summary import CaseSummary
from edgemon.sources.journal import PREAMBLE, BlockEncoder, Entry


class CaseFile:
    """After a failure, `append` may be called again with the same entries."""

    def __init__(self, summary: CaseSummary, end: int) -> None:
        self.summary = summary
        self.end = end
        self._encoder: BlockEncoder | None = None

    @classmethod
    def create(cls, path: Path, header: Entry) -> "CaseFile":
        """The name appears only once the header is safe."""
        data = PREAMBLE + BlockEncoder().encode([header])
        fresh = path.with_name(".new")
        with fresh.open("wb") as file:
            file.write(data)
            file.flush()
            sync_data(file.fileno())
        os.replace(fresh, path)
        sync_folder(path.parent)
        return cls(CaseSummary.from_header(path, header.json()), len(data))

    def append(self, entries: list[Entry], last: bool) -> None:
        encoder, self._encoder = self._encoder, None
        with self.summary.path.open("r+b") as file:
            if encoder is None:
                encoder = BlockEncoder()
                file.truncate(self.end)
            data = encoder.encode(entries)
            file.seek(self.end)
            file.write(data)
            file.flush()
            sync_data(file.fileno())
        self.end += len(data)
        self._encoder = None if last else encoder
        for entry in entries:
            self.summary.add(entry)
