"""DRI records to observations."""

import numpy as np

from edgemon.observations import Flag, MonitorAlarms, Numerics, Observation, Wave
from firmware_io.dri import Readings, Record, WaveBlock, meanings
from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.meanings import (
    ArrhythmiaBits,
    Co2Status,
    CuffLabel,
    EcgStatus,
    FlowStatus,
    PressureStatus,
)
from firmware_io.dri.waves import HIGHEST_CODE

_STANDARD_AMBIENT_MMHG = 760.0
_ALIASES = {"mv_exp": "mv", "tv_exp": "tv", "picco_svv": "svv", "picco_sv": "sv"}
_WAVE_NAMES = {"ecg1": "ecg", "pleth": "pleth", "co2": "co2", "awp": "awp"}
_PRESSURE_WAVES = {f"p{channel}" for channel in range(1, 9)}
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

# The value of every 16-bit pattern, so that one look-up converts a block and turns codes to NaN.
_COUNTS = np.arange(1 << 16, dtype=np.uint16).view(np.int16).astype(np.float32)
_COUNTS[_COUNTS <= HIGHEST_CODE] = np.nan


class Translator:
    """Gives a monitor's values edgemon's names and units."""

    def __init__(self) -> None:
        self._cuff = meanings.CuffTracker()
        self._arterial: int | None = None
        self._ambient_mmhg = _STANDARD_AMBIENT_MMHG
        # Which waves are wanted, under which name. Until labels arrive, a lone pressure wave is
        # taken as the arterial line: no other is ever requested by default.
        self._wave_names: dict[str, str] | None = None

    def translate(self, record: Record, t: float) -> list[Observation]:
        if record.blocks:
            names = self._wave_names or _names_without_labels(record.blocks)
            return [
                self._wave(block, names[block.type.name], t, record.lost_before > 0)
                for block in record.blocks
                if block.type.name in names
            ]
        if (readings := record.displayed) and NumericsClass.BASIC in readings.classes:
            return [self._numerics(readings, record.level, t)]
        if state := record.alarm_state:
            return [MonitorAlarms(t, state.alarms, state.silenced != 0)]
        return []

    def _wave(self, block: WaveBlock, name: str, t: float, after_loss: bool) -> Wave:
        samples = _COUNTS.take(np.frombuffer(block.data, dtype="<u2"))
        mmhg_per_percent = self._ambient_mmhg / 100 if name == "co2" else 1
        samples *= mmhg_per_percent / block.type.counts_per_unit
        if name == "ecg" and block.lead_off:
            samples[:] = np.nan
        return Wave(t, name, samples, after_loss or block.after_gap)

    def _numerics(self, readings: Readings, level: int, t: float) -> Numerics:
        values = dict(readings.values)
        flags = self._flags(readings)
        for name, alias in _ALIASES.items():
            if name in values:
                values[alias] = values[name]

        self._ambient_mmhg = values.get("ambient_pressure", self._ambient_mmhg)
        if "co2_et" in values:
            values["etco2"] = round(values["co2_et"] * self._ambient_mmhg / 100, 2)

        if rate := _respiratory_rate_name(values):
            values["rr"] = values[rate]
            if rate == "impedance_rr" or (
                rate == "co2_rr" and meanings.co2_rate_is_from_impedance(readings, level)
            ):
                flags.add(Flag.RR_FROM_IMPEDANCE)

        self._arterial = meanings.arterial_channel(readings, self._arterial)
        self._wave_names = _WAVE_NAMES | {f"p{self._arterial}": "abp"}
        if self._arterial:
            group = f"p{self._arterial}"
            for part in ("sys", "dia", "mean", "pr"):
                if (value := values.get(f"{group}_{part}")) is not None:
                    values[f"abp_{part}"] = value
            if readings.status[group] & int(PressureStatus.ZEROING):
                flags.add(Flag.ABP_ZEROING)
        return Numerics(t, values, frozenset(flags))

    def _flags(self, readings: Readings) -> set[Flag]:
        status = readings.status
        flags = {flag for group, bits, flag in _STATUS_FLAGS if status.get(group, 0) & bits}
        arrhythmia = readings.bits.get("arrhythmia", 0)
        flags.update(flag for bits, flag in _ARRHYTHMIA_FLAGS if arrhythmia & bits)
        # With detection switched off, the apnoea bit stays set through normal breathing.
        if status.get("co2", 0) & _APNOEA_BITS == Co2Status.APNOEA:
            flags.add(Flag.CO2_APNOEA)
        if readings.labels.get("nibp", 0) & _CUFF_INFLATED_BITS:
            flags.add(Flag.CUFF_INFLATING)
        if self._cuff.is_new(readings):
            flags.add(Flag.CUFF_NEW)
        if (source := meanings.heart_rate_group(readings)) and source != "ecg":
            flags.add(Flag.HR_FROM_ARTERIAL if source in _PRESSURE_WAVES else Flag.HR_FROM_PULSE)
        return flags


def _respiratory_rate_name(values: dict[str, float]) -> str | None:
    """The best of the monitor's three rates. Impedance is the last resort: surgery disturbs it."""
    if values.get("co2_rr") == 0 and values.get("flow_rr"):
        return "flow_rr"  # the sample line is off, but the patient is ventilated
    return next((name for name in ("co2_rr", "flow_rr", "impedance_rr") if name in values), None)


def _names_without_labels(blocks: list[WaveBlock]) -> dict[str, str]:
    pressures = [block.type.name for block in blocks if block.type.name in _PRESSURE_WAVES]
    return _WAVE_NAMES | {pressures[0]: "abp"} if len(pressures) == 1 else _WAVE_NAMES
