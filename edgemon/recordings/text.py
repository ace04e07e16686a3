"""Text files in whatever encoding they were saved."""

import codecs
import io
import re
from collections.abc import Generator
from pathlib import Path

from edgemon.errors import UserError
from edgemon.recordings.opening import open_bytes, share_read
from edgemon.sources.source import Progress, no_progress

MAX_LINE_CHARS = 1 << 20
# Stands for a line with a run of zeros inside it, whose two ends belong to different rows.
ZEROED_LINE = "(zero-bytes)\n"
_ZEROS = re.compile(r"\0{64,}")
_HEAD_BYTES = 1 << 16
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Marks recur where files were joined. Zeros pad a file after a power cut, and DOS ends one with ^Z.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00\x1a"))


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Known names and numbers are ASCII in every code page, so a wrong guess changes no value."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("edgemon.windows_1252", _as_windows_1252)


def encoding_of(head: bytes, given: str | None = None) -> str | None:
    """The encoding of a file that begins so, or None if it is not text."""
    if given:
        try:
            b"\0\0\0\0".decode(given, "replace")
        except (LookupError, ValueError):
            raise UserError(
                f"--encoding: {given!r} is not a text encoding; use one such as utf-8 or cp1252"
            ) from None
    head = head[:_HEAD_BYTES]
    marked = [encoding for mark, encoding in _MARKS if head.startswith(mark)]
    unmarked = [given] if given else []
    for encoding in marked[:1] or [*unmarked, "utf-8", *_by_zeros(head)]:
        text = _ZEROS.sub("", head.decode(encoding, "replace").rstrip("\0"))
        if text and len(_CONTROL.findall(text)) <= len(text) // 100:
            return encoding
    return None


def _by_zeros(head: bytes) -> list[str]:
    """Without a mark, wide encodings show by where their zero bytes fall."""
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    return {
        (False, True, False, True): ["utf-16-le"],
        (True, False, True, False): ["utf-16-be"],
        (False, True, True, True): ["utf-32-le"],
        (True, True, True, False): ["utf-32-be"],
    }.get(zeros, [])  # type: ignore[arg-type]


def lines(
    path: Path, given: str | None = None, progress: Progress = no_progress
) -> Generator[str, None, None]:
    """The lines, each ending in a newline unless the file's last does not."""
    with open_bytes(path) as raw:
        encoding = encoding_of(raw.read(_HEAD_BYTES), given) or "utf-8"
        errors = "edgemon.windows_1252" if encoding == "utf-8" else "replace"
        raw.seek(0)
        file = io.TextIOWrapper(raw, encoding, errors)
        number = 0
        while line := file.readline(MAX_LINE_CHARS):
            number += 1
            if len(line) == MAX_LINE_CHARS:
                raise UserError(
                    f"{path} is neither a DRI capture nor a table: line {number} runs on for more "
                    "than a megabyte with no valid frame in it; check that it is the right file"
                )
            if number % 4096 == 0:
                progress(share_read(raw))
            plain = line.isascii() and "\0" not in line and "\x1a" not in line
            if plain:
                yield line
            elif _ZEROS.search(line.rstrip("\r\n\x1a").strip("\0")):
                yield ZEROED_LINE
            else:
                yield line.translate(_INVISIBLE)
