"""A recording of any format, ready to be played through the pipeline."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from edgemon.observations import Observation

# Told the share of the work that is done, from 0 to 1.
Progress: TypeAlias = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers that show none."""


@dataclass(frozen=True)
class Source:
    name: str
    # Each call starts again from the beginning. Times never go back.
    play: Callable[[Progress], Iterator[Observation]]
    # The usual time between numerics records.
    interval_s: float = 5.0
    # The recorder's clock at t = 0, in seconds since 1970, where the file says.
    start_epoch_s: float | None = None
    # False for a file of waves alone, where their absence is no fault.
    has_numerics: bool = True
    # A stored case also has the tuning and the pipeline's carry-over from when it was recorded.
    tuning: Mapping[str, Any] | None = None
    carryover: Mapping[str, Any] | None = None
    # What is missing or was left out. A capture's are known once it has been played.
    notes: list[str] = field(default_factory=list, compare=False)


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about a file that does not say it itself."""

    # Signal name by column or track name.
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    # The time between rows, for a table that has no time column.
    interval_s: float | None = None
    # Which case to take from a table of many, or which sheet from a workbook.
    case: str | None = None
    # For a bare capture, as `monitor.arterial_channel`.
    arterial_channel: int = 0
    # Set by the reader, for a file that is one of several: how --column names it.
    file_label: str = ""
