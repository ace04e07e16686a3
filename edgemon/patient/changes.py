"""Runs a detector on each trend, and follows each change for as long as it stands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from edgemon.config.trends import TrendSettings
from edgemon.findings import Context, Finding, Rule, Urgency, duration_text
from edgemon.observations import Flag
from edgemon.patient.limit import Stretch, severity
from edgemon.patient.picture import Picture, Stage
from edgemon.patient.pressure import has_line
from edgemon.patient.trends.cusum_mask import CusumMask
from edgemon.patient.trends.detector import Change, Detector
from edgemon.patient.trends.kalman_cusum import KalmanCusum
from edgemon.sensors.cuff import SIGNALS as CUFF
from edgemon.sensors.readings import NOT_IN_USE, Readings
from edgemon.signals import SIGNALS

# The evidence that one cuff result is worth. The next may be five minutes away, so a clear change
# must not wait for it.
CUFF_SPAN_S = 45.0
# Surgery and movement disturb a rate that comes from the chest's impedance.
_IMPEDANCE_SCALE = 2.0
# An oximeter miscounts for longer than an ECG does, so with no ECG its rate is weaker evidence.
_PULSE_WEIGHT = 0.5
# Longer than the longest pause.
_STANDS_S = 1860.0
_TAKEN_BACK_SIZES = 0.5
# A move that ended in the normal range is news again once it has gone on and left that range.
_STILL_MOVING_SIZES, _LEFT_FOR_S = 0.9, 10.0
# These wander in and out of it all day. The others matter however slowly they leave it.
_RESTLESS = ("abp_mean", "rr", "mv", "tv")
# A fall is within the normal range down to this multiple of `hypotension_mmhg`.
NORMAL_PRESSURE = 1.25

# What a turn of a knob moves at once, and whether it moves the ventilation with it.
_MECHANICS = {"rr": True, "mv": True, "tv": True, "ppeak": False, "pplat": False, "peep": False}
VENTILATION = ("etco2", *_MECHANICS)
# The body's CO2 stores take this long to follow. A large move that is quicker may be an embolism.
_CO2_FOLLOWS_S, _ABRUPT_S = 900.0, 120.0
_TOPICS = {
    "hr": "heart rate",
    "spo2": "saturation",
    "abp_mean": "pressure",
    "nibp_mean": "pressure",
} | dict.fromkeys(VENTILATION, "ventilation")

CHANGE = Rule(
    "<signal>_up, <signal>_down",
    Urgency.CHANGE,
    "",
    when="A trend has moved by its minimum change",
    wait="Until the SPRT decides",
    ends="It has no end",
)


def make_detector(signal: str, settings: TrendSettings) -> Detector:
    return (CusumMask if settings.detector == "mask" else KalmanCusum)(signal, settings)


def normal_range(signal: str, picture: Picture) -> tuple[float, float] | None:
    """A fall that ends above its foot, or a rise that ends under its top, is no bad news."""
    limits, build, usual = picture.limits, picture.build, picture.baselines.usual
    match signal:
        case "abp_mean" | "nibp_mean":
            return NORMAL_PRESSURE * limits.hypotension_mmhg, limits.hypertension_mmhg
        case "spo2":
            return limits.hypoxaemia + 4, math.inf
        case "etco2":
            return 30, limits.etco2_high_mmhg - 10
        case "rr":
            return build.rr_per_min * 2 / 3, build.rr_per_min * 3
        case "mv" | "tv":
            typical = build.mv_l_min if signal == "mv" else build.tv_ml
            level = usual.get(signal, typical)
            least = max((0.7 if signal == "mv" else 0.55) * min(level, typical), 0.5 * level)
            return least, 2 * max(level, typical)
        case "ppeak":
            return 0, limits.ppeak_high_cmh2o - 10
    return None


@dataclass(slots=True)
class _Move:
    finding: Finding
    change: Change
    left_normal: Stretch


class Changes(Stage):
    title = "The change detectors"

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._detectors: dict[str, Detector] = {}
        self._moves: dict[str, _Move] = {}  # by signal
        self._co2_expected_t = {"up": -math.inf, "down": -math.inf}
        self._phase = picture.situation.phase
        self._renew(tuple(picture.config.trends))

    def resize(self) -> None:
        for name, detector in self._detectors.items():
            detector.resize(self.picture.config.trends[name])

    def levels(self) -> dict[str, float]:
        return {n: d.known_level() for n, d in self._detectors.items() if not math.isnan(d.shown)}

    def resume(self, levels: Mapping[str, float], t: float) -> None:
        """So that a change that began before a restart, or during it, is found."""
        self._phase = self.picture.situation.phase
        for name in levels.keys() & self._detectors.keys():
            for ago_s in range(120, 0, -5):
                self._detectors[name].update(t - ago_s, levels[name], 5.0)

    def on_record(self, now: Readings) -> None:
        t, trusted, inputs = now.t, now.trusted, now.inputs
        # A pressure that will be believed if it lasts is evidence, and the SPRT waits as long.
        if now.line.believable and now.line.value is not None:
            trusted = {**trusted, "abp_mean": now.line.value}
        if (phase := self.picture.situation.phase) != self._phase:
            # Neither a hand on the bag nor a pump leaves a level to measure the ventilator from.
            if phase == "maintenance" and self._phase != "over":
                self._renew(VENTILATION)
                self.picture.baselines.forget(VENTILATION)
            self._phase = phase
        for name, detector in self._detectors.items():
            if name not in trusted:
                continue
            if name in CUFF:
                if Flag.CUFF_NEW not in inputs.flags:
                    continue
                change = detector.update(t, trusted[name], CUFF_SPAN_S)
            elif name == "rr" and Flag.RR_FROM_IMPEDANCE in inputs.flags:
                change = detector.update(t, trusted[name], inputs.span_s, _IMPEDANCE_SCALE)
            elif name == "hr" and now.ecg.status.quality is NOT_IN_USE:
                change = detector.update(t, trusted[name], inputs.span_s, weight=_PULSE_WEIGHT)
            else:
                change = detector.update(t, trusted[name], inputs.span_s)
            if change:
                self._start(name, change, now)
            elif name in self._moves:
                self._follow(name, detector, now)

    def _renew(self, names: tuple[str, ...]) -> None:
        for name, settings in self.picture.config.trends.items():
            if name in names and settings.detector != "off":
                self._detectors[name] = make_detector(name, settings)
                self._drop(name)

    def _drop(self, name: str) -> None:
        if move := self._moves.pop(name, None):
            self.chart.end(move.finding.rule.code)

    def _start(self, name: str, change: Change, now: Readings) -> None:
        self._drop(name)
        t, signal = now.t, SIGNALS[name]
        text = (
            f"{signal.label} {change.direction} from {signal.format(change.before)} "
            f"to {signal.format(change.after)} in {duration_text(t - change.onset_t)}"
        )
        if name == "hr" and now.heart_rate.note:
            text += f" ({now.heart_rate.note})"
        code, topic = f"{name}_{change.direction}", _TOPICS.get(name, name)
        finding = Finding(
            Rule(code, Urgency.CHANGE, topic, name, change.direction),
            text,
            max(change.onset_t, 0.0),
            severity(name, change.direction, change.after),
            self._context(name, change, now),
            {
                "before": round(change.before, signal.decimals),
                "after": round(change.after, signal.decimals),
            },
            change.large,
            t,
        )
        self._moves[name] = _Move(finding, change, Stretch())
        self.chart.note(finding)

    def _context(self, name: str, change: Change, now: Readings) -> Context | None:
        t = now.t
        if _MECHANICS.get(name):
            self._co2_expected_t["down" if change.direction == "up" else "up"] = t
        if name in CUFF and has_line(now):
            return Context.BESIDE_LINE
        if self._is_normal(name, change, change.after):
            return Context.TOWARD_NORMAL
        expected = name == "etco2" and t - self._co2_expected_t[change.direction] < _CO2_FOLLOWS_S
        if expected and not (change.large and t - change.onset_t < _ABRUPT_S):
            return Context.FOLLOWS_VENTILATOR
        return None

    def _is_normal(self, name: str, change: Change, value: float) -> bool:
        if not (normal := normal_range(name, self.picture)):
            return False
        return value < normal[1] if change.direction == "up" else value >= normal[0]

    def _follow(self, name: str, detector: Detector, now: Readings) -> None:
        t, move, value = now.t, self._moves[name], detector.shown
        change, finding = move.change, move.finding
        sizes = (value - change.before) / detector.size(change.before)
        sizes = sizes if change.direction == "up" else -sizes
        if sizes < _TAKEN_BACK_SIZES or t - finding.found_t > _STANDS_S:
            self._drop(name)
        elif finding.context is Context.TOWARD_NORMAL:
            left = not self._is_normal(name, change, value)
            moved = left and detector.sizes_moved(change.direction) >= _STILL_MOVING_SIZES
            slow = name not in _RESTLESS
            if move.left_normal.lasted(
                t, left if slow else moved, 0 if name in CUFF else _LEFT_FOR_S
            ):
                further = detector.tell_again(t, change.direction)
                if not moved:
                    further = change._replace(after=value, large=sizes >= 2)
                self._start(name, further, now)
        elif (steps := severity(name, change.direction, value)) > finding.severity + 0.25:
            move.finding = finding._replace(severity=steps)
            self.chart.note(move.finding)
