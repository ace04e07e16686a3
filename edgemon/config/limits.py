"""The limits of states and critical findings, and how far the bedside may move each."""

from dataclasses import dataclass
from typing import NamedTuple

from edgemon.config.schema import setting
from edgemon.errors import UserError

# Each first limit may not lie above its second.
ORDERED = (
    ("hr_low", "hr_high"),
    ("spo2_low", "hypoxaemia"),
    ("severe_hypotension_mmhg", "hypotension_mmhg"),
    ("hypertension_mmhg", "severe_hypertension_mmhg"),
    ("etco2_high_mmhg", "etco2_extreme_mmhg"),
    ("temperature_low_c", "temperature_high_c"),
)
_LOWER_LIMITS = (
    *("hr_low", "spo2_low", "hypoxaemia", "severe_hypotension_mmhg", "hypotension_mmhg"),
    *("fio2_low_percent", "temperature_low_c"),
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
    hypertension_mmhg: float = setting(
        110.0, "A rise of mean pressure is cued if it ends above this.", low=50, high=200
    )
    severe_hypertension_mmhg: float = setting(
        145.0, "A mean pressure over this is critical.", low=60, high=220
    )
    capnogram_lost_s: float = setting(
        20.0, "No breath for this long is critical, unless it is expected.", low=10, high=120
    )
    etco2_high_mmhg: float = setting(55.0, "Sustained EtCO2 over this is a state.", low=35, high=90)
    etco2_extreme_mmhg: float = setting(70.0, "EtCO2 over this is critical.", low=45, high=110)
    ppeak_high_cmh2o: float = setting(
        35.0, "A sustained peak airway pressure over this is a state.", low=15, high=70
    )
    fio2_low_percent: float = setting(
        25.0, "Inspired oxygen that falls under this is a state.", low=18, high=60
    )
    depth_high: float = setting(
        70.0, "Sustained BIS or state entropy over this is a state.", low=50, high=100
    )
    temperature_high_c: float = setting(
        38.5, "A temperature over this is a state.", low=36, high=42
    )
    temperature_low_c: float = setting(
        35.0, "A temperature under this is a state.", low=30, high=37
    )

    def stricter(self, other: "LimitSettings") -> "LimitSettings":
        """Each limit from whichever of the two is passed first. `self` if those would cross."""
        limits = {
            key: (max if key in _LOWER_LIMITS else min)(limit, getattr(other, key))
            for key, limit in vars(self).items()
        }
        crossed = any(limits[low] > limits[high] for low, high in ORDERED)
        return self if crossed else LimitSettings(**limits)

    def __post_init__(self) -> None:
        for low, high in ORDERED:
            if getattr(self, low) > getattr(self, high):
                raise UserError(
                    f"limits.{low} is {getattr(self, low):g}, which is above limits.{high} "
                    f"({getattr(self, high):g}); change one of them"
                )


class BedsideLimit(NamedTuple):
    label: str
    signal: str
    unit: str
    low: float
    high: float
    step: float


# Narrower than a file's bounds, since the bedside is set in haste.
BEDSIDE_LIMITS = {
    "hr_low": BedsideLimit("Heart rate low", "hr", "/min", 25, 120, 5),
    "hr_high": BedsideLimit("Heart rate high", "hr", "/min", 80, 240, 5),
    "spo2_low": BedsideLimit("SpO2 critical", "spo2", "%", 60, 98, 1),
    "hypoxaemia": BedsideLimit("SpO2 low", "spo2", "%", 65, 99, 1),
    "severe_hypotension_mmhg": BedsideLimit(
        "Mean pressure critical", "abp_mean", "mmHg", 25, 90, 5
    ),
    "hypotension_mmhg": BedsideLimit("Mean pressure low", "abp_mean", "mmHg", 30, 110, 5),
    "hypertension_mmhg": BedsideLimit("Mean pressure high", "abp_mean", "mmHg", 60, 160, 5),
    "severe_hypertension_mmhg": BedsideLimit(
        "Mean pressure extreme", "abp_mean", "mmHg", 70, 180, 5
    ),
    "capnogram_lost_s": BedsideLimit("No breath for", "etco2", "s", 10, 60, 5),
    "etco2_high_mmhg": BedsideLimit("EtCO2 high", "etco2", "mmHg", 40, 80, 5),
    "etco2_extreme_mmhg": BedsideLimit("EtCO2 extreme", "etco2", "mmHg", 50, 95, 5),
    "ppeak_high_cmh2o": BedsideLimit("Airway pressure high", "ppeak", "cmH2O", 20, 55, 5),
    "fio2_low_percent": BedsideLimit("Inspired oxygen low", "o2_fi", "%", 19, 50, 2),
    "depth_high": BedsideLimit("BIS or entropy high", "bis", "", 55, 100, 5),
    "temperature_high_c": BedsideLimit("Temperature high", "t1", "°C", 37, 41, 0.5),
    "temperature_low_c": BedsideLimit("Temperature low", "t1", "°C", 30, 36.5, 0.5),
}
