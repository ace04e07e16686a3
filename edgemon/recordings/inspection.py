"""What was read from a recording, as plain data."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from edgemon.recordings.ledger import Account, Ledger
from edgemon.recordings.recording import CUFF, Recording, Times, usual_step_s
from edgemon.recordings.spool import stretch
from edgemon.recordings.units import unit_of
from edgemon.recordings.watched import WATCHED
from edgemon.signals import SIGNALS, WAVES

_GAP_STEPS = 2.5  # a trend has a gap where it has no reading for this many of its usual steps
_CUFF_GAP_S = 900
_SAMPLES_AT_ONCE = 1 << 20


def inspect(recording: Recording) -> dict[str, Any]:
    ledger, start_s = recording.ledger or Ledger(recording.name), recording.start_epoch_s
    names = [name for name in SIGNALS if name in recording.trends]
    names += sorted(recording.trends.keys() - SIGNALS.keys())
    signals = [_trend(recording, name) for name in names]
    signals += [_wave(recording, name) for name in recording.waves]
    for signal in signals:
        read_from = [
            each.label for each in ledger.accounts if each.read and each.read_as == signal["signal"]
        ]
        derived = ledger.derived.get(signal["signal"])
        signal["from"] = derived.split(", ") if derived else list(dict.fromkeys(read_from))
    start = None if start_s is None else f"{datetime.fromtimestamp(start_s, UTC):%Y-%m-%dT%H:%M:%S}"
    return {
        "name": recording.name,
        "start": start,
        "duration_s": round(recording.duration_s, 3),
        "signals": sorted(signals, key=lambda signal: not signal["watched"]),
        "ledger": [_entry(account) for account in ledger.accounts],
        "notes": recording.notes,
    }


def _entry(account: Account) -> dict[str, Any]:
    counted = bool(account.found or not account.not_read)
    return {
        "file": account.file,
        "label": account.label,
        "read_as": account.read_as or None,
        "unit": account.unit or None,
        "counts": account.noun,
        "found": account.found if counted else None,
        "read": account.read,
        "left_out": dict(account.left_out),
        "not_read": account.not_read or None,
    }


def _signal(name: str, kind: str) -> dict[str, Any]:
    unit = unit_of(name) if name in SIGNALS or name in WAVES else ""
    return {"signal": name, "kind": kind, "watched": name in WATCHED, "unit": unit or None}


def _trend(recording: Recording, name: str) -> dict[str, Any]:
    times, values = recording.trends[name].T
    step_s = usual_step_s(times)
    longest_s = _CUFF_GAP_S if name in CUFF else _GAP_STEPS * max(step_s, 1.0)
    edges = np.concatenate([[0], times, [recording.duration_s]])
    at = np.flatnonzero(np.diff(edges) > longest_s)
    return _signal(name, "trend") | {
        "count": len(values),
        "step_s": round(step_s, 3) if len(times) > 1 else None,
        "min": round(float(values.min()), 3),
        "max": round(float(values.max()), 3),
        "gaps": _spans(edges[at], edges[at + 1]),
    }


def _wave(recording: Recording, name: str) -> dict[str, Any]:
    wave, rate_hz = recording.waves[name], WAVES[name].rate_hz
    count, low, high, was_missing = 0, np.inf, -np.inf, False
    edges: list[float] = []
    for first in range(0, len(wave), _SAMPLES_AT_ONCE):
        samples = stretch(wave, first, _SAMPLES_AT_ONCE)
        missing = np.isnan(samples)
        edges += (
            (first + np.flatnonzero(np.diff(missing, prepend=was_missing))) / rate_hz
        ).tolist()
        samples, was_missing = samples[~missing], bool(missing[-1])
        count += len(samples)
        low, high = samples.min(initial=low), samples.max(initial=high)
    if was_missing:
        edges.append(recording.duration_s)
    elif len(wave) / rate_hz < recording.duration_s - 1:
        edges += [len(wave) / rate_hz, recording.duration_s]
    return _signal(name, "wave") | {
        "count": count,
        "step_s": round(1 / rate_hz, 6),
        "min": round(float(low), 3) if count else None,
        "max": round(float(high), 3) if count else None,
        "gaps": _spans(np.array(edges[0::2]), np.array(edges[1::2])),
    }


def _spans(starts: Times, ends: Times) -> list[list[float]]:
    spans: list[list[float]] = np.round(np.column_stack([starts, ends]), 3).tolist()
    return spans
