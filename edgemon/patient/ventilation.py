"""Breaths that go on, but are wrong: in their size, their pressure or their CO2."""

import math

from edgemon.findings import Finding, Rule, Urgency
from edgemon.patient.limit import Limit, Stretch, severity
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import GOOD, NOT_IN_USE, Readings

_BLOCKED_TV_SHARE, _BLOCKED_S, _UNBLOCKED_TV_SHARE = 0.33, 20.0, 0.5
_COLLAPSED_SHARE, _COLLAPSED_MMHG, _COLLAPSED_S = 0.6, 15.0, 15.0
# A capnogram that varies by more than this share is a mask's or a cannula's, and proves nothing.
_STEADY_SHARE = 0.15
_HIGHEST_NORMAL_MMHG = 45.0  # a fall from above it is, that far, a recovery
# By then an EtCO2 that has stayed low is this patient's new level.
_COLLAPSE_REMEMBERED_S = 600.0
_EXTREME_S, _HIGH_S, _PPEAK_S = 30.0, 90.0, 30.0
_REBREATHING_PERCENT, _REBREATHING_S = 0.8, 120.0

AIRWAY_BLOCKED = Rule(
    "airway_blocked",
    Urgency.NO_VENTILATION,
    "ventilation",
    "tv",
    "down",
    f"Tidal volume under {_BLOCKED_TV_SHARE:.0%} of usual, at the usual airway pressure or more",
    f"{_BLOCKED_S:g} s",
    f"{_UNBLOCKED_TV_SHARE:.0%} of it",
)
ETCO2_COLLAPSE = Rule(
    "etco2_collapse",
    Urgency.CRITICAL,
    "ventilation",
    "etco2",
    "down",
    f"A steady EtCO2 falls under {_COLLAPSED_SHARE:.0%} of usual for its ventilation, or is "
    f"under {_COLLAPSED_MMHG:g} mmHg on pushed breaths. At induction and waking, only on "
    "even, pushed breaths",
    f"{_COLLAPSED_S:g} s",
    f"3 above for 15 s, or over {_COLLAPSED_MMHG:g} after {_COLLAPSE_REMEMBERED_S / 60:g} min",
)
ETCO2_EXTREME = Rule(
    "etco2_extreme",
    Urgency.CRITICAL,
    "ventilation",
    "etco2",
    "up",
    "EtCO2 over `etco2_extreme_mmhg`",
    f"{_EXTREME_S:g} s",
    "5 under for 30 s",
    "etco2_extreme_mmhg",
)
ETCO2_HIGH = Rule(
    "etco2_high",
    Urgency.STATE,
    "ventilation",
    "etco2",
    "up",
    "EtCO2 over `etco2_high_mmhg`",
    f"{_HIGH_S:g} s",
    "3 under for 60 s",
    "etco2_high_mmhg",
)
PPEAK_HIGH = Rule(
    "ppeak_high",
    Urgency.STATE,
    "ventilation",
    "ppeak",
    "up",
    "Peak airway pressure over `ppeak_high_cmh2o`",
    f"{_PPEAK_S:g} s",
    "2 under for 30 s",
    "ppeak_high_cmh2o",
)
REBREATHING = Rule(
    "rebreathing",
    Urgency.NOTICE,
    "ventilation",
    "co2_fi",
    "up",
    f"Inspired CO2 over {_REBREATHING_PERCENT:g} %",
    f"{_REBREATHING_S:g} s",
    "0.3 under for 60 s",
)
RULES = (AIRWAY_BLOCKED, ETCO2_COLLAPSE, ETCO2_EXTREME, ETCO2_HIGH, PPEAK_HIGH, REBREATHING)


