"""The few names that a researcher needs, which `edgemon` itself exports. See docs/python.md."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from edgemon.config import Config, parse_config
from edgemon.config.file import load_config
from edgemon.errors import UserError
from edgemon.lab import compare as repeatability
from edgemon.messages import Message
from edgemon.recordings import reader
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay as replay_source
from edgemon.simulator import SimulatedCase, simulate
from edgemon.sources.source import ReadOptions, Source

__all__ = ["UserError", "compare", "read", "read_cases", "replay", "simulate"]


def read(
    files: reader.Files,
    *,
    columns: Mapping[str, str] | None = None,
    interval_s: float | None = None,
    case: str | int | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
    waves: bool = True,
) -> Recording:
    """One case from a file, or from a list of its files. The options are the command line's."""
    case_id = None if case is None else str(case)
    options = ReadOptions(columns or {}, encoding, date_order, interval_s, case_id)
    return reader.load_recording(files, options, waves=waves)


def read_cases(
    files: reader.Files,
    *,
    columns: Mapping[str, str] | None = None,
    interval_s: float | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
    waves: bool = True,
) -> list[Recording]:
    """Every case in a table of many."""
    options = ReadOptions(columns or {}, encoding, date_order, interval_s)
    return reader.load_cases(files, options, waves=waves)


def replay(
    case: reader.Files | Recording | SimulatedCase | Source,
    config: Config | Mapping[str, Any] | str | PathLike[str] | None = None,
) -> Iterator[Message]:
    """Every message that the daemon would give. `config` is a TOML file, or its tables."""
    if isinstance(config, str | PathLike):
        config = load_config(Path(config))
    elif isinstance(config, Mapping):
        config = parse_config(config)
    if isinstance(case, Recording | SimulatedCase):
        case = case.source()
    if not isinstance(case, Source):
        channel = config.monitor.arterial_channel if config else 0
        case = reader.open_source(case, ReadOptions(arterial_channel=channel))
    return replay_source(case, config)


def compare(
    cases: Sequence[reader.Files | Recording | SimulatedCase],
    signals: Sequence[str] | None = None,
    interventions_s: Sequence[float] = (),
    max_shift_s: int = repeatability.MAX_SHIFT_S,
) -> repeatability.Scores:
    """How closely they repeat each other, by signal, method of alignment and measure."""
    return repeatability.compare([*map(_recording, cases)], signals, interventions_s, max_shift_s)


def _recording(case: reader.Files | Recording | SimulatedCase) -> Recording:
    if isinstance(case, SimulatedCase):
        return case.recording()
    return case if isinstance(case, Recording) else read(case, waves=False)
