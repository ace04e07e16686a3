"""What `no_pulse` does on real fibrillation and asystole, and on real false alarms."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgemon.config import Config
from edgemon.lab.gate import records as real
from edgemon.lab.gate.bursts import KINDS, Burst, add_burst
from edgemon.lab.gate.records import Episode, Record
from edgemon.lab.gate.situations import CUED_WITHIN_S, delay_cells
from edgemon.lab.parallel import map_cases
from edgemon.observations import Samples
from edgemon.pipeline import Models
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay
from edgemon.recordings.tables import table
from edgemon.sensors.cautery.noise import RATE_HZ
from edgemon.signals import WAVES

ALARM_S = 300.0
_PLETH_HZ = WAVES["pleth"].rate_hz
_BEFORE_S, _AFTER_S = 120, 45
_PROBE_OFF_EVERY_S = 300
_NO_WAVE = np.zeros(0, dtype=np.float32)
_LETHAL = (real.FIBRILLATION, real.ASYSTOLE)
_ALARMS = {"Asystole": "asystole", "Ventricular_Flutter_Fib": "fibrillation or flutter"}


class Span(NamedTuple):
    """While a condition was open."""

    start_t: float
    end_t: float


def spans(recording: Recording, config: Config) -> dict[str, list[Span]]:
    """By event code."""
    found: dict[str, list[Span]] = defaultdict(list)
    for message in replay(recording.source(), config, Models()):
        if message["type"] == "event" and message["kind"] != "change":
            same = found[message["code"]]
            if message["phase"] == "start":
                same.append(Span(message["t"], math.inf))
            else:
                same[-1] = Span(same[-1].start_t, message["t"])
    return found


def delay_s(opened: Sequence[Span], onset_s: float, end_s: float) -> float | None:
    """0 if it was open already, and None if it never was."""
    starts = (s.start_t for s in opened if s.end_t > onset_s and s.start_t <= end_s)
    return next((max(start_t - onset_s, 0) for start_t in starts), None)


def stopping_pleth(duration_s: float, stop_s: float, rng: Generator) -> Samples:
    """A made-up pleth that fades within a second or two, to noise of 2 % of its height."""
    t = np.arange(round(duration_s * _PLETH_HZ)) / _PLETH_HZ
    phase = t * rng.uniform(1, 1.7) % 1
    beats = phase**2 * np.exp(2 - phase / 0.1) / 0.04
    fading = np.exp(-np.maximum(t - stop_s, 0) / 0.7)
    pleth: Samples = (beats * fading + rng.normal(0, 0.02, len(t))).astype(np.float32)
    return pleth


class Trial(NamedTuple):
    sensors: str
    group: str
    delay_s: float | None


def _holter(
    record: Record, config: Config, episodes: dict[str, list[Episode]]
) -> tuple[list[Trial], Counter[str], float]:
    """Its trials; and with the ECG alone, the rhythm at each `no_pulse`, and the hours."""
    ecg, known = real.ecg_of(record.path), episodes.get(record.path.name, [])
    alone = spans(Recording("", waves={"ecg": ecg}), config)["no_pulse"]
    trials = []
    for start_s, end_s, group in known:
        if end_s - start_s < CUED_WITHIN_S:
            continue
        if group in _LETHAL:
            trials.append(Trial("ECG alone", group, delay_s(alone, start_s, end_s)))
        if group in (*_LETHAL, real.TACHYCARDIA):
            stops_s = [start_s]
        else:
            stops_s = np.arange(start_s + 60, end_s - _AFTER_S, _PROBE_OFF_EVERY_S).tolist()
        for stop_s in (stop_s for stop_s in stops_s if stop_s >= 30):
            first_s = max(int(stop_s) - _BEFORE_S, 0)
            excerpt = ecg[first_s * RATE_HZ : int(min(stop_s + _AFTER_S, end_s)) * RATE_HZ]
            pleth = stopping_pleth(
                len(excerpt) / RATE_HZ, stop_s - first_s, record.rng(str(stop_s))
            )
            opened = spans(Recording("", waves={"ecg": excerpt, "pleth": pleth}), config)[
                "no_pulse"
            ]
            trials.append(Trial("pleth stops", group, delay_s(opened, stop_s - first_s, math.inf)))
    return trials, Counter(_blame(span, known) for span in alone), len(ecg) / RATE_HZ / 3600


def _blame(span: Span, known: Sequence[Episode]) -> str:
    """The gravest rhythm in the 20 s before it."""
    near = {e.group for e in known if e.start_s <= span.start_t <= e.end_s + CUED_WITHIN_S}
    order = (*_LETHAL, real.TACHYCARDIA, real.NOISE)
    return next((group for group in order if group in near), real.OTHER_RHYTHM)


def holter_tables(data: Path, config: Config, part: str, jobs: int | None) -> str:
    chosen = [r for r in real.records(data, "ecg", "vfdb") if r.is_in(part)]
    work = partial(_holter, config=config, episodes=real.annotations(data))
    results = map_cases(work, chosen, "vfdb", jobs)
    by_row = defaultdict(list)
    for trial in (trial for trials, _, _ in results for trial in trials):
        by_row[trial.sensors, trial.group].append(trial.delay_s)
    rows = []
    for (sensors, group), delays in sorted(by_row.items()):
        cued = [delay for delay in delays if delay is not None]
        in_time = sum(delay <= CUED_WITHIN_S for delay in cued)
        rows.append([sensors, group, len(delays), len(cued), in_time, *delay_cells(cued)])
    header = ("Sensors", "Rhythm", "Trials", "`no_pulse`", "Within 20 s", "Median delay", "Longest")
    blamed = sum((counts for _, counts, _ in results), Counter[str]())
    starts = ", ".join(f"{count} in {group}" for group, count in blamed.most_common()) or "never"
    hours = sum(hours for _, _, hours in results)
    return (
        f"{table(header, rows)}\n\n"
        f"With the ECG alone ({len(chosen)} records, {hours:.1f} h), `no_pulse` started: {starts}."
    )


class Alarm(NamedTuple):
    name: str
    kind: str
    true: bool
    no_pulse: list[Span]
    pulse_gap_s: float  # the longest time without a beat on the line, from 20 s before the alarm
    pleth_stops: list[dict[str, list[Span]]]  # beside its ECG, if that is clean; then with cautery

    @property
    def cued_t(self) -> float | None:
        near = (s.start_t for s in self.no_pulse if s.end_t > ALARM_S - CUED_WITHIN_S)
        return next(near, None)


def _alarm(record: Record, config: Config) -> Alarm:
    recording = load_recording(record.path)
    abp = recording.waves.get("abp", _NO_WAVE)[int(ALARM_S - CUED_WITHIN_S) * _PLETH_HZ :]
    beats = np.flatnonzero(abp[15:] - abp[:-15] > 8)
    return Alarm(
        record.path.stem.rpartition("_")[2],
        _ALARMS.get(record.row["alarm"], "other"),
        record.row["alarm_true"] == "1",
        spans(recording, config)["no_pulse"],
        float(np.diff([0, *beats, len(abp)]).max() / _PLETH_HZ),
        _stop_a_pleth(record, recording.waves.get("ecg", _NO_WAVE), config),
    )


def _stop_a_pleth(record: Record, ecg: Samples, config: Config) -> list[dict[str, list[Span]]]:
    if not real.is_clean(ecg := ecg[: (_BEFORE_S + _AFTER_S) * RATE_HZ]):
        return []
    rng, noisy = record.rng("pleth"), ecg.copy()
    pleth = stopping_pleth(len(ecg) / RATE_HZ, _BEFORE_S, rng)
    kind = KINDS[rng.integers(len(KINDS))]
    add_burst(noisy, Burst(kind, _BEFORE_S - 5, _BEFORE_S + _AFTER_S, rng.uniform(0.1, 1)), rng)
    return [spans(Recording("", waves={"ecg": e, "pleth": pleth}), config) for e in (ecg, noisy)]


def _pleth_table(alarms: Sequence[Alarm]) -> str:
    rows = []
    for index, name in enumerate(("the ECG as it is", "cautery added")):
        trials = [a.pleth_stops[index] for a in alarms if a.pleth_stops]
        counts = [sum(bool(trial[code]) for trial in trials) for code in ("no_pulse", "probe_off")]
        delays_s = [t["no_pulse"][0].start_t - _BEFORE_S for t in trials if t["no_pulse"]]
        rows.append([name, len(trials), *counts, *delay_cells(delays_s)])
    header = ("A pleth stops beside a clean ECG", "Trials", "`no_pulse`", "`probe_off`")
    return table((*header, "Median delay of `no_pulse`", "Longest"), rows)


def alarm_tables(data: Path, config: Config, part: str, jobs: int | None) -> str:
    chosen = [r for r in real.records(data, "arterial", "cinc2015") if r.is_in(part)]
    alarms = map_cases(partial(_alarm, config=config), chosen, "cinc2015", jobs)
    rows = []
    for kind in (*_ALARMS.values(), "other"):
        for true in (True, False):
            same = [a for a in alarms if (a.kind, a.true) == (kind, true)]
            near = sum(a.cued_t is not None for a in same)
            anywhere = " ".join(a.name for a in same if a.no_pulse)
            rows.append([kind, str(true).lower(), len(same), near, anywhere or None])
    header = ("Alarm", "Experts", "Records", "`no_pulse` at the alarm", "`no_pulse` at any time")
    each = [
        [a.name, a.kind, f"{a.pulse_gap_s:.0f} s", a.cued_t and f"{a.cued_t - ALARM_S:+.0f} s"]
        for a in alarms
        if a.true and a.kind != "other"
    ]
    each_header = ("True alarm", "Kind", "Longest gap in the pulse", "`no_pulse`, from the alarm")
    return "\n\n".join((table(header, rows), table(each_header, each), _pleth_table(alarms)))
