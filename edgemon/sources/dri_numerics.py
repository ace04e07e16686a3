"""A monitor's displayed values under edgemon's names, in its units."""

from edgemon.observations import Flag, Numerics
from edgemon.signals import STANDARD_AMBIENT_MMHG
from firmware_io.dri import Readings, meanings
from firmware_io.dri.arterial import ArterialFinder
from firmware_io.dri.meanings import (
    ArrhythmiaBits,
    Co2Status,
    CuffLabel,
    EcgStatus,
    FlowStatus,
    PressureStatus,
)

_ALIASES = {"mv_exp": "mv", "tv_exp": "tv", "picco_svv": "svv", "picco_sv": "sv"}
PRESSURE_NAMES = {f"p{channel}" for channel in range(1, 9)}
_PRESSURE_PARTS = ("sys", "dia", "mean", "pr")
_STATUS_FLAGS = (
    ("ecg", int(EcgStatus.CHANNEL_1_OFF), Flag.ECG_LEAD_OFF),
    ("ecg", int(EcgStatus.NOISE | EcgStatus.ARTIFACT), Flag.ECG_NOISE),
    ("ecg", int(EcgStatus.ASYSTOLE), Flag.ASYSTOLE),
    ("co2", int(Co2Status.CALIBRATING | Co2Status.ZEROING), Flag.CO2_CALIBRATING),
    ("co2", int(Co2Status.OCCLUSION), Flag.CO2_OCCLUDED),
    ("flow", int(FlowStatus.DISCONNECTION), Flag.CIRCUIT_DISCONNECTED),
)
_ARRHYTHMIA_FLAGS = (
    (int(ArrhythmiaBits.ASYSTOLE), Flag.ASYSTOLE),
    (int(ArrhythmiaBits.FIBRILLATION), Flag.FIBRILLATION),
)
_APNOEA_BITS = int(Co2Status.APNOEA | Co2Status.APNOEA_DETECTION_OFF)
_CUFF_INFLATED_BITS = int(CuffLabel.MEASURING | CuffLabel.VENOUS_STASIS)

# The values that are not in the DRI table, but chosen or worked out from those that are.
DERIVED_NAMES = (*(f"abp_{part}" for part in _PRESSURE_PARTS), "etco2", "rr", *_ALIASES.values())


class NumericsTranslator:
    def __init__(self, resumed: bool = False, arterial_channel: int | None = None) -> None:
        """`resumed`: the first record's cuff result has been seen before, on an earlier patient."""
        self._resumed = resumed
        self.arterial = arterial_channel
        self._finder = ArterialFinder(arterial_channel)
        self.ambient_mmhg = STANDARD_AMBIENT_MMHG
        self._cuff = meanings.CuffTracker()

    def translate(self, readings: Readings, level: int, t: float) -> Numerics:
        values = self.values(readings)
        flags = self._flags(readings, meanings.defined_status(readings, level))
        rate = _respiratory_rate_name(values)
        if rate == "impedance_rr" or (
            rate == "co2_rr" and meanings.co2_rate_is_from_impedance(readings, level)
        ):
            flags.add(Flag.RR_FROM_IMPEDANCE)
        if self._finder.unlabelled:
            flags.add(Flag.ABP_UNLABELLED)
        return Numerics(t, values, frozenset(flags))

    def values(self, readings: Readings) -> dict[str, float]:
        values = dict(readings.values)
        for name, alias in _ALIASES.items():
            if name in values:
                values[alias] = values[name]
        self.ambient_mmhg = values.get("ambient_pressure", self.ambient_mmhg)
        if "co2_et" in values:
            values["etco2"] = round(values["co2_et"] * self.ambient_mmhg / 100, 2)
        if rate := _respiratory_rate_name(values):
            values["rr"] = values[rate]
        self.arterial = self._finder.update(readings)
        for part in _PRESSURE_PARTS if self.arterial else ():
            if (value := values.get(f"p{self.arterial}_{part}")) is not None:
                values[f"abp_{part}"] = value
        return values

    def _flags(self, readings: Readings, status: dict[str, int]) -> set[Flag]:
        flags = {flag for group, bits, flag in _STATUS_FLAGS if status.get(group, 0) & bits}
        arrhythmia = readings.bits.get("arrhythmia", 0)
        flags.update(flag for bits, flag in _ARRHYTHMIA_FLAGS if arrhythmia & bits)
        # With detection switched off, the apnoea bit stays set through normal breathing.
        if status.get("co2", 0) & _APNOEA_BITS == Co2Status.APNOEA:
            flags.add(Flag.CO2_APNOEA)
        if status.get(f"p{self.arterial}", 0) & int(PressureStatus.ZEROING):
            flags.add(Flag.ABP_ZEROING)
        if readings.labels.get("nibp", 0) & _CUFF_INFLATED_BITS:
            flags.add(Flag.CUFF_INFLATING)
        if self._cuff.is_new(readings) and not self._resumed:
            flags.add(Flag.CUFF_NEW)
        self._resumed = False
        if (source := meanings.heart_rate_group(readings)) and source != "ecg":
            flags.add(Flag.HR_FROM_ARTERIAL if source in PRESSURE_NAMES else Flag.HR_FROM_PULSE)
        return flags


def _respiratory_rate_name(values: dict[str, float]) -> str | None:
    """The best of the monitor's three rates. Impedance is the last resort: surgery disturbs it."""
    if values.get("co2_rr") == 0 and values.get("flow_rr"):
        return "flow_rr"  # the sample line is off, but the patient is ventilated
    return next((name for name in ("co2_rr", "flow_rr", "impedance_rr") if name in values), None)
