"""The pipeline against a rule, on unseen patients' 30 s excerpts, as they are and spoiled."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemon.config import Config
from edgemon.errors import UserError
from edgemon.lab.index import read_rows, recordings_in
from edgemon.lab.parallel import map_cases
from edgemon.lab.split import held_out
from edgemon.lab.svv import readings
from edgemon.lab.svv.agreement import Agreement, Pair, agreement_table, number
from edgemon.lab.svv.readings import Reading
from edgemon.lab.svv.spoil import LINE_FAULTS, LOCAL_FAULTS
from edgemon.lab.svv.stretches import HELD_OUT_SHARE
from edgemon.observations import Samples
from edgemon.patient.svv.beats import RATE_HZ, find_beats
from edgemon.patient.svv.stage import MIN_BEATS_PER_BREATH
from edgemon.recordings.reader import load_recording
from edgemon.recordings.recording import Recording
from edgemon.recordings.tables import percent, table
from edgemon.signals import WAVES

EXCERPT_S = 30
UNSPOILED = "none"

_MEETS, _TOO_FEW_BEATS = "clean, meeting the conditions", "clean, under 3.6 beats a breath"
_NUMBERS = ("start_s", "co2_rate", "pulse_rate", "computed_sd_variation", "computed_ppv")


class Excerpt(NamedTuple):
    start_s: int
    kind: str
    svv: float
    ppv: float


class Outcome(NamedTuple):
    excerpt: Excerpt
    fault: str
    reading: Reading  # at the excerpt's end
    first_valid_t: float | None


def unseen_excerpts(folder: Path) -> dict[Path, list[Excerpt]]:
    listing = folder / "segments.csv"
    if not listing.is_file():
        raise UserError(f"{listing} is missing; name the folder that holds the excerpts")
    patients = recordings_in(folder)
    found = defaultdict(list)
    for row in read_rows(listing, "file", "auto_class", *_NUMBERS):
        path = folder / row["file"]
        if path not in patients or not held_out(patients[path], HELD_OUT_SHARE):
            continue
        try:
            start_s, breaths, beats, svv, ppv = (
                float(row[name].replace(",", ".") or "nan") for name in _NUMBERS
            )
            kind = row["auto_class"].replace("_", " ")
            if kind == "clean":
                kind = _MEETS if beats >= MIN_BEATS_PER_BREATH * breaths else _TOO_FEW_BEATS
            found[path].append(Excerpt(int(start_s), kind, svv, ppv))
        except (ValueError, OverflowError):
            raise UserError(f"{listing} has a bad number for {path.name}; correct it") from None
    if not found:
        raise UserError(f"{listing} lists no recording of a held-out patient; add more patients")
    return dict(found)


def replay_excerpts(
    excerpts: dict[Path, list[Excerpt]], config: Config, spoiled: bool, jobs: int | None
) -> list[Outcome]:
    """Each alone, from a cold start. To be spoiled, each file's first good excerpt is taken."""
    work = partial(_replay_file, config, spoiled)
    by_file = map_cases(work, list(excerpts.items()), "Spoiled" if spoiled else "Excerpts", jobs)
    return [outcome for outcomes in by_file for outcome in outcomes]


def clean_readings(outcomes: Sequence[Outcome]) -> list[Reading]:
    return [outcome.reading for outcome in outcomes if outcome.excerpt.kind == _MEETS]


def describe_excerpts(outcomes: Sequence[Outcome]) -> str:
    clean = [outcome for outcome in outcomes if outcome.excerpt.kind == _MEETS]
    rows = readings.by_method(clean_readings(outcomes))
    rows["PPV, against the rule's"] = Agreement(
        [Pair(*o.reading[:2], o.excerpt.ppv, o.reading.said.get("ppv")) for o in clean]
    )
    validity = []
    for kind, count in Counter(outcome.excerpt.kind for outcome in outcomes).most_common():
        said = [outcome.reading.said for outcome in outcomes if outcome.excerpt.kind == kind]
        reasons = Counter(reason for message in said for reason in message.get("reasons", ()))
        valid = percent(sum(bool(message.get("valid")) for message in said), count)
        validity.append([kind, count, valid, ", ".join(name for name, _ in reasons.most_common(2))])
    waits = [o.first_valid_t for o in clean if o.first_valid_t is not None] or [np.nan]
    return "\n\n".join(
        [
            agreement_table(rows),
            table(("Class, by rule", "Excerpts", "Valid", "Commonest reasons"), validity),
            f"First value after {np.median(waits):.0f} s (median); within 24 s in "
            f"{percent(sum(wait <= 24 for wait in waits), len(clean))} of the first class.",
        ]
    )


def describe_spoiled(outcomes: Sequence[Outcome]) -> str:
    rows = []
    for fault in (UNSPOILED, *LOCAL_FAULTS, *LINE_FAULTS):
        taken = [outcome.reading for outcome in outcomes if outcome.fault == fault]
        both = [r for r in taken if None not in (r.said.get("svv_cnn"), r.said.get("svv_beats"))]
        published = readings.agreement(taken, "svv")
        rows.append(
            [
                fault,
                len(both),
                number(readings.agreement(both, "svv_cnn").mae),
                number(readings.agreement(both, "svv_beats").mae),
                number(readings.mean_of_both(both).mae),
                percent(len(published.errors), len(taken)),
                number(published.mae),
            ]
        )
    header = ("Network MAE", "Formula MAE", "MAE of their mean", "Valid", "Published MAE")
    return table(("Fault", "Excerpts", *header), rows)


def _replay_file(config: Config, spoiled: bool, item: tuple[Path, list[Excerpt]]) -> list[Outcome]:
    path, excerpts = item
    whole = load_recording(path)
    if spoiled:
        excerpts = [excerpt for excerpt in excerpts if excerpt.kind == _MEETS][:1]
    outcomes = []
    for excerpt in excerpts:
        alone = _cut(whole, excerpt.start_s)
        for fault, recording in _versions(alone) if spoiled else [(UNSPOILED, alone)]:
            messages = readings.messages_from(recording.source(), config)
            (last,) = readings.readings_at(path.name, [(EXCERPT_S, excerpt.svv)], messages)
            first_t = next((message["t"] for message in messages if message.get("valid")), None)
            outcomes.append(Outcome(excerpt, fault, last._replace(t=excerpt.start_s), first_t))
    return outcomes


def _cut(whole: Recording, start_s: int) -> Recording:
    waves: dict[str, Samples] = {}
    for name in ("abp", "co2", "awp"):
        if name in whole.waves:
            rate_hz = WAVES[name].rate_hz
            waves[name] = whole.waves[name][start_s * rate_hz : (start_s + EXCERPT_S) * rate_hz]
    return Recording(whole.name, waves=waves)


def _versions(clean: Recording) -> Iterator[tuple[str, Recording]]:
    """A local fault strikes once in each half; a fault of the line lasts throughout."""
    yield UNSPOILED, clean
    rng = np.random.default_rng(zlib.crc32(clean.name.encode()))
    wave = clean.waves["abp"]
    feet = np.array([beat.start for beat in find_beats(wave)], dtype=np.intp)
    half = EXCERPT_S * RATE_HZ // 2
    for fault, spoil in (LOCAL_FAULTS | LINE_FAULTS).items():
        if fault in LINE_FAULTS:
            abp = spoil(wave, feet, rng)
        else:
            first = spoil(wave[:half], feet[feet < half], rng)
            abp = np.concatenate([first, spoil(wave[half:], feet[feet >= half] - half, rng)])
        yield fault, Recording(clean.name, waves=clean.waves | {"abp": abp})
