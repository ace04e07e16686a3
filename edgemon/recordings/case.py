"""A recording together with what edgemon made of it, for reports and exports."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemon.config import Config, parse_config
from edgemon.messages import Message
from edgemon.observations import Observation
from edgemon.ratings import MISSED, RATING_CLASSES, Rating
from edgemon.recordings.reader import Files, as_paths, is_stream, load_recording, open_source
from edgemon.recordings.recording import Collector, Recording, Trend, collect
from edgemon.recordings.replay import replay
from edgemon.recordings.watched import requiring_a_signal
from edgemon.sources.source import Progress, ReadOptions, no_progress
from edgemon.store.case_summary import CaseSummary
from edgemon.store.stored_case import gap_text, read_messages, read_summary

ECG_BLOCK_S = 5.0
GAP_CODE = "store_gap"
# The field that each type of message contributes to `Case.results`.
_RESULTS = {
    "vitals": ("hr", "hr"),
    "svv": ("svv", "svv"),
    "ecg_quality": ("cautery", "cautery"),
    "blood_loss": ("blood_loss", "score"),
}


class Entry(NamedTuple):
    """An event with its rating, or a rating alone. Times are from the recording's start."""

    t: float
    event: Message | None
    rating: Rating | None

    @property
    def signal(self) -> str | None:
        if self.event:
            return self.event.get("signal")
        return self.rating.signal if self.rating else None

    @property
    def text(self) -> str:
        if self.event:
            return str(self.event["text"])
        assert self.rating
        if self.rating.rating_class == MISSED:
            return "Marked as a missed event"
        return "Rating of an event that was announced live"

    @property
    def verdict(self) -> str:
        """The rating in words, without its note."""
        if not self.rating:
            return ""
        usefulness = self.rating.usefulness
        name = RATING_CLASSES.get(self.rating.rating_class, "Missed")
        return name if usefulness is None else f"{name}; usefulness {usefulness} of 10"


class Period(NamedTuple):
    start_s: float
    end_s: float


@dataclass
class Case:
    recording: Recording
    config: Config
    stored: CaseSummary | None = None
    # False when the events are those that a stored case's wearer was given.
    replayed: bool = True
    log: list[Entry] = field(default_factory=list)
    # hr after gating, svv while valid, cautery (0 or 1) and blood_loss. NaN where withheld.
    results: dict[str, Trend] = field(default_factory=dict)
    hr_sources: Counter[str] = field(default_factory=Counter)
    svv_reasons: Counter[str] = field(default_factory=Counter)
    # The `patient`, `holds` and `cue` messages, with `t` from the recording's start.
    patient: list[Message] = field(default_factory=list)
    holds: list[Message] = field(default_factory=list)
    cues: list[Message] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return max(self.recording.duration_s, self.log[-1].t if self.log else 0.0)

    def cautery(self) -> list[Period]:
        """Runs of ECG blocks with cautery in them."""
        periods: list[Period] = []
        blocks = self.results.get("cautery", np.empty((0, 2)))
        for end_s in blocks[blocks[:, 1] == 1, 0].tolist():
            if periods and end_s - periods[-1].end_s < 1.5 * ECG_BLOCK_S:
                periods[-1] = Period(periods[-1].start_s, end_s)
            else:
                periods.append(Period(max(end_s - ECG_BLOCK_S, 0.0), end_s))
        return periods

    def conditions(self) -> Iterator[tuple[Message, Period]]:
        """Each condition that began in the case, from its onset to its end or the case's."""
        events = [entry.event for entry in self.log if entry.event]
        ends = {event["episode"]: event["t"] for event in events if event["phase"] == "end"}
        for event in events:
            if event["phase"] == "start" and event["kind"] != "change":
                yield event, Period(event["onset_t"], ends.get(event["episode"], self.duration_s))


def load_case(
    path: Files,
    options: ReadOptions | None = None,
    config: Config | None = None,
    waves: bool = True,
    progress: Progress = no_progress,
    spool: Path | None = None,
) -> Case:
    """A stored case keeps its live events unless `config` is given. All else is replayed.

    With `spool`, the waves of a capture or a stored case wait in that folder, not in memory.
    """
    paths = as_paths(path)
    whole = None if is_stream(paths, options) else load_recording(paths, options)
    source = whole.source() if whole else open_source(paths, options)
    stored = read_summary(paths[0]) if source.carryover else None
    source = source if whole or stored else requiring_a_signal(source)
    case = Case(whole or Recording(source.name), config or parse_config(source.tuning), stored)
    collector = Collector(source, waves, spool)

    def play_and_collect(progress: Progress) -> Iterator[Observation]:
        for seen in source.play(progress):
            collector.add(seen)
            yield seen

    if stored and config is None:
        case.replayed, case.recording = False, collect(source, progress, waves, spool)
        _take(case, read_messages(paths[0]), collector.origin_t)
    else:
        played = source if whole else replace(source, play=play_and_collect)
        _take(case, replay(played, config, progress=progress, strict=False), collector.origin_t)
        case.recording = whole or collector.recording()
    if stored:
        _mark_gaps(case, stored, collector.origin_t)
    return case


def _mark_gaps(case: Case, stored: CaseSummary, origin_t: float) -> None:
    """The live events cannot know of later damage, and a replay speaks only of the first gap."""
    case.recording.notes = []
    case.log = [each for each in case.log if not (each.event and each.event["code"] == GAP_CODE)]
    for number, (start_t, end_t) in enumerate(stored.gap_times, start=1):
        t = max(start_t - origin_t, 0.0)
        text = gap_text(t, None if end_t is None else max(end_t - origin_t, t))
        case.recording.notes.append(text)
        event = {"type": "event", "t": t, "onset_t": t, "id": -number, "episode": -number}
        event |= {"kind": "technical", "code": GAP_CODE, "phase": "start", "priority": "low"}
        event |= {"signal": None, "direction": None, "cued": False}
        event |= {"text": f"{text.capitalize()}; values and events from then are missing"}
        case.log.append(Entry(t, event, None))
    case.log.sort(key=lambda entry: entry.t)


def _take(case: Case, messages: Iterable[Message], origin_t: float) -> None:
    rows: dict[str, array[float]] = defaultdict(lambda: array("d"))
    ratings = dict(case.stored.ratings) if case.stored else {}
    kept = {"patient": case.patient, "holds": case.holds, "cue": case.cues}
    for message in messages:
        t = max(message["t"] - origin_t, 0.0)
        if result := _RESULTS.get(message["type"]):
            value = message[result[1]]
            rows[result[0]].extend((t, math.nan if value is None else value))
            case.svv_reasons.update(message.get("reasons", ())[:1])
            if message.get("hr_source"):
                case.hr_sources[message["hr_source"]] += 1
        elif message["type"] in kept:
            kept[message["type"]].append(message | {"t": t})
        elif message["type"] == "event":
            onset_t = max(message["onset_t"] - origin_t, 0.0)
            # Under other tuning an id belongs to another event.
            rating = None if case.replayed else ratings.pop(str(message["id"]), None)
            case.log.append(Entry(t, message | {"t": t, "onset_t": onset_t}, rating))
    live_t = {event["id"]: event["t"] for event in case.stored.events} if case.stored else {}
    for rating in ratings.values():
        t = live_t.get(rating.event_id, rating.t)
        case.log.append(Entry(max(t - origin_t, 0.0), None, rating))
    case.log.sort(key=lambda entry: entry.t)
    case.results = {name: np.frombuffer(each).reshape(-1, 2) for name, each in rows.items()}
