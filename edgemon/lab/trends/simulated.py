"""Scores the cues of a simulated case against its noise-free patient."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from edgemon.config import Config, parse_config
from edgemon.config.profiles import profile_for_age
from edgemon.lab.trends.trials import Trial
from edgemon.messages import Direction, Message
from edgemon.recordings.replay import replay
from edgemon.simulator import SimulatedCase
from edgemon.simulator.series import Series

# What the wearer is told about, by the belt's site.
GROUPS = {
    "hr": "Heart rate",
    "abp_mean": "Arterial pressure",
    "nibp_mean": "Cuff pressure",
    "spo2": "SpO2",
    **dict.fromkeys(("etco2", "rr", "mv"), "Ventilation"),
}
_LATE_S = 90.0


class Rule(NamedTuple):
    """A limit as the truth sees it. It must be told once `margin` beyond for `lasts_s`."""

    code: str
    signal: str
    direction: Direction
    limit: float
    margin: float
    lasts_s: int


class Outcome(NamedTuple):
    """One thing that truly happened. `delay_s` is None if it was missed."""

    kind: str  # a value of GROUPS, or a rule's code
    t: float
    delay_s: float | None


class Cue(NamedTuple):
    event: Message
    true: bool | None  # None for a cue that is not about a trend


class Score(NamedTuple):
    trial: Trial
    hours: float
    unhooked_t: float
    changes: list[Outcome]
    limits: list[Outcome]
    cues: list[Cue]
    buzzes: int = 0


def score(trial: Trial, table: Mapping[str, Any]) -> Score:
    """`table` is the configuration. The patient's age chooses the profile unless it names one."""
    case = trial.simulate()
    config = parse_config({"profile": profile_for_age(case.person.body.age), **table})
    said = [m for m in replay(case.source(), config) if m["type"] in ("event", "cue")]
    events = [message for message in said if message["type"] == "event"]
    started = [event for event in events if event["phase"] == "start"]
    cued = [event for event in started if event["cued"]]
    rules = _rules(config)
    return Score(
        trial,
        case.duration_s / 3600,
        _unhooked_s(case),
        list(_changes(case, started)),
        [outcome for rule in rules.values() for outcome in _episodes(case, rule, events)],
        [Cue(event, _is_true(case, event, rules.get(event["code"]))) for event in cued],
        len(said) - len(events),
    )


def _rules(config: Config) -> dict[str, Rule]:
    limits = config.limits
    rules = (
        Rule("spo2_low", "spo2", "down", limits.spo2_low, 2, 30),
        Rule("severe_hypotension", "abp_mean", "down", limits.severe_hypotension_mmhg, 5, 30),
        Rule("hr_low", "hr", "down", limits.hr_low, 3, 30),
        Rule("hr_high", "hr", "up", limits.hr_high, 5, 30),
        Rule("capnogram_lost", "etco2", "down", 6, 1, 45),
        Rule("hypotension", "abp_mean", "down", limits.hypotension_mmhg, 5, 120),
        Rule("hypoxaemia", "spo2", "down", limits.hypoxaemia, 2, 120),
    )
    return {rule.code: rule for rule in rules}


def _as_monitored(case: SimulatedCase, signal: str) -> tuple[str, float]:
    """The signal that shows a true one, and the time between its readings."""
    monitoring = case.scenario.monitoring
    if signal == "abp_mean" and not monitoring.arterial_line:
        return "nibp_mean", 60 * monitoring.cuff_minutes
    return signal, 0.0


def _changes(case: SimulatedCase, started: Sequence[Message]) -> Iterator[Outcome]:
    """A change that is found counts, though a hold may keep it off the belt."""
    for truth in case.events:
        if truth.clear_s is None or truth.signal not in GROUPS:
            continue
        signal, cycle_s = _as_monitored(case, truth.signal)
        # One change in ventilation gets one cue, on whichever of its signals moves first.
        signs = {(signal, truth.direction)}
        signs |= {sign for sign in truth.also if GROUPS.get(sign[0]) == GROUPS[signal]}
        times = (
            event["t"]
            for event in started
            if (event["signal"], event["direction"]) in signs
            and truth.onset_s < event["t"] <= truth.end_s + cycle_s + _LATE_S
        )
        t = next(times, None)
        yield Outcome(GROUPS[signal], truth.clear_s, None if t is None else t - truth.clear_s)


def _unhooked_s(case: SimulatedCase) -> float:
    starts_s = (period.start_s for period in case.artefacts if period.kind == "unhook")
    return min(starts_s, default=case.duration_s)


def _excess(case: SimulatedCase, rule: Rule) -> Series:
    return (case.truth[rule.signal] - rule.limit) * (1 if rule.direction == "up" else -1)


def _episodes(case: SimulatedCase, rule: Rule, events: Sequence[Message]) -> Iterator[Outcome]:
    """Each stay beyond the limit. Its delay runs from the crossing to the condition's start."""
    signal, cycle_s = _as_monitored(case, rule.signal)
    excess = _excess(case, rule)[: int(_unhooked_s(case))]
    own = [event for event in events if event["code"] == rule.code]
    ends = {event["episode"]: event["t"] for event in own if event["phase"] == "end"}
    spans = [(e["t"], ends.get(e["episode"], math.inf)) for e in own if e["phase"] == "start"]
    edges = np.flatnonzero(np.diff(excess > 0, prepend=False, append=False)).tolist()
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        if np.count_nonzero(excess[first:end] >= rule.margin) < rule.lasts_s + cycle_s:
            continue
        t = next((start for start, stop in spans if start < end + _LATE_S and stop > first), None)
        kind = rule.code + (" (cuff)" if signal == "nibp_mean" else "")
        yield Outcome(kind, first, None if t is None else t - first)


def _is_true(case: SimulatedCase, event: Message, rule: Rule | None) -> bool | None:
    if event["kind"] == "technical" or event["signal"] not in GROUPS or not event["direction"]:
        return None
    t = event["t"]
    if rule is None:
        return case.really_moved(event["signal"], event["direction"], t)
    # The monitor's own error may put a value that is just inside the limit just beyond it.
    recent = _excess(case, rule)[max(int(t - _LATE_S), 0) : int(t) + 1]
    return bool(recent.max() > -rule.margin)
