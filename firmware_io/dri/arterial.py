"""Finds the arterial line among the monitor's eight pressure channels."""

from firmware_io.dri.meanings import PRESSURE_GROUPS, arterial_channel, is_pulsatile
from firmware_io.dri.numerics import Readings

# No label, or P1 to P8, which a channel has until somebody names it.
_GENERIC_LABELS = {0, 9, 10, 11, 12, 13, 14, 20, 21}
# A flush of a venous line can look arterial in one record, but not in this many running.
_RECORDS_TO_TRUST = 3
# Of two such channels the higher is systemic. The margin keeps two real lines from alternating.
_MARGIN_MMHG = 15
_IN_AN_ARTERY_MMHG = 20


class ArterialFinder:
    """A named channel wins, then a labelled one in use, then an unlabelled one that looks right.

    A channel that has looked arterial is kept whatever its pressure does next, because shock and
    arrest are when it matters. Unplugging it or giving it another label lets it go.
    """

    def __init__(self, named: int | None = None) -> None:
        self.channel = named
        self.unlabelled = False
        self._named = named
        self._arterial_records: dict[int, int] = {}  # by unlabelled channel

    def update(self, readings: Readings) -> int | None:
        if self._named:
            return self._named
        labelled = arterial_channel(readings, self.channel)
        guessed = self._guess(readings)
        self.unlabelled = guessed is not None and not self._in_use(readings, labelled)
        self.channel = guessed if self.unlabelled else labelled
        return self.channel

    def _in_use(self, readings: Readings, channel: int | None) -> bool:
        if channel is None:
            return False
        kept = channel == self.channel and _mean_mmhg(readings, channel) >= _IN_AN_ARTERY_MMHG
        return kept or is_pulsatile(readings, channel)

    def _guess(self, readings: Readings) -> int | None:
        counts = self._arterial_records
        for channel, group in PRESSURE_GROUPS.items():
            if readings.labels.get(group) not in _GENERIC_LABELS:
                counts.pop(channel, None)
            elif _looks_arterial(readings, group):
                counts[channel] = counts.get(channel, 0) + 1
            elif counts.get(channel, 0) < _RECORDS_TO_TRUST:
                counts.pop(channel, None)

        def merit(channel: int) -> tuple[bool, float]:
            margin_mmhg = _MARGIN_MMHG * (channel == self.channel)
            return is_pulsatile(readings, channel), _mean_mmhg(readings, channel) + margin_mmhg

        return max(counts, key=merit, default=None)


def _looks_arterial(readings: Readings, group: str) -> bool:
    """Low enough for an infant; too high for a vein, the skull or a usual pulmonary artery."""
    high, low, mean = (readings.values.get(f"{group}_{part}", 0) for part in ("sys", "dia", "mean"))
    return high >= 50 and low >= 20 and 35 <= mean <= 180 and high - low >= 15


def _mean_mmhg(readings: Readings, channel: int) -> float:
    return readings.values.get(f"{PRESSURE_GROUPS[channel]}_mean", 0)
