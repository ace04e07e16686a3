"""The words in which the patient layer tells the alerts what is true."""

from collections.abc import Mapping
from enum import Enum, StrEnum, auto
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeAlias

from edgemon.messages import Direction

Details: TypeAlias = Mapping[str, float | str | bool | None]
Phase: TypeAlias = Literal[
    "before_induction", "induction", "maintenance", "bypass", "waking", "over"
]
_NO_DETAILS: Details = MappingProxyType({})


class Urgency(StrEnum):
    """How grave a finding is, the gravest first. `alerts.table` says how each is cued."""

    NO_CIRCULATION = "no circulation"
    NO_VENTILATION = "no ventilation"
    CRITICAL = "critical"
    CRITICAL_RESULT = "critical result"  # the cuff's, which cannot change before the next
    STEADY_CRITICAL = "steady critical"
    BLIND = "blind"
    STATE = "state"
    SENSOR = "sensor"
    NOTICE = "notice"
    EQUIPMENT = "equipment"
    CHANGE = "change"
    UNFELT = "belt"
    ENGINEER = "engineer"


class Context(Enum):
    """What else is true of a finding, and bears on whether its cue is needed."""

    EASING = auto()  # it has not ended, but its value is at or inside the limit, or is not measured
    TOWARD_NORMAL = auto()
    BESIDE_LINE = auto()  # the cuff says what the arterial line says better
    FOLLOWS_VENTILATOR = auto()
    NORMAL_FOR_SIZE = auto()  # by the profile that edgemon has suggested
    UNDER_ANAESTHESIA = auto()  # an apnoea that may, each time, be a disconnection


class Rule(NamedTuple):
    """One kind of finding. Findings of one `topic` and direction are about the same thing.

    The three sentences are the docs' table of findings.
    """

    code: str
    urgency: Urgency
    topic: str
    signal: str | None = None
    direction: Direction | None = None
    when: str = ""
    wait: str = ""
    ends: str = ""
    limit_key: str | None = None


class Finding(NamedTuple):
    """Something that is true now. `severity` is in steps, and one step more is worse."""

    rule: Rule
    text: str
    onset_t: float
    severity: float = 0.0
    context: Context | None = None
    details: Details = _NO_DETAILS
    large: bool = False
    found_t: float = 0.0  # of a change


class Ending(NamedTuple):
    text: str
    details: Details = _NO_DETAILS


class Situation(NamedTuple):
    """What is going on in the room."""

    phase: Phase = "before_induction"
    unhooked: bool = False
    lungs_held: bool = False  # a recruitment manoeuvre, now or a moment ago
    off_pump: bool = False  # the phase says bypass, but the heart has long been ejecting


class Chart:
    """The findings that stand, by code, and the last word on those that have just ended."""

    def __init__(self) -> None:
        self.open: dict[str, Finding] = {}
        self.endings: dict[str, Ending] = {}
        self.changed = False  # since the alerts last read it

    def note(self, finding: Finding) -> None:
        self.open[finding.rule.code], self.changed = finding, True

    def revise(self, code: str, context: Context | None) -> None:
        if (finding := self.open.get(code)) and finding.context is not context:
            self.note(finding._replace(context=context))

    def end(self, code: str, text: str = "", **details: float | str | bool | None) -> None:
        if self.open.pop(code, None):
            self.endings[code], self.changed = Ending(text, details), True


def duration_text(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
