"""The experimental blood-loss score."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from edgemon.config.schema import setting

Form: TypeAlias = Literal["surgical", "adapted", "published"]


@dataclass(frozen=True)
class BloodLossSettings:
    cue: bool = setting(
        False,
        "Whether the `blood_loss` event is raised and reaches the belt.",
    )
    form: Form = setting(
        "surgical",
        "'surgical' judges the shock index and its changes, and has learned from real operations. "
        "With a model file that lacks it, 'adapted' is used. 'adapted' judges changes alone, and "
        "'published' the values themselves. As shipped, these two have learned from simulated "
        "patients and warn in most real operations.",
    )
    model: str | None = setting(
        None,
        "The path of a .json file from `edgemon train blood-loss`. Unset, the shipped one is used.",
    )
    event: bool = setting(
        False,
        "Whether the `blood_loss` event is raised and shown, without a cue. The score and its "
        "decision are published either way. In real operations it warns of under half of the "
        "large losses.",
    )
