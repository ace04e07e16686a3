"""The pipeline against a device's SVV, with the monitor's PPV and pyvital's beside it."""

import contextlib
import importlib
import importlib.util
import io
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.lab.index import recordings_in
from edgemon.lab.parallel import map_cases
from edgemon.lab.svv import readings
from edgemon.lab.svv.agreement import Agreement, Pair, agreement_table
from edgemon.lab.svv.readings import Reading
from edgemon.patient.svv.beats import RATE_HZ
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording
from edgemon.sources.source import ReadOptions

_PYVITAL_S = 30
_MAX_PPV_AGE_S = 10


class Comparison(NamedTuple):
    edgemon: list[Reading]
    monitor_ppv: list[Pair]
    pyvital: list[Pair]
    # CPU seconds for each value.
    edgemon_s: float
    pyvital_s: float


def compare_with_devices(
    folder: Path, config: Config, options: ReadOptions, jobs: int | None
) -> list[Comparison]:
    work = partial(_compare, config, options)
    paths = list(recordings_in(folder, options))
    found = [one for one in map_cases(work, paths, "Device", jobs) if one]
    if not found:
        raise UserError(
            f"no recording in {folder} has arterial pressure and over 70 s of a device's SVV; "
            "name its track with --column"
        )
    return found


def describe_devices(comparisons: Sequence[Comparison]) -> str:
    ours = [reading for comparison in comparisons for reading in comparison.edgemon]
    rows = readings.by_method(ours)
    if monitor := [pair for comparison in comparisons for pair in comparison.monitor_ppv]:
        rows["The monitor's PPV"] = Agreement(monitor)
    speed = (
        f"CPU for each value: edgemon {1e3 * np.mean([c.edgemon_s for c in comparisons]):.2f} ms"
    )
    if pyvital := [pair for comparison in comparisons for pair in comparison.pyvital]:
        rows["pyvital's PPV"] = Agreement(pyvital)
        speed += f", pyvital {1e3 * np.mean([c.pyvital_s for c in comparisons]):.2f} ms."
    else:
        speed += ". To run pyvital beside it: pip install scipy; pip install --no-deps pyvital"
    reasons = Counter(reason for reading in ours for reason in reading.said.get("reasons", ()))
    withheld = ", ".join(f"{reason} {count}" for reason, count in reasons.most_common())
    return "\n\n".join(
        [
            agreement_table(rows),
            f"Recordings: {len(comparisons)}. Readings: {len(ours)}. "
            f"Withheld for: {withheld or 'nothing'}.",
            speed,
        ]
    )


def _compare(config: Config, options: ReadOptions, path: Path) -> Comparison | None:
    references = readings.device_references(load_recording(path, options, waves=False))
    if not references or "abp" not in (recording := load_recording(path, options)).waves:
        return None
    ours = readings.readings_at(
        path.name, references, readings.messages_from(recording.source(), config)
    )
    # Timed on the waves that it reads alone, so that the other stages have little to do.
    waves = {name: wave for name, wave in recording.waves.items() if name in ("abp", "awp", "co2")}
    began_s = time.process_time()
    count = len(readings.messages_from(Recording(path.name, waves=waves).source(), config))
    edgemon_s = (time.process_time() - began_s) / max(count, 1)
    pyvital, pyvital_s = _pyvital(recording, references)
    return Comparison(ours, _monitor_ppv(recording, references), pyvital, edgemon_s, pyvital_s)


def _monitor_ppv(recording: Recording, references: list[tuple[float, float]]) -> list[Pair]:
    if (rows := recording.trends.get("ppv")) is None:
        return []
    pairs = []
    for t, svv in references:
        latest = int(np.searchsorted(rows[:, 0], t, side="right")) - 1
        fresh = latest >= 0 and t - rows[latest, 0] <= _MAX_PPV_AGE_S
        pairs.append(Pair(recording.name, t, svv, float(rows[latest, 1]) if fresh else None))
    return pairs


def _pyvital(
    recording: Recording, references: list[tuple[float, float]]
) -> tuple[list[Pair], float]:
    """Its PPV filter on the 30 s before each reading, if it is installed."""
    if importlib.util.find_spec("pyvital") is None:
        return [], 0.0
    # It keeps the last patient's value in its module.
    ppv_filter = importlib.reload(importlib.import_module("pyvital.filters.abp_ppv"))
    pairs = []
    began_s = time.process_time()
    for t, svv in references:
        end = round(t * RATE_HZ)
        wave = recording.waves["abp"][end - _PYVITAL_S * RATE_HZ : end].astype(np.float64)
        ppv = np.nan
        # It raises, warns or returns nothing where it has no answer.
        with (
            contextlib.suppress(ValueError, TypeError, IndexError, ArithmeticError),
            contextlib.redirect_stdout(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
        ):
            outputs = ppv_filter.run({"ART": {"srate": RATE_HZ, "vals": wave}}, {}, ppv_filter.cfg)
            ppv = float(outputs[0][0]["val"])
        pairs.append(Pair(recording.name, t, svv, ppv if np.isfinite(ppv) else None))
    return pairs, (time.process_time() - began_s) / len(references)
