"""Defaults for each size of patient, as tables that the user's file is laid over.

The minimum changes and limits are edgemon's own starting points, not a guideline's.
"""

from typing import Any, Literal, TypeAlias

from edgemon.config.schema import merged

Profile: TypeAlias = Literal["adult", "child", "infant"]

_ADULT_TRENDS = {
    "hr": {
        "size": 15,
        "median_s": 2,
        "trigger_sizes": 0.85,
        "candidate_s": 3.2,
        "confirm_s": 1.2,
        "drift_sizes": 2,
    },
    "etco2": {"size": 5, "size_percent": 15, "candidate_s": 5},
    "rr": {"size": 3, "size_percent": 25, "candidate_s": 5},
    "mv": {"size": 1, "candidate_s": 5},
    "tv": {"size": 100, "size_percent": 35, "median_s": 30, "confirm_s": 30},
    "ppeak": {"size": 6, "size_percent": 30, "candidate_s": 5},
    "abp_mean": {
        "size": 15,
        "window_s": 360,
        "median_s": 0,
        "trigger_sizes": 0.83,
        "candidate_s": 3,
        "confirm_s": 11,
        "hold_off_s": 120,
        "drift_s": 3600,
        "drift_sizes": 1.4,
    },
    "nibp_mean": {
        "detector": "mask",
        "size": 12,
        "size_percent": 18,
        "window_s": 1200,
        "median_s": 0,
        "trigger_sizes": 0.95,
        "confirm_s": 30,
        "drift_s": 7200,
        "drift_sizes": 1.2,
    },
    "spo2": {
        "detector": "mask",
        "size": 3.5,
        "size_percent": 0,
        "window_s": 600,
        "confirm_s": 22,
        "drift_s": 3600,
        "drift_sizes": 1,
    },
}


def _smaller(hr: float, rr: float, mv: float, tv: float, pressure: float) -> dict[str, Any]:
    sizes = {"hr": hr, "rr": rr, "mv": mv, "tv": tv, "abp_mean": pressure, "nibp_mean": pressure}
    return merged(_ADULT_TRENDS, {name: {"size": size} for name, size in sizes.items()})


PROFILES: dict[str, dict[str, Any]] = {
    "adult": {"trends": _ADULT_TRENDS},
    "child": {
        "trends": _smaller(hr=18, rr=4, mv=0.5, tv=30, pressure=10),
        "limits": {
            "hr_low": 55,
            "hr_high": 190,
            "severe_hypotension_mmhg": 40,
            "hypotension_mmhg": 50,
            "hypertension_mmhg": 95,
            "severe_hypertension_mmhg": 120,
        },
    },
    "infant": {
        "trends": _smaller(hr=20, rr=6, mv=0.3, tv=10, pressure=8),
        "limits": {
            "hr_low": 80,
            "hr_high": 210,
            "severe_hypotension_mmhg": 30,
            "hypotension_mmhg": 40,
            "hypertension_mmhg": 80,
            "severe_hypertension_mmhg": 100,
            "capnogram_lost_s": 15,
        },
    },
}


def profile_for_age(age_years: float) -> Profile:
    return "infant" if age_years < 1 else "child" if age_years < 12 else "adult"
