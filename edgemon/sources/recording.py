"""A recording as whole arrays, and the ways between that and a source."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgemon.observations import Flag, Numerics, Observation, Samples, Wave
from edgemon.signals import WAVES
from edgemon.sources.source import Progress, Source, no_progress

Trend: TypeAlias = NDArray[np.float64]  # rows of [seconds, value], in order of time

_CUFF = ("nibp_sys", "nibp_dia", "nibp_mean")
_MIN_INTERVAL_S = 1.0


@dataclass
class Recording:
    """Trends named as in `SIGNALS`; waves from time 0 at the rates of `WAVES`, NaN in gaps."""

    name: str
    trends: dict[str, Trend] = field(default_factory=dict)
    waves: dict[str, Samples] = field(default_factory=dict)
    start_epoch_s: float | None = None

    @property
    def duration_s(self) -> float:
        ends = [float(rows[-1, 0]) for rows in self.trends.values() if len(rows)]
        ends += [len(samples) / WAVES[name].rate_hz for name, samples in self.waves.items()]
        return max(ends, default=0.0)

    def source(self) -> Source:
        """As a monitor would send it: numerics records, and waves in blocks of a second."""
        timed = [rows[:, 0] for rows in self.trends.values() if len(rows)]
        # The densest trend sets the pace. Where it is absent, the others fill in.
        interval_s = max(min(map(_usual_step_s, timed), default=5.0), _MIN_INTERVAL_S)
        duration_s = max(self.duration_s, 1.0)

        def play(progress: Progress) -> Iterator[Observation]:
            records = self._numerics(_record_times(timed, interval_s), interval_s)
            merged = heapq.merge(self._blocks(), records, key=attrgetter("t"))
            for count, observation in enumerate(merged if self.waves else records):
                if count % 1024 == 0:
                    progress(observation.t / duration_s)
                yield observation

        return Source(self.name, play, interval_s, self.start_epoch_s)

    def _numerics(self, times: NDArray[np.float64], interval_s: float) -> Iterator[Observation]:
        columns = {
            name: _held(rows, times, math.inf if name in _CUFF else interval_s).tolist()
            for name, rows in self.trends.items()
            if len(rows)
        }
        cuff_times = iter(_cuff_result_times(self.trends))
        next_cuff_t = next(cuff_times, math.inf)
        new_cuff, no_flags = frozenset({Flag.CUFF_NEW}), frozenset[Flag]()
        for t, *row in zip(times.tolist(), *columns.values(), strict=True):
            flags = no_flags
            while next_cuff_t <= t:
                flags, next_cuff_t = new_cuff, next(cuff_times, math.inf)
            values = {name: v for name, v in zip(columns, row, strict=True) if math.isfinite(v)}
            yield Numerics(t, values, flags)

    def _blocks(self) -> Iterator[Observation]:
        rates = {name: WAVES[name].rate_hz for name in self.waves}
        seconds = max((-(-len(self.waves[name]) // rates[name]) for name in rates), default=0)
        for second in range(seconds):
            for name, rate_hz in rates.items():
                if len(block := self.waves[name][second * rate_hz : (second + 1) * rate_hz]):
                    yield Wave(second + 1.0, name, block)


def collect(source: Source, progress: Progress = no_progress) -> Recording:
    """A source as whole arrays. The cuff gets one row for each measurement."""
    rows: dict[str, list[tuple[float, float]]] = defaultdict(list)
    blocks: dict[str, list[Samples]] = defaultdict(list)
    counts: dict[str, int] = defaultdict(int)
    for seen in source.play(progress):
        if isinstance(seen, Numerics):
            for name, value in seen.values.items():
                if name not in _CUFF or Flag.CUFF_NEW in seen.flags:
                    rows[name].append((seen.t, value))
        elif isinstance(seen, Wave):
            rate_hz = WAVES[seen.name].rate_hz
            missing = round(seen.t * rate_hz) - counts[seen.name] - len(seen.samples)
            # Stamps are whole seconds and blocks can be late, so only a clear gap is filled.
            if missing > (0 if seen.after_gap or not counts[seen.name] else 2 * rate_hz):
                blocks[seen.name].append(np.full(missing, np.nan, dtype=np.float32))
                counts[seen.name] += missing
            blocks[seen.name].append(seen.samples)
            counts[seen.name] += len(seen.samples)
    return Recording(
        source.name,
        {name: np.array(pairs, dtype=np.float64) for name, pairs in rows.items()},
        {name: np.concatenate(parts) for name, parts in blocks.items()},
        source.start_epoch_s,
    )


def _usual_step_s(times: NDArray[np.float64]) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 60.0


def _record_times(timed: list[NDArray[np.float64]], interval_s: float) -> NDArray[np.float64]:
    """The times of all readings, thinned so that trends out of step share a record."""
    kept: list[float] = []
    for t in np.unique(np.concatenate(timed)).tolist() if timed else ():
        if not kept or t - kept[-1] >= 0.9 * interval_s:
            kept.append(t)
    return np.array(kept, dtype=np.float64)


def _held(rows: Trend, times: NDArray[np.float64], interval_s: float) -> NDArray[np.float64]:
    """The latest reading at each time, or NaN once the next is overdue."""
    latest = np.searchsorted(rows[:, 0], times, side="right") - 1
    overdue_s = 1.5 * max(interval_s, min(_usual_step_s(rows[:, 0]), 60.0))
    fresh = (latest >= 0) & (times - rows[latest, 0] <= overdue_s)
    return np.where(fresh, rows[latest, 1], np.nan)


def _cuff_result_times(trends: dict[str, Trend]) -> list[float]:
    """When each result was new. Most recorders repeat the last one in every row."""
    times: set[float] = set()
    for name in _CUFF:
        if (rows := trends.get(name)) is not None:
            rows = rows[np.isfinite(rows[:, 1])]
            changed = np.diff(rows[:, 1], prepend=np.nan) != 0
            # Rows far apart are one for each measurement, so an equal result is still a new one.
            alone = np.diff(rows[:, 0], prepend=-np.inf) > 90
            times.update(rows[changed | alone, 0].tolist())
    # The three pressures of one result can be stamped a moment apart: wait for the last.
    ordered = sorted(times)
    return [t for t, later in zip(ordered, [*ordered[1:], math.inf], strict=False) if later - t > 3]
