"""Stroke volume variation: its model, its conditions and its cue."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting
from edgemon.errors import UserError


@dataclass(frozen=True)
class SvvSettings:
    model: str | None = setting(
        None, "The path of a .tflite file from `edgemon train svv`. Unset, the shipped one is used."
    )
    method: Literal["combined", "cnn", "beats"] = setting(
        "combined",
        "Which estimate is published: the mean of the two, the network's, or the beat formula's. "
        "Choose 'cnn' for a model trained on a device's SVV. 'beats' loads no model.",
    )
    high_percent: float = setting(
        13.0, "SVV that stays above this becomes the `svv_high` event.", low=5, high=40
    )
    normal_percent: float = setting(
        9.0,
        "SVV that stays below this ends the event. Between the two, nothing starts or ends.",
        low=2,
        high=39,
    )
    min_tidal_volume_ml: float | None = setting(
        None,
        "SVV is withheld under this tidal volume. Unset, it is 350 for the adult profile; for the "
        "others the condition is unknown, since the monitor does not send the patient's weight.",
        low=0,
        high=1500,
    )

    def __post_init__(self) -> None:
        if self.normal_percent > self.high_percent - 1:
            raise UserError(
                f"svv.normal_percent is {self.normal_percent:g}; it must be at least 1 under "
                f"svv.high_percent, which is {self.high_percent:g}"
            )
