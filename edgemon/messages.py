"""Everything that comes out of the pipeline."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

# A flat JSON object with `type` and `t`, and no NaN. docs/mqtt.md lists the types.
Message: TypeAlias = dict[str, Any]

Kind: TypeAlias = Literal["change", "state", "critical", "technical"]
Direction: TypeAlias = Literal["up", "down"]
Phase: TypeAlias = Literal["start", "end"]


@dataclass(frozen=True, slots=True)
class Event:
    """What a stage found. The alert policy adds its id and priority, and decides on the cue.

    A change has a start only. Every other kind is a condition: it stays open until an event with
    the same code and the phase `end`, or until the case ends.
    """

    kind: Kind
    code: str
    text: str
    onset_t: float
    signal: str | None = None
    direction: Direction | None = None
    phase: Phase = "start"
    large: bool = False
    # False when the wearer already knows, as with the second effect of one ventilator change.
    worth_a_cue: bool = True
    details: Mapping[str, float | str | bool | None] = field(default_factory=dict)


def to_json(message: Message) -> str:
    return json.dumps(message, allow_nan=False, separators=(",", ":"))
