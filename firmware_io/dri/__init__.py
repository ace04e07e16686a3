"""The Datex Record Interface: bytes and time in, records and bytes out. Standard library only.

decoder = Decoder()
for record in decoder.feed(data):
    ...
"""

from firmware_io.dri.alarms import Alarm, AlarmState
from firmware_io.dri.numerics import Auxiliary, Readings
from firmware_io.dri.records import Decoder, MainType, Record
from firmware_io.dri.waves import WaveBlock

__all__ = [
    "Alarm",
    "AlarmState",
    "Auxiliary",
    "Decoder",
    "MainType",
    "Readings",
    "Record",
    "WaveBlock",
]
