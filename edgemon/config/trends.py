"""Settings of the change detectors."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.limits import LimitSettings
from edgemon.config.schema import setting

__all__ = ["LimitSettings", "TrendSettings"]


@dataclass(frozen=True)
class TrendSettings:
    """The defaults here are for a signal that the profile does not mention."""

    detector: Literal["kalman", "mask", "off"] = setting(
        "kalman", "'kalman' suits a noisy trend, and 'mask' a steady or an occasional one."
    )
    size: float = setting(
        0.0,
        "The minimum change for a cue, in the signal's unit. It is never taken as less than "
        "three steps of the displayed value.",
        low=0,
        high=10_000,
    )
    size_percent: float = setting(
        20.0, "The same as a share of the earlier level. The larger one applies.", low=0, high=200
    )
    window_s: float = setting(
        300.0, "The minimum change must be reached in about this time.", low=120, high=3600
    )
    median_s: float = setting(10.0, "The length of the median filter.", low=0, high=120)
    trigger_sizes: float = setting(
        0.9,
        "A move is confirmed past this many minimum changes. Lower is earlier, and cues more.",
        low=0.5,
        high=2,
    )
    candidate_s: float = setting(
        10.0,
        "The CUSUM's height: how long a smooth minimum change takes to become a candidate.",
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
    drift_sizes: float = setting(
        1.5, "How many minimum changes a slow drift must reach.", low=1, high=10
    )
    without: tuple[Literal["kalman", "cusum", "sprt"], ...] = setting(
        (), "Parts to leave out, only to measure what each contributes."
    )
