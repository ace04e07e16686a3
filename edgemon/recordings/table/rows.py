"""A table's rows of data, held by column."""

import unicodedata
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.names import Meaning, column_option

MAX_ROWS = 2_000_000
# Rows that hold a wave's sample and no time cost far less.
MAX_SAMPLE_ROWS = 20_000_000
MAX_CELLS = 40_000_000
# An empty cell, as it is left and as pandas and R write it again.
BLANKS = frozenset({"", "NaN", "nan", "NA"})


class Column(dict[str, int]):
    """Cells repeat, so each different text is kept and parsed once. `codes` has each row's."""

    def __init__(self, label: str, key: str = "", file_label: str = "") -> None:
        """`key` is how --column names it, if its label will not do."""
        self.label, self.key, self.file_label = label, key, file_label
        self.codes = array("I")
        self._texts: list[str] = []

    def __missing__(self, text: str) -> int:
        self[text] = code = len(self)
        return code

    def option(self, target: str) -> str:
        return column_option(self.key or self.label, target, self.file_label)

    def blank_rows(self) -> NDArray[np.bool_]:
        blanks = [code for text, code in self.items() if text.strip() in BLANKS]
        return np.isin(np.frombuffer(self.codes, np.uint32), blanks)

    def take(self, rows: NDArray[np.intp]) -> "Column":
        """These rows alone, with only their texts, in the order in which they first stand."""
        if len(self._texts) != len(self):
            self._texts = list(self)
        codes = np.frombuffer(self.codes, np.uint32)[rows]
        old, firsts, new = np.unique(codes, return_index=True, return_inverse=True)
        order, taken = np.argsort(firsts), Column(self.label, self.key, self.file_label)
        taken.update((self._texts[code], at) for at, code in enumerate(old[order].tolist()))
        taken.codes.frombytes(np.argsort(order)[new].astype(np.uint32).tobytes())
        return taken

    def groups(self) -> Iterator[tuple[str, NDArray[np.intp]]]:
        """Each text without its surrounding spaces, and its rows."""
        texts: dict[str, int] = {}
        tidy = (unicodedata.normalize("NFKC", text).strip() for text in self)
        merged = np.array([texts.setdefault(text, len(texts)) for text in tidy])
        codes = merged[np.frombuffer(self.codes, np.uint32)]
        ends = np.cumsum(np.bincount(codes, minlength=len(texts)))[:-1]
        for text, rows in zip(texts, np.split(np.argsort(codes, kind="stable"), ends), strict=True):
            if len(rows):
                yield text, rows


@dataclass
class Field:
    meaning: Meaning
    column: Column


@dataclass
class Table:
    lines: NDArray[np.uint32]  # on which each row stands
    roles: dict[str, Field] = field(default_factory=dict)  # time, date, case, name, value, unit
    signals: list[Field] = field(default_factory=list)
    # Rows of different headers alternate, so that a row is no full record.
    interleaved: bool = False

    def take(self, rows: NDArray[np.intp]) -> "Table":
        def taken(each: Field) -> Field:
            return Field(each.meaning, each.column.take(rows))

        roles = {role: taken(each) for role, each in self.roles.items()}
        signals = [taken(each) for each in self.signals]
        return replace(self, lines=self.lines[rows], roles=roles, signals=signals)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def first_place(self, column: Column) -> Callable[[str], str]:
        """Tells where a text first stands in the column."""
        return lambda text: self.place(column.codes.index(column[text]))


def check_size(name: str, rows: float, columns: int, samples: bool = False) -> None:
    most = MAX_SAMPLE_ROWS if samples else MAX_ROWS
    if rows > most or rows * columns > MAX_CELLS:
        raise UserError(
            f"{name} has more than {most:,} rows or {MAX_CELLS:,} cells; cut it into shorter files"
        )
