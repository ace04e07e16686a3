"""What the tables of particular recorders need beyond any other."""

import re
from collections.abc import Sequence

from edgemon.recordings.names import NOT_SIGNALS, plain
from edgemon.recordings.spellings import VALUE
from edgemon.recordings.table import vscapture
from edgemon.recordings.table.header import Header, apply_heading, cells_of
from edgemon.signals import VITALS

WALL_CLOCK = "wall clock"  # the role of `time` in edgemon's own tables, where `t` is the time
# Recorders of Draeger machines write the alarm limits in files beside the measurements.
_LIMITS_FILE = re.compile(r"(low|high)_?limits?(?![a-z])", re.IGNORECASE)
_DATE_TITLE = re.compile(
    r"\W*(?:(?:start|recording)\W*)?(?:date|datum|fecha)\W+(\d.*|\w{3,9}\W.*)", re.I
)


def adapt(header: Header, file_name: str) -> None:
    if vscapture.is_vscapture(header):
        vscapture.name_columns(header)
    elif is_own(header):
        header.meanings[0] = header.meanings[0]._replace(unit="s", rank=-1)
    elif {"rrco2", "feo2"} <= set(map(plain, header.labels)):
        # S/5 Collect writes the gases as the monitor sends them.
        for at, meaning in header.meanings.items():
            if meaning.name == "etco2":
                header.meanings[at] = meaning._replace(usual_unit="%")
    if "devicesettings" in file_name.casefold():  # VSCapture gives them the measurements' names
        for at in header.signals:
            apply_heading(header, at, "settings")
    if _LIMITS_FILE.search(file_name):
        for at, meaning in list(header.meanings.items()):
            if meaning.name == VALUE or not (meaning.chosen or meaning.name in NOT_SIGNALS):
                del header.meanings[at]
                header.settings.add(at)


def is_own(header: Header) -> bool:
    """As `edgemon decode` and `edgemon export` write it, with known units and no marks."""
    labels = [label.lower() for label in header.labels]
    return labels[:2] == ["t", "time"] and set(VITALS) <= set(labels)


def ends_in_alarms(header: Header) -> bool:
    """The Queensland set ends each row with the texts of its alarms, however many there are."""
    last = header.labels[-1]
    return last.endswith(("...", "…")) or plain(last) in ("alarms", "numtechnicalalarms")


def date_in_titles(titles: Sequence[str], separator: str) -> str | None:
    """The text of a line such as `Date,17-3-2026` above the header."""
    for line in titles:
        cells = [cell.strip() for cell in cells_of(line, separator) if cell.strip()]
        if found := _DATE_TITLE.fullmatch(" ".join(cells[:2])[:100]):
            return found[1]
    return None
