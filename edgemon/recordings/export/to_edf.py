"""EDF+: waves at their own rates, trends at 1 Hz, and events as annotations.

It is written here, a few minutes at a time, since edfio holds a whole file in memory to write it.
"""

import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.case import Case
from edgemon.recordings.export.contents import (
    remarks,
    result_at,
    results,
    trend_names,
    unit,
    whole_seconds,
)
from edgemon.recordings.own import MISSING_MARK_NOTICE, OWN_DEVICE
from edgemon.recordings.spool import stretch
from edgemon.recordings.writing import replacing
from edgemon.signals import WAVES

_MISSING, _HIGHEST = -32768, 32767
# Every second of the file has room for the longest annotation, so a long note is spread out.
_ANNOTATION_CHARS = 120
_SECONDS_AT_ONCE = 600
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# Label, transducer, unit, physical range, digital range, filter, samples a record, reserved.
_SIGNAL_FIELD_CHARS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


class _Signal(NamedTuple):
    """A count is a power of ten, so the monitor's decimals survive. A gap is the lowest count."""

    name: str
    rate_hz: int
    power: int
    values: NDArray[np.float32] | NDArray[np.int16]  # a wave's samples, or a trend's counts

    def fields(self) -> tuple[object, ...]:
        name = "".join(c if c.isascii() and c.isprintable() else "_" for c in self.name)
        physical = (f"{count * 10.0**self.power:.7g}" for count in (_MISSING, _HIGHEST))
        digital = (_MISSING, _HIGHEST)
        return (
            name,
            name,
            unit(self.name),
            *physical,
            *digital,
            MISSING_MARK_NOTICE,
            self.rate_hz,
            "",
        )

    def records(self, first_s: int, seconds: int) -> NDArray[np.int16]:
        """A row for each second."""
        first, size = first_s * self.rate_hz, seconds * self.rate_hz
        if self.name in WAVES:
            some = _counts(stretch(self.values, first, size), self.power)  # type: ignore[arg-type]
        else:
            some = self.values[first : first + size].astype(np.int16)
        return np.pad(some, (0, size - len(some)), constant_values=_MISSING).reshape(seconds, -1)


def write_edf(case: Case, path: Path) -> list[Path]:
    seconds = whole_seconds(case)
    signals, annotations = list(_signals(case, seconds)), _annotations(case, seconds)
    longest = max(len(_stamp(s) + annotations.get(s, b"")) for s in (*annotations, seconds - 1))
    room = longest + longest % 2
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(_header(case, signals, seconds, room // 2))
        for first_s in range(0, seconds, _SECONDS_AT_ONCE):
            some = range(first_s, min(first_s + _SECONDS_AT_ONCE, seconds))
            texts = b"".join((_stamp(s) + annotations.get(s, b"")).ljust(room, b"\0") for s in some)
            columns = [signal.records(first_s, len(some)) for signal in signals]
            columns.append(np.frombuffer(texts, "<i2").reshape(len(some), -1))
            file.write(np.hstack(columns).astype("<i2").tobytes())
    return [path]


def _signals(case: Case, seconds: int) -> Iterator[_Signal]:
    recording, times = case.recording, np.arange(seconds, dtype=np.float64)
    for name, wave in recording.waves.items():
        size = _SECONDS_AT_ONCE * WAVES[name].rate_hz
        powers = (_power(stretch(wave, first, size)) for first in range(0, len(wave) + 1, size))
        yield _Signal(name, WAVES[name].rate_hz, max(powers), wave)
    for name in trend_names(case):
        yield _trend(name, recording.shown_at(name, times))
    for name, rows in results(case).items():
        yield _trend(name, result_at(name, rows, times))


def _trend(name: str, values: NDArray[np.float64]) -> _Signal:
    return _Signal(name, 1, power := _power(values), _counts(values, power))


def _power(values: NDArray[np.floating]) -> int:
    largest = float(np.nanmax(np.abs(values), initial=0))
    return next((p for p in range(-4, 3) if largest <= _HIGHEST * 10.0**p), 2)


def _counts(values: NDArray[np.floating], power: int) -> NDArray[np.int16]:
    scaled = np.clip(np.rint(values * 10.0**-power), -_HIGHEST, _HIGHEST)
    counts: NDArray[np.int16] = np.nan_to_num(scaled, copy=False, nan=_MISSING).astype(np.int16)
    return counts


def _header(case: Case, signals: list[_Signal], seconds: int, annotation_samples: int) -> bytes:
    start = datetime.fromtimestamp(math.floor(case.recording.start_epoch_s or 0), UTC)
    day = f"{start.day:02}-{_MONTHS[start.month - 1]}-{start.year}"
    if not 1985 <= start.year <= 2084:  # all that the header can hold
        start, day = datetime(1985, 1, 1), "X"
    rows = [signal.fields() for signal in signals]
    rows.append(("EDF Annotations", "", "", *(_MISSING, _HIGHEST) * 2, "", annotation_samples, ""))
    fields: list[tuple[object, int]] = [
        *((0, 8), ("X X X X", 80), (f"Startdate {day} X X {OWN_DEVICE}", 80)),
        *((f"{start:%d.%m.%y%H.%M.%S}", 16), (256 * (len(rows) + 1), 8), ("EDF+C", 44)),
        *((seconds, 8), (1, 8), (len(rows), 4)),
    ]
    fields += [(row[at], size) for at, size in enumerate(_SIGNAL_FIELD_CHARS) for row in rows]
    return "".join(str(value)[:size].ljust(size) for value, size in fields).encode("ascii")


def _annotations(case: Case, seconds: int) -> dict[int, bytes]:
    """By the second in which they begin."""
    timed = []
    for t, duration_s, text in remarks(case):
        # Control characters are the format's own separators.
        plain = "".join(character if character >= " " else " " for character in text)
        for index, part in enumerate(textwrap.wrap(plain, _ANNOTATION_CHARS)):
            length = "" if duration_s is None else f"\x15{_decimal(duration_s)}"
            timed.append((round(t + index, 3), length, "... " * (index > 0) + part))
    annotations: dict[int, bytes] = defaultdict(bytes)
    for t, length, text in sorted(timed):
        said = f"+{_decimal(t)}{length}\x14{text}\x14\0"
        annotations[min(int(t), seconds - 1)] += said.encode(errors="replace")
    return annotations


def _stamp(second: int) -> bytes:
    return b"+%d\x14\x14\0" % second


def _decimal(seconds: float) -> str:
    return f"{seconds:.3f}".rstrip("0").rstrip(".")
