"""Numerics, wave and alarm subrecords, with offsets of their own, apart from the decoder's."""

import struct
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.observations import Samples

NO_DATA = -32767
GAP, LEAD_OFF = 0x0001, 0x0008
BASIC, EXT1, EXT2, EXT3 = range(4)
ARTERIAL_LABELS = {"ART": 1, "ABP": 8, "FEM": 16, "UAC": 17}

_AMBIENT_MMHG = 760
_PRESENT, _MEASURING = 1, 3
# By channel: the class and offset of its group, its wave type, and the label that it has unused.
_PRESSURES = {
    1: (BASIC, 20, 4, 9),
    2: (BASIC, 34, 5, 2),
    3: (BASIC, 48, 6, 11),
    4: (BASIC, 62, 7, 12),
    5: (BASIC, 244, 16, 13),
    6: (BASIC, 258, 17, 14),
    7: (EXT1, 82, 36, 20),
    8: (EXT1, 96, 37, 21),
}
WAVE_RATES_HZ = (
    dict.fromkeys((1, 2, 3, 35), 300)
    | dict.fromkeys((4, 5, 6, 7, 8, 16, 17, 18, 19, 20, 21, 32, 36, 37, 38, 39), 100)
    | dict.fromkeys((9, 10, 11, 12, 13, 14, 15, 23, 24, 29), 25)
)
_COUNTS_PER_UNIT = {"ecg": 1000, "abp": 100, "pleth": 100, "co2": 1e4 / _AMBIENT_MMHG, "awp": 10}


@dataclass(frozen=True)
class MonitorSettings:
    """Level 9 and below is an S/5, which has no alarms and here no ext2 class."""

    level: int = 10
    arterial_channel: int = 1
    arterial_label: str = "ART"
    # The monitor's clock at the start: 08:00 on 5 January 2026.
    clock_s: int = 1_767_600_000

    def __post_init__(self) -> None:
        if not 2 <= self.level <= 255:
            raise UserError(f"the interface level is {self.level}; it must be from 2 to 255")
        channels = 8 if self.level >= 9 else 6
        if not 1 <= self.arterial_channel <= channels:
            raise UserError(f"a level {self.level} monitor has pressure channels 1 to {channels}")
        if self.arterial_label not in ARTERIAL_LABELS:
            raise UserError(f"the arterial label must be one of {', '.join(ARTERIAL_LABELS)}")

    @property
    def classes(self) -> tuple[int, ...]:
        if self.level == 2:
            return (BASIC,)
        return (BASIC, EXT1, EXT2, EXT3) if self.level >= 10 else (BASIC, EXT1, EXT3)

    @property
    def wave_names(self) -> dict[int, str]:
        """By wave type."""
        arterial = _PRESSURES[self.arterial_channel][2]
        return {1: "ecg", arterial: "abp", 8: "pleth", 9: "co2", 13: "awp"}


