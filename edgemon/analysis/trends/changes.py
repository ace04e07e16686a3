"""Runs a detector on each configured trend, and decides which changes are worth a cue."""

from collections.abc import Mapping, Sequence

from edgemon.analysis.condition import Condition
from edgemon.analysis.stage import Bedside, Findings, Stage
from edgemon.analysis.trends import ventilation
from edgemon.analysis.trends.cusum_mask import CusumMask
from edgemon.analysis.trends.detector import Change, Detector
from edgemon.analysis.trends.kalman_cusum import KalmanCusum
from edgemon.analysis.trends.readings import (
    CUFF,
    CUFF_SPAN_S,
    PressureChoice,
    RecordSpan,
    duration_text,
)
from edgemon.config.trends import TrendSettings
from edgemon.messages import Event
from edgemon.observations import Flag
from edgemon.signals import SIGNALS

# Surgery and movement disturb a rate that comes from the chest's impedance.
_IMPEDANCE_SCALE = 2.0
_SPO2_NEVER_LOW = 95.0


def make_detector(signal: str, settings: TrendSettings) -> Detector:
    return (CusumMask if settings.detector == "mask" else KalmanCusum)(signal, settings)


class Changes(Stage):
    """`critical` holds the conditions beside which a change in the same direction is not news."""

    title = "The change detectors"

    def __init__(
        self,
        trends: Mapping[str, TrendSettings],
        sites: Mapping[str, int],
        critical: Sequence[Condition],
    ) -> None:
        self._detectors = {
            name: make_detector(name, settings)
            for name, settings in trends.items()
            if settings.detector != "off"
        }
        # A change that has no place on the belt must not silence one that has.
        self._ventilation = {name for name in ventilation.SIGNALS if sites.get(name)}
        self._critical = critical
        self._span = RecordSpan()
        self._pressure = PressureChoice()
        self._ventilator = ventilation.VentilatorChanges()

    def on_numerics(self, bedside: Bedside, t: float) -> Findings:
        span_s = self._span.update(bedside, t)
        self._pressure.update(bedside, t)
        trusted, flags = bedside.trusted, bedside.flags
        events = []
        for name, detector in self._detectors.items():
            if name not in trusted:
                continue
            if name in CUFF:
                if Flag.CUFF_NEW not in flags:
                    continue
                change = detector.update(t, trusted[name], CUFF_SPAN_S)
            elif name == "rr" and Flag.RR_FROM_IMPEDANCE in flags:
                change = detector.update(t, trusted[name], span_s, _IMPEDANCE_SCALE)
            else:
                change = detector.update(t, trusted[name], span_s)
            if change:
                events.append(self._event(name, change, bedside, t))
        return events

    def _event(self, name: str, change: Change, bedside: Bedside, t: float) -> Event:
        signal = SIGNALS[name]
        text = (
            f"{signal.label} {change.direction} from {signal.format(change.before)} "
            f"to {signal.format(change.after)} in {duration_text(t - change.onset_t)}"
        )
        no_news = self._why_no_news(name, change, bedside, t)
        if notes := [note for note in (bedside.hr_note if name == "hr" else "", no_news) if note]:
            text += f" ({'; '.join(notes)})"
        return Event(
            "change",
            f"{name}_{change.direction}",
            text,
            max(change.onset_t, 0.0),
            name,
            change.direction,
            large=change.large,
            worth_a_cue=not no_news,
            details={
                "before": round(change.before, signal.decimals),
                "after": round(change.after, signal.decimals),
            },
        )

    def _why_no_news(self, name: str, change: Change, bedside: Bedside, t: float) -> str:
        if bedside.pulseless:
            return "there is no pulse"
        for condition in self._critical:
            event = condition.opened_by
            if event and (event.signal, event.direction) == (name, change.direction):
                return "already critical"
        if (name, change.direction) == ("spo2", "up") and change.before > _SPO2_NEVER_LOW:
            return "it was not low"
        if name in CUFF and self._pressure.has_line:
            return "the arterial line gives the cues"
        if name in self._ventilation and self._ventilator.is_echo(name, change, t):
            return "part of the same change in ventilation"
        return ""
