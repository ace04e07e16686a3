"""The one way in for every file that edgemon reads.

Where a function takes `files`, that is a path, or the paths of one case's files: its trends and
its waves, or its hourly parts. Each format's module is imported when it is needed, so that a
capture's replay starts quickly.
"""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from edgemon.errors import UserError
from edgemon.recordings.capture_source import name_of, open_capture
from edgemon.recordings.formats import Format
from edgemon.recordings.formats import detect as detect
from edgemon.recordings.ledger import Ledger, some_of
from edgemon.recordings.recording import Recording
from edgemon.recordings.watched import requiring_a_signal
from edgemon.sources.source import Progress, ReadOptions, Source, no_progress

if TYPE_CHECKING:
    from edgemon.recordings.part import Part

Files: TypeAlias = str | PathLike[str] | Sequence[str | PathLike[str]]

_SUFFIXES = (".raw", ".drc", ".case", ".npz", ".vital", ".edf", ".hea")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".parquet", ".xlsx")

_log = logging.getLogger(__name__)


def open_source(path: Files, options: ReadOptions | None = None) -> Source:
    """One case as a stream of observations. Captures and stored cases are never held whole."""
    paths = as_paths(path)
    if is_stream(paths, options):
        return _stream(paths, options)
    return load_recording(paths, options).source()


def open_sources(files: Files, options: ReadOptions | None = None) -> list[Source]:
    """As `open_source`, for files that may hold many cases."""
    paths = as_paths(files)
    if is_stream(paths, options):
        source = _stream(paths, options)
        return [source if source.carryover else requiring_a_signal(source)]
    return [recording.source() for recording in load_cases(paths, options)]


def load_recording(
    path: Files,
    options: ReadOptions | None = None,
    progress: Progress = no_progress,
    waves: bool = True,
) -> Recording:
    """One case as whole arrays. What was assumed or left out is in its `notes`, and is logged."""
    recordings = read_cases(path, options, progress, waves, one=True)
    _log_notes(recordings[0].name, recordings[0].notes)
    return recordings[0]


def load_recordings(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    progress: Progress = no_progress,
    waves: bool = True,
) -> list[Recording]:
    """One for each path. Notes wait until every file is read, so that a refusal stands alone."""
    recordings: list[Recording] = []

    def overall(share: float) -> None:
        progress((len(recordings) + share) / len(paths))

    for path in paths:  # a wrong name must not wait for the rest
        detect(Path(path), options)
    for path in paths:
        recordings += read_cases(path, options, overall, waves, one=True)
    for recording in recordings:
        _log_notes(recording.name, recording.notes)
    return recordings


def load_cases(
    files: Files,
    options: ReadOptions | None = None,
    progress: Progress = no_progress,
    waves: bool = True,
) -> list[Recording]:
    """As `load_recording`, with one for each case of a table of many."""
    recordings = read_cases(files, options, progress, waves)
    for recording in recordings:
        _log_notes(recording.name, recording.notes)
    return recordings


def read_cases(
    files: Files,
    options: ReadOptions | None = None,
    progress: Progress = no_progress,
    waves: bool = True,
    one: bool = False,
) -> list[Recording]:
    """As `load_cases`, but the notes are not logged. With `one`, many cases are refused."""
    from edgemon.recordings import loading

    paths, options = as_paths(files), options or ReadOptions()
    kinds = [detect(path, options) for path in paths]
    if _are_a_stream(kinds):
        _check_no_case(paths, options)
        return [loading.collected(paths, kinds[0], options, progress, waves)]
    parts = loading.read_parts(paths, kinds, options, progress, waves)
    cases: dict[str | None, list[Part]] = {}
    for part in parts:
        cases.setdefault(part.case, []).append(part)
    names = [case for case in cases if case is not None]
    if not names:
        _check_no_case(paths, options)
    if len(names) <= 1:
        return loading.assembled({name_of(paths): parts}, options)
    if one or None in cases:
        raise UserError(
            f"{name_of(paths)} holds {len(names)} cases ({some_of(names)}); choose one with --case"
        )
    named = {f"{name_of(paths)}, case {case}": each for case, each in cases.items()}
    return loading.assembled(named, options)


def find_recordings(folder: Path, options: ReadOptions | None = None) -> list[Path]:
    """The recordings in a folder or a store, in order of name. An index is not one of them."""
    if not folder.is_dir():
        what = "is not a folder" if folder.exists() else "does not exist"
        raise UserError(f"{folder} {what}; give a folder of recordings")
    if (folder / "cases").is_dir() and any((folder / "cases").glob("*.case")):
        folder = folder / "cases"
    files = [p for p in sorted(folder.iterdir()) if p.is_file() and not p.name.startswith(".")]
    inner = {path: Path(path.name.lower().removesuffix(".gz")) for path in files}
    files = [path for path in files if inner[path].stem != "index"]
    found = [path for path in files if inner[path].suffix in _SUFFIXES]
    tables = [path for path in files if inner[path].suffix in _TABLE_SUFFIXES]
    found += [path for path in tables if _has_readings(path, options or ReadOptions())]
    # If none is known, reading one will say why.
    return sorted(found or tables)


def as_paths(files: Files) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(each) for each in files]
    if not paths:
        raise UserError("no file is named; give a recording")
    # A WFDB record's two files are one, as when a shell expands `record.*`.
    headers = {path.with_suffix(".dat") for path in paths if path.suffix == ".hea"}
    return [path for path in dict.fromkeys(paths) if path not in headers]


def is_stream(paths: Sequence[Path], options: ReadOptions | None = None) -> bool:
    """Whether they are captures, or one stored case."""
    return _are_a_stream([detect(path, options) for path in paths])


def _has_readings(path: Path, options: ReadOptions) -> bool:
    """Unlike an index or a list of labels."""
    from edgemon.recordings import table, typed_tables

    if path.suffix.lower() not in (".parquet", ".xlsx"):
        return table.is_recording(path, options)
    try:
        return typed_tables.is_recording(path, options)
    except ModuleNotFoundError as error:
        _log_notes(path.name, [f"it is passed over, as {error.name} is not installed"])
        return False


def _are_a_stream(kinds: Sequence[Format]) -> bool:
    return set(kinds) == {"capture"} or list(kinds) == ["case"]


def _stream(paths: list[Path], options: ReadOptions | None) -> Source:
    _check_no_case(paths, options)
    if detect(paths[0], options) == "case":
        from edgemon.store.stored_case import open_case

        source = open_case(paths[0])
        _log_notes(source.name, source.notes)
        return source

    def finished(ledger: Ledger) -> None:
        if not capture.notes:  # it may be played again
            capture.notes.extend(ledger.notes)
            _log_notes(ledger.name, ledger.notes)

    channel = options.arterial_channel if options else 0
    capture = open_capture(*paths, arterial_channel=channel, finished=finished)
    return capture


def _check_no_case(paths: list[Path], options: ReadOptions | None) -> None:
    if options and options.case is not None:
        raise UserError(
            f"{name_of(paths)} has no column of cases; leave out --case, or name that column with "
            "--column 'NAME=case'"
        )


def _log_notes(name: str, notes: Sequence[str]) -> None:
    for note in notes:
        _log.warning("edgemon: note: %s: %s", name, note)
