"""Tables of how the trends did on simulated cases."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from edgemon.lab.trends.simulated import GROUPS, Outcome, Score
from edgemon.lab.trends.trials import STABLE
from edgemon.messages import Message
from edgemon.recordings.tables import percent, table

_DELAYS = ("Median delay", "90th percentile")


def report(scores: Sequence[Score]) -> str:
    hours = sum(score.hours for score in scores)
    buzzes = sum(score.buzzes for score in scores)
    return "\n\n".join(
        (
            f"{len(scores)} simulated cases with artefacts, {hours:.1f} h, {buzzes:,} buzzes",
            "Changes. The delay runs from when the true signal had made a clear change.",
            _changes(scores),
            "Limits. The delay runs from when the true signal crossed the limit.",
            _limits(scores),
            _stable([score for score in scores if score.trial.scenario.name == STABLE]),
            _unhooking(scores),
        )
    )


def faults(scores: Sequence[Score]) -> str:
    rows = []
    for score in scores:
        found = [(o.t, "missed", o.kind) for o in score.changes + score.limits if o.delay_s is None]
        found += [(c.event["t"], "false", c.event["text"]) for c in score.cues if c.true is False]
        case = (score.trial.scenario.name, score.trial.seed)
        rows += [(*case, f"{t:.0f}", fault, what) for t, fault, what in sorted(found)]
    return table(("Scenario", "Seed", "Time (s)", "Fault", "What"), rows)


def _changes(scores: Sequence[Score]) -> str:
    outcomes = [outcome for score in scores for outcome in score.changes]
    cues = [cue for score in scores for cue in score.cues if cue.true is not None]
    rows = []
    for group in (*dict.fromkeys(GROUPS.values()), "All"):
        own = [outcome for outcome in outcomes if group in (outcome.kind, "All")]
        true = [cue.true for cue in cues if group in (GROUPS[cue.event["signal"]], "All")]
        shares = (len(true), percent(true.count(True), len(true)))
        rows.append((group, *_caught(own), *shares, *_delays(own)))
    return table(("Trend", "True events", "Found", "Cues", "True", *_DELAYS), rows)


def _limits(scores: Sequence[Score]) -> str:
    outcomes = [outcome for score in scores for outcome in score.limits]
    rows = []
    for kind in sorted({outcome.kind for outcome in outcomes}):
        own = [outcome for outcome in outcomes if outcome.kind == kind]
        rows.append((kind, *_caught(own), *_delays(own)))
    return table(("Rule", "True episodes", "Found", *_DELAYS), rows)


def _stable(scores: Sequence[Score]) -> str:
    hours = sum(score.unhooked_t for score in scores) / 3600
    cues = [c.event for score in scores for c in score.cues if c.event["t"] < score.unhooked_t]
    return (
        f"Cues of any kind in {hours:.1f} h of stable anaesthetic: "
        f"{len(cues) / hours:.2f} an hour ({_counted(cues)})"
    )


def _unhooking(scores: Sequence[Score]) -> str:
    cues = [c.event for score in scores for c in score.cues if c.event["t"] >= score.unhooked_t]
    return f"Cues after the leads came off, in all {len(scores)} cases: {_counted(cues)}"


def _counted(events: Sequence[Message]) -> str:
    counts = Counter(f"{event['kind']} {event['code']}" for event in events)
    return ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "none"


def _caught(outcomes: Sequence[Outcome]) -> tuple[int, str | None]:
    caught = sum(outcome.delay_s is not None for outcome in outcomes)
    return len(outcomes), percent(caught, len(outcomes))


def _delays(outcomes: Sequence[Outcome]) -> list[str | None]:
    delays_s = [outcome.delay_s for outcome in outcomes if outcome.delay_s is not None]
    if not delays_s:
        return [None, None]
    return [f"{delay_s:+.0f} s" for delay_s in np.percentile(delays_s, (50, 90))]
