"""The one table from a finding's urgency to its kind, pattern and repeats."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

from edgemon.config import Config
from edgemon.config.alerts import AlertSettings
from edgemon.findings import Finding, Rule, Urgency
from edgemon.messages import Kind

Priority: TypeAlias = Literal["low", "medium", "high"]

BY_DIRECTION = "by direction"


class Presentation(NamedTuple):
    kind: Kind
    priority: Priority
    pattern: str | None  # a name in patterns.RHYTHMS, BY_DIRECTION, or None for no cue
    # The gaps between its cues, the last going on for ever. They are multiples of
    # `critical_repeat_s` for a critical finding, and otherwise of `reminder_s`.
    repeats: tuple[float, ...] = ()
    # It is never still for longer than this while it stands, whatever is pressed.
    longest_silence_s: float = math.inf


PRESENTATIONS = {
    Urgency.NO_CIRCULATION: Presentation("critical", "high", "no_circulation", (1,) * 6 + (3,), 90),
    Urgency.NO_VENTILATION: Presentation("critical", "high", "critical", (1,) * 6 + (3,), 90),
    Urgency.CRITICAL: Presentation("critical", "high", "critical", (1, 2, 2, 6), 120),
    Urgency.CRITICAL_RESULT: Presentation("critical", "high", "critical", (1, 6, 11), 120),
    Urgency.STEADY_CRITICAL: Presentation("critical", "high", "critical", (1, 2, 6, 12, 30), 600),
    Urgency.BLIND: Presentation("technical", "medium", "technical", (1,), 600),
    Urgency.STATE: Presentation("state", "medium", BY_DIRECTION, (5,), 600),
    Urgency.SENSOR: Presentation("technical", "medium", "technical", (2, 5), 600),
    Urgency.NOTICE: Presentation("state", "medium", BY_DIRECTION),
    Urgency.EQUIPMENT: Presentation("technical", "medium", "technical"),
    Urgency.CHANGE: Presentation("change", "low", BY_DIRECTION),
    # The belt cannot be told that it is unreachable. It notices by itself.
    Urgency.UNFELT: Presentation("technical", "medium", None),
    # The wearer can do nothing about these, and the cues do not depend on them.
    Urgency.ENGINEER: Presentation("technical", "low", None),
}
OWN_PATTERNS = {"svv_high": "svv_high", "blood_loss": "blood_loss", "all_clear": "all_clear"}
RANKS = {urgency: rank for rank, urgency in enumerate(Urgency)}

# While these last, a still belt says nothing about the patient.
BLINDING = frozenset({"link_lost", "numerics_lost", "stage_failed"})
EQUIPMENT = "equipment"
FAULTS = {
    Urgency.BLIND: BLINDING,
    Urgency.UNFELT: ("belt_lost", "belt_failed"),
    Urgency.ENGINEER: (
        *("broker_lost", "outbox_failed", "store_failed", "store_gap", "web_failed"),
        *("output_failed", "svv_model_failed", "blood_loss_model_failed", "waves_shed"),
    ),
}


def fault_rule(code: str) -> Rule:
    """For a part outside the core that has failed."""
    urgency = next((u for u, codes in FAULTS.items() if code in codes), Urgency.EQUIPMENT)
    return Rule(code, urgency, EQUIPMENT)


def belt_settings(config: Config) -> AlertSettings:
    """The blood-loss score has a site only if it is asked for."""
    if config.blood_loss.cue:
        return config.alerts
    return replace(config.alerts, sites={**config.alerts.sites, "blood_loss": 0})


def present(finding: Finding, settings: AlertSettings) -> tuple[Presentation, int | None]:
    """With the site; None for a pattern that takes the whole belt."""
    rule = finding.rule
    row = PRESENTATIONS[rule.urgency]
    whole_belt = row.kind == "technical" or rule.urgency is Urgency.NO_CIRCULATION
    site = None if whole_belt else settings.sites.get(rule.signal or "") or None
    if row.kind in ("change", "state") and not site:
        return row._replace(pattern=None, repeats=()), None
    if rule.code in OWN_PATTERNS:
        return row._replace(pattern=OWN_PATTERNS[rule.code]), site
    if row.pattern != BY_DIRECTION:
        return row, site
    if finding.large or row.kind == "state":
        return row._replace(priority="medium", pattern=f"{rule.direction}_large"), site
    return row._replace(pattern=rule.direction), site
