"""Dates and times of day, as text. No reading here depends on the machine's locale or zone."""

import re
import unicodedata
from datetime import date, timedelta
from typing import NamedTuple

SPREADSHEET_EPOCH_DAYS = 25569  # from a spreadsheet's day 0 to 1970
SPREADSHEET_DAYS = (25_000, 80_000)  # the serial numbers of 1968 to 2119

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier ene enero",
            "feb february februar fev fevr fevrier febrero",
            "mar march mrz marz mars marzo",
            "apr april avr avril abr abril",
            "may mai mayo maj",
            "jun june juni juin junio",
            "jul july juli juil juillet julio",
            "aug august aout ago agosto",
            "sep sept september septembre septiembre",
            "oct october okt oktober octobre octubre",
            "nov november novembre noviembre",
            "dec december dez dezember decembre dic diciembre",
        ),
        start=1,
    )
    for name in names.split()
}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_FILLERS = {
    *(name[:length] for name in _WEEKDAYS.split() for length in (3, 4, 9)),
    *("t", "at", "of", "de", "st", "nd", "rd", "th", "uhr", "klo", "年", "月", "日"),
    *("cet", "cest", "eet", "eest", "bst", "est", "edt", "cst", "cdt", "pst", "pdt", "jst", "kst"),
}
_CLOCK = re.compile(
    r"(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:_](?P<fraction>\d+))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?"
    r"\s*(?P<utc>z\b|utc|gmt)?\s*(?:(?P<zone_h>[-+]\d\d?):?(?P<zone_min>\d\d)?$)?"
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)[ t_-]?(\d\d)(\d\d)(\d\d)(?!\d)")
_DOTTED = re.compile(r"(^|\s)(\d\d?)\.(\d\d)\.(\d\d)$")
_STARTS_WITH_DIGIT = re.compile(r"""\s*(?:="|['\[])?[-+]?[.,]?\d""")
_ISO_T = re.compile(r"(?<![a-z])t$")
_WORDS = re.compile(r"[^\W\d_]+")


class Clock(NamedTuple):
    """`short` if it has two parts, and nothing in it says whether they are h:min or min:s."""

    seconds: float
    short: bool
    zone_s: int | None
    rest: str  # the date, if any


class Day(NamedTuple):
    """Days since 1970 by each order of day and month. None where that order is impossible."""

    dmy: int | None
    mdy: int | None


def looks_like_time(text: str) -> bool:
    """Whether a cell is meant as a time or a date, valid or not."""
    if text[:1].isdigit() or _STARTS_WITH_DIGIT.match(text):
        return True
    word = _WORDS.match(_plain(text))
    return bool(word and (word[0] in _MONTHS or word[0] in _FILLERS) and re.search(r"\d\d", text))


def parse_clock(text: str) -> Clock | None:
    plain = _plain(text)
    if ":" not in plain:
        plain = _DOTTED.sub(r"\1\2:\3:\4", _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", plain))
    if not (found := _CLOCK.search(plain)):
        return None
    first, second, third = int(found["first"]), int(found["second"]), int(found["third"] or 0)
    rest = _ISO_T.sub("", plain[: found.start()]) + " " + plain[found.end() :]
    rest = rest.strip(" ,[]")
    if second > 59 or third > 60 or (rest and first > 24) or (found["half"] and first > 12):
        return None
    if found["half"]:
        first = first % 12 + (12 if found["half"] == "p" else 0)
    zone_s = 0 if found["utc"] else None
    if zone_h := found["zone_h"]:
        size_s = abs(int(zone_h)) * 3600 + int(found["zone_min"] or 0) * 60
        zone_s = -size_s if zone_h[0] == "-" else size_s
    fraction = float("0." + (found["fraction"] or "0"))
    if found["fraction"] and not found["third"]:
        return Clock(first * 60 + second + fraction, False, zone_s, rest)
    short = not (found["third"] or found["half"] or rest)
    return Clock(first * 3600 + second * 60 + third + fraction, short, zone_s, rest)


def parse_day(text: str) -> Day:
    """Both readings are the same unless the date begins with two small numbers."""
    plain = _plain(text)
    if clock := _CLOCK.search(plain):  # a spreadsheet's midnight after a bare date
        plain = plain[: clock.start()] + " " + plain[clock.end() :]
    if re.fullmatch(r"\d{5}([.,]0*)?", plain):
        serial = int(plain[:5])
        days = serial - SPREADSHEET_EPOCH_DAYS
        return Day(days, days) if SPREADSHEET_DAYS[0] < serial < SPREADSHEET_DAYS[1] else _NO_DAY
    plain = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", plain.strip())
    numbers = re.findall(r"\d{1,9}", plain)
    words = [word for word in _WORDS.findall(plain) if word not in _FILLERS]
    if len(words) == 1 and words[0] in _MONTHS and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        found = _days(year, _MONTHS[words[0]], day)
    elif words or len(numbers) != 3:
        found = None
    elif len(numbers[0]) == 4:
        found = _days(numbers[0], int(numbers[1]), numbers[2])
    else:
        first, second, year = numbers
        return Day(_days(year, int(second), first), _days(year, int(first), second))
    return Day(found, found)


def day_text(days: int) -> str:
    day = date(1970, 1, 1) + timedelta(days)
    return f"{day.day} {day:%B %Y}"


_NO_DAY = Day(None, None)


def _days(year: str, month: int, day: str) -> int | None:
    century = 0 if len(year) > 2 else 1900 if int(year) >= 70 else 2000
    try:
        return (date(century + int(year), month, int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None


def _plain(text: str) -> str:
    """In lower case, and without accents or a spreadsheet's marks for text."""
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text)
        text = "".join(part for part in parts if not unicodedata.combining(part))
    return " ".join(text.split()).lower().removeprefix("=").strip("\"'")
