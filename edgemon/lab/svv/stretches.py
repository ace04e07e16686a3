"""Finds the clean half-minutes of each recording, which are what the network learns from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgemon.lab.split import held_out
from edgemon.lab.svv.spoil import Feet
from edgemon.observations import Samples
from edgemon.patient.svv.beats import RATE_HZ, find_beats
from edgemon.patient.svv.breathing import WAVE_RATE_HZ, airway_breaths, capnogram_breaths
from edgemon.patient.svv.pulse import judge_pulse
from edgemon.recordings.recording import Recording, Trend

Labels: TypeAlias = Literal["device", "formula"]

HELD_OUT_SHARE = 0.2
_LONGEST = 30 * RATE_HZ
_SHORTEST = 24 * RATE_HZ
_PLAUSIBLE_SVV = (0, 60)
_MAX_READING_AGE_S = 25  # an EV1000 gives a new one every 20 s


@dataclass(frozen=True)
class Stretch:
    start_s: float
    wave: Samples
    feet: Feet
    # The formula's labels need the first, and a device's need the second: its SVV at each second.
    beats_per_breath: float = 0.0
    device_svv: NDArray[np.float64] | None = None


def device_readings(recording: Recording) -> Trend:
    """The device's SVV, without the zeros and codes that stand for no value."""
    rows = recording.trends.get("svv", np.empty((0, 2)))
    return np.asarray(rows[(rows[:, 1] > _PLAUSIBLE_SVV[0]) & (rows[:, 1] <= _PLAUSIBLE_SVV[1])])


def clean_stretches(recording: Recording, labels: Labels) -> Iterator[Stretch]:
    """A recording with a device's SVV gives none for the formula: it is kept to test against."""
    readings = device_readings(recording)
    if "abp" not in recording.waves or bool(len(readings)) != (labels == "device"):
        return
    for start, end in _unbroken_spans(recording.waves["abp"]):
        wave = recording.waves["abp"][start:end].copy()
        beats = find_beats(wave)
        pulse = judge_pulse(beats, 0, len(wave))
        if pulse.faults or pulse.rate_per_min is None:
            continue
        feet = np.array([*(beat.start for beat in beats), beats[-1].start + beats[-1].length])
        if labels == "device":
            times = np.arange(start, end + 1, RATE_HZ) / RATE_HZ
            latest = np.searchsorted(readings[:, 0], times, side="right") - 1
            if latest[0] >= 0 and (times - readings[latest, 0]).max() <= _MAX_READING_AGE_S:
                yield Stretch(start / RATE_HZ, wave, feet, device_svv=readings[latest, 1])
        elif pulse.runs == [beats] and (rate := _breath_rate_per_min(recording, start, end)):
            yield Stretch(start / RATE_HZ, wave, feet, pulse.rate_per_min / rate)


def split_patients(patients: set[str]) -> set[str]:
    """The patients to report on: about a fifth, and neither none nor all."""
    unseen = {patient for patient in patients if held_out(patient, HELD_OUT_SHARE)}
    return unseen if 0 < len(unseen) < len(patients) else {max(patients)}


def _unbroken_spans(wave: Samples) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.isfinite(wave), prepend=False, append=False)).tolist()
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        for start in range(first, last - _SHORTEST + 1, _LONGEST):
            yield start, min(start + _LONGEST, last)


def _breath_rate_per_min(recording: Recording, start: int, end: int) -> float | None:
    span = slice(start * WAVE_RATE_HZ // RATE_HZ, end * WAVE_RATE_HZ // RATE_HZ)
    for name, breaths_in in (("awp", airway_breaths), ("co2", capnogram_breaths)):
        if name in recording.waves:
            breathing = breaths_in(recording.waves[name][span])
            if breathing.pattern == "regular":
                return breathing.rate_per_min
    return None
