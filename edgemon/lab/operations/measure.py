"""Plays one recording with nobody pressing, and scores every buzz."""

import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from edgemon.config import Config
from edgemon.lab.operations.baselines import BASELINES
from edgemon.lab.operations.reference import (
    Buzz,
    Duty,
    PressureReference,
    desaturations,
)
from edgemon.lab.trends.hindsight import SIGNS
from edgemon.messages import Message
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay
from edgemon.sources.source import ReadOptions

SHIPPED = "edgemon"
CUFF_EVERY_S = (180, 240, 300)


@dataclass
class Score:
    """One method's, on one signal of one recording."""

    alerts: int = 0
    false: list[Buzz] = field(default_factory=list)
    delays_s: dict[Duty, list[float]] = field(default_factory=dict)
    missed: dict[Duty, list[float]] = field(default_factory=dict)

    def catch(self, events: Mapping[Duty, Sequence[float]], buzzes: Sequence[Buzz]) -> None:
        for duty, times in events.items():
            found = [(t, duty.delay_s(t, buzzes)) for t in times]
            self.delays_s[duty] = [delay_s for _, delay_s in found if delay_s is not None]
            self.missed[duty] = [t for t, delay_s in found if delay_s is None]


@dataclass
class CaseResult:
    path: Path
    hours: float
    events: int
    buzzes: list[Buzz]
    pressure_hours: float = 0.0
    pressure: dict[str, Score] = field(default_factory=dict)  # by method
    saturation: Score | None = None


def buzzes_in(messages: Iterable[Message]) -> tuple[list[Buzz], int]:
    """Every cue, repeats included, and the number of events that started."""
    starts: dict[int, Message] = {}
    felt: set[int] = set()
    buzzes = []
    for message in messages:
        if message["type"] == "event" and message["phase"] == "start":
            starts[message["id"]] = message
        elif message["type"] == "cue":
            event = starts[message["event_id"]]
            facts = event["code"], event["kind"], event["signal"] or "", event["direction"]
            buzzes.append(Buzz(message["t"], *facts, first=event["id"] not in felt))
            felt.add(event["id"])
    return buzzes, len(starts)


def with_a_cuff(recording: Recording) -> Recording:
    """The line's level every 3 to 5 min as a cuff's result, and no line."""
    trends = dict(recording.trends)
    reference = PressureReference(trends.pop("abp_mean"))
    every = CUFF_EVERY_S[zlib.crc32(recording.name.encode()) % len(CUFF_EVERY_S)] // 10
    rows = np.column_stack([reference.times, reference.level.round()])[::every]
    trends = {name: trend for name, trend in trends.items() if not name.startswith("abp_")}
    if len(rows := rows[np.isfinite(rows[:, 1])]):
        trends["nibp_mean"] = rows
    return replace(recording, trends=trends)


def judge_case(path: Path, config: Config, options: ReadOptions, cuff: bool) -> CaseResult:
    recording = load_recording(path, options)
    means = recording.trends.get("abp_mean")
    has_line = means is not None and len(means) > 0
    played = with_a_cuff(recording) if cuff and has_line else recording
    buzzes, events = buzzes_in(replay(played.source(), config))
    result = CaseResult(path, recording.duration_s / 3600, events, buzzes)
    about_the_patient = [b for b in buzzes if b.kind != "technical" and b.direction]
    if means is not None and has_line:
        reference = PressureReference(means)
        signal = "nibp_mean" if cuff else "abp_mean"
        methods = {SHIPPED: [buzz for buzz in about_the_patient if buzz.signal == signal]}
        if not cuff:
            methods |= {name: rule(reference.ticks) for name, rule in BASELINES.items()}
        result.pressure_hours = reference.hours
        result.pressure = {name: score_pressure(reference, own) for name, own in methods.items()}
    if len(saturations := recording.trends.get("spo2", ())):
        result.saturation = Score()
        on_spo2 = [buzz for buzz in about_the_patient if buzz.signal == "spo2"]
        result.saturation.catch(desaturations(np.asarray(saturations)), on_spo2)
    return result


def score_pressure(reference: PressureReference, buzzes: Sequence[Buzz]) -> Score:
    score = Score()
    score.catch(reference.events, buzzes)
    previous_t = dict.fromkeys(SIGNS, -math.inf)
    for alert in buzzes:
        if alert.first and alert.direction:
            score.alerts += 1
            if not reference.bears_out(alert, previous_t[alert.direction]):
                score.false.append(alert)
            previous_t[alert.direction] = alert.t
    return score
