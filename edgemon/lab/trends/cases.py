"""A folder of real recordings, split by patient, and the alerts that the pipeline gives on one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from edgemon.config import Config, parse_config
from edgemon.config.schema import merged, to_table
from edgemon.errors import UserError
from edgemon.lab.index import patients_of
from edgemon.lab.split import held_out
from edgemon.lab.trends.figures import Moment
from edgemon.messages import Message
from edgemon.observations import Flag, Numerics, Observation
from edgemon.recordings.reader import find_recordings
from edgemon.sources.source import Progress, ReadOptions, Source

Part: TypeAlias = Literal["held-out", "tuning", "all"]
NO_ROWS = np.empty((0, 2))


def find_cases(folder: Path, part: Part, options: ReadOptions) -> list[Path]:
    """An index.csv may name each file's patient. Without one, each file is its own."""
    paths = find_recordings(folder, options)
    if not paths:
        raise UserError(f"{folder} holds no recording; give the folder that has the files")
    if part == "all":
        return paths
    patients = patients_of(paths, folder)
    return [p for p in paths if held_out(patients[p]) == (part == "held-out")]


def with_trend(config: Config, signal: str, **changes: object) -> Config:
    return parse_config(merged(to_table(config), {"trends": {signal: changes}}))


def alerts_in(messages: Iterable[Message], signal: str) -> list[Moment]:
    """Every cued start on the signal that has a direction, of whatever kind."""
    return [
        Moment(message["t"], message["direction"])
        for message in messages
        if message["type"] == "event"
        and (message["signal"], message["phase"]) == (signal, "start")
        and message["cued"]
        and message["direction"]
    ]


def resampled(source: Source, interval_s: float, offset_s: float) -> Source:
    """As a monitor that sends its display every `interval_s`, from `offset_s`, would send it."""

    def play(progress: Progress) -> Iterator[Observation]:
        shown: Numerics | None = None
        new_cuff: frozenset[Flag] = frozenset()
        due_t = offset_s
        for seen in source.play(progress):
            while due_t < seen.t:
                if shown and due_t - shown.t <= max(source.interval_s, interval_s):
                    yield Numerics(due_t, shown.values, shown.flags - {Flag.CUFF_NEW} | new_cuff)
                    new_cuff = frozenset()
                due_t += interval_s
            if isinstance(seen, Numerics):
                shown = seen
                new_cuff |= seen.flags & {Flag.CUFF_NEW}
            else:
                yield seen

    return replace(source, play=play, interval_s=interval_s)
