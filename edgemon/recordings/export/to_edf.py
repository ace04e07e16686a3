"""EDF+: waves at their own rates, trends at 1 Hz, and events as annotations."""

import math
import textwrap
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.case import Case
from edgemon.recordings.edf import OWN_EQUIPMENT
from edgemon.recordings.export.contents import (
    remarks,
    result_at,
    results,
    trend_names,
    unit,
    whole_seconds,
)
from edgemon.recordings.writing import replacing
from edgemon.signals import WAVES

_MISSING, _HIGHEST = -32768, 32767
# Every second of the file has room for the longest annotation, so a long note is spread out.
_ANNOTATION_CHARS = 120


def write_edf(case: Case, path: Path) -> list[Path]:
    recording, seconds = case.recording, whole_seconds(case)
    times = np.arange(seconds, dtype=np.float64)
    signals = [
        _signal(name, wave, WAVES[name].rate_hz, seconds) for name, wave in recording.waves.items()
    ]
    for name in trend_names(case):
        signals.append(_signal(name, recording.shown_at(name, times), 1, seconds))
    for name, rows in results(case).items():
        signals.append(_signal(name, result_at(name, rows, times), 1, seconds))

    start = datetime.fromtimestamp(math.floor(recording.start_epoch_s or 0), UTC)
    dated = 1985 <= start.year <= 2084  # all that the header can hold
    edf = edfio.Edf(
        signals,
        recording=edfio.Recording(
            startdate=start.date() if dated else None, equipment_code=OWN_EQUIPMENT
        ),
        starttime=start.time() if dated else None,
        data_record_duration=1,
        annotations=list(_annotations(case)),
    )
    with replacing(path) as scratch:
        edf.write(scratch)
    return [path]


def _signal(name: str, values: NDArray[np.floating], rate_hz: int, seconds: int) -> edfio.EdfSignal:
    """A count is a power of ten, so the monitor's decimals survive. A gap is the lowest count."""
    largest = float(np.nanmax(np.abs(values), initial=0))
    power = next((p for p in range(-4, 3) if largest <= _HIGHEST * 10.0**p), 2)
    counts = np.full(seconds * rate_hz, _MISSING, np.int16)
    scaled = np.clip(np.rint(values * 10.0**-power), -_HIGHEST, _HIGHEST)
    counts[: len(values)] = np.nan_to_num(scaled, copy=False, nan=_MISSING)
    step = 10.0**power * (1 - 1e-12)
    full_name = "".join(c if c.isascii() and c.isprintable() else "_" for c in name)
    return edfio.EdfSignal.from_digital(
        counts,
        rate_hz,
        label=full_name[:16],
        transducer_type=full_name[:80],
        physical_dimension=unit(name)[:8],
        # edfio rounds the range outwards, so it is given a hair too narrow.
        physical_range=(_MISSING * step, _HIGHEST * step),
        digital_range=(_MISSING, _HIGHEST),
        prefiltering="the physical minimum marks a missing value",
    )


def _annotations(case: Case) -> Iterator[edfio.EdfAnnotation]:
    for t, duration_s, text in remarks(case):
        # Control characters are the format's own separators.
        plain = "".join(character if character >= " " else " " for character in text)
        for index, part in enumerate(textwrap.wrap(plain, _ANNOTATION_CHARS)):
            length_s = None if duration_s is None else round(duration_s, 3)
            yield edfio.EdfAnnotation(round(t + index, 3), length_s, "... " * (index > 0) + part)
