"""Settings of the change detectors, the states and the critical rules."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting
from edgemon.errors import UserError


@dataclass(frozen=True)
class TrendSettings:
    """The defaults here are for a signal that the profile does not mention."""

    detector: Literal["kalman", "mask", "off"] = setting(
        "kalman", "'kalman' suits a noisy trend, and 'mask' a steady or an occasional one."
    )
    size: float = setting(
        0.0,
        "The smallest change worth telling, in the signal's unit. It is never taken as less than "
        "three steps of the displayed value.",
        low=0,
        high=10_000,
    )
    size_percent: float = setting(
        20.0, "The same as a share of the earlier level. The larger one applies.", low=0, high=200
    )
    window_s: float = setting(
        300.0, "A change must reach its size within about this time.", low=120, high=3600
    )
    median_s: float = setting(10.0, "The length of the median filter.", low=0, high=120)
    trigger_sizes: float = setting(
        0.9,
        "A move is confirmed once it is past this many sizes. Lower is earlier, and cues more.",
        low=0.5,
        high=2,
    )
    candidate_s: float = setting(
        10.0,
        "The CUSUM's height: how long a smooth move of one size takes to become a candidate.",
        low=0,
        high=600,
    )
    confirm_s: float = setting(
        10.0,
        "The SPRT's shortest wait, for a clear move. A marginal or noisy one waits longer.",
        low=1,
        high=600,
    )
    hold_off_s: float = setting(
        360.0,
        "For this long after a change, another in the same direction must be larger.",
        low=0,
        high=3600,
    )
    drift_s: float = setting(
        1800.0, "How far back to look for a slow drift. 0 turns that off.", low=0, high=14_400
    )
    drift_sizes: float = setting(1.5, "How many sizes a slow drift must reach.", low=1, high=10)
    without: tuple[Literal["kalman", "cusum", "sprt"], ...] = setting(
        (), "Parts to leave out, only to measure what each contributes."
    )


@dataclass(frozen=True)
class LimitSettings:
    hr_low: float = setting(40.0, "A heart rate under this is critical.", low=20, high=150)
    hr_high: float = setting(160.0, "A heart rate over this is critical.", low=80, high=280)
    spo2_low: float = setting(85.0, "SpO2 under this is critical.", low=50, high=99)
    hypoxaemia: float = setting(90.0, "Sustained SpO2 under this is a state.", low=50, high=99)
    severe_hypotension_mmhg: float = setting(
        50.0, "A mean pressure under this is critical.", low=20, high=100
    )
    hypotension_mmhg: float = setting(
        65.0, "A sustained mean pressure under this is a state.", low=20, high=120
    )
    capnogram_lost_s: float = setting(
        20.0, "No exhaled CO2 for this long is critical.", low=10, high=120
    )

    def __post_init__(self) -> None:
        for low, high in (
            ("hr_low", "hr_high"),
            ("spo2_low", "hypoxaemia"),
            ("severe_hypotension_mmhg", "hypotension_mmhg"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise UserError(
                    f"limits.{low} is {getattr(self, low):g}, which is above limits.{high} "
                    f"({getattr(self, high):g}); change one of them"
                )
