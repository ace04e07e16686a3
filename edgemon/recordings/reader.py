"""The one way in for every file that edgemon reads. The content gives the format, not the name.

Each format's module is imported when it is needed, so that a capture's replay starts quickly.
"""

import logging
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeAlias

from edgemon.errors import UserError
from edgemon.recordings.capture import SEARCH_BYTES
from edgemon.recordings.capture_source import open_capture
from edgemon.recordings.recording import Recording, collect
from edgemon.recordings.text import encoding_of
from edgemon.sources.source import Progress, ReadOptions, Source, no_progress
from edgemon.store.journal import MAGIC
from firmware_io.dri import Decoder

Format: TypeAlias = Literal["capture", "case", "npz", "vital", "edf", "table"]

_SUFFIXES = (".raw", ".drc", ".case", ".npz", ".vital", ".edf")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".asc")
_LATEST_START_S = 7_258_118_400
_PACKED = "is compressed; unpack it first"
_NOT_READ = {
    b"\x1f\x8b\x08": _PACKED,
    b"BZh91AY": _PACKED,
    b"\xfd7zXZ": _PACKED,
    b"7z\xbc\xaf": _PACKED,
    b"\x28\xb5\x2f\xfd": _PACKED,
    b"\xd0\xcf\x11\xe0": "is a spreadsheet or a document; save the sheet as CSV",
    b"\x93NUMPY": "is a single array; save it with numpy.savez as trend_<name> or wave_<name>",
    b"SQLite format 3": "is a database; for a stored case, name its .case file in cases/",
    b"%PDF-": "is a PDF; export the data as CSV",
}

_log = logging.getLogger(__name__)


def open_source(path: Path, options: ReadOptions | None = None) -> Source:
    """A file as a stream of observations. Captures and stored cases are never held whole."""
    match detect(path, options):
        case "capture":
            return open_capture(path)
        case "case":
            from edgemon.store.stored_case import open_case

            return open_case(path)
        case _:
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

    kinds = [detect(path, options) for path in paths]  # a wrong name must not wait for the rest
    for path, kind in zip(paths, kinds, strict=True):
        recordings.append(_load(path, kind, options or ReadOptions(), overall, waves))
    for recording in recordings:
        for note in recording.notes:
            _log.warning("edgemon: note: %s: %s", recording.name, note)
    return recordings


def _load(
    path: Path, kind: Format, options: ReadOptions, progress: Progress, waves: bool
) -> Recording:
    match kind:
        case "npz":
            from edgemon.recordings.npz import read_npz

            recording = read_npz(path, options, waves)
        case "vital":
            from edgemon.recordings.vital import read_vital

            recording = read_vital(path, options, waves)
        case "edf":
            from edgemon.recordings.edf import read_edf

            recording = read_edf(path, options, waves)
        case "table":
            from edgemon.recordings.table import read_table

            recording = read_table(path, options, progress)
        case _:
            return collect(open_source(path, options), progress, waves)
    if not 0 <= (recording.start_epoch_s or 0) < _LATEST_START_S:
        recording.start_epoch_s = None
        recording.notes.append("its date is not between 1970 and 2200, and is left out")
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
    if head.startswith(MAGIC):
        return "case"
    if head.startswith(b"0       ") and head[184:192].strip().isdigit():
        return "edf"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    if _unpacked_start(head) == b"VITA":
        return "vital"
    for start, problem in _NOT_READ.items():
        if head.startswith(start):
            raise UserError(f"{path} {problem}")
    is_text = encoding_of(head, options.encoding if options else None)
    # A terminal program's log can begin with pages of text.
    return "table" if is_text and not Decoder().feed(head) else "capture"


def find_recordings(folder: Path, options: ReadOptions | None = None) -> list[Path]:
    """The recordings in a folder or a store, in order of name. An index is not one of them."""
    if not folder.is_dir():
        what = "is not a folder" if folder.exists() else "does not exist"
        raise UserError(f"{folder} {what}; give a folder of recordings")
    if (folder / "cases").is_dir() and any((folder / "cases").glob("*.case")):
        folder = folder / "cases"
    files = [p for p in sorted(folder.iterdir()) if p.is_file() and not p.name.startswith(".")]
    found = [p for p in files if p.suffix.lower() in _SUFFIXES]
    tables = [p for p in files if p.suffix.lower() in _TABLE_SUFFIXES and p.stem != "index"]
    if tables:
        from edgemon.recordings.table import is_recording

        found += [p for p in tables if is_recording(p, options or ReadOptions())]
    # If none is known, reading one will say why.
    return sorted(found or tables)


def _unpacked_start(head: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(head, 4)
    except zlib.error:
        return b""
