"""CSV: one file of values, one of events, and on request one for each wave."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from edgemon.recordings.case import Case
from edgemon.recordings.export.contents import result_at, results, trend_names, unit
from edgemon.recordings.spool import stretch
from edgemon.recordings.writing import replacing
from edgemon.signals import VITALS, WAVES

_EVENT_FIELDS = ("kind", "code", "phase", "priority", "onset_t", "cued")
_SAMPLES_AT_ONCE = 1 << 16
# A spreadsheet that splits at semicolons or tabs takes no notice of a quotation mark in mid-line,
# so for it a cell can begin after each of them, and after each line break.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*+[-=+@\uff1d\uff0b\uff0d\uff20])""")


def events_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.events.csv")


def wave_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.csv"


def write_csv(case: Case, path: Path, waves_folder: Path | None = None) -> list[Path]:
    _write(path, _value_rows(case), "utf-8")
    # Without the mark, spreadsheets read notes in the computer's own code page.
    _write(events_path(path), _event_rows(case), "utf-8-sig")
    written = [path, events_path(path)]
    if waves_folder:
        for name in case.recording.waves:
            written.append(wave_path(waves_folder, name))
            _write(written[-1], _wave_rows(case, name), "utf-8")
    return written


def as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula. An apostrophe stops that."""
    text = _FORMULA_START.sub("'", text)
    return f"'{text}" if text.startswith(("\t", "\r", "\n")) else text


def _write(path: Path, rows: Iterable[Sequence[object]], encoding: str) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(rows)


def _value_rows(case: Case) -> Iterator[Sequence[object]]:
    recording = case.recording
    names = list(dict.fromkeys(("hr", *VITALS, *trend_names(case))))
    times = recording.reading_times()
    if not len(times):  # waves alone, which still give results
        times = np.arange(math.ceil(recording.duration_s), dtype=np.float64)
    own = {name: result_at(name, rows, times) for name, rows in results(case).items()}
    yield ["t", "time", *map(as_text, names), *own]
    records = recording.records()
    for row, t in enumerate(times.tolist()):
        values = record.values if (record := next(records, None)) else {}
        cells = [values.get(name, math.nan) for name in names] + [
            each[row] for each in own.values()
        ]
        yield [_seconds(t), _clock(case, t), *map(_number, cells)]


def _event_rows(case: Case) -> Iterator[Sequence[object]]:
    yield ["t", "time", *_EVENT_FIELDS, "signal", "text", "rating", "usefulness", "note"]
    for entry in case.log:
        event, rating = dict(entry.event or {}), entry.rating
        if event:
            event |= {"onset_t": _seconds(event["onset_t"]), "cued": int(event["cued"])}
        row = [_seconds(entry.t), _clock(case, entry.t), *map(event.get, _EVENT_FIELDS)]
        row += [entry.signal, entry.text]
        row += [rating.rating_class, rating.usefulness, rating.note] if rating else [None] * 3
        yield [as_text(cell) if isinstance(cell, str) else cell for cell in row]


def _wave_rows(case: Case, name: str) -> Iterator[Sequence[object]]:
    samples, rate_hz = case.recording.waves[name], WAVES[name].rate_hz
    yield ["t", f"{name} ({unit(name)})" if unit(name) else name]
    for first in range(0, len(samples), _SAMPLES_AT_ONCE):
        for index, value in enumerate(stretch(samples, first, _SAMPLES_AT_ONCE).tolist(), first):
            yield f"{index / rate_hz:.4f}", _number(value)


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.7g}"


def _seconds(t: float) -> str:
    return f"{t:.3f}".rstrip("0").rstrip(".")


def _clock(case: Case, t: float) -> str:
    """A stored case's clock is UTC. Any other recorder's has no known zone."""
    if (start_s := case.recording.start_epoch_s) is None:
        return ""
    text = f"{datetime.fromtimestamp(start_s + t, UTC):%Y-%m-%dT%H:%M:%S}"
    return f"{text}Z" if case.stored else text
