"""Settings of the alert policy."""

from collections.abc import Mapping
from dataclasses import dataclass

from edgemon.config.schema import setting

_SITES = {
    "hr": 1,
    "abp_mean": 2,
    "nibp_mean": 2,
    "svv": 2,
    "blood_loss": 2,
    "spo2": 3,
    "etco2": 4,
    "rr": 4,
    "mv": 4,
}


@dataclass(frozen=True)
class AlertSettings:
    sites: Mapping[str, int] = setting(
        _SITES,
        "The belt site of each signal. With 0 or no entry, only its critical events are cued.",
        low=0,
        high=4,
    )
    pause_s: float = setting(300.0, "How long a pause holds non-critical cues.", low=10, high=1800)
    critical_repeat_s: float = setting(
        10.0, "How often a critical cue repeats until it ends or is acknowledged.", low=8, high=60
    )
    reminder_s: float = setting(
        120.0, "How often the loss of all monitoring is cued until acknowledged.", low=30, high=900
    )
    stale_s: float = setting(30.0, "A cue that has waited this long is dropped.", low=10, high=120)
