"""Numbers as people and spreadsheets write them."""

import math
import re
import statistics
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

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


class Cells(NamedTuple):
    """Cells of one kind that are not numbers."""

    size: int
    first: str

    def note(self, column: Column, place: Callable[[str], str]) -> str:
        return (
            f"cells under {column.label!r} that are not numbers are taken as missing: "
            f"{self.size}, such as {self.first.strip()[:40]!r} ({place(self.first)})"
        )

    def problem(self, column: Column, place: Callable[[str], str]) -> str:
        if not self.size:
            return ""
        more = f", nor are {self.size - 1} more" * (self.size > 1)
        return (
            f"{place(self.first)} has {self.first.strip()[:40]!r} under {column.label!r}, which is "
            f"not a number{more}; fix the cell, or leave the column out with "
            + column.option("skip")
        )


class Numbers(NamedTuple):
    values: NDArray[np.float64]  # of each row, or NaN
    unit: str  # if the cells carry one
    filled: int  # cells that are not blank, or marked as missing
    words: Cells
    malformed: Cells  # with digits, so that a reading was meant
    problem: str


class NumberReader:
    """Reads the columns of one file, in which `marks` are known to be decimal marks."""

    def __init__(self, source: str, marks: set[str], notes: list[str]) -> None:
        self.source, self._marks, self._notes = source, marks, notes

    def read(self, column: Column, place: Callable[[str], str]) -> tuple[NDArray[np.float64], str]:
        """Each row's value or NaN, and the unit if the cells carry one."""
        numbers = self.parse(column, place)
        if problem := numbers.problem or numbers.malformed.problem(column, place):
            raise UserError(f"{self.source}: {problem}")
        if numbers.words.size:
            self._notes.append(numbers.words.note(column, place))
        return numbers.values, numbers.unit

    def parse(self, column: Column, place: Callable[[str], str]) -> Numbers:
        values: list[float] = []
        units: dict[str, str] = {}
        blank: list[str] = []
        words: list[str] = []
        malformed: list[str] = []
        two_ways: dict[int, str] = {}
        for text in column:
            if _PLAIN.fullmatch(text):
                values.append(float(text))
                continue
            tidy, value = _tidy(text), math.nan
            if found := _NUMBER.fullmatch(tidy):
                sign, digits, exponent, unit = found.groups("")
                if not unit or is_unit(unit):
                    value = _value(sign, digits, exponent)
                    if unit:
                        units.setdefault(unit, text)
                if not exponent and _TWO_WAYS.fullmatch(digits) and not math.isnan(value):
                    two_ways[len(values)] = text
            if math.isnan(value):
                has_digits = tidy != "#div/0!" and any(each.isdigit() for each in tidy)
                (blank if _MISSING.fullmatch(tidy) else malformed if has_digits else words).append(
                    text
                )
            values.append(value)
        problem = ""
        if len(units) > 1:
            problem = (
                f"the unit of {column.label!r} changes at {place(list(units.values())[1])}; "
                "write the whole column in one unit"
            )
        table = np.array(values, dtype=np.float64)
        if two_ways and self._are_thousands(column, table, two_ways, place):
            table[list(two_ways)] = np.rint(table[list(two_ways)] * 1000)
        codes = np.frombuffer(column.codes, np.uint32)
        counts = np.bincount(codes, minlength=len(column))

        def cells(texts: list[str]) -> Cells:
            return Cells(sum(int(counts[column[text]]) for text in texts), next(iter(texts), ""))

        return Numbers(
            np.clip(table, -1e30, 1e30)[codes],
            next(iter(units), ""),
            len(codes) - cells(blank).size,
            cells(words),
            cells(malformed),
            problem,
        )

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
