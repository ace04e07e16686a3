"""Numerics subrecords: displayed values, trends and the auxiliary times."""

import struct
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from firmware_io.dri.layout import AMBIENT_PRESSURE, BIT_FIELDS, LAYOUT, NumericsClass

SUBRECORD_BYTES = 278
AUXILIARY_BYTES = 114
LOWEST_VALUE = -32000  # anything lower is a code, such as "no valid data"
FIRST_LEVEL_WITH_CLASSES = 3

_MEASURING = 0b11  # the module is present, and it measures
_WORDS = struct.Struct(f"<{SUBRECORD_BYTES // 2}h")
_TIME_BYTES = 4
_MARK_BYTE = 274
_CLASS_BYTE = 277

# The layout with byte offsets turned into word indices, once.
_PLAN = {
    int(numerics_class): [
        (g.name, g.offset // 2, [(f.name, f.offset // 2, f.counts_per_unit) for f in g.fields])
        for g in groups
    ]
    for numerics_class, groups in LAYOUT.items()
}


class NumericsType(IntEnum):
    DISPLAYED = 1
    TREND_10_S = 2
    TREND_60_S = 3
    AUXILIARY = 4


@dataclass(slots=True)
class Readings:
    """All classes of one type in one record. Missing values and idle groups are absent."""

    time_s: int
    mark: int = 0
    classes: set[int] = field(default_factory=set)
    values: dict[str, float] = field(default_factory=dict)  # by layout.FIELDS, in their units
    status: dict[str, int] = field(default_factory=dict)  # by group
    labels: dict[str, int] = field(default_factory=dict)  # by group
    bits: dict[str, int] = field(default_factory=dict)  # by layout.BIT_FIELDS

    def add(self, subrecord: bytes, level: int) -> None:
        # The class is stated in the subrecord. Its position says nothing: an S/5 skips ext2.
        stated = subrecord[_CLASS_BYTE] & 0xF
        numerics_class = 0 if 0 < level < FIRST_LEVEL_WITH_CLASSES else stated
        if numerics_class not in _PLAN:
            return
        self.classes.add(numerics_class)
        self.mark = subrecord[_MARK_BYTE]
        decoded = _decode_class(numerics_class, bytes(_TIME_BYTES) + subrecord[_TIME_BYTES:])
        self.values |= decoded.values
        self.status |= decoded.status
        self.labels |= decoded.labels
        self.bits |= decoded.bits


# Apart from its time, most of a record is the same as in the one before.
@lru_cache(maxsize=16)
def _decode_class(numerics_class: int, subrecord: bytes) -> Readings:
    words = _WORDS.unpack_from(subrecord)
    readings = Readings(0)
    values = readings.values
    for group, at, fields in _PLAN[numerics_class]:
        # A group that is not fitted holds zeros, not codes. Only its status gives it away.
        if words[at] & _MEASURING != _MEASURING:
            continue
        readings.status[group] = words[at] & 0xFFFF | (words[at + 1] & 0xFFFF) << 16
        readings.labels[group] = words[at + 2] & 0xFFFF
        for name, index, counts_per_unit in fields:
            if (count := words[index]) >= LOWEST_VALUE:
                values[name] = count / counts_per_unit
    ambient = words[AMBIENT_PRESSURE.offset // 2]
    if numerics_class == NumericsClass.BASIC and ambient > 0:
        values[AMBIENT_PRESSURE.name] = ambient / AMBIENT_PRESSURE.counts_per_unit
    for name, (owner, group, offset, size) in BIT_FIELDS.items():
        is_code = size == 2 and words[offset // 2] < LOWEST_VALUE
        if owner == numerics_class and group in readings.status and not is_code:
            readings.bits[name] = int.from_bytes(subrecord[offset : offset + size], "little")
    return readings


class Auxiliary(NamedTuple):
    """Times by the monitor's clock; None where it does not know."""

    cuff_time_s: int | None
    cardiac_output_time_s: int | None
    wedge_time_s: int | None
    body_surface_m2: float | None


def decode_auxiliary(subrecord: bytes) -> Auxiliary:
    cuff, output, wedge, surface = struct.unpack_from("<I2xIIh", subrecord)
    return Auxiliary(
        cuff or None, output or None, wedge or None, surface / 100 if surface > 0 else None
    )
