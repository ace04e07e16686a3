"""Removes from `Bedside.trusted` what the equipment did, and leaves what the patient did."""

import math

from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.analysis.trends.arterial import ArterialCheck
from edgemon.analysis.trends.capnogram import NO_CO2_MMHG
from edgemon.analysis.trends.doubt import Doubt
from edgemon.analysis.trends.oximeter import OximeterCheck
from edgemon.analysis.trends.readings import CUFF, RecordSpan
from edgemon.config.trends import LimitSettings
from edgemon.observations import Flag

_ARTERIAL = ("abp_mean", "abp_sys", "abp_dia")
_VENTILATION = ("etco2", "rr", "mv", "tv")
_CO2_BLIND = frozenset({Flag.CO2_CALIBRATING, Flag.CO2_OCCLUDED})
_MAX_HR = 350.0
_CUFF_MEAN_MMHG = (15.0, 220.0)
_MIN_CUFF_PULSE_MMHG = 5.0
# Rate and volume are averaged over breaths, so they stay wrong after a break in ventilation.
_BREATHS_SETTLE_S = 45.0
_BREAK_S = 90.0


class ArtefactChecks(Stage):
    title = "The artefact checks"

    def __init__(self, limits: LimitSettings) -> None:
        self._span = RecordSpan()
        self._oximeter = OximeterCheck()
        self._arterial = ArterialCheck(limits.severe_hypotension_mmhg)
        self._break = Doubt()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        span_s = self._span.update(bedside, t)
        trusted = bedside.trusted
        # A monitor shows 0 for a lead that is off. Whether the heart has stopped is the gate's.
        if not 0 < trusted.get("hr", 1) <= _MAX_HR:
            del trusted["hr"]
        if self._oximeter.doubts(bedside, t, span_s):
            del trusted["spo2"]
        if "nibp_mean" in trusted and not _cuff_is_possible(trusted):
            _remove(trusted, CUFF)
        self._check_ventilation(bedside, t)
        if self._arterial.doubts(bedside, t, span_s):
            _remove(trusted, _ARTERIAL)
        elif self._arterial.damped:
            _remove(trusted, _ARTERIAL[1:])
        return ()

    def _check_ventilation(self, bedside: Bedside, t: float) -> None:
        """A break in the capnogram is its own rule's to tell, and is no change of a trend."""
        trusted = bedside.trusted
        lasts_s = 0.0
        no_co2 = trusted.get("etco2", math.inf) < NO_CO2_MMHG
        if no_co2 or not _CO2_BLIND.isdisjoint(bedside.flags):
            trusted.pop("etco2", None)
            if not trusted.get("rr"):
                trusted.pop("rr", None)
            # If breaths go on, only the sample line is off, and they are still worth watching.
            lasts_s = _BREAK_S if "rr" in trusted or trusted.get("mv") else math.inf
        if self._break.holds(t, lasts_s, _BREATHS_SETTLE_S):
            _remove(trusted, _VENTILATION)


def _cuff_is_possible(values: dict[str, float]) -> bool:
    mean = values["nibp_mean"]
    systolic = values.get("nibp_sys", math.inf)
    diastolic = values.get("nibp_dia", 0.0)
    low, high = _CUFF_MEAN_MMHG
    ordered = diastolic <= mean <= systolic and systolic - diastolic >= _MIN_CUFF_PULSE_MMHG
    return ordered and low <= mean <= high


def _remove(values: dict[str, float], names: tuple[str, ...]) -> None:
    for name in names:
        values.pop(name, None)
