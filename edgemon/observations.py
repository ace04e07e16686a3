"""Everything that can go into the pipeline. `t` is monotonic seconds from the start of the run."""

from __future__ import annotations

from collections.abc import Mapping
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Samples: TypeAlias = "NDArray[np.float32]"


class Flag(StrEnum):
    """What the monitor says about its own readings. Files other than captures carry few."""

    HR_FROM_PULSE = "hr_from_pulse"
    HR_FROM_ARTERIAL = "hr_from_arterial"
    ECG_LEAD_OFF = "ecg_lead_off"
    ECG_NOISE = "ecg_noise"
    ASYSTOLE = "asystole"
    FIBRILLATION = "fibrillation"
    CUFF_INFLATING = "cuff_inflating"
    # The nibp_* values repeat in every record. This marks the first record of each new result.
    CUFF_NEW = "cuff_new"
    ABP_ZEROING = "abp_zeroing"
    # No channel is labelled as arterial, and the abp_* values are from one that looks so.
    ABP_UNLABELLED = "abp_unlabelled"
    CO2_CALIBRATING = "co2_calibrating"
    CO2_OCCLUDED = "co2_occluded"
    CO2_APNOEA = "co2_apnoea"
    CIRCUIT_DISCONNECTED = "circuit_disconnected"
    RR_FROM_IMPEDANCE = "rr_from_impedance"


class Numerics(NamedTuple):
    """One set of displayed values, named as in `signals.SIGNALS`. A missing value is absent."""

    t: float
    values: Mapping[str, float]
    flags: frozenset[Flag] = frozenset()


class Wave(NamedTuple):
    """Samples that ended at `t`, at the rate and in the unit of `signals.WAVES`; NaN if invalid."""

    t: float
    name: str
    samples: Samples
    after_gap: bool = False


class MonitorAlarms(NamedTuple):
    """The monitor's whole alarm list as (priority 1 to 3, screen text), highest first."""

    t: float
    alarms: tuple[tuple[int, str], ...]
    silenced: bool = False


# `recall` asks to feel what is open now.
Action: TypeAlias = Literal["acknowledge", "pause", "resume", "recall"]


class Command(NamedTuple):
    """A press of the belt's button or of a button on the bedside page."""

    t: float
    action: Action


class Fault(NamedTuple):
    """A part outside the core failed (`active`) or recovered. It becomes a technical event."""

    t: float
    code: str
    active: bool
    text: str


class SetPatient(NamedTuple):
    """The wearer has set something for this patient: the body of `POST /api/patient`."""

    t: float
    request: Mapping[str, Any]


class Restart(NamedTuple):
    """The daemon has started again, `away_s` after it stopped in the middle of a case."""

    t: float
    away_s: float
    checkpoint: Mapping[str, Any]


class Silence(NamedTuple):
    """Nothing arrived up to `t`."""

    t: float


Observation: TypeAlias = (
    Numerics | Wave | MonitorAlarms | Command | Fault | SetPatient | Restart | Silence
)
