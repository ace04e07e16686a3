"""DRI records to observations."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from edgemon.observations import MonitorAlarms, Observation, Samples, Wave
from edgemon.sources.dri_numerics import PRESSURE_NAMES, NumericsTranslator
from firmware_io.dri import Record, WaveBlock
from firmware_io.dri.layout import NumericsClass
from firmware_io.dri.waves import HIGHEST_CODE, WaveType

_WAVE_NAMES = {"ecg1": "ecg", "pleth": "pleth", "co2": "co2", "awp": "awp"}
_PATTERN = np.dtype("<u2")


@cache
def _values(counts_per_unit: int) -> Samples:
    """The value of every 16-bit pattern, so one look-up converts a block and turns codes to NaN."""
    values = np.arange(1 << 16, dtype=np.uint16).view(np.int16).astype(np.float32)
    values[values <= HIGHEST_CODE] = np.nan
    values *= 1 / counts_per_unit
    return values


class Translator:
    """Follows one monitor, since its numerics say what its waves are."""

    def __init__(self, start_t: float = 0.0, arterial_channel: int = 0) -> None:
        """`start_t` is the time in the run at which it takes over from an earlier translator.

        `arterial_channel` is as in [monitor]: 0 finds it.
        """
        self._numerics = NumericsTranslator(start_t > 0, arterial_channel or None)
        # Which waves are wanted, under which name. Until labels arrive, a lone pressure wave is
        # taken as the arterial line: no other is ever requested by default.
        self._wave_names: dict[str, str] | None = None

    def translate(self, record: Record, t: float) -> list[Observation]:
        if record.blocks:
            return self._waves(record, t)
        if (readings := record.displayed) and NumericsClass.BASIC in readings.classes:
            numerics = self._numerics.translate(readings, record.level, t)
            self._wave_names = _WAVE_NAMES | {f"p{self._numerics.arterial}": "abp"}
            return [numerics]
        if state := record.alarm_state:
            return [MonitorAlarms(t, state.alarms, state.silenced != 0)]
        return []

    def wave_names(self, blocks: list[WaveBlock]) -> dict[str, str]:
        """edgemon's name for each kind of block that is wanted now."""
        return self._wave_names or _names_without_labels(blocks)

    def _waves(self, record: Record, t: float) -> list[Observation]:
        names, after_loss = self.wave_names(record.blocks), record.lost_before > 0
        waves: list[Observation] = []
        for block in record.blocks:
            kind = block.type
            if name := names.get(kind.name):
                samples = _values(kind.counts_per_unit).take(np.frombuffer(block.data, _PATTERN))
                if name == "co2":
                    samples *= self._numerics.ambient_mmhg / 100
                elif name == "ecg" and block.lead_off:
                    samples[:] = np.nan
                waves.append(Wave(t, name, samples, after_loss or block.after_gap))
        return waves


def shedding_news(
    before: Sequence[WaveType], now: Sequence[WaveType]
) -> Iterator[tuple[str, bool, str]]:
    """As arguments of `Hooks.fault`. Another selection is another event, so its text is true."""
    if before and before != now:
        text = "The request for waves has changed" if now else "All waves are requested again"
        yield "waves_shed", False, text
    if now and before != now:
        names = ", ".join(wave.name for wave in now)
        text = f"The monitor's records were going missing, so these waves are left out: {names}"
        yield "waves_shed", True, text


def _names_without_labels(blocks: list[WaveBlock]) -> dict[str, str]:
    pressures = [block.type.name for block in blocks if block.type.name in PRESSURE_NAMES]
    return _WAVE_NAMES | {pressures[0]: "abp"} if len(pressures) == 1 else _WAVE_NAMES
