"""Units as people spell them, and their conversion to edgemon's."""

import re
import unicodedata
from typing import NamedTuple

from edgemon.signals import SIGNALS, STANDARD_AMBIENT_MMHG, WAVES

# Each unit's kind, its size in the kind's first unit, and its spellings after `_plain`.
_UNITS = (
    ("time", 1.0, "s sec secs second seconds sek sekunden"),
    ("time", 1e-3, "ms msec millis milliseconds"),
    ("time", 60.0, "min mins minute minutes minuten"),
    ("time", 3600.0, "h hour hours hrs"),
    ("rate", 1.0, "/min 1/min min-1 bpm rpm brpm b/min beats/min breaths/min br/min permin pm"),
    ("pressure", 1.0, "mmhg torr mm/hg"),
    ("pressure", 7.50062, "kpa"),
    ("pressure", 0.750062, "mbar hpa"),
    ("pressure", 0.735559, "cmh2o cmh20"),
    ("share", 1.0, "% vol% %vol percent perc pct fractional%"),
    ("share", 100.0, "fraction"),
    ("volume", 1.0, "ml ml/beat cc"),
    ("volume", 1000.0, "l litre litres liter liters"),
    ("flow", 1.0, "l/min lpm"),
    ("flow", 1e-3, "ml/min"),
    ("voltage", 1.0, "mv"),
    ("voltage", 1e-3, "uv"),
    ("voltage", 0.01, "10uv"),
    ("voltage", 0.1, "01mv"),  # VSCapture's "0.1 mV"
    ("voltage", 1000.0, "v"),
    ("celsius", 1.0, "c degc cel celsius degreesc degreescelsius oc"),
    ("fahrenheit", 1.0, "f degf fahrenheit degreesf degreesfahrenheit"),
    ("length", 1.0, "mm"),
    ("compliance", 1.0, "ml/cmh2o"),
    ("compliance", 0.980665, "ml/mbar ml/hpa"),
    ("level", 1.0, "db"),
)
_BY_SPELLING = {word: (kind, size) for kind, size, words in _UNITS for word in words.split()}
_NO_UNIT = {"", "-", "1", "au", "nu", "none", "na", "n/a", "index", "deg", "degrees"}
# A gas is given as a partial pressure or as a share of the air's.
_GASES = re.compile(r"etco2|co2|(co2|o2|n2o|agent)_(et|fi)")


class Conversion(NamedTuple):
    scale: float = 1.0
    offset: float = 0.0


def is_unit(text: str) -> bool:
    return _plain(text) in _BY_SPELLING


def says_nothing(unit: str) -> bool:
    return _plain(unit) in _NO_UNIT


def seconds_in(unit: str) -> float | None:
    kind, size = _BY_SPELLING.get(_plain(unit), ("", 0.0))
    return size if kind == "time" else None


def unit_of(name: str) -> str:
    """edgemon's unit for a trend or a wave, in ASCII."""
    unit = (WAVES[name].signal if name in WAVES else SIGNALS[name]).unit.symbol
    return "degC" if unit in ("°C", "Cel") else unit


def conversion(name: str, unit: str) -> Conversion | None:
    """From `unit` to the signal's own, or None if the signal cannot be in that unit."""
    given, own = _plain(unit), _plain(unit_of(name))
    if given in _NO_UNIT or given == own or not own:
        return Conversion()
    if given not in _BY_SPELLING or own not in _BY_SPELLING:
        return None
    (kind, size), (own_kind, own_size) = _BY_SPELLING[given], _BY_SPELLING[own]
    gas = _GASES.fullmatch(name)
    match kind, own_kind:
        case _ if kind == own_kind:
            return Conversion(size / own_size)
        case "fahrenheit", "celsius":
            return Conversion(5 / 9, -32 * 5 / 9)
        case "share", "pressure" if gas:
            return Conversion(size * STANDARD_AMBIENT_MMHG / 100)
        case "pressure", "share" if gas:
            return Conversion(size * 100 / STANDARD_AMBIENT_MMHG)
        case "volume", "flow":  # ventilators give the minute volume in litres
            return Conversion(size / 1000)
        case "voltage", "length":  # an ST level, at 10 mm to the millivolt
            return Conversion(size * 10)
    return None


def _plain(unit: str) -> str:
    """Without spaces, dots or the degree sign, which every code page writes differently."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").replace("−", "-")
    return re.sub(r"[^a-z0-9%/-]", "", text)
