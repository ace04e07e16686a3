"""What the pipeline had published at the moment of each reference reading."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from edgemon.config import Config
from edgemon.lab.svv.agreement import Agreement, Pair
from edgemon.lab.svv.stretches import device_readings
from edgemon.messages import Message
from edgemon.models.svv import SHIPPED_MODEL, TfliteModel, open_model
from edgemon.pipeline import Models
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay
from edgemon.sources.source import Source

METHODS = {"Published, when valid": "svv", "Network": "svv_cnn", "Beat formula": "svv_beats"}

_MAX_AGE_S = 4.0
_DEVICE_SETTLES_S = 70.0
_DEVICE_REPEATS_FOR_S = 19.0  # an EV1000 has a new reading every 20 s, and repeats it between


class Reading(NamedTuple):
    case: str
    t: float
    reference: float
    said: Message  # the latest `svv` message; empty if there was none


def messages_from(source: Source, config: Config) -> list[Message]:
    """The `svv` messages and events. A bad model is refused here, rather than done without."""
    models = Models(svv=model_at(config.svv.model))
    return [
        message
        for message in replay(source, config, models)
        if message["type"] == "svv" or message.get("code") == "svv_high"
    ]


def readings_at(
    case: str, references: Iterable[tuple[float, float]], messages: Sequence[Message]
) -> list[Reading]:
    said = [message for message in messages if message["type"] == "svv"]
    times = [message["t"] for message in said]
    readings = []
    for t, reference in references:
        latest = bisect_right(times, t) - 1
        fresh = latest >= 0 and t - times[latest] <= _MAX_AGE_S
        readings.append(Reading(case, t, reference, said[latest] if fresh else {}))
    return readings


def device_references(recording: Recording) -> list[tuple[float, float]]:
    """Each of the device's readings once, as (time, SVV)."""
    new: list[tuple[float, float]] = []
    for t, svv in device_readings(recording).tolist():
        if not new or t - new[-1][0] >= _DEVICE_REPEATS_FOR_S:
            new.append((t, svv))
        elif svv != new[-1][1]:
            if len(new) > 1 and new[-1][1] == new[-2][1] and t - new[-1][0] < _MAX_AGE_S:
                new.pop()  # not an equal reading after all, but the last repeat before a late one
            new.append((t, svv))
    return [(t, svv) for t, svv in new if t >= _DEVICE_SETTLES_S]


def agreement(readings: Iterable[Reading], field: str) -> Agreement:
    return Agreement([Pair(*reading[:3], reading.said.get(field)) for reading in readings])


def mean_of_both(readings: Iterable[Reading]) -> Agreement:
    """What the combined method would publish if nothing were ever withheld."""
    pairs = []
    for case, t, reference, said in readings:
        both = [said[field] for field in ("svv_cnn", "svv_beats") if said.get(field) is not None]
        pairs.append(Pair(case, t, reference, sum(both) / len(both) if both else None))
    return Agreement(pairs)


def by_method(readings: Sequence[Reading]) -> dict[str, Agreement]:
    rows = {name: agreement(readings, field) for name, field in METHODS.items()}
    return rows | {"Mean of the two": mean_of_both(readings)}


@cache
def model_at(path: str | None) -> TfliteModel:
    return open_model(Path(path) if path else SHIPPED_MODEL)
