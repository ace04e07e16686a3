"""The one way in for every file that edgemon reads. The content gives the format, not the name.

Each format's module is imported when it is needed, so that a capture's replay starts quickly.
"""

import logging
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias

from edgemon.errors import UserError
from edgemon.sources.capture import SEARCH_BYTES
from edgemon.sources.capture_source import open_capture
from edgemon.sources.recording import Recording, collect
from edgemon.sources.source import Progress, ReadOptions, Source, no_progress

Format: TypeAlias = Literal["capture", "npz", "vital"]

_SUFFIXES = (".raw", ".drc", ".npz", ".vital")
_PACKED = "is compressed; unpack it first"
_NOT_READ = {
    b"\x1f\x8b\x08": _PACKED,
    b"BZh91AY": _PACKED,
    b"\xfd7zXZ": _PACKED,
    b"7z\xbc\xaf": _PACKED,
    b"\x28\xb5\x2f\xfd": _PACKED,
    b"\xd0\xcf\x11\xe0": "is a spreadsheet or a document; save the sheet as CSV",
    b"\x93NUMPY": "is a single array; save it with numpy.savez as trend_<name> or wave_<name>",
    b"%PDF-": "is a PDF; export the data as CSV",
}

_log = logging.getLogger(__name__)


def open_source(path: Path, options: ReadOptions | None = None) -> Source:
    """A file as a stream of observations. Captures and stored cases are never held whole."""
    if detect(path, options) == "capture":
        return open_capture(path)
    return load_recording(path, options).source()


def load_recording(
    path: Path,
    options: ReadOptions | None = None,
    progress: Progress = no_progress,
    waves: bool = True,
) -> Recording:
    """A file as whole arrays. What had to be assumed is in its `notes`, and is logged."""
    return load_recordings([path], options, progress, waves)[0]


def load_recordings(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    progress: Progress = no_progress,
    waves: bool = True,
) -> list[Recording]:
    """Notes wait until every file is read, so that a refusal stands alone."""
    recordings: list[Recording] = []

    def overall(share: float) -> None:
        progress((len(recordings) + share) / len(paths))

    for path in paths:
        recordings.append(_load(path, options or ReadOptions(), overall, waves))
    for recording in recordings:
        for note in recording.notes:
            _log.warning("edgemon: note: %s: %s", recording.name, note)
    return recordings


def _load(path: Path, options: ReadOptions, progress: Progress, waves: bool) -> Recording:
    match detect(path, options):
        case "npz":
            from edgemon.sources.npz import read_npz

            recording = read_npz(path, options, waves)
        case "vital":
            from edgemon.sources.vital import read_vital

            recording = read_vital(path, options, waves)
        case _:
            return collect(open_source(path, options), progress, waves)
    if waves and not (recording.trends or recording.waves):
        raise UserError(f"{path} holds no reading of any signal; check that it is the right file")
    return recording


def detect(path: Path, options: ReadOptions | None = None) -> Format:
    """What a file is, from at most its first megabyte."""
    if not path.is_file():
        if path.is_dir():
            raise UserError(f"{path} is a folder; name a file in it")
        if path.exists():
            raise UserError(f"{path} is a pipe or a device; save its bytes to a file first")
        raise UserError(f"{path} does not exist; check the path")
    with path.open("rb") as file:
        head = file.read(SEARCH_BYTES)
    if not head:
        raise UserError(f"{path} is empty; record or export it again")
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    if _unpacked_start(head) == b"VITA":
        return "vital"
    for start, problem in _NOT_READ.items():
        if head.startswith(start):
            raise UserError(f"{path} {problem}")
    return "capture"


def find_recordings(folder: Path) -> list[Path]:
    """The recordings in a folder, in order of name."""
    return sorted(p for p in folder.iterdir() if p.suffix.lower() in _SUFFIXES)


def _unpacked_start(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(head, 4)
    except zlib.error:
        return b""
