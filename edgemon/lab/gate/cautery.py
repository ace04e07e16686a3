"""False positives and false negatives for each 5 s block, by both methods."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from edgemon.config import Config, parse_config, tuning
from edgemon.config.schema import merged
from edgemon.lab.gate.bursts import KINDS, RECORDERS, Burst, with_bursts
from edgemon.lab.gate.records import (
    QUIET_S,
    Episode,
    Record,
    annotations,
    ecg_of,
    is_clean,
    labelled_spans,
    own_noise_mv,
    records,
)
from edgemon.lab.parallel import map_cases
from edgemon.observations import Samples
from edgemon.pipeline import Models
from edgemon.recordings.recording import Recording
from edgemon.recordings.replay import replay
from edgemon.recordings.tables import percent, table
from edgemon.sensors.cautery.noise import BLOCK, RATE_HZ

METHODS = ("adaptive", "published")
BLOCK_S = BLOCK // RATE_HZ
# A block with this much of a burst must be flagged. One with less is reported by itself.
COUNTS_FROM_S = 0.5
# The recording's own noise, beyond which a block is no longer called clean.
OWN_NOISE_MV = 0.03
_SIZES = ((0.1, "0.05 to 0.1 mV"), (0.3, "0.1 to 0.3 mV"), (float("inf"), "over 0.3 mV"))
_LABELS = {"esu": "cautery", "clean": "clean", "other-artefact": "other artefact"}
_NOISE_RECORDS = {"bw": "baseline wander", "em": "electrode motion", "ma": "muscle noise"}

NO_BURST, QUIET, BURST = "no burst", "no burst, and no noise of its own", "burst"
EDGE = "under 0.5 s of a burst"


class Block(NamedTuple):
    groups: tuple[str, ...]  # the rows that it counts towards
    flagged: tuple[bool, ...]  # by each method


def flags(ecg: Samples, config: Config) -> list[tuple[bool, ...]]:
    """What the pipeline says of each block, by each method."""
    source = Recording("ecg", waves={"ecg": ecg}).source()
    answers = []
    for method in METHODS:
        chosen = parse_config(merged(tuning(config), {"cautery": {"method": method}}))
        messages = replay(source, chosen, Models())
        found = {round(m["t"]): m["cautery"] for m in messages if m["type"] == "ecg_quality"}
        ends_s = range(BLOCK_S, len(ecg) // RATE_HZ + 1, BLOCK_S)
        answers.append([found.get(end_s, False) for end_s in ends_s])
    return list(zip(*answers, strict=True))


def labelled_blocks(data: Path, config: Config) -> list[Block]:
    by_file = defaultdict(list)
    for name, start_s, _, label in labelled_spans(data / "ecg" / "model_labelled_blocks.csv"):
        by_file[name].append((int(start_s) // BLOCK_S, _LABELS.get(label, label)))
    blocks = []
    for name, labels in by_file.items():
        found = flags(ecg_of(data / "ecg" / name), config)
        blocks += [Block((label,), found[index]) for index, label in labels if index < len(found)]
    return blocks


def synthetic_blocks(
    data: Path, config: Config, part: str, seed: int, jobs: int | None
) -> tuple[int, list[Block]]:
    """The number of clean recordings, and their blocks under each kind of recorder."""
    chosen = [r for r in records(data, "arterial", "cinc2015", "bidmc") if r.is_in(part)]
    work = partial(_with_synthetic_bursts, config=config, seed=seed)
    results = map_cases(work, chosen, "Synthetic bursts", jobs)
    return sum(map(bool, results)), [block for blocks in results for block in blocks]


def _with_synthetic_bursts(record: Record, config: Config, seed: int) -> list[Block]:
    ecg = ecg_of(record.path)[: QUIET_S * RATE_HZ]
    if not is_clean(ecg):
        return []
    own_mv, blocks = own_noise_mv(ecg), []
    for recorder, change in RECORDERS.items():
        rng = record.rng(recorder, seed)
        noisy, bursts = with_bursts(change(ecg, rng), rng)
        steps = 10 * BLOCK_S * len(ecg) / len(noisy)  # of `own_mv` in a block
        for index, flagged in enumerate(flags(noisy, config)):
            overlap_s, burst = _overlap(bursts, index * BLOCK_S)
            groups: tuple[str, ...] = (EDGE,)
            if burst is None:
                groups = (NO_BURST,)
                if own_mv[int(index * steps) : int((index + 1) * steps) - 4].max() <= OWN_NOISE_MV:
                    groups += (QUIET, f"{QUIET} {recorder}")
            elif overlap_s >= COUNTS_FROM_S:
                size = next(name for below_mv, name in _SIZES if burst.rms_mv < below_mv)
                groups = (BURST, burst.kind, size, f"{BURST} {recorder}")
            blocks.append(Block(groups, flagged))
    return blocks


def _overlap(bursts: Iterable[Burst], start_s: float) -> tuple[float, Burst | None]:
    overlaps = [(min(b.end_s, start_s + BLOCK_S) - max(b.start_s, start_s), b) for b in bursts]
    overlap_s, burst = max(overlaps, default=(0.0, None))
    return overlap_s, burst if overlap_s > 0 else None


def rhythm_blocks(data: Path, config: Config, part: str, jobs: int | None) -> list[Block]:
    """The noise records are of no patient, and are in both parts."""
    chosen = [r for r in records(data, "ecg", "vfdb", "mitdb") if r.is_in(part)]
    work = partial(_by_rhythm, config=config, episodes=annotations(data))
    results = map_cases(work, [*chosen, *records(data, "ecg", "nstdb")], "Rhythms", jobs)
    return [block for blocks in results for block in blocks]


def _by_rhythm(record: Record, config: Config, episodes: dict[str, list[Episode]]) -> list[Block]:
    noise = _NOISE_RECORDS.get(record.path.stem.rpartition("_")[2])
    blocks = []
    for index, flagged in enumerate(flags(ecg_of(record.path), config)):
        middle_s = (index + 0.5) * BLOCK_S
        known = episodes.get(record.path.name, ())
        group = next((e.group for e in known if e.start_s <= middle_s < e.end_s), noise)
        if group:
            blocks.append(Block((group,), flagged))
    return blocks


class Tally:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = Counter(group for block in blocks for group in block.groups)
        self.flagged = [
            Counter(group for block in blocks if block.flagged[index] for group in block.groups)
            for index in range(len(METHODS))
        ]

    def cells(self, group: str, missed: bool = False) -> list[object]:
        total = self.blocks[group]
        counts = [total - each[group] if missed else each[group] for each in self.flagged]
        return [total, *(f"{n} ({percent(n, total, 2)})" if total else None for n in counts)]


def flagged_table(title: str, blocks: Sequence[Block]) -> str:
    tally = Tally(blocks)
    header = (title, "Blocks", *(f"Flagged, {method}" for method in METHODS))
    return table(header, ([group, *tally.cells(group)] for group in sorted(tally.blocks)))


def synthetic_tables(blocks: Sequence[Block]) -> str:
    tally = Tally(blocks)
    positives = [
        ("**All without a burst**", NO_BURST),
        (f"**Those with under {1000 * OWN_NOISE_MV:.0f} µV of noise of their own**", QUIET),
        *((recorder, f"{QUIET} {recorder}") for recorder in RECORDERS),
    ]
    negatives = [
        ("**All with 0.5 s of a burst or more**", BURST),
        *((name, name) for name in (*(name for _, name in _SIZES), *KINDS)),
        *((recorder, f"{BURST} {recorder}") for recorder in RECORDERS),
        (f"Not counted above: {EDGE}", EDGE),
    ]
    return "\n\n".join(
        table((title, "Blocks", *METHODS), ([name, *tally.cells(g, missed)] for name, g in rows))
        for title, rows, missed in (
            ("False positives", positives, False),
            ("False negatives", negatives, True),
        )
    )
