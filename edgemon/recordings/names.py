"""From other people's names for columns and tracks to edgemon's signals."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from edgemon.errors import UserError
from edgemon.recordings import spellings
from edgemon.recordings.spellings import ROLES, SKIP, TIME
from edgemon.recordings.units import conversion, is_unit, seconds_in
from edgemon.signals import SIGNALS, WAVES

NOT_SIGNALS = frozenset({*ROLES, SKIP})
LOOSE_PRESSURES = ("bp_sys", "bp_dia", "bp_mean")
MAX_LABEL_CHARS = 100
_LAST_RANK = 999

_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]\s*")
_JOINED_UNIT = re.compile(r"(.+?)(percent|pct|kpa|mmhg|mbar)", re.IGNORECASE)
_SETTING = re.compile(r"((?<![a-z])(set|targets?)|settings?|limits?)(?![a-z])", re.IGNORECASE)
_STANDARD_PREFIX = re.compile(r"(nom|mdc)[_ -]", re.IGNORECASE)


class Meaning(NamedTuple):
    name: str
    unit: str = ""  # as the file or the user gives it
    rank: int = 0  # of two columns with one meaning, the lower wins; the user's choice is -1
    usual_unit: str = ""  # of the recorder that spells it so

    @property
    def chosen(self) -> bool:
        return self.rank < 0


def plain(label: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", label).casefold())


def _index(*tables: Mapping[str, str]) -> dict[str, Meaning]:
    """Where two signals share a word, the first has it. Each has its own name before all else."""
    index = {plain(name): Meaning(name) for table in tables for name in table}
    for table in tables:
        for name, words in table.items():
            for rank, spelling in enumerate(words.split(), start=1):
                word, _, unit = spelling.partition(":")
                index.setdefault(word, Meaning(name, "", rank, unit))
    return index


@cache
def _known(wave: bool) -> dict[str, Meaning]:
    standard = spellings.standard_names(wave)
    if wave:
        return _index(spellings.WAVE_NAMES, standard)
    return _index(dict.fromkeys(SIGNALS, ""), spellings.TRENDS, standard, ROLES)


_BY_DEVICE = {word: each for word, each in _index(spellings.BY_DEVICE).items() if each.rank}


@lru_cache(maxsize=8192)
def identify(label: str, wave: bool = False) -> Meaning | None:
    """What a name such as `HR(ECG)`, `EtCO2 [kPa]` or `Solar8000/ART_MBP` stands for."""
    if len(label) > MAX_LABEL_CHARS:
        return None
    for stem, unit in _readings(label.strip()):
        if not wave and (found := _BY_DEVICE.get(plain(stem))):
            return found._replace(unit=unit, rank=int(bool(found.usual_unit) and not unit))
        if stem == "T" and unit and suits("t1", unit) and not wave:
            return Meaning("t1", unit, _LAST_RANK)
        word = plain(stem[4:] if _STANDARD_PREFIX.match(stem) else stem)
        if found := _known(wave).get(word):
            return found._replace(unit=unit)
        device, _, track = stem.rpartition("/")
        if is_setting(device) or plain(device).startswith("alarm"):
            continue
        word = plain(track).removesuffix("wav" if wave else "")
        if device and (found := _known(wave).get(word)) and found.name not in NOT_SIGNALS:
            second = plain(device) in spellings.SECOND_DEVICES
            return found._replace(unit=unit, rank=found.rank + 1000 * second)
    return None


def is_setting(label: str) -> bool:
    """As `Set RR`, `Primus/SET_TV_L` and `Alarm limit/SpO2` are."""
    return bool(_SETTING.search(label))


def unit_in(label: str, name: str) -> str:
    """The unit in a label. An ending counts only if it suits: `IP1_S` is not in seconds."""
    for stem, unit in _readings(label.strip()[:MAX_LABEL_CHARS]):
        if unit and (label[len(stem) :].lstrip().startswith(("(", "[", "{")) or suits(name, unit)):
            return unit
    return ""


def suits(name: str, unit: str) -> bool:
    if name in NOT_SIGNALS:
        return name == TIME and seconds_in(unit) is not None
    return conversion(measured_as(name), unit) is not None


def measured_as(name: str) -> str:
    return f"a{name}" if name in LOOSE_PRESSURES else name


def _readings(label: str) -> Iterator[tuple[str, str]]:
    """The ways to part a label into a name and a unit."""
    if (bracketed := _BRACKETED.fullmatch(label)) and is_unit(bracketed[2]):
        yield bracketed[1], bracketed[2]
    if "%" not in label:  # which `plain` would drop unseen
        yield label, ""
    for gap in re.finditer(r"[\s_,.:-]+(?:in\s+)?|(?=[/%])|/", label):
        if gap.start() and is_unit(unit := label[gap.end() :]):
            yield label[: gap.start()], unit
    if joined := _JOINED_UNIT.fullmatch(label):
        yield joined[1], joined[2]
    if label.startswith("%"):
        yield label[1:], "%"
    if bracketed and plain(bracketed[1]) in ("time", "date", "datetime", "timestamp"):
        yield bracketed[1], ""  # a format or a zone, as in "Time (hh:mm:ss)"


def parse_target(target: str) -> Meaning:
    """The right side of `--column NAME=SIGNAL:UNIT`."""
    name, _, unit = (part.strip() for part in target.partition(":"))
    name = name.lower()
    known = [*SIGNALS, *WAVES, *LOOSE_PRESSURES, *NOT_SIGNALS]
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        fix = f"did you mean {close[0]}?" if close else "use a name such as hr, spo2 or time"
        raise UserError(f"--column: there is no signal {name!r}; {fix}")
    if unit and not is_unit(unit):
        raise UserError(f"--column: {unit!r} is not a known unit; use one such as kPa, % or min")
    return Meaning(name, unit, -1)


def chosen(label: str, columns: Mapping[str, str], number: int | None = None) -> Meaning | None:
    """What the user's column map says of a column, by its number from 1, or else by its name."""
    keys = [key for key in columns if key == str(number)]
    for key in keys or (key for key in columns if _same(key, label)):
        meaning = parse_target(columns[key])
        return meaning._replace(unit=meaning.unit or unit_in(label, meaning.name))
    return None


def unused_choices(labels: Sequence[str], columns: Mapping[str, str]) -> list[str]:
    """A sentence for each name in the column map that is not among the labels or numbers."""
    return [
        f"there is no {key!r}, which --column names"
        for key in columns
        if not any(_same(key, label) for label in labels)
    ]


def column_option(key: str, target: str, file_label: str = "") -> str:
    """Advice that can be pasted into a shell as it stands, and costs no other file a column."""
    if file_label and (key.isdecimal() or target == SKIP):
        key = f"{file_label}:{key}"
    choice = f"{key}={target}"
    quoted = shlex.quote(choice) if "'" in choice else f"'{choice}'"
    return f"--column{'=' if key.startswith('-') else ' '}{quoted}"


def _same(key: str, label: str) -> bool:
    return " ".join(key.casefold().split()) == " ".join(label.casefold().split())
