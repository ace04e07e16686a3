"""A capture as a source, timed by its records' own clock."""

from collections.abc import Iterator
from pathlib import Path

from edgemon.observations import Observation
from edgemon.recordings.capture import read_records
from edgemon.sources.dri import Translator
from edgemon.sources.record_clock import RecordClock
from edgemon.sources.source import Progress, Source
from firmware_io.dri import Decoder


def open_capture(path: Path) -> Source:
    def play(progress: Progress) -> Iterator[Observation]:
        clock, translator = RecordClock(), Translator()
        for record in read_records(path, Decoder(), progress):
            yield from translator.translate(record, clock.stamp(record.time_s))

    first = next(read_records(path, Decoder()))
    return Source(path.name, play, start_epoch_s=first.time_s)
