"""Alarm subrecords. Only CARESCAPE monitors send them on the serial link."""

import struct
from typing import NamedTuple

ALARM_STATE_TYPE = 1
ALARM_STATE_BYTES = 510

_SLOT = struct.Struct("<80s2xh14x")
_SLOTS = slice(10, 10 + 5 * _SLOT.size)


class Alarm(NamedTuple):
    priority: int  # 1 white, 2 yellow, 3 red
    text: str  # as on the screen, in the monitor's language


class AlarmState(NamedTuple):
    """A whole snapshot: an alarm has ended when its text is gone."""

    sound_on: bool
    silenced: int  # 0 nothing, 1 apnoea, 2 asystole, 3 both, 4 to 7 everything
    alarms: tuple[Alarm, ...]


def decode_alarm_state(subrecord: bytes) -> AlarmState:
    sound, silenced = struct.unpack_from("<2xh4xh", subrecord)
    alarms = tuple(
        Alarm(priority, _screen_text(text))
        for text, priority in _SLOT.iter_unpack(subrecord[_SLOTS])
        if 1 <= priority <= 3
    )
    return AlarmState(bool(sound), silenced, alarms)


def _screen_text(field: bytes) -> str:
    raw = field.partition(b"\0")[0]
    # The encoding is not documented. Latin-1 text is almost never valid UTF-8, so try that first.
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
