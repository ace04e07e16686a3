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
    "o2_fi": 3,
    **dict.fromkeys(("etco2", "co2_fi", "rr", "mv", "tv", "ppeak"), 4),
    **dict.fromkeys(("mac", "agent_et", "bis", "state_entropy", "t1", "t2"), 4),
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
        10.0, "The first gap between a critical's cues. Later ones are multiples.", low=8, high=60
    )
    reminder_s: float = setting(
        120.0, "The first gap between reminders of lost monitoring.", low=30, high=900
    )
    cue_recoveries: bool = setting(
        False, "Also cue a change of pressure, SpO2 or ventilation that ends in the normal range."
    )
    stale_s: float = setting(
        30.0, "How long a cue may wait once its event has ended.", low=10, high=120
    )
