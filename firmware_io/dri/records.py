"""Records: the header, and the subrecords that it lists."""

import struct
from dataclasses import dataclass, field
from enum import IntEnum

from firmware_io.dri import alarms, numerics, waves
from firmware_io.dri.framing import HEADER_BYTES, Deframer

END_OF_LIST = 0xFF

_HEADER = struct.Struct("<2xBB2xI4xh" + "hB" * 8)
_BLOCK_HEADER = struct.Struct("<hH")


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
    blocks: list[waves.WaveBlock] = field(default_factory=list)
    alarm_state: alarms.AlarmState | None = None
    lost_before: int = 0  # records of this main type that never arrived

    @property
    def displayed(self) -> numerics.Readings | None:
        return self.readings.get(numerics.NumericsType.DISPLAYED)


def parse_record(data: bytes) -> Record:
    """Decodes one unescaped record. Main types and subrecord types that are unknown are skipped."""
    if len(data) < HEADER_BYTES:
        raise MalformedRecord("shorter than a header")
    number, level, time_s, main_type, *descriptors = _HEADER.unpack_from(data)
    record = Record(main_type, number, level, time_s)
    add = _SUBRECORD_READERS.get(main_type)
    if add is None:
        return record
    for index in range(0, 16, 2):
        offset, kind = descriptors[index], descriptors[index + 1]
        if kind == END_OF_LIST:
            break  # what follows is junk on an S/5
        if not 0 <= offset <= len(data) - HEADER_BYTES:
            raise MalformedRecord("a subrecord lies outside the record")
        add(record, kind, data, HEADER_BYTES + offset)
    return record


def _cut(data: bytes, start: int, size: int) -> bytes:
    if size < 0 or start + size > len(data):
        raise MalformedRecord("a subrecord runs past the end of the record")
    return data[start : start + size]


def _add_numerics(record: Record, kind: int, data: bytes, start: int) -> None:
    if kind == numerics.NumericsType.AUXILIARY:
        record.auxiliary = numerics.decode_auxiliary(_cut(data, start, numerics.AUXILIARY_BYTES))
    elif numerics.NumericsType.DISPLAYED <= kind <= numerics.NumericsType.TREND_60_S:
        subrecord = _cut(data, start, numerics.SUBRECORD_BYTES)
        if kind not in record.readings:
            record.readings[kind] = numerics.Readings(int.from_bytes(subrecord[:4], "little"))
        record.readings[kind].add(subrecord, record.level)


def _add_wave(record: Record, kind: int, data: bytes, start: int) -> None:
    if wave_type := waves.WAVE_TYPES.get(kind):
        first = start + waves.BLOCK_HEADER_BYTES
        count, status = _BLOCK_HEADER.unpack_from(data, start) if first <= len(data) else (0, 0)
        samples = _cut(data, first, 2 * count)
        record.blocks.append(waves.WaveBlock(wave_type, status, samples))


def _add_alarms(record: Record, kind: int, data: bytes, start: int) -> None:
    if kind == alarms.ALARM_STATE_TYPE:
        record.alarm_state = alarms.decode_alarm_state(_cut(data, start, alarms.ALARM_STATE_BYTES))


_SUBRECORD_READERS = {
    int(MainType.NUMERICS): _add_numerics,
    int(MainType.WAVES): _add_wave,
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
