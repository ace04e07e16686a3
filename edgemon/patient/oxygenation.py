"""Oxygen: the saturation, and the inspired fraction."""

import math

from edgemon.findings import Rule, Urgency
from edgemon.patient.limit import Limit, TimeUnder
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import NOT_IN_USE, Readings

_CRITICAL_S = 10.0
# This far under the limit, mere suspicion of the probe cannot delay the finding for longer.
_DEEP_PERCENT, _DEEP_S = 5.0, 15.0
_LOW_S, _LOW_FALLING_S, _FALLING_PERCENT = 45.0, 5.0, 6.0
_HYPOXIC_PERCENT, _HYPOXIC_S = 18.0, 10.0
# An inspired fraction is low only after it has been higher: a sedated patient may breathe air.
_ENRICHED_PERCENT, _FIO2_LOW_S = 5.0, 30.0

SPO2_LOW = Rule(
    "spo2_low",
    Urgency.CRITICAL,
    "saturation",
    "spo2",
    "down",
    "SpO2 under `spo2_low`",
    f"{_CRITICAL_S:g} s; at most {_DEEP_S:g} s if suspect but {_DEEP_PERCENT:g} further under",
    "3 above for 10 s. It stands while SpO2 is blank",
    "spo2_low",
)
HYPOXIC_MIXTURE = Rule(
    "hypoxic_mixture",
    Urgency.CRITICAL,
    "inspired oxygen",
    "o2_fi",
    "down",
    f"Inspired oxygen under {_HYPOXIC_PERCENT:g} %",
    f"{_HYPOXIC_S:g} s",
    "2 above for 10 s",
)
HYPOXAEMIA = Rule(
    "hypoxaemia",
    Urgency.STATE,
    "saturation",
    "spo2",
    "down",
    "SpO2 under `hypoxaemia`",
    f"{_LOW_S:g} s; {_LOW_FALLING_S:g} s if it has fallen by {_FALLING_PERCENT:g}",
    "1 above for 30 s",
    "hypoxaemia",
)
FIO2_LOW = Rule(
    "fio2_low",
    Urgency.STATE,
    "inspired oxygen",
    "o2_fi",
    "down",
    "Inspired oxygen falls under `fio2_low_percent` in maintenance",
    f"{_FIO2_LOW_S:g} s",
    "2 above for 30 s",
    "fio2_low_percent",
)
RULES = (SPO2_LOW, HYPOXIC_MIXTURE, HYPOXAEMIA, FIO2_LOW)


class Oxygenation(Stage):
    title = "The oxygen rules"
    lasting = ("_was_enriched",)

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self.time_low = TimeUnder()
        self._critical = Limit(SPO2_LOW, picture, 3, 10)
        self._low = Limit(HYPOXAEMIA, picture, 1, 30)
        self._hypoxic = Limit(HYPOXIC_MIXTURE, picture, 2, 10)
        self._fio2_low = Limit(FIO2_LOW, picture, 2, 30)
        self._suspect_since_t = math.inf
        self._was_enriched = False

    def on_check(self, now: Readings) -> None:
        t, spo2 = now.t, now.oximeter.value
        if self.picture.on_pump:
            self._critical.end("There is no pulse to measure SpO2 by on bypass")
        if spo2 is None or not now.inputs.values or self.picture.on_pump:
            if HYPOXAEMIA.code in self.chart.open:
                self.time_low.count(t)
                self._low.unmeasured(t, minutes=self.time_low.minutes)
        elif now.is_record:
            self._judge_saturation(now, spo2)
        if now.airway.status.quality is not NOT_IN_USE:
            self._judge_inspired(now)

    def _judge_saturation(self, now: Readings, spo2: float) -> None:
        t, limits = now.t, self.picture.limits
        suspect = "spo2" not in now.trusted
        deep = spo2 < limits.spo2_low
        self._suspect_since_t = min(self._suspect_since_t, t) if deep else math.inf
        if self._critical.matters(spo2, limits.spo2_low):
            too_deep = spo2 < limits.spo2_low - _DEEP_PERCENT and not now.oximeter.disproved
            overruled = too_deep and t - self._suspect_since_t >= _DEEP_S - 0.5
            self._critical.judge(t, "spo2", spo2, _CRITICAL_S, suspect=suspect and not overruled)
        if suspect:
            return
        self.time_low.note(t, spo2 < limits.hypoxaemia, now.inputs.stale_after_s)
        if self._low.matters(spo2, limits.hypoxaemia):
            fallen = self.picture.baselines.usual.get("spo2", 0) - spo2 >= _FALLING_PERCENT
            # On its way to the critical limit, that rule speaks for both.
            wait_s = _LOW_FALLING_S if fallen and not deep else _LOW_S
            minutes = self.time_low.minutes
            note = f"{minutes:g} min in this case"
            self._low.judge(t, "spo2", spo2, wait_s, note=note, details={"minutes": minutes})

    def _judge_inspired(self, now: Readings) -> None:
        if (fio2 := now.trusted.get("o2_fi")) is None:
            self._hypoxic.unmeasured(now.t)
            self._fio2_low.unmeasured(now.t)
        elif now.is_record:
            self._hypoxic.judge(now.t, "o2_fi", fio2, _HYPOXIC_S, limit=_HYPOXIC_PERCENT)
            self._was_enriched |= fio2 >= self._fio2_low.limit + _ENRICHED_PERCENT
            expected = self._was_enriched and self.picture.situation.phase == "maintenance"
            if expected or FIO2_LOW.code in self.chart.open:
                self._fio2_low.judge(now.t, "o2_fi", fio2, _FIO2_LOW_S)
