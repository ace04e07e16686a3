"""Numbers as people and spreadsheets write them."""

import math
import re
import statistics
import unicodedata
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.table.rows import Column
from edgemon.recordings.units import is_unit

_MISSING = re.compile(r"[\W_]*|#?n[./]?a[.n]?|null|none|nil|missing|<na>|\\n|[-+]?inf(inity)?")
_PLAIN = re.compile(r"-?\d+(?:\.(?:\d\d?|\d{4,}))?", re.ASCII)
_NUMBER = re.compile(r"([-+]?)([.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)(e[-+]?\d+)?\s*(\D.*)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d{3})(?:\1\d{3})*")
# A thousand and more, or a little over one: only the rest of the file can tell.
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")


def decimal_marks(columns: Iterable[Column]) -> set[str]:
    """The marks that some cell uses in a way that can only be decimal."""
    marks: set[str] = set()
    for column in columns:
        for mark in {".", ","} - marks:
            if any(mark in text and _is_decimal(text, mark) for text in column):
                marks.add(mark)
    return marks


def _is_decimal(text: str, mark: str) -> bool:
    found = _NUMBER.fullmatch(_tidy(text))
    if not found or found[4] or found[2].count(mark) > 1:
        return False
    return found[2].rpartition(mark)[2].isdigit() and not _GROUPED.fullmatch(found[2])


class NumberReader:
    """Reads the columns of one file, in which `marks` are known to be decimal marks."""

    def __init__(self, source: str, marks: set[str], notes: list[str]) -> None:
        self.source, self._marks, self._notes = source, marks, notes

    def read(self, column: Column, place: Callable[[str], str]) -> tuple[NDArray[np.float64], str]:
        """Each row's value or NaN, and the unit if the cells carry one."""
        values: list[float] = []
        units: dict[str, str] = {}
        words: list[str] = []
        two_ways: dict[int, str] = {}
        for text in column:
            if _PLAIN.fullmatch(text):
                values.append(float(text))
                continue
            tidy, value = _tidy(text), math.nan
            if found := _NUMBER.fullmatch(tidy):
                sign, digits, exponent, unit = found.groups("")
                if unit:
                    units.setdefault(unit, text)
                if not unit or is_unit(unit):
                    value = _value(sign, digits, exponent)
                if not exponent and _TWO_WAYS.fullmatch(digits):
                    two_ways[len(values)] = text
            if math.isnan(value) and not _MISSING.fullmatch(tidy):
                if tidy != "#div/0!" and any(character.isdigit() for character in tidy):
                    raise UserError(
                        f"{self.source}: {place(text)} has {text.strip()[:40]!r} under "
                        f"{column.label!r}, which is not a number; mend the cell, or leave the "
                        f"column out with --column '{column.label}=skip'"
                    )
                words.append(text)
            values.append(value)
        if len(units) > 1:
            raise UserError(
                f"{self.source}: the unit of {column.label!r} changes at "
                f"{place(list(units.values())[1])}; write the whole column in one unit"
            )
        if words:
            self._notes.append(
                f"words under {column.label!r} are taken as missing, such as "
                f"{words[0].strip()[:40]!r} ({place(words[0])})"
            )
        table = np.array(values, dtype=np.float64)
        if two_ways and self._are_thousands(column, table, two_ways, place):
            table[list(two_ways)] = np.rint(table[list(two_ways)] * 1000)
        table[np.isinf(table)] = np.nan
        return table[np.frombuffer(column.codes, np.uint32)], next(iter(units), "")

    def _are_thousands(
        self,
        column: Column,
        table: NDArray[np.float64],
        two_ways: dict[int, str],
        place: Callable[[str], str],
    ) -> bool:
        example = next(iter(two_ways.values()))
        mark = "," if "," in example else "."
        if self._marks == {mark}:
            return False
        if len(self._marks) == 1:
            return True
        # The two readings are a thousand times apart, so the column's other numbers show which.
        others = np.abs(np.delete(table, list(two_ways)))
        others = others[others > 0]
        as_decimals = statistics.median(abs(table[at]) for at in two_ways)
        thousands = bool(len(others) and np.median(others) / as_decimals > math.sqrt(1000))
        if thousands or mark == ",":
            reading = "between thousands" if thousands else "a decimal mark"
            self._notes.append(
                f"the {mark!r} in {example.strip()!r} under {column.label!r} ({place(example)}) "
                f"is read as {reading}"
            )
        return thousands


def _tidy(text: str) -> str:
    """Without a spreadsheet's ways to keep a number as text: `'72` and `="72"`."""
    tidy = unicodedata.normalize("NFKC", text).strip().casefold().removeprefix("=").strip("\"'")
    return tidy.replace("−", "-").replace("–", "-")


def _value(sign: str, digits: str, exponent: str) -> float:
    digits = re.sub(r"[ '’]", "", digits)
    marks = re.findall(r"[.,]", digits)
    if len(marks) > 1:
        whole, _, fraction = digits.rpartition(marks[-1])
        if marks[0] == marks[-1]:
            whole, fraction = digits, ""
        if not _GROUPED.fullmatch(whole):
            return math.nan
        digits = f"{whole.replace(marks[0], '')}.{fraction}"
    return float(sign + digits.replace(",", ".") + exponent)
