"""Hands each file to its format's reader, and gathers every refusal into one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from edgemon.errors import UserError
from edgemon.recordings.assemble import assemble
from edgemon.recordings.capture_source import open_capture
from edgemon.recordings.formats import Format
from edgemon.recordings.ledger import Ledger
from edgemon.recordings.names import Meaning
from edgemon.recordings.part import Channel, Part, count_values
from edgemon.recordings.recording import Recording, collect
from edgemon.recordings.watched import requiring_a_signal
from edgemon.signals import WAVES
from edgemon.sources.source import Progress, ReadOptions

_REFUSALS_SHOWN = 10


def read_parts(
    paths: Sequence[Path],
    kinds: Sequence[Format],
    options: ReadOptions,
    progress: Progress,
    waves: bool,
) -> list[Part]:
    parts: list[Part] = []
    refusals: list[str] = []
    for done, (path, kind) in enumerate(zip(paths, kinds, strict=True)):

        def overall(share: float, done: int = done) -> None:
            progress((done + share) / len(paths))

        own = _options_for(path, paths, options) if len(paths) > 1 else options
        try:
            found = _read(path, kind, own, overall, waves)
        except UserError as error:
            refusals.append(str(error))
            continue
        for part in found if own.file_label else ():
            part.ledger.rename(own.file_label)
            part.keys += [prefix + key for prefix in _prefixes(path) for key in part.keys]
            for channel in part.channels:
                channel.file_label = own.file_label
        parts += found
    if refusals:
        causes = [f"{part.ledger.name}: {cause}" for part in parts for cause in part.ledger.causes]
        raise _all_of(refusals + causes)
    return parts


def assembled(cases: Mapping[str, Sequence[Part]], options: ReadOptions) -> list[Recording]:
    recordings, refusals = [], []
    for name, parts in cases.items():
        try:
            recordings.append(assemble(name, parts, options))
        except UserError as error:
            refusals.append(str(error))
    if refusals:
        if recordings:
            refusals.append("The other cases can be read with --case")
        raise _all_of(refusals)
    return recordings


def collected(
    paths: Sequence[Path], kind: Format, options: ReadOptions, progress: Progress, waves: bool
) -> Recording:
    """Captures, or a stored case."""
    if kind == "case":
        from edgemon.store.stored_case import open_case

        source = open_case(paths[0])
        ledgers = [Ledger(source.name, notes=source.notes)]
    else:
        ledgers = []
        channel = options.arterial_channel
        capture = open_capture(*paths, arterial_channel=channel, finished=ledgers.append)
        source = requiring_a_signal(capture)
    recording = collect(source, progress, waves)
    recording.ledger, recording.notes = ledgers[0], ledgers[0].notes
    return recording


def _prefixes(path: Path) -> tuple[str, str]:
    return f"{path}:", f"{path.name}:"


def _options_for(path: Path, paths: Sequence[Path], options: ReadOptions) -> ReadOptions:
    """Among several files, `--column FILE:NAME=...` holds for that file alone, and comes first."""
    every_prefix = tuple(prefix for each in paths for prefix in _prefixes(each))
    columns = {
        key.removeprefix(prefix): target
        for key, target in options.columns.items()
        for prefix in _prefixes(path)
        if key.startswith(prefix)
    }
    for key, target in options.columns.items():
        if not key.startswith(every_prefix):
            columns.setdefault(key, target)
    is_unique = sum(other.name == path.name for other in paths) == 1
    return replace(options, columns=columns, file_label=path.name if is_unique else str(path))


def _read(
    path: Path, kind: Format, options: ReadOptions, progress: Progress, waves: bool
) -> list[Part]:
    match kind:
        case "npz":
            from edgemon.recordings.npz import read_npz

            return [read_npz(path, options, waves)]
        case "vital":
            from edgemon.recordings.vital import read_vital

            return [read_vital(path, options, waves)]
        case "edf":
            from edgemon.recordings.edf import read_edf

            return [read_edf(path, options, waves)]
        case "wfdb":
            from edgemon.recordings.wfdb import read_wfdb

            return [read_wfdb(path, options, waves)]
        case "table":
            from edgemon.recordings.table import read_table

            return read_table(path, options, waves, progress)
        case "parquet" | "xlsx":
            from edgemon.recordings.typed_tables import read_parquet, read_workbook

            return (read_parquet if kind == "parquet" else read_workbook)(path, options, waves)
        case "capture" | "case":
            part = _as_part(collected([path], kind, options, progress, waves))
            part.zone_s = 0 if kind == "case" else None
            return [part]


def _as_part(recording: Recording) -> Part:
    """A capture or a stored case among other files. It loses the monitor's status bits."""
    ledger = recording.ledger or Ledger(recording.name)
    ledger.note("beside other files, the monitor's status bits and alarms are not read")
    part = Part(ledger, start_epoch_s=recording.start_epoch_s, record_times=recording.record_times)
    for name, rows in recording.trends.items():
        account = ledger.open(name, found=len(rows))
        part.channels.append(Channel(account, Meaning(name), rows[:, 1], rows[:, 0], trusted=True))
    for name, wave in recording.waves.items():
        account, rate_hz = ledger.open(name, "samples", count_values(wave)), WAVES[name].rate_hz
        part.channels.append(Channel(account, Meaning(name), wave, rate_hz=rate_hz, trusted=True))
    return part


def _all_of(refusals: list[str]) -> UserError:
    if len(refusals) > _REFUSALS_SHOWN:
        more = f"There are {len(refusals) - _REFUSALS_SHOWN} more"
        refusals = [*refusals[: _REFUSALS_SHOWN - 1], more, refusals[-1]]
    return UserError(". ".join(each.rstrip(".") for each in refusals))
