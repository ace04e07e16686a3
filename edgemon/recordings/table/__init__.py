"""Any delimited table with a time column, VSCapture's and edgemon's own among them."""

import itertools
from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.channels import Channel, add_trends, fits
from edgemon.recordings.names import DATE, plain, unused_choices
from edgemon.recordings.recording import Recording, check_duration
from edgemon.recordings.table import vscapture
from edgemon.recordings.table.clock import ClockReader, Timing
from edgemon.recordings.table.header import Header, check_header, find_header, head_of
from edgemon.recordings.table.numbers import NumberReader, decimal_marks
from edgemon.recordings.table.order import in_order
from edgemon.recordings.table.rows import Body, check_size
from edgemon.recordings.table.waves import add_wave
from edgemon.recordings.text import lines
from edgemon.recordings.units import is_unit
from edgemon.signals import VITALS, WAVES
from edgemon.sources.source import Progress, ReadOptions, no_progress

MAX_BYTES = 300_000_000

Values = NDArray[np.float64]


def is_recording(path: Path, options: ReadOptions) -> bool:
    """Whether it has a time column and a signal, unlike an index or a list of labels."""
    try:
        with closing(lines(path, options.encoding)) as text:
            check_header(path, _header(path, head_of(text), options), options)
    except UserError:
        return False
    return True


def read_table(path: Path, options: ReadOptions, progress: Progress = no_progress) -> Recording:
    recording = Recording(path.name)
    notes = recording.notes
    with closing(lines(path, options.encoding, progress)) as text:
        head = head_of(text)
        header = _header(path, head, options)
        check_header(path, header, options)
        if path.stat().st_size > MAX_BYTES:
            raise UserError(f"{path} is a table of over 300 MB; cut it into shorter files")
        # A quarter of the estimate, as rows grow longer and a character can be four bytes.
        check_size(path, path.stat().st_size * len(head) / sum(map(len, head)) / 4, 1)
        body = Body(path, header, options, notes)
        body.read(itertools.chain(head[header.line :], text), head[: max(header.line - 1, 0)])

    assert header.clock is not None
    marks = decimal_marks(body.columns[at] for at in (*header.signals, header.clock))
    numbers = NumberReader(str(path), marks, notes)
    values = _values(header, body, numbers, notes)
    timing = _timing(path, header, body, options, numbers, notes)
    kept = np.arange(len(body.lines))
    if vscapture.is_vscapture(header):
        by_name = {header.meanings[at].name: column for at, column in values.items()}
        if (averages := vscapture.minute_trends(timing.seconds, by_name)).any():
            kept = kept[~averages]
            notes.append(f"{averages.sum()} rows of VSCapture's minute averages are left out")
        vscapture.clear_false_zeros(by_name, notes)
    if not len(kept):
        return recording
    order, times = in_order(
        str(path),
        timing._replace(seconds=timing.seconds[kept]),
        lambda row: body.place(kept[row]),
        notes,
    )
    rows = kept[order]
    first_s = float(timing.seconds[rows[0]])
    if _is_own(header) and 0 <= first_s < 3600:
        times, first_s = times + first_s, 0.0  # waves may have come before the first row
    if timing.to_epoch_s is not None:
        recording.start_epoch_s = first_s + timing.to_epoch_s
    check_duration(str(path), times[-1])

    channels = []
    for at in sorted(values, key=lambda at: header.meanings[at].rank):
        label, meaning, column = header.labels[at], header.meanings[at], values[at][rows]
        if meaning.name not in WAVES:
            present = ~np.isnan(column)
            trend = np.column_stack([times, column])[present]
            channels.append(Channel(label, meaning, trend, np.asarray(body.lines)[rows[present]]))
        elif meaning.name not in recording.waves:
            add_wave(path, recording, label, meaning, times, column)
    add_trends(recording, channels, trusted=_is_own(header))
    if not recording.waves:
        recording.record_times = times
    _note_unread(header, options, notes)
    return recording


def _header(path: Path, head: list[str], options: ReadOptions) -> Header:
    if wave := vscapture.wave_header(path):
        return wave[0]
    header = find_header(path, head, options)
    if vscapture.is_vscapture(header):
        vscapture.name_columns(header)
    elif _is_own(header):
        header.meanings[0] = header.meanings[0]._replace(unit="s", rank=-1)
    return header


def _is_own(header: Header) -> bool:
    """As `edgemon decode` and `edgemon export` write it, with known units and no marks."""
    labels = [label.lower() for label in header.labels]
    return labels[:2] == ["t", "time"] and set(VITALS) <= set(labels)


def _values(
    header: Header, body: Body, numbers: NumberReader, notes: list[str]
) -> dict[int, Values]:
    """Each signal's column. The units in `header` are completed on the way."""
    values: dict[int, Values] = {}
    for at in header.signals:
        column, meaning = body.columns[at], header.meanings[at]
        meaning = meaning._replace(unit=meaning.unit or body.units.get(at, ""))
        if meaning.rank >= 0 and is_unit(meaning.unit) and not fits(meaning):
            notes.append(f"{column.label!r} is left out: {meaning.name} is never in {meaning.unit}")
            continue
        values[at], cell_unit = numbers.read(column, body.first_place(column))
        header.meanings[at] = meaning._replace(unit=meaning.unit or cell_unit)
    for at, other in itertools.combinations(values, 2):
        first, second = header.meanings[at], header.meanings[other]
        alike = first == second and plain(header.labels[at]) == plain(header.labels[other])
        if alike and (abs(values[at] - values[other]) > 0).any():
            raise UserError(
                f"{numbers.source}: columns {at + 1} and {other + 1} are both "
                f"{header.labels[at]!r} (line {header.line}) but differ; say what one is, as in "
                f"--column {other + 1}=skip"
            )
    return values


def _timing(
    path: Path,
    header: Header,
    body: Body,
    options: ReadOptions,
    numbers: NumberReader,
    notes: list[str],
) -> Timing:
    at, date_at = header.clock, header.best(DATE)
    assert at is not None
    times = body.columns[at]
    reader = ClockReader(str(path), body, numbers, notes, options.date_order)
    reader.has_waves = any(header.meanings[each].name in WAVES for each in header.signals)
    if vscapture.is_vscapture(header):
        reader.usual_order = vscapture.date_order(header, next(iter(times)))
    dates = None if date_at is None or date_at == at else body.columns[date_at]
    timing = reader.read(times, header.meanings[at].unit or body.units.get(at, ""), dates)
    if _is_own(header) and "".join(body.columns[1]).strip():
        try:
            wall = reader.read(body.columns[1], "", None)
        except UserError:  # `t` is enough, whatever a spreadsheet has made of the dates
            notes.append("the dates under 'time' are unclear and are left out; try --date-order")
        else:
            if wall.to_epoch_s is not None:
                return timing._replace(to_epoch_s=float(wall.seconds[0] - timing.seconds[0]))
    return timing


def _note_unread(header: Header, options: ReadOptions, notes: list[str]) -> None:
    notes += unused_choices(header.labels, options.columns)
    unread = [text for at, text in enumerate(header.labels) if text and at not in header.meanings]
    if unread and header.line and not (_is_own(header) or vscapture.is_vscapture(header)):
        more = f" and {len(unread) - 8} more" if len(unread) > 8 else ""
        shown = ", ".join(repr(text[:40]) for text in unread[:8])
        notes.append(f"columns not read: {shown}{more}; --column can name them")
