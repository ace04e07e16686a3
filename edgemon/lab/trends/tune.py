"""Tries many settings of one trend's detector on real recordings, and chooses among them."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemon.config import Config
from edgemon.config.trends import TrendSettings
from edgemon.lab.parallel import map_cases
from edgemon.lab.trends.cases import NO_ROWS, alerts_in, with_trend
from edgemon.lab.trends.figures import Figures, Moment, pooled
from edgemon.lab.trends.hindsight import Hindsight, Size
from edgemon.models import load_models
from edgemon.observations import Numerics
from edgemon.patient.changes import make_detector
from edgemon.pipeline import Pipeline
from edgemon.recordings.reader import load_recording, open_source
from edgemon.recordings.replay import replay
from edgemon.sources.source import ReadOptions, no_progress

# The size of a change is a clinical choice, and defines the reference, so it is never searched.
RANGES = {
    "trigger_sizes": (0.75, 1.1),
    "candidate_s": (0.0, 20.0),
    "confirm_s": (1.0, 15.0),
    "median_s": (0.0, 15.0),
    "hold_off_s": (120.0, 420.0),
}


class Goal(NamedTuple):
    caught_percent: float
    borne_out_percent: float
    alerts_an_hour: float
    delay_s: float

    def usage(self, figures: Figures) -> tuple[float, ...]:
        """The share of each allowance that is used: misses, false alerts, alerts and delay."""
        delay_s = figures.median_delay_s
        return (
            (100 - (figures.caught_percent or 0)) / (100 - self.caught_percent),
            (100 - (figures.borne_out_percent or 0)) / (100 - self.borne_out_percent),
            (figures.alerts_an_hour or 0) / self.alerts_an_hour,
            math.inf if delay_s is None else delay_s / self.delay_s,
        )


class Tried(NamedTuple):
    values: dict[str, float]
    figures: Figures


def candidates(present: TrendSettings, count: int, seed: int) -> list[dict[str, float]]:
    """The present values, then others: scattered round them, ever more widely."""
    rng = np.random.default_rng(seed)
    found = [{key: getattr(present, key) for key in RANGES}]
    for spread in np.linspace(0.05, 0.4, count - 1):
        values = {}
        for key, (low, high) in RANGES.items():
            value = np.clip(found[0][key] + rng.normal(0, spread * (high - low)), low, high)
            values[key] = round(float(value), 2 if high - low < 1 else 1)
        found.append(values)
    return found


def search(
    paths: Sequence[Path],
    config: Config,
    signal: str,
    values: Sequence[dict[str, float]],
    options: ReadOptions,
    jobs: int | None,
) -> list[Tried]:
    settings = [with_trend(config, signal, **one).trends[signal] for one in values]
    work = partial(_try_all, config=config, signal=signal, settings=settings, options=options)
    cases = map_cases(work, paths, "Trying settings", jobs)
    return [Tried(one, pooled(case[index] for case in cases)) for index, one in enumerate(values)]


def choose(tried: Sequence[Tried], goal: Goal) -> Tried:
    """The one with the most room on its tightest goal. In a tie, the present values stay."""
    return min(tried, key=lambda one: sorted(goal.usage(one.figures), reverse=True))


def unbeaten(tried: Sequence[Tried], goal: Goal) -> list[Tried]:
    """Those that no other equals on all four figures and beats on one, by their delay."""
    usage = np.array([goal.usage(one.figures) for one in tried])
    kept = [
        one
        for one, own in zip(tried, usage, strict=True)
        if not np.any((usage <= own).all(axis=1) & (usage < own).any(axis=1))
    ]
    return sorted(kept, key=lambda one: goal.usage(one.figures)[-1])


def check(
    paths: Sequence[Path],
    configs: Sequence[Config],
    signal: str,
    options: ReadOptions,
    jobs: int | None,
) -> list[Figures]:
    """Each configuration through the whole pipeline."""
    work = partial(_replay_all, configs=configs, signal=signal, options=options)
    return [pooled(each) for each in zip(*map_cases(work, paths, "Checking", jobs), strict=True)]


def _hindsight(path: Path, config: Config, signal: str, options: ReadOptions) -> Hindsight:
    rows = load_recording(path, options, waves=False).trends.get(signal, NO_ROWS)
    detector = make_detector(signal, config.trends[signal])
    return Hindsight(rows, Size(detector.min_size, detector.share))


def _replay_all(
    path: Path, configs: Sequence[Config], signal: str, options: ReadOptions
) -> list[Figures]:
    hindsight, source = _hindsight(path, configs[0], signal, options), open_source(path, options)
    return [hindsight.judge(alerts_in(replay(source, config), signal)) for config in configs]


def _try_all(
    path: Path,
    config: Config,
    signal: str,
    settings: Sequence[TrendSettings],
    options: ReadOptions,
) -> list[Figures]:
    """The gate and the artefact checks run once, and each setting gets what they let through."""
    source = open_source(path, options)
    pipeline = Pipeline(config, load_models(config), interval_s=source.interval_s, strict=True)
    readings = []
    for seen in source.play(no_progress):
        pipeline.feed(seen)
        if isinstance(seen, Numerics):
            span_s = pipeline.inputs.span_s
            if (value := pipeline.readings.trusted.get(signal)) is not None:
                readings.append((seen.t, value, span_s))
    hindsight = _hindsight(path, config, signal, options)
    figures = []
    for one in settings:
        update = make_detector(signal, one).update
        alerts = [
            Moment(t, change.direction)
            for t, value, span_s in readings
            if (change := update(t, value, span_s))
        ]
        figures.append(hindsight.judge(alerts))
    return figures
