"""Any delimited table: wide or with a row for each reading, of one case or of many."""

import copy
import itertools
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from edgemon.errors import UserError
from edgemon.recordings.ledger import Aside, Ledger, some_of
from edgemon.recordings.names import unused_choices
from edgemon.recordings.part import Part
from edgemon.recordings.spellings import CASE, VALUE
from edgemon.recordings.table import recorders, vscapture
from edgemon.recordings.table.body import Body
from edgemon.recordings.table.header import Header
from edgemon.recordings.table.numbers import NumberReader, decimal_marks
from edgemon.recordings.table.one_case import CaseReader
from edgemon.recordings.table.rows import Table
from edgemon.recordings.table.search import find_header, head_of
from edgemon.recordings.table.timing import Timer
from edgemon.recordings.text import lines
from edgemon.sources.source import Progress, ReadOptions, no_progress

MAX_BYTES = 300_000_000
MAX_CASES = 10_000


def is_recording(path: Path, options: ReadOptions) -> bool:
    """Whether it has times and a signal, unlike an index or a list of labels."""
    try:
        with closing(lines(path, options.encoding)) as text:
            return has_readings(path.name, head_of(text), options)
    except UserError:
        return False


def has_readings(name: str, head: list[str], options: ReadOptions) -> bool:
    try:
        return not any(_lacks(_header(name, head, options), options))
    except UserError:
        return False


def read_table(
    path: Path, options: ReadOptions, waves: bool = True, progress: Progress = no_progress
) -> list[Part]:
    with closing(lines(path, options.encoding, progress)) as text:
        return read_lines(path.name, text, options, waves, path.stat().st_size)


def read_lines(
    name: str,
    text: Iterator[str],
    options: ReadOptions,
    waves: bool,
    size_bytes: int = 0,
    typed: bool = False,
) -> list[Part]:
    """A part for each case. `typed` if a library wrote the numbers, and so with decimal points."""
    head = head_of(text)
    header, ledger = _header(name, head, options), Ledger(name)
    for cause in _lacks(header, options):
        ledger.refuse(cause)
    if not header.has_signals:
        raise ledger.refusal()
    if size_bytes > MAX_BYTES:
        raise _too_large(name)
    body = Body(name, header, options, ledger, typed)
    titles = head[: max(header.line - header.named, 0)]
    table = body.read(itertools.chain(head[header.line :], _bounded(name, text)), titles)
    numeric = [field.column for field in (*table.signals, *table.roles.values())]
    marks = {"."} if typed else decimal_marks(numeric)
    if header.is_long:
        _note_ignored_choice(header, options, ledger)
    parts, date = [], recorders.date_in_titles(titles, header.separator)
    for case, rows in _cases(table, options, ledger):
        part = Part(ledger if rows is table else copy.deepcopy(ledger), case=case)
        part.keys += body.gathered.keys
        rows_account, notes = part.ledger.accounts[0], part.ledger.notes
        part.ledger.set_aside(rows_account, len(table.lines) - len(rows.lines), Aside.OTHER_CASES)
        timer = Timer(rows, header, options, NumberReader(name, marks, notes), part.ledger, date)
        CaseReader(timer, part, rows_account, waves).read()
        parts.append(part)
    return parts


def _header(name: str, head: list[str], options: ReadOptions) -> Header:
    header = vscapture.wave_header(name, head) or find_header(name, head, options)
    recorders.adapt(header, name)
    return header


def _lacks(header: Header, options: ReadOptions) -> Iterator[str]:
    shown = ", ".join(label for label in header.labels[:12] if label)[:200]
    where = f"line {header.line} has {shown}" if header.named else f"it has {shown}"
    untimed = header.clock is None and (header.is_long or not options.interval_s)
    if untimed or not header.has_signals:
        numbers = [str(at + 1) for at in range(len(header.labels))]
        yield from unused_choices([*header.labels, *numbers], options.columns)
    if untimed:
        fix = "" if header.is_long else ", or give the time between rows with --interval SECONDS"
        yield f"it has no time column: {where}; name one with --column 'NAME=time'{fix}"
    if header.settings and not header.has_signals:
        yield "it holds settings, not measurements; give the file that has those"
    elif not header.has_signals:
        yield f"it has no column of a known signal: {where}; name one with --column 'NAME=SIGNAL'"


def _note_ignored_choice(header: Header, options: ReadOptions, ledger: Ledger) -> None:
    at = header.best(VALUE)
    assert at is not None
    for key in {header.labels[at], str(at + 1)} & options.columns.keys():
        if options.columns[key] != VALUE:
            ledger.note(f"--column {key!r} is not used, as each row names its own signal")


def _cases(
    table: Table, options: ReadOptions, ledger: Ledger
) -> Iterable[tuple[str | None, Table]]:
    if not (field := table.roles.get(CASE)):
        return [(None, table)]
    groups = dict(field.column.groups())
    if not field.meaning.chosen and len(groups.keys() - {""}) > max(len(table.lines) / 2, 2):
        ledger.note(f"{field.column.label!r} differs from row to row, so it names no case")
        return [(None, table)]
    if "" in groups:  # a case may be named in its first row alone
        named = np.ones(len(table.lines), bool)
        named[groups.pop("")] = False
        if len(groups) > 1 and (named.sum() > len(groups) or not named[0]):
            ledger.refuse(
                f"{table.place(int(named.argmin()))} has nothing under {field.column.label!r}, so "
                "its case is unknown; fill it in"
            )
            raise ledger.refusal()
        starts = [int(rows[0]) for rows in groups.values()]
        spans = np.split(np.arange(len(named)), starts[1:])
        groups = dict(zip(groups, spans, strict=False))
    if options.case is not None:
        if options.case not in groups:
            raise UserError(
                f"{ledger.name} has no case {options.case!r}, only {some_of([*groups])}"
            )
        if len(groups) > 1:
            return [(options.case, table.take(groups[options.case]))]
    if len(groups) <= 1:
        return [(next(iter(groups), None), table)]
    if len(groups) > MAX_CASES:
        raise UserError(f"{ledger.name} has over {MAX_CASES:,} cases; choose one with --case")
    return ((case, table.take(rows)) for case, rows in groups.items())


def _bounded(name: str, text: Iterator[str]) -> Iterator[str]:
    """A packed file's size shows only as it is read."""
    size = 0
    while batch := list(itertools.islice(text, 64)):
        if (size := size + sum(map(len, batch))) > MAX_BYTES:
            raise _too_large(name)
        yield from batch


def _too_large(name: str) -> UserError:
    return UserError(f"{name} is a table of over 300 MB; cut it into shorter files")
