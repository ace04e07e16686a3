"""Extremes of the heart rate."""

from edgemon.findings import Rule, Urgency
from edgemon.patient.limit import Limit
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import Readings

# By whether a second source confirms the rate; None if there is none.
_WAIT_S = {True: 5.0, None: 20.0, False: 45.0}
_WAIT = "{:g} s if a pulse rate agrees, {:g} s with none, {:g} s against one".format(
    *_WAIT_S.values()
)
# A rate this far beyond its limit is nobody's steady state.
_FAR_SHARE = 0.25
# A halving that ends above this multiple of `hr_low` is a tachycardia that has broken.
_HALVED_UNDER = 1.5

HR_LOW = Rule(
    "hr_low",
    Urgency.STEADY_CRITICAL,
    "heart rate",
    "hr",
    "down",
    f"Heart rate under `hr_low`. From {_FAR_SHARE:.0%} beyond, it is cued as any critical",
    _WAIT,
    "5 above for 30 s",
    "hr_low",
)
HR_HIGH = Rule(
    "hr_high",
    Urgency.STEADY_CRITICAL,
    "heart rate",
    "hr",
    "up",
    "Heart rate over `hr_high`; likewise",
    "The same",
    "15 under for 60 s",
    "hr_high",
)
HR_HALVED = Rule(
    "hr_halved",
    Urgency.CRITICAL,
    "heart rate",
    "hr",
    "down",
    f"Heart rate under half of usual, and under {_HALVED_UNDER:g} times `hr_low`",
    "The same",
    "It recovers, or has become usual",
)
RULES = (HR_LOW, HR_HIGH, HR_HALVED)


class HeartRateLimits(Stage):
    title = "The heart-rate rules"

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._low, self._high = Limit(HR_LOW, picture, 5, 30), Limit(HR_HIGH, picture, 15, 60)
        self._halved = Limit(HR_HALVED, picture, 5, 10)

    def on_check(self, now: Readings) -> None:
        hr = None if self.picture.on_pump else now.heart_rate.value
        if hr is None:
            for limit in (self._low, self._high, self._halved):
                limit.unmeasured(now.t)
            return
        if not now.is_record:
            return
        limits = self.picture.limits
        half = self.picture.baselines.usual.get("hr", 0) / 2
        half = round(min(half, _HALVED_UNDER * limits.hr_low))
        for limit, level in (
            (self._halved, half),
            (self._low, limits.hr_low),
            (self._high, limits.hr_high),
        ):
            if limit.matters(hr, level):
                rate = now.heart_rate
                far = abs(hr - level) > _FAR_SHARE * level
                note = "half of its usual level" if limit is self._halved else rate.note
                urgency = Urgency.CRITICAL if far else None
                wait_s = _WAIT_S[rate.confirmed]
                limit.judge(now.t, "hr", hr, wait_s, limit=level, note=note, urgency=urgency)
