"""Waveform types and subrecords."""

import struct
from typing import NamedTuple

HIGHEST_CODE = -32000  # this and anything lower is a code, one count stricter than for numerics
BLOCK_HEADER_BYTES = 6


class WaveType(NamedTuple):
    number: int
    name: str
    rate_hz: int
    counts_per_unit: int
    unit: str


# Type 22, the 12-lead ECG, is difference-coded in a format of its own, and is skipped.
WAVE_TYPES = {
    wave.number: wave
    for wave in (
        *(WaveType(n, f"ecg{n}", 300, 1000, "mV") for n in (1, 2, 3)),
        *(
            WaveType(number, f"p{channel}", 100, 100, "mmHg")
            for channel, number in enumerate((4, 5, 6, 7, 16, 17, 36, 37), start=1)
        ),
        WaveType(8, "pleth", 100, 100, "%"),
        WaveType(9, "co2", 25, 100, "%"),
        WaveType(10, "o2", 25, 100, "%"),
        WaveType(11, "n2o", 25, 100, "%"),
        WaveType(12, "agent", 25, 100, "%"),
        WaveType(13, "awp", 25, 10, "cmH2O"),
        WaveType(14, "flow", 25, 10, "L/min"),
        WaveType(15, "impedance", 25, 100, "Ohm"),
        *(WaveType(17 + n, f"eeg{n}", 100, 10, "uV") for n in (1, 2, 3, 4)),
        WaveType(23, "volume", 25, 1, "mL"),
        WaveType(24, "tonometry", 25, 10, "mbar"),
        WaveType(29, "loop_flags", 25, 1, "1"),
        WaveType(32, "entropy_eeg", 100, 10, "uV"),
        WaveType(35, "bis_eeg", 300, 1, "uV"),
        WaveType(38, "pleth_2", 100, 100, "%"),
        WaveType(39, "impedance_fine", 100, 100, "Ohm"),
    )
}
WAVE_TYPES_BY_NAME = {wave.name: wave for wave in WAVE_TYPES.values()}


class WaveBlock(NamedTuple):
    type: WaveType
    status: int
    data: bytes  # little-endian 16-bit counts, oldest first

    @property
    def after_gap(self) -> bool:
        return bool(self.status & 0x1)

    @property
    def paced(self) -> bool:
        return bool(self.status & 0x4)

    @property
    def lead_off(self) -> bool:
        return bool(self.status & 0x8)

    @property
    def counts(self) -> tuple[int, ...]:
        return struct.unpack(f"<{len(self.data) // 2}h", self.data)
