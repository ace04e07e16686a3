"""The account of a reading: each row, column, track and sample is read, or a note says why not.

A reader opens an account with what it found in the file. Each step that drops something enters it
here, and the last step enters what the recording really holds. `close` fails unless they add up.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from edgemon.errors import UserError

_NAMES_IN_A_NOTE = 8
_CAUSES_IN_A_REFUSAL = 30


class Aside(StrEnum):
    """The only things that need no note: they lose no reading, or the user has asked for it."""

    LAYOUT = "titles, headers and empty lines"
    REPEATED = "the same value again"
    FINDINGS = "edgemon's own findings"
    SKIPPED = "skipped by --column"
    OTHER_CASES = "of other cases"
    NOT_NEEDED = "a wave, which this command does not use"
    EMPTY = "empty"


class Unbalanced(RuntimeError):
    """A fault in edgemon, not in the file. It must not pass for a recording."""


@dataclass(eq=False)
class Account:
    """A file's rows, or one column or track. A blank or a mark for "missing" is not counted."""

    file: str
    label: str
    noun: str  # what is counted
    found: int = 0
    read: int = 0
    left_out: Counter[str] = field(default_factory=Counter)  # by reason
    read_as: str = ""  # a signal, or a role such as `time`
    unit: str = ""  # as it was taken to be in the file
    not_read: str = ""  # why none of it was


@dataclass
class Ledger:
    name: str
    accounts: list[Account] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)  # of a refusal
    # The signals that were worked out, and from which.
    derived: dict[str, str] = field(default_factory=dict)
    several_files: bool = False
    _listed: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def joined(cls, name: str, ledgers: Sequence["Ledger"]) -> "Ledger":
        whole = cls(name, several_files=len(ledgers) > 1)
        notes: dict[str, list[str]] = defaultdict(list)
        causes: dict[str, list[str]] = defaultdict(list)
        for each in ledgers:
            whole.accounts += each.accounts
            for texts, files in ((each.notes, notes), (each.causes, causes)):
                for text in dict.fromkeys(texts):
                    files[text].append(each.name)
            for wording, labels in each._listed.items():
                whole._listed.setdefault(wording, []).extend(labels)
        for files, texts in ((notes, whole.notes), (causes, whole.causes)):
            for text, names in files.items():
                more = f" and {len(names) - 1} more" * (len(names) > 1)
                texts.append(text if len(names) == len(ledgers) else f"in {names[0]}{more}, {text}")
        return whole

    def rename(self, name: str) -> None:
        self.name = name
        for account in self.accounts:
            account.file = name

    def open(self, label: str, noun: str = "values", found: int = 0) -> Account:
        self.accounts.append(Account(self.name, label, noun, int(found)))
        return self.accounts[-1]

    def title(self, account: Account) -> str:
        return repr(account.label) + f" in {account.file}" * self.several_files

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def leave_out(self, account: Account, count: int, reason: str, note: str) -> None:
        if count:
            account.left_out[reason] += int(count)
            self.note(note)

    def set_aside(self, account: Account, count: int, reason: Aside) -> None:
        if count:
            account.left_out[reason.value] += int(count)

    def drop(self, account: Account, reason: str, note: str) -> None:
        """All that remains of a column or track."""
        self._write_off(account, reason)
        self.note(note)

    def pass_over(self, account: Account, reason: Aside) -> None:
        self._write_off(account, reason.value)

    def list_unread(self, account: Account, reason: str, wording: str) -> None:
        """As `drop`, for things that share one note. `wording` has {} for their names."""
        self._write_off(account, reason)
        self._listed.setdefault(wording, []).append(account.label)

    def refuse(self, cause: str) -> None:
        """Reading goes on, so that the user hears of every cause at once."""
        if cause not in self.causes:
            self.causes.append(cause)

    def refusal(self) -> UserError:
        if len(self.causes) == 1:
            return UserError(f"{self.name}: {self.causes[0]}")
        shown = self.causes[:_CAUSES_IN_A_REFUSAL]
        listed = " ".join(f"({number}) {cause}." for number, cause in enumerate(shown, start=1))
        return UserError(f"{self.name} has {len(self.causes)} problems: {listed}")

    def close(self) -> None:
        if self.causes:
            raise self.refusal()
        for account in self.accounts:
            settled = account.read + account.left_out.total()
            if settled != account.found or not (account.read_as or account.not_read):
                raise Unbalanced(f"{self.name} does not add up: {account}")
        for wording, labels in self._listed.items():
            self.note(wording.format(some_of(labels)))
        self._listed.clear()

    def _write_off(self, account: Account, reason: str) -> None:
        if remaining := account.found - account.left_out.total():
            account.left_out[reason] += remaining
        account.not_read, account.read_as = reason, ""


def some_of(labels: Sequence[str]) -> str:
    labels = list(dict.fromkeys(labels))
    shown = ", ".join(repr(label[:40]) for label in labels[:_NAMES_IN_A_NOTE])
    more = len(labels) - _NAMES_IN_A_NOTE
    return f"{shown} and {more} more" if more > 0 else shown
