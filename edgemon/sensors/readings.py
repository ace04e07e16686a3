"""What the judges say. A reading is frozen, and keeps its value even when that is suspect."""

import math
from collections.abc import Mapping
from enum import Enum, StrEnum, auto
from typing import Literal, NamedTuple, TypeAlias

from edgemon.sensors.inputs import Inputs
from edgemon.sensors.rhythm import Rhythm

HrSource: TypeAlias = Literal["ecg", "pulse", "arterial"]
NEVER = -math.inf


class Quality(StrEnum):
    GOOD = "good"
    SUSPECT = "suspect"
    ABSENT = "absent"
    NOT_IN_USE = "not_in_use"


GOOD, SUSPECT, ABSENT, NOT_IN_USE = Quality


class Status(NamedTuple):
    quality: Quality = NOT_IN_USE
    reason: str = ""
    since_t: float = 0.0

    def now(self, quality: Quality, reason: str, t: float) -> "Status":
        """Itself, if nothing has changed."""
        if quality is not self.quality:
            return Status(quality, reason, t)
        return self if reason == self.reason else Status(quality, reason, self.since_t)


class Shows(Enum):
    PULSE = auto()
    FLAT = auto()
    NOTHING = auto()  # invalid samples or no value; a line that is flushed, zeroed or open


class Pulse(NamedTuple):
    shows: Shows = Shows.NOTHING
    last_t: float = NEVER
    since_t: float = math.inf  # it has pulsed without a break since then
    from_wave: bool = False
    shaken_t: float = NEVER  # when it last swung as far as a pulse, without a pulse's shape

    @property
    def seen(self) -> bool:
        return self.last_t > NEVER


class HeartRate(NamedTuple):
    """From the ECG while that can be believed, and otherwise from a pulse."""

    # With a pulse's usual deficit added, so that a switch of source is no change.
    value: float | None = None
    shown: float | None = None
    source: HrSource | None = None
    note: str = ""  # for an event's text: "from the pulse oximeter; cautery on the ECG"
    # Whether a second source agrees; None if there is none.
    confirmed: bool | None = None
    status: Status = Status()


class Ecg(NamedTuple):
    """The rhythm is followed only while no sensor shows a pulse."""

    status: Status = Status()
    rhythm: Rhythm = Rhythm.NORMAL
    rhythm_since_t: float = math.inf
    lethal_since_t: float = math.inf
    normal_t: float = NEVER
    # The pulse went within the last minute, and no normal ECG has shown that a sensor came off.
    pulse_just_went: bool = False
    arrest_flagged: bool = False
    has_wave: bool = False


class Oximeter(NamedTuple):
    value: float | None = None
    status: Status = Status()
    pulse: Pulse = Pulse()
    # More than suspect: the pulse faded as the cuff filled, or SpO2 fell faster than it can.
    disproved: bool = False
    # When the cuff, if it is on the probe's arm, last shut the artery.
    squeezed_t: float = NEVER
    strength: float | None = None  # the monitor's pleth amplitude


class Line(NamedTuple):
    value: float | None = None
    status: Status = Status()
    pulse: Pulse = Pulse()
    collapsed: bool = False  # it has sunk, flat, to the pressure of a still circulation
    handled: bool = False  # opened, flushed or shut off since its last pulse
    open_to_air: bool = False
    believable: bool = False  # it is not good yet, but will be believed if it lasts
    level_mmhg: float = math.nan  # the last second's mean


class Cuff(NamedTuple):
    value: float | None = None
    status: Status = Status()
    result_t: float = NEVER
    failures: int = 0  # in a row
    overdue: bool = False


class Airway(NamedTuple):
    value: float | None = None  # EtCO2
    status: Status = Status()
    # The last breath by each measure. While the link is down, they stand still relative to now.
    co2_t: float = NEVER
    volume_t: float = NEVER
    # Since when the analyser has given nothing to judge by, and why.
    co2_blind_t: float = math.inf
    co2_trouble: str = ""
    co2_in_use: bool = False
    volume_in_use: bool = False
    breathing_since_t: float = math.inf
    # Whether breaths are pushed in, by a ventilator or a hand; None without an airway pressure.
    driven: bool | None = None
    on_ventilator: bool = False  # they are pushed in, and too even for a hand
    held_inflated: bool = False
    chest_moves: bool = False  # by the ECG's impedance, which an obstructed breath moves too
    monitor_apnoea: bool = False
    monitor_disconnection: bool = False


class Readings(NamedTuple):
    """All the sensors at one moment."""

    t: float
    is_record: bool  # a numerics record has just come
    linked: bool
    # The record's values that are fit for a trend or a limit, by signal.
    trusted: Mapping[str, float]
    heart_rate: HeartRate
    ecg: Ecg
    oximeter: Oximeter
    line: Line
    cuff: Cuff
    airway: Airway
    inputs: Inputs

    @property
    def pulse_t(self) -> float:
        return max(self.line.pulse.last_t, self.oximeter.pulse.last_t)

    @property
    def pulsed_s(self) -> float:
        """For how long some sensor has shown a pulse without a break."""
        return self.t - min(self.line.pulse.since_t, self.oximeter.pulse.since_t)
