"""The experimental blood-loss score."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from edgemon.config.schema import setting

Form: TypeAlias = Literal["adapted", "published"]


@dataclass(frozen=True)
class BloodLossSettings:
    cue: bool = setting(
        False,
        "Whether the `blood_loss` event reaches the belt. It is published and stored either way. "
        "The shipped model has learned from simulated patients only.",
    )
    form: Form = setting(
        "adapted",
        "'adapted' judges changes from the patient's own settled values. 'published' judges the "
        "values themselves, as for awake trauma patients, and takes a low pressure for bleeding.",
    )
    model: str | None = setting(
        None,
        "The path of a .json file from `edgemon train blood-loss`. Unset, the shipped one is used.",
    )
