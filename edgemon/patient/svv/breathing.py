"""Whether the lungs are ventilated evenly, from the airway pressure, the capnogram or numerics."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from edgemon.observations import Flag, Samples
from edgemon.patient.svv.pulse import median
from edgemon.sensors.inputs import Inputs
from edgemon.signals import WAVES

Pattern = Literal["regular", "irregular", "absent", "unknown"]

WAVE_RATE_HZ = WAVES["co2"].rate_hz  # the airway pressure's too
_MIN_SEEN_S = 12
_MIN_SEEN_SHARE = 0.7
_APNOEA_S = 12.0
_SHORTEST_BREATH_S = 0.8
_UNEVEN_PERIOD = 0.2
_MAX_UNEVEN_SHARE = 0.25

_MIN_CO2_SWING_MMHG = 8.0
_MIN_VENTILATOR_SWING_CMH2O = 4.0
# Under this, the spirometry tube is not in the circuit, and its wave says nothing.
_MIN_AIRWAY_SWING_CMH2O = 1.0
_CO2_BLIND = frozenset({Flag.CO2_CALIBRATING, Flag.CO2_OCCLUDED})


class Breathing(NamedTuple):
    pattern: Pattern
    rate_per_min: float | None = None
    # Whether a ventilator drives it. Only the airway pressure can tell.
    driven: bool | None = None


_UNKNOWN = Breathing("unknown")


def judge_breathing(inputs: Inputs, t: float, window_s: float) -> Breathing:
    """One regular wave is proof enough, since the other's sensor may be at fault."""
    airway = capnogram = _UNKNOWN
    if (awp := inputs.waves["awp"]).last_t > t - _APNOEA_S:
        airway = airway_breaths(awp.last_seconds(window_s))
        if airway.pattern == "regular":
            return Breathing("regular", airway.rate_per_min, True)
    if (co2 := inputs.waves["co2"]).last_t > t - _APNOEA_S and not inputs.flags & _CO2_BLIND:
        capnogram = capnogram_breaths(co2.last_seconds(window_s))
    if airway.pattern == "irregular":
        return capnogram if capnogram.pattern == "regular" else airway

    if capnogram is _UNKNOWN:
        # Impedance counts the surgeon's movements too.
        rate = None if Flag.RR_FROM_IMPEDANCE in inputs.flags else inputs.values.get("rr")
        if rate is not None and rate < 1:
            return Breathing("absent")
        if rate is None:
            return airway
        capnogram = Breathing("unknown", rate)
    if airway.pattern == "absent" and capnogram.pattern != "absent":
        faint = _breaths(awp.last_seconds(window_s), _MIN_AIRWAY_SWING_CMH2O)
        if faint.rate_per_min is not None:
            return capnogram._replace(driven=False)
        if capnogram.pattern == "unknown" and _swing(awp.last_seconds(window_s)) > 1:
            return airway  # it has just stopped, and the monitor's rate lags
    return capnogram


def airway_breaths(wave: Samples) -> Breathing:
    return _breaths(wave, _MIN_VENTILATOR_SWING_CMH2O)


def capnogram_breaths(wave: Samples) -> Breathing:
    return _breaths(wave, _MIN_CO2_SWING_MMHG)


def _breaths(wave: Samples, min_swing: float) -> Breathing:
    """Times the falls of the wave. Both waves fall sharply once a breath."""
    ordered = np.sort(wave[::5])  # NaN last
    seen = int(ordered.searchsorted(np.inf))
    if 5 * seen < max(_MIN_SEEN_S * WAVE_RATE_HZ, _MIN_SEEN_SHARE * len(wave)):
        return _UNKNOWN
    low, high = ordered.item(seen // 20), ordered.item(seen - 1 - seen // 20)
    if high - low < min_swing:
        return Breathing("absent")
    # A fall runs from the upper band to the lower, so ripples about one level are no breaths.
    above = wave > low + 0.6 * (high - low)
    below = wave < low + 0.35 * (high - low)
    banded = (above | below).nonzero()[0]
    upper = above[banded]
    falls = banded[1:][upper[:-1] > upper[1:]].tolist()
    if len(wave) - (falls[-1] if falls else 0) > _APNOEA_S * WAVE_RATE_HZ:
        blind = np.isnan(wave[-round(_APNOEA_S * WAVE_RATE_HZ) :]).mean() > 1 - _MIN_SEEN_SHARE
        return _UNKNOWN if blind else Breathing("absent")
    spans = list(pairwise(falls))
    if 5 * seen < len(wave):
        # A gap can hide a breath, and its own length is a guess.
        spans = [(start, end) for start, end in spans if not np.isnan(wave[start:end]).any()]
    if not spans:
        return _UNKNOWN
    periods = [end - start for start, end in spans]
    usual = median(periods)
    uneven = sum(abs(period - usual) > _UNEVEN_PERIOD * usual for period in periods)
    regular = (
        uneven <= _MAX_UNEVEN_SHARE * len(periods)
        and usual >= _SHORTEST_BREATH_S * WAVE_RATE_HZ
        and max(len(wave) - falls[-1], *periods) < 2.2 * usual
    )
    return Breathing("regular" if regular else "irregular", 60 * WAVE_RATE_HZ / usual)


def _swing(wave: Samples) -> float:
    return float(np.fmax.reduce(wave) - np.fmin.reduce(wave))
