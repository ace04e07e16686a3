"""What the wearer last felt about each thing."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from edgemon.alerts.table import RANKS, Presentation
from edgemon.config.alerts import AlertSettings
from edgemon.findings import Context, Finding, Rule, Situation, Urgency

NEVER = -math.inf
# A cue that is due may have to wait for others, so it falls due this long before its time is up.
QUEUE_S = 10.0


@dataclass(slots=True, eq=False)
class Alert:
    """One finding, and how it stands with the wearer."""

    finding: Finding
    event_id: int
    style: Presentation
    site: int | None
    due_t: float  # of its next cue; infinity if none is owed
    known_severity: float
    played: int = 0
    streak: int = 0  # cues since it began or last got worse
    felt_t: float = NEVER
    acknowledged: bool = False
    worse: bool = False
    promised: bool = False  # it is past the holds, and waits only for the belt to be free
    outranked_t: float = NEVER
    held_by: str | None = None
    held_until_t: float = NEVER

    @property
    def rule(self) -> Rule:
        return self.finding.rule

    @property
    def critical(self) -> bool:
        return self.style.kind == "critical"

    @property
    def quiet_until_t(self) -> float:
        return self.felt_t + self.style.longest_silence_s - QUEUE_S

    def shares_cues_with(self, other: "Alert") -> bool:
        """One reminder is enough for every lost sensor, or for all that a wrong profile causes."""
        contexts = self.finding.context, other.finding.context
        wrong_profile = contexts == (Context.NORMAL_FOR_SIZE, Context.NORMAL_FOR_SIZE)
        return wrong_profile or self.rule.topic == other.rule.topic == "sensors"

    def is_outranked_by(self, other: "Alert") -> bool:
        """Whether the other's critical cues speak for this one too."""
        mine, theirs = self.rule, other.rule
        if other is self or not other.critical:
            return False
        unfelt = other.finding.context is Context.EASING or not (other.played or other.promised)
        if mine.urgency is Urgency.CHANGE and unfelt:
            return False
        if theirs.urgency is Urgency.NO_CIRCULATION:
            # A resuscitation needs to know of the tube, and that edgemon is blind.
            return mine.urgency not in (Urgency.NO_VENTILATION, Urgency.BLIND, Urgency.EQUIPMENT)
        if mine.topic != theirs.topic:
            return False
        if mine.direction != theirs.direction and theirs.urgency is not Urgency.NO_VENTILATION:
            return False
        if mine.urgency is theirs.urgency:
            return self.played > 0 and other.event_id < self.event_id and not self.worse
        return RANKS[theirs.urgency] < RANKS[mine.urgency]


class Felt(NamedTuple):
    t: float
    event_id: int
    rule: Rule
    severity: float


Subject: TypeAlias = tuple[str | None, str | None]


def subject(alert: Alert) -> Subject:
    """Cues with one subject can stand for each other. A critical one stands only for itself."""
    rule = alert.rule
    if alert.critical:
        return rule.code, None
    return rule.topic if rule.topic == "pressure" else rule.signal, rule.direction


@dataclass(slots=True)
class Moment:
    """All that a hold may look at, beside the alert itself."""

    settings: AlertSettings
    t: float = 0.0
    situation: Situation = field(default_factory=Situation)
    paused_until_t: float = NEVER
    felt: dict[Subject, Felt] = field(default_factory=dict)
    sensor_sweep_t: float = NEVER

    def remember(self, alert: Alert) -> None:
        rule = alert.rule
        if rule.topic == "sensors":
            self.sensor_sweep_t = self.t
        elif alert.style.kind != "technical":
            self.felt[subject(alert)] = Felt(self.t, alert.event_id, rule, alert.finding.severity)
