"""Vital Recorder's format, version 3: a gzip stream of a header and typed packets.

It is written here, not by vitaldb, so that the appliance can export without that package's
460 MB, and so that vitaldb is an independent check of the result.
"""

import gzip
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from edgemon.observations import Samples
from edgemon.recordings.case import Case
from edgemon.recordings.export.contents import remarks, results, trend_names, unit, whole_seconds
from edgemon.recordings.own import OWN_DEVICE
from edgemon.recordings.spool import stretch
from edgemon.recordings.writing import replacing
from edgemon.signals import WAVES

_TRACK, _RECORD, _DEVICE = 0, 1, 9
_WAVE, _NUMBER, _TEXT = 1, 2, 5
_SINGLE, _WHITE, _DEVICE_ID = 1, 0xFFFFFFFF, 1
_UNDATED_START_S = 3600.0  # readers take a start of 0 as "not set"


def write_vital(case: Case, path: Path) -> list[Path]:
    with (
        replacing(path) as scratch,
        scratch.open("wb") as raw,
        gzip.GzipFile("", "wb", compresslevel=4, fileobj=raw, mtime=0) as file,
    ):
        # Each call to gzip costs more than a small packet does.
        batch = bytearray()
        for part in _parts(case):
            batch += part
            if len(batch) > 1 << 20:
                file.write(batch)
                batch.clear()
        file.write(batch)
    return [path]


def _parts(case: Case) -> Iterator[bytes]:
    recording = case.recording
    start_s = recording.start_epoch_s or _UNDATED_START_S
    header = struct.pack("<hIIdd", 0, 0, 0, start_s, start_s + whole_seconds(case))
    yield b"VITA" + struct.pack("<IH", 3, len(header)) + header
    yield _packet(_DEVICE, struct.pack("<I", _DEVICE_ID) + _text(OWN_DEVICE) * 2 + _text(""))

    trends = {name: recording.trends[name] for name in trend_names(case)} | results(case)
    trends = {name: rows[np.isfinite(rows[:, 1])] for name, rows in trends.items()}
    trends = {name: rows for name, rows in trends.items() if len(rows)}
    yield _track(1, _TEXT, "EVENT")
    for number, (name, rows) in enumerate(trends.items(), start=2):
        yield _track(number, _NUMBER, name, rows[:, 1])
    for number, (name, wave) in enumerate(recording.waves.items(), start=2 + len(trends)):
        yield _track(number, _WAVE, name, _some(wave), WAVES[name].rate_hz)

    for t, duration_s, text in sorted(remarks(case), key=lambda remark: remark.t):
        said = text if duration_s is None else f"{text} for {duration_s:.0f} s"
        yield _record(1, start_s + t, bytes(4) + _text(said))
    for number, rows in enumerate(trends.values(), start=2):
        for t, value in np.clip(rows, -1e30, 1e30).tolist():
            yield _record(number, start_s + t, struct.pack("<f", value))
    for number, (name, wave) in enumerate(recording.waves.items(), start=2 + len(trends)):
        rate_hz = WAVES[name].rate_hz
        for second, first in enumerate(range(0, len(wave), rate_hz)):
            block = stretch(wave, first, rate_hz).astype("<f4")
            if not np.isnan(block).all():
                data = struct.pack("<I", len(block)) + block.tobytes()
                yield _record(number, start_s + second, data)


def _some(wave: Samples) -> Samples:
    """Enough samples, from all along a wave, to choose the range to draw."""
    stride = 7 * (1 + len(wave) // 7_000_000)
    size = 10_000 * stride
    return np.concatenate(
        [stretch(wave, at, size)[::stride].copy() for at in range(0, len(wave) + 1, size)]
    )


def _track(number: int, kind: int, name: str, values: ArrayLike = (), rate_hz: int = 0) -> bytes:
    shown = np.asarray(values, dtype=np.float32)
    shown = shown[np.isfinite(shown)]
    low, high = np.percentile(shown, [1, 99]) if len(shown) else (0, 0)
    device = 0 if kind == _TEXT else _DEVICE_ID
    # The range to draw, the colour, the rate, the gain and offset, the monitor type, the device.
    details = struct.pack("<ffIfddBI", low, max(high, low + 1), _WHITE, rate_hz, 1, 0, 0, device)
    start = struct.pack("<HBB", number, kind, _SINGLE)
    return _packet(_TRACK, start + _text(name) + _text(unit(name)) + details)


def _record(track: int, epoch_s: float, data: bytes) -> bytes:
    return _packet(_RECORD, struct.pack("<HdH", 10, epoch_s, track) + data)


def _packet(kind: int, data: bytes) -> bytes:
    return struct.pack("<BI", kind, len(data)) + data


def _text(text: str) -> bytes:
    data = text.encode(errors="replace")
    return struct.pack("<I", len(data)) + data
