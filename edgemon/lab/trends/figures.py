"""The four figures by which alerts are judged."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from edgemon.messages import Direction
from edgemon.recordings.tables import percent

HEADER = ("Caught", "Borne out", "Alerts an hour", "Median delay")


class Moment(NamedTuple):
    """An alert, or a change in the reference."""

    t: float
    direction: Direction


@dataclass(frozen=True)
class Figures:
    hours: float = 0.0
    delays_s: tuple[float, ...] = ()  # one for each change that was caught
    missed: tuple[Moment, ...] = ()
    borne_out: tuple[Moment, ...] = ()
    false: tuple[Moment, ...] = ()

    @property
    def changes(self) -> int:
        return len(self.delays_s) + len(self.missed)

    @property
    def alerts(self) -> int:
        return len(self.borne_out) + len(self.false)

    @property
    def caught_percent(self) -> float | None:
        return 100 * len(self.delays_s) / self.changes if self.changes else None

    @property
    def borne_out_percent(self) -> float | None:
        return 100 * len(self.borne_out) / self.alerts if self.alerts else None

    @property
    def alerts_an_hour(self) -> float | None:
        return self.alerts / self.hours if self.hours else None

    @property
    def median_delay_s(self) -> float | None:
        return statistics.median(self.delays_s) if self.delays_s else None

    def cells(self) -> list[str | None]:
        """In the order of `HEADER`."""
        rate, delay_s = self.alerts_an_hour, self.median_delay_s
        return [
            percent(len(self.delays_s), self.changes),
            percent(len(self.borne_out), self.alerts),
            None if rate is None else f"{rate:.2f}",
            None if delay_s is None else f"{delay_s:+.1f} s",
        ]


def pooled(cases: Iterable[Figures]) -> Figures:
    each = list(cases)
    return Figures(
        sum(case.hours for case in each),
        tuple(delay_s for case in each for delay_s in case.delays_s),
        tuple(moment for case in each for moment in case.missed),
        tuple(moment for case in each for moment in case.borne_out),
        tuple(moment for case in each for moment in case.false),
    )
