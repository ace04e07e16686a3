"""What a format's reader hands over: one file's channels as they are, not yet judged."""

from dataclasses import dataclass, field
from datetime import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.ledger import Account, Aside, Ledger
from edgemon.recordings.names import NOT_SIGNALS, Meaning, column_option, is_setting
from edgemon.recordings.recording import Times
from edgemon.signals import WAVES

UNKNOWN = "unknown name"
LARGEST_VALUE = 1e9  # anything more is a mark or damage, in any unit


@dataclass(eq=False)
class Channel:
    """A trend has `times`, and a wave `rate_hz`. NaN is where the file has no value."""

    account: Account
    meaning: Meaning
    values: NDArray[Any]
    times: Times = field(default_factory=lambda: np.empty(0))
    rate_hz: float = 0.0
    start_s: float = 0.0  # of a wave's first sample
    lines: NDArray[np.uint32] | None = None  # where each value is in a table
    key: str = ""  # how --column names it, if not by its label
    file_label: str = ""  # as in ReadOptions
    # In edgemon's names and units, with no marks for "missing".
    trusted: bool = False
    # Whether a NaN says that the sensor gave nothing then. In a table it may just be a slow column.
    marks_dropouts: bool = True
    problem: str = ""  # why it cannot be used, with the fix

    @property
    def is_wave(self) -> bool:
        return self.meaning.name in WAVES

    def option(self, target: str) -> str:
        return column_option(self.key or self.account.label, target, self.file_label)

    def place(self, index: int) -> str:
        return (
            f"at {self.times[index]:.0f} s" if self.lines is None else f"line {self.lines[index]}"
        )


@dataclass
class Part:
    """Times are seconds from the part's own start."""

    ledger: Ledger
    channels: list[Channel] = field(default_factory=list)
    start_epoch_s: float | None = None
    # Without a date: the start as the file has it, and whether that is a time of day or a count.
    start_s: float = 0.0
    is_clock: bool = False
    zone_s: float | None = None  # how far that clock is ahead of UTC, if the file says
    record_times: Times | None = None
    # The labels and numbers that --column could have named.
    keys: list[str] = field(default_factory=list)
    case: str | None = None  # in a file of many

    def start_at(self, clock: time) -> None:
        self.start_s = 3600 * clock.hour + 60 * clock.minute + clock.second
        self.start_s += clock.microsecond / 1e6
        self.is_clock = True

    def admits(self, account: Account, meaning: Meaning | None, waves: bool, plural: str) -> bool:
        """Whether a track is to be read. If not, its account says why."""
        self.keys.append(account.label)
        if meaning is None or (meaning.name in NOT_SIGNALS and not meaning.chosen):
            enter_unknown(self.ledger, account, plural)
        elif meaning.name in NOT_SIGNALS:
            self.ledger.pass_over(account, Aside.SKIPPED)
        elif meaning.name in WAVES and not waves:
            self.ledger.pass_over(account, Aside.NOT_NEEDED)
        return not account.not_read


def enter_unknown(ledger: Ledger, account: Account, plural: str, setting: bool = False) -> None:
    """Nobody should be advised to name a setting as a signal."""
    if setting or is_setting(account.label):
        ledger.list_unread(account, "a setting", "settings are left out: {}")
    else:
        ledger.list_unread(account, UNKNOWN, plural + " not read: {}; --column can name them")


def count_values(values: NDArray[Any]) -> int:
    return values.size - int(np.count_nonzero(np.isnan(values)))
