"""Waves that are gathered on the disk, so that a long case need not fit in memory."""

import io
import mmap
import tempfile
from pathlib import Path
from typing import BinaryIO

import numpy as np

from edgemon.observations import Samples

_GAP = np.full(1 << 16, np.nan, np.float32)


class WaveSpool:
    def __init__(self, folder: Path | None) -> None:
        """Without a folder, it is in memory. Its file has no name, and goes with its samples."""
        self.length = 0
        self._file: BinaryIO = io.BytesIO()
        if folder:
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115, closed by `samples`

    def add(self, samples: Samples) -> None:
        self._file.write(samples.astype(np.float32, copy=False).tobytes())
        self.length += len(samples)

    def skip(self, count: int) -> None:
        for done in range(0, count, len(_GAP)):
            self.add(_GAP[: count - done])

    def samples(self) -> Samples:
        """Nothing can be added after this."""
        if isinstance(self._file, io.BytesIO):
            return np.frombuffer(self._file.getbuffer(), np.float32)
        with self._file as file:
            file.flush()
            return np.frombuffer(mmap.mmap(file.fileno(), 0) if self.length else b"", np.float32)


def stretch(wave: Samples, first: int, count: int) -> Samples:
    """A copy of some samples. Reading a spooled wave so keeps none of it in memory."""
    samples = wave[first : first + count].copy()
    mapped = getattr(wave.base, "obj", None)
    if isinstance(mapped, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        mapped.madvise(mmap.MADV_DONTNEED)
    return samples
