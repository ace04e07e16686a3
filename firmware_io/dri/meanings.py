"""What the status bits and labels of the numerics groups say."""

from enum import IntFlag

from firmware_io.dri.numerics import Readings

_ARTERIAL_LABELS = {1, 8, 16, 17}  # ART, ABP, FEM and UAC. FEMV is venous.
PRESSURE_GROUPS = {channel: f"p{channel}" for channel in range(1, 9)}
_HR_SOURCES = {1: "ecg", 9: "ecg", 6: "spo2", 12: "spo2_2"} | {
    source: f"p{channel}" for channel, source in enumerate((2, 3, 4, 5, 7, 8, 10, 11), start=1)
}
# The status bits that later levels added: (first level, group, bits). Before then they hold junk.
_LATER_STATUS_BITS = (
    (8, "co2", 1 << 8 | 1 << 9),
    *((8, group, 1 << 3) for group in PRESSURE_GROUPS.values()),
)


class EcgStatus(IntFlag):
    ASYSTOLE = 1 << 2
    NOISE = 1 << 7
    ARTIFACT = 1 << 8
    CHANNEL_1_OFF = 1 << 11


class ArrhythmiaBits(IntFlag):
    ASYSTOLE = 1 << 0
    FIBRILLATION = 1 << 1


class PressureStatus(IntFlag):
    ZEROING = 1 << 2


class CuffLabel(IntFlag):
    MEASURING = 1 << 5
    VENOUS_STASIS = 1 << 6
    OVER_A_MINUTE_OLD = 1 << 8


class Co2Status(IntFlag):
    APNOEA = 1 << 2
    CALIBRATING = 1 << 3
    ZEROING = 1 << 4
    OCCLUSION = 1 << 5
    APNOEA_DETECTION_OFF = 1 << 8


class FlowStatus(IntFlag):
    DISCONNECTION = 1 << 2


def defined_status(readings: Readings, level: int) -> dict[str, int]:
    """Each group's status, without the bits that this interface level does not define."""
    status = dict(readings.status)
    for first_level, group, bits in _LATER_STATUS_BITS:
        if level < first_level and group in status:
            status[group] &= ~bits
    return status


def heart_rate_group(readings: Readings) -> str | None:
    """The group from which the monitor takes its displayed heart rate."""
    return _HR_SOURCES.get(readings.status.get("ecg", 0) >> 3 & 0xF)


def co2_rate_is_from_impedance(readings: Readings, level: int) -> bool:
    """Before level 8, the CO2 group's rate comes from whichever source its label names."""
    return 0 < level < 8 and readings.labels.get("co2", 0) & 0b111 == 2


def is_pulsatile(readings: Readings, channel: int) -> bool:
    group, values = PRESSURE_GROUPS[channel], readings.values
    return values.get(f"{group}_sys", 0) - values.get(f"{group}_dia", 0) >= 5


def arterial_channel(readings: Readings, present: int | None = None) -> int | None:
    """The pressure channel, 1 to 8, that is labelled as the arterial line.

    Users assign the labels, and two channels can share one. A channel with a pulsatile pressure is
    preferred, then one with any pressure, then `present`, so that a flush does not move the choice.
    """

    def merit(channel: int) -> tuple[bool, bool, bool, int]:
        has_pressure = f"{PRESSURE_GROUPS[channel]}_mean" in readings.values
        return is_pulsatile(readings, channel), has_pressure, channel == present, -channel

    labelled = [
        channel
        for channel, group in PRESSURE_GROUPS.items()
        if readings.labels.get(group) in _ARTERIAL_LABELS
    ]
    return max(labelled, key=merit, default=None)


class CuffTracker:
    """Picks out each new cuff result once, though the monitor repeats the last in every record.

    No one sign is enough. Two results can be equal, quick cycles never set the "old" bit, and a
    long interval between records can miss the "measuring" bit.
    """

    def __init__(self) -> None:
        self._result: tuple[float | None, ...] = ()
        self._was_blank = False
        self._was_old = False
        self._was_measuring = False
        self._reported_this_cycle = False

    def is_new(self, readings: Readings) -> bool:
        label = readings.labels.get("nibp", 0)
        old = bool(label & int(CuffLabel.OVER_A_MINUTE_OLD))
        measuring = bool(label & int(CuffLabel.MEASURING))
        if measuring and not self._was_measuring:
            self._reported_this_cycle = False
        result = tuple(readings.values.get(name) for name in ("nibp_sys", "nibp_dia", "nibp_mean"))
        valid = result[2] is not None
        finished = self._was_measuring and not measuring and not self._reported_this_cycle
        # A systolic that moves alone can be the cuff's own pressure, shown as it inflates.
        compared = slice(0 if self._was_blank else 1, None)
        changed = result[compared] != self._result[compared]
        new = valid and not old and (changed or self._was_old or finished)
        self._was_blank = not valid
        self._reported_this_cycle |= new
        self._was_measuring = measuring
        if valid:
            self._result, self._was_old = result, old
        return new
