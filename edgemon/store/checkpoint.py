"""The one small file from which a run that was stopped or killed is taken up again."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from edgemon.errors import UserError
from edgemon.store.case_index import CASES_FOLDER, case_files, case_number
from edgemon.store.case_summary import read_header
from edgemon.store.journal import JournalReader, Kind

NAME = "checkpoint.json"
VERSION = 1
_MAX_BYTES = 1 << 20
# The first holds some minutes of a live case, and the second a stream of a bench's largest blocks.
_TAILS_BYTES = (1 << 19, 1 << 24)


class LastRun(NamedTuple):
    """What the run before this one left."""

    checkpoint: Mapping[str, Any]
    # The time of the last thing that it stored, and how long ago that was by the wall clock.
    t: float
    away_s: float
    # Its open case, if that is on the disk.
    path: Path | None = None
    header: Mapping[str, Any] | None = None


def save(folder: Path, checkpoint: Mapping[str, Any]) -> None:
    """It is not synced: after a power cut, the one before it will do."""
    fresh = folder / f".{NAME}.new"
    fresh.write_text(json.dumps({"version": VERSION, **checkpoint}, allow_nan=False))
    os.replace(fresh, folder / NAME)


def load(folder: Path, now_epoch_s: float) -> LastRun | None:
    """None if there is nothing that this release can take up."""
    try:
        with (folder / NAME).open("rb") as file:
            checkpoint = json.loads(file.read(_MAX_BYTES))
        if checkpoint["version"] != VERSION:
            return None
        t = saved_t = float(checkpoint["pipeline"]["t"])
        path, header = _case_of(folder, checkpoint["case"])
        if path:
            t = max(t, _last_t(path))
        # A Pi that has lost power starts again with an earlier date.
        away_s = max(now_epoch_s - checkpoint["epoch_s"] - (t - saved_t), 0.0)
        return LastRun(checkpoint, t, away_s, path, header) if math.isfinite(t + away_s) else None
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None


def _case_of(folder: Path, case: list[Any] | None) -> tuple[Path | None, dict[str, Any] | None]:
    try:
        path = max(case_files(folder / CASES_FOLDER), key=case_number)
        header = read_header(path, JournalReader(path).entries())
        return (path, header) if [header["run"], header["start_t"]] == case else (None, None)
    except (OSError, ValueError, LookupError, UserError):
        return None, None


def _last_t(path: Path) -> float:
    """Without reading a long case from its beginning."""
    for tail_bytes in _TAILS_BYTES:
        entries = JournalReader(path).entries(start=max(path.stat().st_size - tail_bytes, 0))
        if times := [entry.t for entry in entries if entry.kind != Kind.GAP]:
            return max(times)
    return 0.0
