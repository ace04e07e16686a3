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
    """The start or the end of something that was found, before it is given an id.

    A change has a start only. Every other kind is a condition: it stays open until an event with
    the same code and the phase `end`.
    """

    kind: Kind
    code: str
    text: str
    onset_t: float
    signal: str | None = None
    direction: Direction | None = None
    phase: Phase = "start"
    large: bool = False
    # Unused since holds have their own table. It stays for programs that give it.
    worth_a_cue: bool = True
    details: Mapping[str, float | str | bool | None] = field(default_factory=dict)


def to_json(message: Message) -> str:
    return json.dumps(message, allow_nan=False, separators=(",", ":"))
