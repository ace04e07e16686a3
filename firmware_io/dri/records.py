"""Records: the header, and the subrecords that it lists."""

import struct
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache, partial
from typing import TypeAlias

from firmware_io.dri import alarms, numerics
from firmware_io.dri.framing import HEADER_BYTES, Deframer
from firmware_io.dri.waves import BLOCK_HEADER_BYTES, WAVE_TYPES, WaveBlock

END_OF_LIST = 0xFF

_HEADER = struct.Struct("<2xBB2xI4xh24s")
_DESCRIPTOR = struct.Struct("<hB")
_BLOCK_HEADER = struct.Struct("<hH")
# Twice as quick as calling the class, and there are some twenty blocks a second.
_make_block = partial(tuple.__new__, WaveBlock)

Subrecords: TypeAlias = tuple[tuple[int, int], ...]  # each one's type, and where it starts


class MainType(IntEnum):
    NUMERICS = 0
    WAVES = 1
    ALARMS = 4


class MalformedRecord(ValueError):
    """A subrecord does not fit where the header says it lies."""


@dataclass(slots=True)
class Record:
    main_type: int
    number: int  # counts up and wraps at 256, for each main type apart
    level: int
    time_s: int  # the monitor's own clock, usually local time written as if it were UTC
    readings: dict[int, numerics.Readings] = field(default_factory=dict)  # by NumericsType
    auxiliary: numerics.Auxiliary | None = None
    blocks: list[WaveBlock] = field(default_factory=list)
    alarm_state: alarms.AlarmState | None = None
    lost_before: int = 0  # records of this main type that never arrived

    @property
    def displayed(self) -> numerics.Readings | None:
        return self.readings.get(numerics.NumericsType.DISPLAYED)


def parse_record(data: bytes) -> Record:
    """Decodes one unescaped record. Main types and subrecord types that are unknown are skipped."""
    if len(data) < HEADER_BYTES:
        raise MalformedRecord("shorter than a header")
    number, level, time_s, main_type, descriptors = _HEADER.unpack_from(data)
    record = Record(main_type, number, level, time_s)
    if add := _SUBRECORD_READERS.get(main_type):
        add(record, _subrecords(descriptors, len(data)), data)
    return record


@lru_cache(maxsize=64)  # a monitor uses the same few layouts all day
def _subrecords(descriptors: bytes, record_bytes: int) -> Subrecords:
    found = []
    for offset, kind in _DESCRIPTOR.iter_unpack(descriptors):
        if kind == END_OF_LIST:
            break  # what follows is junk on an S/5
        if not 0 <= offset <= record_bytes - HEADER_BYTES:
            raise MalformedRecord("a subrecord lies outside the record")
        found.append((kind, HEADER_BYTES + offset))
    return tuple(found)


def _cut(data: bytes, start: int, size: int) -> bytes:
    if size < 0 or start + size > len(data):
        raise MalformedRecord("a subrecord runs past the end of the record")
    return data[start : start + size]


def _add_numerics(record: Record, subrecords: Subrecords, data: bytes) -> None:
    for kind, start in subrecords:
        if kind == numerics.NumericsType.AUXILIARY:
            subrecord = _cut(data, start, numerics.AUXILIARY_BYTES)
            record.auxiliary = numerics.decode_auxiliary(subrecord)
        elif numerics.NumericsType.DISPLAYED <= kind <= numerics.NumericsType.TREND_60_S:
            subrecord = _cut(data, start, numerics.SUBRECORD_BYTES)
            if kind not in record.readings:
                record.readings[kind] = numerics.Readings(int.from_bytes(subrecord[:4], "little"))
            record.readings[kind].add(subrecord, record.level)


def _add_waves(record: Record, subrecords: Subrecords, data: bytes) -> None:
    for kind, start in subrecords:
        if wave_type := WAVE_TYPES.get(kind):
            first = start + BLOCK_HEADER_BYTES
            count, status = _BLOCK_HEADER.unpack_from(data, start) if first <= len(data) else (0, 0)
            record.blocks.append(_make_block((wave_type, status, _cut(data, first, 2 * count))))


def _add_alarms(record: Record, subrecords: Subrecords, data: bytes) -> None:
    for kind, start in subrecords:
        if kind == alarms.ALARM_STATE_TYPE:
            subrecord = _cut(data, start, alarms.ALARM_STATE_BYTES)
            record.alarm_state = alarms.decode_alarm_state(subrecord)


_SUBRECORD_READERS = {
    int(MainType.NUMERICS): _add_numerics,
    int(MainType.WAVES): _add_waves,
    int(MainType.ALARMS): _add_alarms,
}


class Decoder:
    """Bytes in, records out. Damage is dropped and counted, and never raised."""

    def __init__(self) -> None:
        self.frames = 0
        self.lost = 0
        self.records_by_type: dict[int, int] = {}
        self._deframer = Deframer()
        self._malformed = 0
        self._numbers: dict[int, int] = {}
        self._next_number = 0

    @property
    def rejected(self) -> int:
        return self._deframer.rejected + self._malformed

    def feed(self, data: bytes) -> list[Record]:
        return self.feed_unframed(self._deframer.feed(data))

    def feed_unframed(self, bodies: list[bytes]) -> list[Record]:
        """For records that come without flags and checksums, as in a .drc file."""
        records = []
        for body in bodies:
            try:
                record = parse_record(body)
            except MalformedRecord:
                self._malformed += 1
                continue
            kind = record.main_type
            step = (record.number - self._numbers.get(kind, record.number)) % 256
            # A counter for each type is seen, not documented. One that stands still, or that all
            # types share, shows no loss either.
            if record.number != self._next_number:
                record.lost_before = max(step - 1, 0)
            self._numbers[kind], self._next_number = record.number, (record.number + 1) % 256
            self.lost += record.lost_before
            self.frames += 1
            self.records_by_type[kind] = self.records_by_type.get(kind, 0) + 1
            records.append(record)
        return records

    def finish(self) -> None:
        """The stream has ended, so a frame that is still open counts as rejected."""
        self._deframer.finish()
