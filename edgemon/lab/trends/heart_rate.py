"""Heart-rate alerts on real recordings, beside the baselines and without each part."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.lab.parallel import map_cases
from edgemon.lab.trends.baselines import BASELINES
from edgemon.lab.trends.cases import NO_ROWS, alerts_in, resampled, with_trend
from edgemon.lab.trends.figures import HEADER, Figures, pooled
from edgemon.lab.trends.hindsight import Hindsight
from edgemon.recordings.reader import load_recording, open_source
from edgemon.recordings.recording import collect
from edgemon.recordings.replay import replay
from edgemon.recordings.tables import table
from edgemon.sources.source import ReadOptions

SHIPPED = "edgemon"
_PARTS = {"kalman": "the Kalman filter", "cusum": "the CUSUM", "sprt": "the SPRT"}


class CaseResult(NamedTuple):
    path: Path
    figures: dict[str, Figures]  # by method
    buzzes: int = 0  # of every kind, repeats included


def methods(config: Config, ablations: bool) -> dict[str, Config]:
    found = {SHIPPED: config}
    if ablations:
        for part, title in _PARTS.items():
            found[f"Without {title}"] = with_trend(config, "hr", without=[part])
    return found


def evaluate(
    paths: Sequence[Path],
    configs: Mapping[str, Config],
    options: ReadOptions,
    interval_s: float | None = None,
    jobs: int | None = None,
) -> list[CaseResult]:
    work = partial(_judge, configs=configs, options=options, interval_s=interval_s)
    results = map_cases(work, paths, "Heart rate", jobs)
    if not any(result.figures[SHIPPED].hours for result in results):
        raise UserError("no recording holds a heart rate; name its column with --column NAME=hr")
    return results


def report(results: Sequence[CaseResult]) -> str:
    totals = {name: pooled(r.figures[name] for r in results) for name in results[0].figures}
    shipped = totals[SHIPPED]
    return (
        f"{len(results)} recordings, {shipped.hours:,.1f} h, {shipped.changes:,} major changes "
        f"by the hindsight rule, {sum(r.buzzes for r in results):,} buzzes of every kind\n\n"
    ) + table(("Method", *HEADER), [(name, *total.cells()) for name, total in totals.items()])


def _judge(
    path: Path, configs: Mapping[str, Config], options: ReadOptions, interval_s: float | None
) -> CaseResult:
    hindsight = Hindsight(load_recording(path, options, waves=False).trends.get("hr", NO_ROWS))
    source = open_source(path, options)
    if interval_s:
        # Out of step with the reference's ticks, so that they share no luck in sampling.
        source = resampled(source, interval_s, offset_s=interval_s / 2)
    said = {
        name: [m for m in replay(source, config) if m["type"] in ("event", "cue")]
        for name, config in configs.items()
    }
    alerts = {name: alerts_in(messages, "hr") for name, messages in said.items()}
    figures = {name: hindsight.judge(found) for name, found in alerts.items()}
    if interval_s:
        sent = Hindsight(collect(source, waves=False).trends.get("hr", NO_ROWS))
        figures[f"{SHIPPED}, judged on the readings sent"] = sent.judge(alerts[SHIPPED])
    figures |= {name: hindsight.judge(rule(hindsight.ticks)) for name, rule in BASELINES.items()}
    return CaseResult(path, figures, sum(m["type"] == "cue" for m in said[SHIPPED]))
