"""Events by signal and by the class that a clinician gave them, after Brouse's table 3.1."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from edgemon.ratings import MISSED, RATING_CLASSES
from edgemon.signals import SIGNALS
from edgemon.store.case_summary import CaseSummary

NOT_RATED = "not_rated"
NO_SIGNAL = "none"
COLUMNS = (*RATING_CLASSES, NOT_RATED)


@dataclass
class _Tally:
    classes: Counter[str] = field(default_factory=Counter)
    usefulness: list[int] = field(default_factory=list)

    def row(self) -> dict[str, Any]:
        return {
            "events": sum(self.classes[name] for name in COLUMNS),
            **{name: self.classes[name] for name in (*COLUMNS, MISSED)},
            "usefulness": round(fmean(self.usefulness), 2) if self.usefulness else None,
        }


def study(cases: Iterable[CaseSummary], cued_only: bool = False) -> dict[str, Any]:
    """Counts each event about the patient once, at its start, and by its latest rating."""
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    total, seconds, count = _Tally(), 0.0, 0

    def add(signal: str | None, rating_class: str, usefulness: int | None) -> None:
        for tally in (tallies[signal or NO_SIGNAL], total):
            tally.classes[rating_class] += 1
            tally.usefulness += [] if usefulness is None else [usefulness]

    for case in cases:
        count, seconds = count + 1, seconds + case.end_t - case.start_t
        for event in case.events:
            about_patient = event["phase"] == "start" and event["kind"] != "technical"
            if not about_patient or (cued_only and not event["cued"]):
                continue
            if rating := case.ratings.get(str(event["id"])):
                add(event["signal"], rating.rating_class, rating.usefulness)
            else:
                add(event["signal"], NOT_RATED, None)
        for rating in case.ratings.values():
            if rating.rating_class == MISSED:
                add(rating.signal, MISSED, None)
    place = {name: index for index, name in enumerate(SIGNALS)}
    names = sorted(tallies, key=lambda name: place.get(name, len(place)))
    return {
        "cases": count,
        "hours": round(seconds / 3600, 2),
        "signals": {name: tallies[name].row() for name in names},
        "total": total.row(),
    }
