"""A source through the pipeline that ships. Every published figure comes this way."""

from collections.abc import Iterator
from itertools import islice

from edgemon.config import Config, parse_config
from edgemon.messages import Message
from edgemon.models import load_models
from edgemon.observations import Observation
from edgemon.pipeline import Models, Pipeline
from edgemon.sources.source import Progress, Source, no_progress

_READ_AHEAD = 256


def replay(
    source: Source,
    config: Config | None = None,
    models: Models | None = None,
    progress: Progress = no_progress,
    strict: bool = True,
) -> Iterator[Message]:
    """Every message. Without `config`, a stored case's own tuning applies, or else the defaults.

    `strict` raises a stage's exception, so that no figure rests on a stage that failed.
    """
    config = config or parse_config(source.tuning)
    pipeline = Pipeline(
        config,
        models or load_models(config),
        interval_s=source.interval_s,
        carryover=source.carryover,
        strict=strict,
    )
    if not source.has_numerics:
        pipeline.expect_no_numerics()
    return pipeline.run(_read_ahead(iter(source.play(progress))))


def _read_ahead(observations: Iterator[Observation]) -> Iterator[Observation]:
    """The reader and the pipeline are quicker in turns, since each keeps the processor's cache."""
    while True:
        batch: list[Observation] = []
        try:
            batch.extend(islice(observations, _READ_AHEAD))
        finally:  # what came before a fault in the file is still played
            yield from batch
        if not batch:
            return
