"""A recording as whole arrays, and the ways between that and a source."""

import heapq
import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.observations import Flag, Numerics, Observation, Samples, Wave
from edgemon.recordings.ledger import Ledger
from edgemon.recordings.spool import WaveSpool
from edgemon.signals import WAVES
from edgemon.sources.source import Progress, Source, no_progress

Times: TypeAlias = NDArray[np.float64]
Trend: TypeAlias = NDArray[np.float64]  # rows of [seconds, value], in order of time, never NaN

CUFF = ("nibp_sys", "nibp_dia", "nibp_mean")
MAX_TREND_DAYS = 14
MAX_WAVE_HOURS = 48
MAX_UNPACKED_BYTES = 1 << 30
_MIN_INTERVAL_S = 1.0
_SAME_RECORD_S = 0.4
_RECORD_STANDS_S = 12.0  # as long as the pipeline waits
_CUFF_STAMPS_APART_S = 3.0
_RECORDS_AT_ONCE = 4096


@dataclass
class Recording:
    """Trends named as in `SIGNALS`; waves from time 0 at the rates of `WAVES`, NaN in gaps."""

    name: str
    trends: dict[str, Trend] = field(default_factory=dict)
    waves: dict[str, Samples] = field(default_factory=dict)
    start_epoch_s: float | None = None
    # The time of each record or row, where the file has such. One can be without any value.
    record_times: Times | None = None
    # What the reader had to assume or leave out, for the user to see.
    notes: list[str] = field(default_factory=list)
    # By trend: the times at which the recorder was running and the sensor gave nothing.
    dropouts: dict[str, Times] = field(default_factory=dict)
    # What became of each row, column, track and sample, if it was read from a file.
    ledger: Ledger | None = field(default=None, repr=False, compare=False)

    @property
    def duration_s(self) -> float:
        ends = [float(times[-1]) for times in self._timed()]
        ends += [len(samples) / WAVES[name].rate_hz for name, samples in self.waves.items()]
        return max(ends, default=0.0)

    @property
    def interval_s(self) -> float:
        """The usual time between records. The densest trend sets the pace."""
        steps_s = [usual_step_s(times) for times in self._timed() if len(times) > 1]
        return max(min(steps_s, default=60.0 if self.trends else 5.0), _MIN_INTERVAL_S)

    def source(self) -> Source:
        """As a monitor would send it: numerics records, and waves in blocks of a second."""
        duration_s = max(self.duration_s, 1.0)

        def play(progress: Progress) -> Iterator[Observation]:
            records = self.records()
            merged = heapq.merge(self._blocks(), records, key=attrgetter("t"))
            for count, observation in enumerate(merged if self.waves else records):
                if count % 1024 == 0:
                    progress(observation.t / duration_s)
                yield observation

        return Source(self.name, play, self.interval_s, self.start_epoch_s, bool(self.trends))

    def records(self) -> Iterator[Numerics]:
        """What the monitor showed at each record: every trend's latest reading, while current."""
        trends = {name: rows for name, rows in self.trends.items() if len(rows)}
        interval_s = self.interval_s
        lives_s = {name: self._life_s(name, interval_s) for name in trends}
        all_times = self.reading_times()
        cuff_times = iter(cuff_result_times(trends))
        trends = {name: self._with_dropouts(name) for name in trends}
        next_cuff_t = next(cuff_times, math.inf)
        new_cuff, no_flags = frozenset({Flag.CUFF_NEW}), frozenset[Flag]()
        for first in range(0, len(all_times), _RECORDS_AT_ONCE):
            times = all_times[first : first + _RECORDS_AT_ONCE]
            columns = [held(rows, times, lives_s[name]).tolist() for name, rows in trends.items()]
            for t, *row in zip(times.tolist(), *columns, strict=True):
                flags = no_flags
                while next_cuff_t <= t:
                    flags, next_cuff_t = new_cuff, next(cuff_times, math.inf)
                values = {name: v for name, v in zip(trends, row, strict=True) if math.isfinite(v)}
                if "impedance_rr" in values and values.get("rr") == values["impedance_rr"]:
                    flags |= _rate_flags(values)
                yield Numerics(t, values, flags)

    def reading_times(self) -> Times:
        """The time of each of `records`. Trends that are out of step share a record."""
        timed = self._timed()
        own_pace = self.record_times is not None and timed and usual_step_s(timed[0]) >= 0.8
        return _thinned(timed, _SAME_RECORD_S if own_pace else 0.9 * self.interval_s)

    def shown_at(self, name: str, times: Times) -> NDArray[np.float64]:
        """A trend as the screen showed it at any times: the latest record's value, or NaN."""
        rows, interval_s = self._with_dropouts(name), self.interval_s
        if self.record_times is None or not len(self.record_times):
            return held(rows, times, self._life_s(name, interval_s))
        records = self.record_times
        shown = np.column_stack([records, held(rows, records, self._life_s(name, interval_s))])
        return held(shown, times, max(2.4 * interval_s, _RECORD_STANDS_S))

    def _timed(self) -> list[Times]:
        if self.record_times is not None and len(self.record_times):
            return [self.record_times]
        return [self._with_dropouts(name)[:, 0] for name, rows in self.trends.items() if len(rows)]

    def _with_dropouts(self, name: str) -> Trend:
        """The trend, with a row of NaN for each dropout."""
        rows = self.trends[name]
        if (times := self.dropouts.get(name)) is None:
            return rows
        return np.insert(rows, np.searchsorted(rows[:, 0], times), np.c_[times, times * np.nan], 0)

    def _life_s(self, name: str, interval_s: float) -> float:
        """How long a reading stands."""
        if name in CUFF:
            return math.inf
        step_s = usual_step_s(self.trends[name][:, 0])
        if self.record_times is not None and 0.8 <= step_s <= 1.05 * interval_s:
            return _SAME_RECORD_S  # every record has its own, so a blank means missing
        return 1.5 * max(interval_s, min(step_s, 60.0))

    def _blocks(self) -> Iterator[Observation]:
        rates = {name: WAVES[name].rate_hz for name in self.waves}
        seconds = max((-(-len(self.waves[name]) // rates[name]) for name in rates), default=0)
        for second in range(seconds):
            for name, rate_hz in rates.items():
                if len(block := self.waves[name][second * rate_hz : (second + 1) * rate_hz]):
                    yield Wave(second + 1.0, name, block)


class Collector:
    """Gathers observations into a recording. The cuff gets one row for each measurement."""

    def __init__(self, source: Source, waves: bool = True, spool: Path | None = None) -> None:
        self._source, self._keeps_waves = source, waves
        # A stored case keeps the times of the run that it was part of.
        self.origin_t = float(source.carryover["t"]) if source.carryover else 0.0
        self._times = array("d")
        self._rows: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._samples: dict[str, WaveSpool] = defaultdict(lambda: WaveSpool(spool))

    def add(self, seen: Observation) -> None:
        t = seen.t - self.origin_t
        if isinstance(seen, Numerics):
            check_duration(self._source.name, t)
            self._times.append(t)
            rows = self._rows
            # A result from before the recording began is shown, though it is never new.
            keeps_cuff = Flag.CUFF_NEW in seen.flags or len(self._times) == 1
            for name, value in seen.values.items():
                if keeps_cuff or name not in CUFF:
                    rows[name].extend((t, value))
        elif isinstance(seen, Wave) and self._keeps_waves:
            check_duration(self._source.name, t, waves=True)
            rate_hz, samples = WAVES[seen.name].rate_hz, self._samples[seen.name]
            missing = round(t * rate_hz) - samples.length - len(seen.samples)
            # Stamps are whole seconds and blocks can be late, so only a clear gap is filled.
            if missing > (0 if seen.after_gap or not samples.length else 2 * rate_hz):
                samples.skip(missing)
            samples.add(seen.samples)

    def recording(self) -> Recording:
        start_s = self._source.start_epoch_s
        return Recording(
            self._source.name,
            {name: np.frombuffer(rows).reshape(-1, 2) for name, rows in self._rows.items()},
            {name: wave.samples() for name, wave in self._samples.items()},
            None if start_s is None else start_s + self.origin_t,
            np.array(self._times),
            list(self._source.notes),
        )


def collect(
    source: Source, progress: Progress = no_progress, waves: bool = True, spool: Path | None = None
) -> Recording:
    """A source as whole arrays. With `spool`, its waves are on the disk in that folder."""
    collector = Collector(source, waves, spool)
    for seen in source.play(progress):
        collector.add(seen)
    return collector.recording()


def check_duration(name: str, duration_s: float, waves: bool = False) -> None:
    if not duration_s <= (MAX_WAVE_HOURS * 3600 if waves else MAX_TREND_DAYS * 86400):
        limit = f"{MAX_WAVE_HOURS} hours of waves" if waves else f"{MAX_TREND_DAYS} days"
        raise UserError(
            f"{name} spans more than {limit}; check the unit of its times, or cut it shorter"
        )


def usual_step_s(times: Times) -> float:
    steps = np.diff(times)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 60.0


def held(rows: Trend, times: Times, life_s: float) -> NDArray[np.float64]:
    """The latest reading at each time, or NaN once it is older than `life_s`."""
    latest = np.searchsorted(rows[:, 0], times, side="right") - 1
    fresh = (latest >= 0) & (times - rows[latest, 0] <= life_s)
    return np.where(fresh, rows[latest, 1], np.nan)


def near(times: Times, others: Times) -> NDArray[np.bool_]:
    """Whether one of `others` is within their own usual step of each time."""
    step_s = usual_step_s(others) if len(others) > 1 else 1.0
    reach_s = 0.9 * min(step_s, 60)
    before = np.searchsorted(others, times - reach_s)
    found: NDArray[np.bool_] = np.searchsorted(others, times + reach_s, side="right") > before
    return found


def cuff_result_times(trends: Mapping[str, Trend]) -> list[float]:
    """When each result was new. Most recorders repeat the last one in every row."""
    times: set[float] = set()
    for name in CUFF:
        if (rows := trends.get(name)) is not None:
            rows = rows[np.isfinite(rows[:, 1])]
            changed = np.diff(rows[:, 1], prepend=np.nan) != 0
            # Rows far apart are one for each measurement, so an equal result is still a new one.
            alone = np.diff(rows[:, 0], prepend=-np.inf) > 90
            followed = np.diff(rows[:, 0], append=np.inf) <= 15
            times.update(rows[changed | (alone & ~followed), 0].tolist())
    # The three pressures of one result can be stamped a moment apart: wait for the last.
    results: list[float] = []
    first_t = -math.inf
    for t in sorted(times):
        if t - first_t <= _CUFF_STAMPS_APART_S:
            results[-1] = t
        else:
            first_t = t
            results.append(t)
    return results


def _rate_flags(values: Mapping[str, float]) -> set[Flag]:
    return set() if "co2_rr" in values or "flow_rr" in values else {Flag.RR_FROM_IMPEDANCE}


def _thinned(timed: list[Times], apart_s: float) -> Times:
    kept: list[float] = []
    for t in np.unique(np.concatenate(timed)).tolist() if timed else ():
        if not kept or t - kept[-1] >= apart_s:
            kept.append(t)
    return np.array(kept, dtype=np.float64)
