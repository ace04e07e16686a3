"""One line of names, and what each column under it means."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from edgemon.recordings.names import NOT_SIGNALS, Meaning, chosen, identify, plain
from edgemon.recordings.spellings import DATE, NAME, TIME, VALUE
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions

if TYPE_CHECKING:
    from _csv import Reader

HEAD_LINES = 200
MAX_COLUMNS = 2000
NUMERIC = re.compile(r"[-+]?[.,]?\d[-\d.,:/_ eET+Z]*")

# pandas numbers the second column of a name, as in `TV.1`.
_NUMBERED = re.compile(r"(.+)\.\d")
# What a ventilator can be set to, as well as measure.
_SETTABLE = re.compile(r"(tv|mv|o2|n2o|agent)(_.*)?|rr|flow_rr|peep|ppeak|pplat")
_SETTINGS = re.compile(r"\b(set|settings?|einstellungen|targets?)\b|devicesettings")
_LIMITS = re.compile(r"\blimits?\b")
# A heading over several columns says whose "HR" or "Systolic" they are.
_SENSORS = (
    ("nibp", re.compile(r"non.?invasive|\b(nibp|nbp|cuff)\b")),
    ("abp", re.compile(r"\b(ibp|abp|art|arterial|invasive|pressure line)\b")),
    ("spo2", re.compile(r"spo2|oximet|pleth")),
)
_PULSES = {"nibp": "nibp_pr", "abp": "abp_pr", "spo2": "pr"}


@dataclass
class Header:
    line: int  # the data begins after it; 0 if it begins at once
    separator: str
    labels: list[str]
    meanings: dict[int, Meaning]  # by position from 0
    settings: set[int] = field(default_factory=set)  # columns of settings, not measurements
    rate_hz: float | None = None  # of its waves, where the recorder's is known
    signals_follow: bool = False  # under a later header, if it has none itself
    named: bool = True  # False if the file has no line of names, and `labels` are made up
    cell_count: int = 0  # with the empty cells that a spreadsheet leaves after the last name

    @property
    def signals(self) -> list[int]:
        return [at for at, each in self.meanings.items() if each.name not in NOT_SIGNALS]

    def best(self, name: str) -> int | None:
        found = [at for at, each in self.meanings.items() if each.name == name]
        return min(found, key=lambda at: self.meanings[at].rank, default=None)

    @property
    def clock(self) -> int | None:
        """The column of times. One headed "Date" may hold them too."""
        return self.best(DATE) if self.best(TIME) is None else self.best(TIME)

    @property
    def is_long(self) -> bool:
        """Whether each row is one reading, with its name and its value."""
        return None not in (self.best(NAME), self.best(VALUE)) and not self.signals

    @property
    def is_whole(self) -> bool:
        return self.clock is not None and bool(self.signals or self.is_long)

    @property
    def has_signals(self) -> bool:
        return bool(self.signals or self.is_long or self.signals_follow)

    def keys(self) -> list[str]:
        """For each column, its number if --column cannot name it by its label."""
        counts = Counter(map(plain, self.labels))
        return [
            "" if label and counts[plain(label)] == 1 and self.named else str(at + 1)
            for at, label in enumerate(self.labels)
        ]


def split(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def cells_of(line: str, separator: str) -> list[str]:
    try:
        return next(split([line], separator), [])
    except csv.Error:
        return []


def labels_of(cells: Sequence[str]) -> list[str]:
    """Without the spaces, comment mark and empty cells that may surround them."""
    labels = [" ".join(cell.split()) for cell in cells]
    while labels and not labels[-1]:
        labels.pop()
    return [labels[0].lstrip("# "), *labels[1:]] if labels else []


def as_header(
    line: int, separator: str, cells: Sequence[str], options: ReadOptions, least: int = 2
) -> Header | None:
    labels = labels_of(cells)
    numeric = [bool(NUMERIC.fullmatch(label)) for label in labels]
    if not least <= len(labels) <= MAX_COLUMNS or 2 * sum(numeric) >= len(labels):
        return None
    if numeric[0] and (":" in labels[0] or any(numeric[1:])):
        return None  # a time, a name and a value
    meanings = {}
    for at, label in enumerate(labels):
        meaning = chosen(label, options.columns) if label else None
        if not meaning and (twin := _NUMBERED.fullmatch(label)) and twin[1] in labels:
            label = labels[at] = twin[1]
        if meaning := meaning or identify(label) or identify(label, True):
            meanings[at] = meaning
    if {"bp_sys", "bp_dia"} & {each.name for each in meanings.values()}:
        for at, label in enumerate(labels):
            if plain(label) == "mean":
                meanings.setdefault(at, Meaning("bp_mean", rank=9))
    for at in _mistaken(labels, meanings):
        del meanings[at]
    # Any sentence parts at its spaces, and may well have the word "time" in it.
    if not meanings or (separator == " " and 2 * len(meanings) <= len(labels)):
        return None
    return Header(line, separator, labels, meanings, cell_count=len(cells))


def _mistaken(labels: Sequence[str], meanings: Mapping[int, Meaning]) -> Iterator[int]:
    """Names that mean something else in this company: `T` beside a clock, `RESP` among waves."""
    for at, meaning in list(meanings.items()):
        is_t = labels[at] == "T"
        if meaning.chosen or not (is_t or plain(labels[at]) == "resp"):
            continue
        others = {each.name for other, each in meanings.items() if other != at}
        signals = others - NOT_SIGNALS
        if (others & {TIME, DATE}) if is_t else (signals and signals <= WAVES.keys()):
            yield at


def apply_headings(header: Header, above: Sequence[str]) -> None:
    """The row above the names may have headings, each of which stands until the next."""
    if len(above) < 2 or above[0].strip():
        return  # a title
    heading = ""
    for at in range(len(header.labels)):
        heading = "".join(above[at : at + 1]).strip().casefold() or heading
        apply_heading(header, at, heading)


def apply_heading(header: Header, at: int, heading: str) -> None:
    sensor = next((name for name, words in _SENSORS if words.search(heading)), None)
    if sensor in ("abp", "nibp") and plain(header.labels[at]) == "mean":
        header.meanings.setdefault(at, Meaning("bp_mean", rank=9))
    meaning = header.meanings.get(at)
    if not meaning or meaning.chosen or meaning.name in NOT_SIGNALS:
        return
    if _LIMITS.search(heading) or (_SETTINGS.search(heading) and _SETTABLE.fullmatch(meaning.name)):
        del header.meanings[at]
        header.settings.add(at)
    elif sensor in ("abp", "nibp") and meaning.name.startswith("bp_"):
        header.meanings[at] = meaning._replace(name=sensor + meaning.name.removeprefix("bp"))
    elif sensor and plain(header.labels[at]) in ("hr", "pr", "pulse"):
        # A heading may end without a mark, so the only heart rate stays the heart rate.
        rates = [each for each in header.meanings.values() if each.name == meaning.name]
        if len(rates) > 1:
            header.meanings[at] = meaning._replace(name=_PULSES[sensor])
