"""Requests, as whole frames, and what the line can carry in answer."""

import struct
from collections.abc import Sequence
from enum import IntEnum

from firmware_io.dri.framing import HEADER_BYTES, frame
from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.numerics import SUBRECORD_BYTES, NumericsType
from firmware_io.dri.records import END_OF_LIST, MainType
from firmware_io.dri.waves import BLOCK_HEADER_BYTES, WaveType

MAX_SAMPLES_PER_S = 600  # lifted at 115200 bit/s, which only CARESCAPE software 3 and later offer
MAX_WAVES = 24

_BITS_PER_BYTE = 11  # start, eight data, parity, stop
_FRAME_BYTES = HEADER_BYTES + 3
_WAVE_RECORDS_PER_S = 4
_ESCAPE_OVERHEAD = 1 + 2 / 256


class AlarmCommand(IntEnum):
    ONCE = 0
    ON_CHANGE = 2
    STOP = 3


def _request(main_type: MainType, body: bytes, level: int) -> bytes:
    header = struct.pack("<hxB10xh5xB18x", HEADER_BYTES + len(body), level, main_type, END_OF_LIST)
    return frame(header + body)


def class_mask(classes: Sequence[NumericsClass]) -> int:
    # Bit 0 is the odd one out: it suppresses the basic class, where the others add theirs.
    return sum(1 << each for each in set(classes)) ^ 1


def numerics_request(
    interval_s: int,
    classes: Sequence[NumericsClass] = tuple(NumericsClass),
    kind: NumericsType = NumericsType.DISPLAYED,
    level: int = 0,
) -> bytes:
    """An interval of -1 asks for one record, and 0 stops this type."""
    mask = class_mask(classes) if interval_s else 0
    return _request(MainType.NUMERICS, struct.pack("<BhI2x", kind, interval_s, mask), level)


def waves_request(waves: Sequence[WaveType], level: int = 0) -> bytes:
    """List the most important first: the monitor drops what does not fit. None at all is a stop."""
    if len(waves) > MAX_WAVES:
        raise ValueError(f"a request holds at most {MAX_WAVES} waves")
    numbers = bytes(wave.number for wave in waves)
    if len(waves) not in (8, MAX_WAVES):
        numbers += bytes([END_OF_LIST])
    return _request(MainType.WAVES, struct.pack("<h2x24s4x", 0 if waves else 1, numbers), level)


def alarms_request(command: AlarmCommand, level: int = 0) -> bytes:
    return _request(MainType.ALARMS, struct.pack("<h10x", command), level)


def budget_problem(
    waves: Sequence[WaveType], class_count: int, interval_s: int, baud: int
) -> str | None:
    """Why the monitor would silently drop part of this selection, if it would."""
    samples_per_s = sum(wave.rate_hz for wave in waves)
    if baud <= 19200 and samples_per_s > MAX_SAMPLES_PER_S:
        return f"{samples_per_s} samples/s are over the monitor's limit of {MAX_SAMPLES_PER_S}"
    needed = (_FRAME_BYTES + class_count * SUBRECORD_BYTES) / interval_s + 2 * samples_per_s
    if waves:
        needed += _WAVE_RECORDS_PER_S * (_FRAME_BYTES + BLOCK_HEADER_BYTES * len(waves))
    needed *= _ESCAPE_OVERHEAD
    if needed > (capacity := baud / _BITS_PER_BYTE):
        return f"{needed:.0f} bytes/s are over the {capacity:.0f} that {baud} bit/s carry"
    return None
