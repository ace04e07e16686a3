"""The real recordings on which the gate is measured."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from edgemon.errors import UserError
from edgemon.lab.index import read_rows
from edgemon.lab.split import held_out
from edgemon.observations import Samples
from edgemon.recordings.reader import load_recording
from edgemon.sensors.cautery.noise import RATE_HZ

_INDEX_COLUMNS = {"ecg": (), "arterial": ("alarm", "alarm_true")}

# The monitor's alarm is at 300 s, and whatever caused it must stay out.
QUIET_S = 240
_BEAT = np.arange(-round(0.25 * RATE_HZ), round(0.4 * RATE_HZ))
_ALIKE, _SHARE_ALIKE = 0.9, 0.97

FIBRILLATION, TACHYCARDIA, ASYSTOLE = (
    "fibrillation or flutter",
    "ventricular tachycardia",
    "asystole",
)
NOISE, OTHER_RHYTHM = "annotated as noise", "other rhythms"
_GROUPS = {
    **dict.fromkeys(("VF", "VFIB", "VFL"), FIBRILLATION),
    "VT": TACHYCARDIA,
    "ASYS": ASYSTOLE,
    **dict.fromkeys(("P", "PM"), "paced"),
    **dict.fromkeys(("N", "NSR"), "sinus rhythm"),
    "NOISE": NOISE,
}


class Episode(NamedTuple):
    start_s: float
    end_s: float
    group: str


class Record(NamedTuple):
    path: Path
    patient: str
    row: dict[str, str]

    def is_in(self, part: str) -> bool:
        """The part is "held-out", "tuning" or "all"."""
        return part == "all" or held_out(self.patient) == (part == "held-out")

    def rng(self, purpose: str, seed: int = 0) -> Generator:
        """The same numbers whichever other records are run, and in whatever order."""
        return np.random.default_rng([zlib.crc32(f"{self.path.name} {purpose}".encode()), seed])


def read_table(path: Path, *columns: str) -> list[dict[str, str]]:
    if not path.is_file():
        raise UserError(f"{path} is missing; name the folder that holds ecg/ and arterial/")
    return read_rows(path, *columns)


def records(data: Path, folder: str, *prefixes: str) -> Iterator[Record]:
    """Those in the folder's index whose names begin so. Without a patient, a file is one."""
    for row in read_table(data / folder / "index.csv", "file", "patient", *_INDEX_COLUMNS[folder]):
        if row["file"].startswith(prefixes):
            yield Record(data / folder / row["file"], row["patient"] or row["file"], row)


def ecg_of(path: Path) -> Samples:
    if (ecg := load_recording(path).waves.get("ecg")) is None:
        raise UserError(f"{path} holds no ECG wave; take it out of its folder's tables")
    return ecg


def is_clean(ecg: Samples) -> bool:
    """Whether 97 % of the beats correlate at 0.9 with the median beat, from P wave to T wave.

    It judges a whole recording and knows nothing of wavelets, so it cannot pick the blocks that
    suit the detector. Some muscle noise and small artefacts get through.
    """
    if len(ecg) < 30 * RATE_HZ or not np.isfinite(ecg).all():
        return False
    steepness = np.convolve(np.abs(ecg[6:] - ecg[:-6]), np.hanning(31), "same")
    tall = steepness > 0.5 * np.percentile(steepness, 98)
    edges = np.flatnonzero(np.diff(tall, prepend=False, append=False)).reshape(-1, 2)
    peaks = np.array([a + steepness[a:b].argmax() for a, b in edges], dtype=int)
    peaks = peaks[(peaks >= -_BEAT[0]) & (peaks < len(ecg) - _BEAT[-1])]
    if len(peaks) < len(ecg) / RATE_HZ / 2:
        return False
    beats = ecg[peaks[:, None] + _BEAT]
    beats = beats - beats.mean(1, keepdims=True)
    usual = np.median(beats, 0)
    alike = beats @ usual / (np.linalg.norm(beats, axis=1) * np.linalg.norm(usual) + 1e-12)
    return bool(np.mean(alike >= _ALIKE) >= _SHARE_ALIKE)


def own_noise_mv(ecg: Samples) -> Samples:
    """The size of the fast activity in the half second from each sample, in steps of 0.1 s.

    A median, which a QRS complex hardly moves, scaled to the rms of normal noise.
    """
    fast = np.abs(ecg - np.convolve(np.pad(ecg, 7, "edge"), np.ones(15) / 15, "valid"))
    halves = np.lib.stride_tricks.sliding_window_view(fast, RATE_HZ // 2)[:: RATE_HZ // 10]
    result: Samples = (1.48 * np.median(halves, 1)).astype(np.float32)
    return result


def annotations(data: Path) -> dict[str, list[Episode]]:
    """The databases' own rhythm annotations by file, with neighbours of one group joined."""
    found: dict[str, list[Episode]] = defaultdict(list)
    for name, start_s, end_s, label in labelled_spans(data / "ecg" / "human_annotations.csv"):
        episodes, group = found[name], _GROUPS.get(label, OTHER_RHYTHM)
        if episodes and episodes[-1].group == group:
            start_s = episodes.pop().start_s
        episodes.append(Episode(start_s, end_s, group))
    return found


def labelled_spans(path: Path) -> Iterator[tuple[str, float, float, str]]:
    for row in read_table(path, "file", "start_s", "end_s", "label"):
        try:
            start_s, end_s = float(row["start_s"]), float(row["end_s"])
        except ValueError:
            start_s = end_s = math.nan
        if not 0 <= start_s <= end_s < math.inf:
            raise UserError(
                f"{path}: start_s and end_s of {row['file']} must be numbers of seconds, in order"
            )
        yield row["file"], start_s, end_s, row["label"]
