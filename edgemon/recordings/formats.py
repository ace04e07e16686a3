"""What a file is. Its content tells, and its name only for WFDB, which has no mark."""

import zipfile
import zlib
from pathlib import Path
from typing import Literal, TypeAlias

from edgemon.errors import UserError
from edgemon.recordings.capture import SEARCH_BYTES
from edgemon.recordings.opening import GZIP_MAGIC
from edgemon.recordings.text import encoding_of
from edgemon.sources.source import ReadOptions
from edgemon.store.journal import MAGIC
from firmware_io.dri import Decoder

Format: TypeAlias = Literal[
    "capture", "case", "npz", "vital", "edf", "table", "parquet", "xlsx", "wfdb"
]

_PACKED = "is compressed; unpack it first"
_NOT_READ = {
    GZIP_MAGIC: _PACKED,
    b"BZh91AY": _PACKED,
    b"\xfd7zXZ": _PACKED,
    b"7z\xbc\xaf": _PACKED,
    b"\x28\xb5\x2f\xfd": _PACKED,
    b"\xd0\xcf\x11\xe0": "is an old spreadsheet or a document; save the sheet as CSV or .xlsx",
    b"\x93NUMPY": "is a single array; save it with numpy.savez as trend_<name> or wave_<name>",
    b"SQLite format 3": "is a database; for a stored case, name its .case file in cases/",
    b"%PDF-": "is a PDF; export the data as CSV",
}


def detect(path: Path, options: ReadOptions | None = None) -> Format:
    """From at most its first megabyte."""
    if not path.is_file():
        if path.is_dir():
            raise UserError(f"{path} is a folder; name a file in it")
        if path.exists():
            raise UserError(f"{path} is a pipe or a device; save its bytes to a file first")
        raise UserError(f"{path} does not exist; check the path")
    if path.suffix == ".hea" or (path.suffix == ".dat" and path.with_suffix(".hea").is_file()):
        return "wfdb"
    with path.open("rb") as file:
        head = file.read(SEARCH_BYTES)
    if packed := head.startswith(GZIP_MAGIC):
        head = _unpacked(path, head)
        if head.startswith(b"VITA"):
            return "vital"
    if not head:
        raise UserError(f"{path} is empty; record or export it again")
    if head.startswith(b"0       ") and head[184:192].strip().isdigit():
        return "edf"
    if kind := _container(path, head):
        if packed:
            raise UserError(f"{path} {_PACKED}")
        return kind
    for start, problem in _NOT_READ.items():
        if head.startswith(start):
            raise UserError(f"{path} {problem}")
    is_text = encoding_of(head, options.encoding if options else None)
    # A terminal program's log can begin with pages of text.
    return "table" if is_text and not Decoder().feed(head) else "capture"


def _container(path: Path, head: bytes) -> Format | None:
    """The formats that are read by jumping about in them."""
    if head.startswith(MAGIC):
        return "case"
    if head.startswith(b"PAR1\x15"):
        return "parquet"
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    if b".npy" in head[30:300]:
        return "npz"
    try:
        with zipfile.ZipFile(path) as archive:
            return "xlsx" if "xl/workbook.xml" in archive.namelist() else "npz"
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        return "xlsx" if path.suffix.lower() == ".xlsx" else "npz"


def _unpacked(path: Path, head: bytes) -> bytes:
    try:
        return zlib.decompressobj(wbits=31).decompress(head, SEARCH_BYTES)
    except zlib.error as error:
        raise UserError(f"{path} is a damaged gzip file ({error}); copy it again") from None
