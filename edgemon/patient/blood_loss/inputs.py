"""Trusted values, as one block of means for each decision."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from edgemon.config.profiles import Profile
from edgemon.sensors.readings import Readings

BLOCK_S = 15
INPUTS = ("hr", "rr", "spo2", "sys", "dia")  # the paper's
# The signals behind each input, the preferred one first.
SOURCES = {
    "hr": ("hr",),
    "rr": ("rr",),
    "spo2": ("spo2",),
    "sys": ("abp_sys", "nibp_sys"),
    "dia": ("abp_dia", "nibp_dia"),
    "map": ("abp_mean", "nibp_mean"),
}
INDEX = "index"  # an input made of two others: heart rate over mean pressure
VENTILATED = "ppeak"  # the sign of a managed airway that comes last
Values: TypeAlias = dict[str, float]

_CONTINUOUS = ("hr", "rr", "spo2", "abp_sys", "abp_dia", "abp_mean")
_WITH_CUFF = (*_CONTINUOUS, "nibp_sys", "nibp_dia", "nibp_mean")
# A monitor repeats its last cuff result for hours.
_CUFF_STANDS_S = 15 * 60.0
# Above these, the patient is on a breathing circuit, and is being ventilated.
_AIRWAY_SIGNS = {"etco2": 10.0, VENTILATED: 8.0}


class Block(NamedTuple):
    means: Values  # by signal; one that was missing throughout is absent
    airway: frozenset[str] = frozenset()  # the signs of a managed airway at its end
    profile: Profile = "adult"


class Collector:
    def __init__(self) -> None:
        self._readings: list[Values] = []

    def add(self, now: Readings, pulseless: bool) -> bool:
        """Takes a record in, and says whether it held any input."""
        self._readings.append(reading := {} if pulseless else _reading(now, now.t))
        return bool(reading)

    def close(self, now: Readings, pulseless: bool, t: float) -> Block:
        # A file's records can be further apart than a block. Each stands until it expires.
        readings, self._readings = self._readings or [{} if pulseless else _reading(now, t)], []
        shown = now.inputs.values
        airway = [name for name, floor in _AIRWAY_SIGNS.items() if shown.get(name, 0) > floor]
        return Block(mean_of(readings), frozenset(airway))


def _reading(now: Readings, t: float) -> Values:
    names = _WITH_CUFF if t - now.cuff.result_t <= _CUFF_STANDS_S else _CONTINUOUS
    return {name: now.trusted[name] for name in names if now.trusted.get(name, 0) > 0}


def mean_of(readings: Iterable[Values]) -> Values:
    columns: dict[str, list[float]] = {}
    for reading in readings:
        for name, value in reading.items():
            if name in columns:
                columns[name].append(value)
            else:
                columns[name] = [value]
    return {name: sum(column) / len(column) for name, column in columns.items()}


def chosen_signals(values: Values, inputs: Iterable[str] = INPUTS) -> dict[str, str]:
    """The signal that stands for each input that is present: the arterial line, else the cuff."""
    chosen = {}
    for name in inputs:
        if not (signals := SOURCES.get(name)):
            continue
        if signals[0] in values:
            chosen[name] = signals[0]
        elif signals[-1] in values:
            chosen[name] = signals[-1]
    return chosen
