"""ISO/IEEE 11073-10101 codes and units, as flat fields."""

from collections.abc import Iterable

from edgemon.messages import Message
from edgemon.signals import GASES_AND_DEPTH, SIGNALS, VITALS

# `pr` and `abp_pr` say what `hr` is when its source is the oximeter or the arterial line.
_ALWAYS_DESCRIBED = ("hr", "pr", "abp_pr", *VITALS, *GASES_AND_DEPTH, "svv", "ppv", "blood_loss")


def codes(name: str | None) -> Message:
    """Null wherever the standard has no code, or there is no signal."""
    signal = SIGNALS.get(name or "")
    return {
        "mdc_code": signal and signal.mdc_code,
        "mdc_unit_code": signal and signal.unit.mdc_code,
        "ucum": signal and signal.unit.ucum,
    }


def describe(extra_names: Iterable[str]) -> Message:
    """`spo2_label`, `spo2_mdc_code` and so on, for every signal that is published."""
    fields: Message = {}
    for name in (*_ALWAYS_DESCRIBED, *extra_names):
        signal = SIGNALS[name]
        facts = {"label": signal.label, "unit": signal.unit.symbol, "mdc_name": signal.mdc_name}
        fields |= {f"{name}_{key}": value for key, value in (facts | codes(name)).items()}
    return fields
