"""The monitor's own limit alarms, at an adult's usual settings."""

from collections.abc import Mapping, Set

_FLAGGED = {
    "asystole": (3, "Asystole"),
    "fibrillation": (3, "V Fib"),
    "apnoea": (3, "Apnea"),
    "lead_off": (1, "Leads off"),
}
# The value, its low and high limits, the priority, and the two texts.
_LIMITS = (
    ("hr", 40, 160, 3, "Brady", "Tachy"),
    ("spo2", 90, 100, 2, "SpO2 low", ""),
    ("abp_mean", 55, 140, 2, "Art mean low", "Art mean high"),
    ("etco2", 20, 60, 2, "EtCO2 low", "EtCO2 high"),
)


def sounding(values: Mapping[str, float], flags: Set[str]) -> list[tuple[int, str]]:
    """As (priority, text), highest first."""
    alarms = [alarm for flag, alarm in _FLAGGED.items() if flag in flags]
    for name, low, high, priority, low_text, high_text in _LIMITS:
        if (value := values.get(name)) and not low <= value <= high:
            alarms.append((priority, low_text if value < low else high_text))
    if "spo2" not in values:
        alarms.append((2, "SpO2 probe off"))
    return sorted(alarms, key=lambda alarm: -alarm[0])[:5]
