"""The present case as the bedside page needs it, in bounded memory.

Each message becomes a few records. A page that is open is sent those; one that reloads is sent the
`story`, which is made of the same kinds of record.
"""

import math
import secrets
from array import array
from collections import deque
from collections.abc import Iterator
from itertools import chain

from edgemon.alerts.patterns import RHYTHMS, pulses
from edgemon.config import Config
from edgemon.messages import Message
from edgemon.outputs.web.event_log import EventLog
from edgemon.outputs.web.page_setup import EXPIRES_AFTER_S, extra_signals, page_setup
from edgemon.outputs.web.trend import Trend
from edgemon.signals import VITALS

MAX_SPANS = 1500
ECG_WINDOW_S = 5.0
_POINTS_A_RECORD = 100
_CUFF = ("nibp_sys", "nibp_dia", "nibp_mean")
# Of these, only the latest matters.
_ABOUT_THE_PATIENT = ("vitals", "svv", "ecg_quality", "patient", "sensors")
_ABOUT_THE_ROOM = ("health", "cue", "control", "monitor_alarms", "holds")


class CaseHistory:
    """`now_s` is the caller's monotonic clock. `t` need not keep pace with it."""

    def __init__(self, config: Config, now_s: float) -> None:
        self.log = EventLog()
        self.t = 0.0
        self._heard_s = now_s
        self._setup = page_setup(config)
        self._continuous = ["hr", *(n for n in VITALS if n not in _CUFF), *extra_signals(config)]
        self._latest: dict[str, tuple[Message, float]] = {}
        self._forget_the_patient()

    def take(self, message: Message, now_s: float) -> list[Message]:
        """The records that bring an open page up to date."""
        kind, t = message["type"], message["t"]
        if t >= self.t:
            self.t, self._heard_s = t, now_s
        if kind == "case":
            self._forget_the_patient()
            return [*self.story(now_s), {"type": "live"}]
        if kind == "event":
            # The answer to a double press is no news.
            return [] if message["code"] == "all_clear" else [self.log.take(message)]
        records: list[Message] = []
        if kind == "vitals":
            records = self._vitals(message)
        elif kind == "svv":
            records = self._point("svv", t, message["svv"] if message["valid"] else None)
        elif kind == "ecg_quality" and message["cautery"]:
            records = [self._span("cautery", t - ECG_WINDOW_S, t)]
        elif kind == "control":
            records = self.log.acknowledge(message["acknowledged"])
        elif kind == "holds":
            records = self.log.end_acknowledgements(message["event_ids"])
        elif kind == "cue":
            records = self.log.note_cue(message["event_id"])
            pattern, site = message["pattern"], message["site"]
            rhythm = {"meaning": RHYTHMS[pattern].meaning, "pulses": pulses(pattern, site)}
            message = message | rhythm
        if kind in _ABOUT_THE_PATIENT or kind in _ABOUT_THE_ROOM:
            self._latest.pop(kind, None)  # so that they are retold in the order they came
            self._latest[kind] = (message, now_s)
            records.append(message)
        return records

    def story(self, now_s: float) -> Iterator[Message]:
        """The case so far. It is copied at once, which is quick, and made into records lazily."""
        age_s = round(now_s - self._heard_s, 3)
        hello = {"type": "hello", "case": self.case, "t": self.t, "age_s": age_s, **self._setup}
        latest = [m | {"age_s": round(now_s - at_s, 3)} for m, at_s in self._latest.values()]
        trends = [(name, each.times[:], each.values[:]) for name, each in self._trends.items()]
        spans = [list(each) for each in self._spans.values()]
        points = (
            _points(name, times[at : at + _POINTS_A_RECORD], values[at : at + _POINTS_A_RECORD])
            for name, times, values in trends
            for at in range(0, len(times), _POINTS_A_RECORD)
        )
        return chain([hello], points, *spans, self.log.entries(), latest)

    def _forget_the_patient(self) -> None:
        self.case = secrets.token_hex(4)
        self._trends = {name: Trend(EXPIRES_AFTER_S) for name in (*self._continuous, "svv")}
        self._trends |= {name: Trend(math.inf) for name in _CUFF}
        self._spans: dict[str, deque[Message]] = {}
        self.log.keep_only_open()
        for kind in _ABOUT_THE_PATIENT:
            self._latest.pop(kind, None)

    def _vitals(self, vitals: Message) -> list[Message]:
        t = vitals["t"]
        before = self._latest.get("vitals", ({}, 0.0))[0]
        records = [r for name in self._continuous for r in self._point(name, t, vitals.get(name))]
        # The cuff's values repeat in every record. Only a new result is a point.
        if any(vitals.get(name) != before.get(name) for name in ("nibp_t", *_CUFF)):
            for name in _CUFF:
                if vitals.get(name) is not None:
                    records += self._point(name, t, vitals[name])
        if (source := vitals.get("hr_source")) not in (None, "ecg"):
            since_t = before.get("t", -math.inf)
            records.append(self._span(source, since_t if t - since_t <= EXPIRES_AFTER_S else t, t))
        return records

    def _point(self, name: str, t: float, value: float | None) -> list[Message]:
        trend = self._trends[name]
        added = trend.add(t, value)
        return [_points(name, trend.times[-added:], trend.values[-added:])] if added else []

    def _span(self, name: str, start_t: float, end_t: float) -> Message:
        """One that continues the last replaces it."""
        spans = self._spans.setdefault(name, deque(maxlen=MAX_SPANS))
        if spans and start_t - spans[-1]["end"] < ECG_WINDOW_S / 2:
            start_t = spans.pop()["start"]
        span = {"type": "span", "name": name, "start": round(start_t, 1), "end": round(end_t, 1)}
        spans.append(span)
        return span


def _points(name: str, times: "array[float]", values: "array[float]") -> Message:
    return {
        "type": "points",
        "name": name,
        "times": [round(t, 1) for t in times],
        "values": [round(value, 2) if math.isfinite(value) else None for value in values],
    }