class Ventilation(Stage):
    title = "The ventilation rules"
    lasting = ("_collapse_mmhg", "_tv_before_ml")

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._plain = (
            (Limit(ETCO2_EXTREME, picture, 5, 30), _EXTREME_S, None),
            (Limit(ETCO2_HIGH, picture, 3, 60), _HIGH_S, None),
            (Limit(PPEAK_HIGH, picture, 2, 30), _PPEAK_S, None),
            (Limit(REBREATHING, picture, 0.3, 60), _REBREATHING_S, _REBREATHING_PERCENT),
        )
        self._collapse = Limit(ETCO2_COLLAPSE, picture, 3, 15)
        self._collapse_mmhg = 0.0
        self._blocked, self._unblocked = Stretch(), Stretch()
        self._tv_before_ml = math.nan

    def on_record(self, now: Readings) -> None:
        if now.airway.status.quality is NOT_IN_USE:
            return
        for limit, wait_s, level in self._plain:
            signal = limit.rule.signal or ""
            if signal in now.trusted:
                limit.judge(now.t, signal, now.trusted[signal], wait_s, limit=level)
            else:
                limit.unmeasured(now.t)
        self._judge_collapse(now)
        self._judge_blockage(now)

    def _judge_collapse(self, now: Readings) -> None:
        t, airway, picture = now.t, now.airway, self.picture
        if airway.value is None or airway.status.quality is not GOOD or picture.on_pump:
            self._collapse.unmeasured(t)
            return
        finding = self.chart.open.get(ETCO2_COLLAPSE.code)
        if (picture.mask_may_leak(airway) or picture.situation.phase == "bypass") and not finding:
            return
        if not finding or t - finding.onset_t > _COLLAPSE_REMEMBERED_S or not self._collapse_mmhg:
            usual, spread = picture.baselines.usual, picture.baselines.spread
            level = usual.get("etco2", 0.0)
            more = (now.inputs.values.get("mv") or 0) / (usual.get("mv") or math.inf)
            # A nasal cannula slips, and shows any share of a good breath.
            sealed = picture.anaesthetised or airway.volume_in_use
            steady = sealed and spread.get("etco2", 0) <= _STEADY_SHARE * level
            floor = _COLLAPSED_MMHG if airway.driven else 0.0
            expected = min(level / max(more, 1), _HIGHEST_NORMAL_MMHG)
            self._collapse_mmhg = round(max(_COLLAPSED_SHARE * expected * steady, floor))
        note = "a collapse while breaths go on"
        self._collapse.judge(
            t, "etco2", airway.value, _COLLAPSED_S, limit=self._collapse_mmhg, note=note
        )

    def _judge_blockage(self, now: Readings) -> None:
        t, values, picture = now.t, now.inputs.values, self.picture
        tv, peak = values.get("tv"), values.get("ppeak")
        is_open = AIRWAY_BLOCKED.code in self.chart.open
        usual = picture.baselines.usual
        if (not is_open and self._blocked.since_t == math.inf) or math.isnan(self._tv_before_ml):
            self._tv_before_ml = usual.get("tv", math.nan)
        over_limit = peak is not None and peak >= picture.limits.ppeak_high_cmh2o
        before_ml = self._tv_before_ml
        if over_limit and not before_ml > picture.build.tv_ml / 2:
            before_ml = picture.build.tv_ml  # it may have been blocked from the first breath
        if tv is None or peak is None or not now.airway.driven:
            small, clear = False, True
        else:
            pushed = over_limit or (
                peak >= 0.9 * usual.get("ppeak", math.inf)
                and picture.situation.phase == "maintenance"
            )
            small = pushed and tv < _BLOCKED_TV_SHARE * before_ml
            clear = not tv < _UNBLOCKED_TV_SHARE * before_ml
        if self._blocked.lasted(t, small, _BLOCKED_S) and tv is not None:
            text = f"Only {tv:.0f} mL a breath at {peak:.0f} cmH2O: the airway is nearly blocked"
            steps = severity("tv", "down", tv)
            since_t = self._blocked.since_t
            self.chart.note(Finding(AIRWAY_BLOCKED, text, since_t, steps, details={"value": tv}))
        if self._unblocked.lasted(t, clear, _BLOCKED_S / 2):
            self.chart.end(AIRWAY_BLOCKED.code, "Breaths are no longer small under pressure")