class _Classes:
    """All four classes of one moment. A group that is never written stays zero, as a real one."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self.data = [bytearray(278) for _ in range(4)]
        self._values = values

    def count(self, name: str, per_unit: float = 1) -> int:
        if (value := self._values.get(name)) is None:
            return NO_DATA
        return max(min(round(value * per_unit), 32767), -32000)

    def counts(self, per_unit: float, *names: str) -> list[int]:
        return [self.count(name, per_unit) for name in names]

    def group(self, which: int, offset: int, status: int, label: int, *counts: int) -> None:
        struct.pack_into(f"<IH{len(counts)}h", self.data[which], offset, status, label, *counts)


def numerics(
    values: Mapping[str, float], flags: Set[str], settings: MonitorSettings, kind: int, clock_s: int
) -> list[bytes]:
    """A subrecord for each of the four classes."""

    def bits(**positions: int) -> int:
        return sum(1 << position for name, position in positions.items() if name in flags)

    out = _Classes(values)
    _heart(out, bits(asystole=2, lead_off=11), bits(asystole=0, fibrillation=1))
    _pressures(out, settings, bits(zeroing=2))
    cuff_label = 3 | bits(cuff_cycling=3, cuff_measuring=5, cuff_old=8)
    cuff = out.counts(100, "nibp_sys", "nibp_dia", "nibp_mean")
    out.group(BASIC, 76, _MEASURING, cuff_label, *cuff, NO_DATA)
    out.group(BASIC, 90, _MEASURING, 11, out.count("t1", 100))
    oximeter = out.count("spo2", 100), out.count("pr"), out.count("pleth_amplitude", 100)
    out.group(BASIC, 122, _MEASURING, 0, *oximeter, NO_DATA)
    _breathing(out, bits(apnoea=2, co2_zeroing=4), bits(disconnected=2))
    out.group(EXT2, 100, _MEASURING, 0, out.count("bis"), *[NO_DATA] * 4)
    for which, data in enumerate(out.data):
        struct.pack_into("<I", data, 0, clock_s)
        reserved = 0x40 if settings.level < 10 else 0
        struct.pack_into("<BH", data, 275, reserved, which << 8 | settings.level % 16 << 4 | kind)
    return [bytes(data) for data in out.data]


def _heart(out: _Classes, status: int, arrhythmias: int) -> None:
    # The rate comes from the ECG (source 9), with lead II on channel 1.
    status, label, hr = _MEASURING | 9 << 3 | status, 0x1200, out.count("hr")
    out.group(BASIC, 4, status, label, hr, *[NO_DATA] * 4)
    struct.pack_into("<3h", out.data[BASIC], 230, hr, NO_DATA, NO_DATA)
    out.group(EXT1, 4, status | 1 << 15, label, hr, NO_DATA, NO_DATA)
    struct.pack_into("<I", out.data[EXT1], 16, arrhythmias)


def _pressures(out: _Classes, settings: MonitorSettings, status: int) -> None:
    for channel, (which, offset, _, idle_label) in _PRESSURES.items():
        if channel == settings.arterial_channel:
            line = *out.counts(100, "abp_sys", "abp_dia", "abp_mean"), out.count("abp_pr")
            state = _PRESENT if line[2] == NO_DATA else _MEASURING | status
            out.group(which, offset, state, ARTERIAL_LABELS[settings.arterial_label], *line)
        elif which == BASIC:
            out.group(which, offset, _PRESENT, idle_label, *[NO_DATA] * 4)


def _breathing(out: _Classes, co2_status: int, flow_status: int) -> None:
    end_tidal = out.count("etco2", _COUNTS_PER_UNIT["co2"])
    inspired = NO_DATA if end_tidal == NO_DATA else 0
    co2 = end_tidal, inspired, out.count("rr"), 10 * _AMBIENT_MMHG
    out.group(BASIC, 136, _MEASURING | co2_status, 1 | 1 << 3, *co2)
    out.group(BASIC, 150, _MEASURING, 0, *out.counts(100, "eto2", "fio2"))
    agent = out.counts(100, "sevoflurane_et", "sevoflurane_fi", "mac")
    out.group(BASIC, 170, _MEASURING, 6 if max(agent) > 0 else 1, *agent)
    pressures = out.counts(100, "ppeak", "peep", "pplat")
    volumes = *out.counts(10, "tv", "tv"), NO_DATA, out.count("mv", 100)
    out.group(BASIC, 182, _MEASURING | flow_status, 0, out.count("rr"), *pressures, *volumes)


def wave_counts(name: str, samples: Samples) -> NDArray[np.int16]:
    counts = np.clip(np.rint(samples * _COUNTS_PER_UNIT[name]), -31999, 32767)
    return np.asarray(np.nan_to_num(counts, nan=NO_DATA), dtype="<i2")


def wave(counts: bytes, count: int, status: int) -> bytes:
    """Filled up to `count` samples with the code for no data."""
    filler = struct.pack("<h", NO_DATA) * (count - len(counts) // 2)
    # Real monitors also set bits 1 and 10, which mean nothing to a reader.
    return struct.pack("<hHH", count, status | 0x0402, 0) + counts + filler


def alarms(present: Sequence[tuple[int, str]], before: Sequence[tuple[int, str]]) -> bytes:
    """From (priority, text), highest first."""
    data = bytearray(510)
    struct.pack_into("<h", data, 2, 1)
    for slot, (priority, text) in enumerate(present[:5]):
        old_priority, old_text = before[slot] if slot < len(before) else (0, "")
        changes = text != old_text, priority, priority != old_priority
        struct.pack_into("<80s3h", data, 10 + 98 * slot, text.encode("latin-1"), *changes)
    return bytes(data)
