"""The one table from event to priority and pattern."""

from typing import Literal, NamedTuple, TypeAlias

from edgemon.messages import Event

Priority: TypeAlias = Literal["low", "medium", "high"]
Repeat: TypeAlias = Literal["once", "reminder", "critical"]

BY_DIRECTION = "by direction"


class Presentation(NamedTuple):
    priority: Priority
    pattern: str | None  # a name in patterns.RHYTHMS, BY_DIRECTION, or None for no cue
    repeat: Repeat = "once"


BY_KIND = {
    "change": Presentation("low", BY_DIRECTION),
    "state": Presentation("medium", BY_DIRECTION),
    "critical": Presentation("high", "critical", "critical"),
    "technical": Presentation("medium", "technical"),
}

# The wearer can do nothing about these, and the cues do not depend on them.
_FOR_THE_ENGINEER = Presentation("low", None)

BY_CODE = {
    "svv_high": Presentation("medium", "svv_high"),
    "blood_loss": Presentation("medium", "blood_loss"),
    # While these last, a still belt says nothing about the patient.
    "link_lost": Presentation("medium", "technical", "reminder"),
    "numerics_lost": Presentation("medium", "technical", "reminder"),
    "stage_failed": Presentation("medium", "technical", "reminder"),
    # The belt cannot be told that it is unreachable. It notices by itself.
    "belt_lost": Presentation("medium", None),
    "belt_failed": Presentation("medium", None),
    "broker_lost": _FOR_THE_ENGINEER,
    "outbox_failed": _FOR_THE_ENGINEER,
    "store_failed": _FOR_THE_ENGINEER,
    "store_gap": _FOR_THE_ENGINEER,
    "web_failed": _FOR_THE_ENGINEER,
    "output_failed": _FOR_THE_ENGINEER,
    "svv_model_failed": _FOR_THE_ENGINEER,
    "blood_loss_model_failed": _FOR_THE_ENGINEER,
}


def present(event: Event) -> Presentation:
    row = BY_CODE.get(event.code) or BY_KIND[event.kind]
    if row.pattern != BY_DIRECTION:
        return row
    if event.direction is None:
        return row._replace(pattern=None)
    if event.large or event.kind == "state":
        return Presentation("medium", f"{event.direction}_large")
    return row._replace(pattern=event.direction)
