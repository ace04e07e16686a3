"""Settings of the cautery detector, the heart-rate switch and the pulse watch."""

from dataclasses import dataclass
from typing import Literal

from edgemon.config.schema import setting


@dataclass(frozen=True)
class CauterySettings:
    method: Literal["adaptive", "published"] = setting(
        "adaptive",
        "`adaptive` follows the recorder's noise floor on several wavelet levels. `published` is "
        "Brouse's method, with one level and a fixed threshold.",
    )
    sensitivity: float = setting(
        1.0,
        "Divides the adaptive method's thresholds. At 2 it finds noise of half the size, and "
        "sets more clean ECG aside.",
        low=0.25,
        high=4,
    )
    threshold_uv: float = setting(
        5.0, "The published method's threshold on the detail coefficients.", low=0.5, high=1000
    )
    min_dist: int = setting(
        4, "The published method joins coefficients that are less far apart.", low=2, high=50
    )
    max_width: int = setting(
        24, "The published method calls a wider group of coefficients noise.", low=1, high=700
    )


@dataclass(frozen=True)
class GateSettings:
    hold_s: float = setting(
        10.0,
        "How long after cautery the ECG's heart rate is set aside, for the monitor's average to "
        "clear. A rate that still looks wrong is set aside for up to three times as long.",
        low=2,
        high=60,
    )
    blind_s: float = setting(
        40.0,
        "How long cautery must leave no heart rate from any source for `gate_shut`.",
        low=10,
        high=600,
    )
    no_pulse_s: float = setting(
        10.0,
        "How long the pulse must be gone for `no_pulse`. Beside a flat or fibrillating ECG, 60 % "
        "of this is enough.",
        low=6,
        high=15,
    )
    sensor_off_s: float = setting(
        15.0,
        "How long the oximeter's probe must be off for `probe_off`, or every heart rate missing "
        "for `hr_lost`. A pleth that is flat but valid, as under a cuff, gets twice as long.",
        low=10,
        high=300,
    )
