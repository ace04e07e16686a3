"""Tells a last line that was cut inside its last number from one that only lacks its ending."""

import re
from collections.abc import Sequence

from edgemon.recordings.names import identify
from edgemon.recordings.spellings import NAME, VALUE
from edgemon.recordings.table.header import Header
from edgemon.recordings.watched import watched_as
from edgemon.signals import WAVES

_WHOLE_PART = re.compile(r"\s*\d+")


def is_torn(cells: list[str], header: Header, earlier: Sequence[list[str]]) -> bool:
    """Whether it ends in a watched number that has lost a digit, as 9 after 98 has."""
    at, name_at = len(cells) - 1, header.best(NAME)
    meaning, rows = header.meanings.get(at), [row for row in earlier if len(row) > at]
    if meaning and meaning.name == VALUE and name_at is not None:
        meaning = identify(cells[name_at])
        rows = [row for row in rows if row[name_at] == cells[name_at]]
    if not meaning or meaning.name in WAVES or not watched_as(meaning.name):
        return False
    before = next((found for row in reversed(rows) if (found := _WHOLE_PART.match(row[at]))), None)
    last = cells[at].strip()
    return bool(before and last.isdecimal() and 0 < 5 * float(last) <= float(before[0]))
