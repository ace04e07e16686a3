"""Vital Recorder's .vital files, read with the vitaldb package."""

import contextlib
import gzip
import io
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.channels import Channel, add_trends, converted_wave, fits
from edgemon.recordings.names import DATE, SKIP, TIME, Meaning, chosen, identify, unused_choices
from edgemon.recordings.recording import MAX_UNPACKED_BYTES, Recording, check_duration
from edgemon.recordings.units import says_nothing
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions

OWN_DEVICE = "edgemon"
_WAVE, _NUMBER = 1, 2
# A packed file fills the gaps in a wave of integers with these, by the track's format.
_GAP_MARKS = {3: -128, 4: 255, 5: -32768, 6: 65535, 7: -(2**31), 8: 2**32 - 1}


def read_vital(path: Path, options: ReadOptions, waves: bool = True) -> Recording:
    recording = Recording(path.name)
    if not _is_whole(path):
        recording.notes.append("the file is cut short; what comes before the cut is read")
    listed = _load(path, header_only=True).trks
    recording.notes += unused_choices(list(listed), options.columns)
    meanings = {
        label: meaning
        for label, track in listed.items()
        if (waves or track.type != _WAVE) and (meaning := _meaning(label, track, options))
    }
    file = _load(path, track_names=list(meanings)) if meanings else None
    tracks = {label: file.trks[label] for label in meanings if file and file.trks[label].recs}
    if not (file and tracks):
        raise UserError(
            f"{path} has no readings in a track that edgemon knows (its tracks: "
            f"{', '.join(list(listed)[:8]) or 'none'}); name one with --column 'TRACK=SIGNAL'"
        )

    first_s = min(record["dt"] for track in tracks.values() for record in track.recs)
    last_s = max(record["dt"] for track in tracks.values() for record in track.recs)
    # The header's start keeps times as other tools show them, unless it is far from the data.
    start_s = file.dtstart if 0 <= first_s - file.dtstart < 3600 else first_s
    check_duration(path.name, last_s - start_s, any(t.type == _WAVE for t in tracks.values()))
    if start_s >= 86400:
        recording.start_epoch_s = start_s - 60 * file.dgmt

    channels = []
    for label in sorted(tracks, key=lambda label: meanings[label].rank):
        track, meaning = tracks[label], meanings[label]
        if track.type == _NUMBER:
            channels.append(Channel(label, meaning, _rows(track, start_s)))
        elif meaning.name not in recording.waves:
            samples = _samples(path, track, start_s)
            wave = converted_wave(path.name, label, meaning, samples, track.srate)
            recording.waves[meaning.name] = wave
            if "IBP1" in label.upper() and meaning.rank >= 0:
                recording.notes.append(f"{label!r} is read as the arterial line")
    add_trends(recording, channels, all(t.dname == OWN_DEVICE for t in tracks.values()))
    return recording


def _is_whole(path: Path) -> bool:
    """Unpacks it once, because vitaldb sets no limit and passes over a torn end in silence."""
    try:
        with gzip.open(path) as file:
            while file.read(1 << 20):
                if file.tell() > MAX_UNPACKED_BYTES:
                    raise UserError(f"{path} unpacks to more than 1 GB; cut it into shorter files")
    except EOFError:
        return False
    except (gzip.BadGzipFile, zlib.error) as error:
        raise UserError(f"{path} is damaged ({error}); copy it again") from None
    return True


def _load(path: Path, **selection: Any) -> Any:
    from vitaldb import VitalFile

    file, said = VitalFile(), io.StringIO()
    # vitaldb prints its errors and returns False.
    with contextlib.redirect_stdout(said):
        try:
            read = file.load_vital(str(path.resolve()), **selection)
        except Exception:  # a torn header raises whatever `struct` or gzip does
            read = False
    if not read:
        raise UserError(f"{path} is a damaged .vital file; save it again from Vital Recorder")
    return file


def _meaning(label: str, track: Any, options: ReadOptions) -> Meaning | None:
    is_wave = track.type == _WAVE
    meaning = chosen(label, options.columns) or identify(label, is_wave)
    if not meaning or meaning.name in (SKIP, TIME, DATE) or track.type not in (_WAVE, _NUMBER):
        return None
    if (meaning.name in WAVES) != is_wave:
        kind = "a wave" if is_wave else "not a wave"
        raise UserError(f"--column: the track {label!r} is {kind}, so it cannot be {meaning.name}")
    if not (meaning.unit or says_nothing(track.unit)):
        meaning = meaning._replace(unit=track.unit)
    # A unit that does not suit is refused later, unless the signal is one that nothing watches.
    watched = is_wave or meaning.rank < 0 or meaning.name in ("hr", "spo2", "etco2", "svv")
    return meaning if watched or fits(meaning) else None


def _rows(track: Any, start_s: float) -> NDArray[np.float64]:
    rows = np.array([(record["dt"] - start_s, record["val"]) for record in track.recs], float)
    # Times are doubles near 2e9 and values are singles, so further digits are noise.
    return np.round(rows[np.argsort(rows[:, 0], kind="stable")], 4)


def _samples(path: Path, track: Any, start_s: float) -> NDArray[np.float32]:
    rate_hz = track.srate
    blocks = sorted(track.recs, key=lambda record: record["dt"])
    span_s = blocks[-1]["dt"] - start_s
    if not 0 <= span_s * rate_hz < MAX_UNPACKED_BYTES / 4:
        raise UserError(f"{path}: the wave {track.dtname!r} is too long; cut the file shorter")
    starts: list[int] = []
    end = 0
    for block in blocks:
        start = round((block["dt"] - start_s) * rate_hz)
        # Blocks are stamped on arrival. Following that jitter would riddle the wave with gaps.
        starts.append(end if starts and abs(start - end) <= 0.25 * rate_hz else start)
        end = starts[-1] + len(block["val"])
    length = max(start + len(block["val"]) for start, block in zip(starts, blocks, strict=True))
    samples = np.full(length, np.nan, np.float32)
    for start, block in zip(starts, blocks, strict=True):
        values = block["val"]
        if track.fmt in _GAP_MARKS:
            gaps = values == _GAP_MARKS[track.fmt]
            values = np.where(gaps, np.nan, values * track.gain + track.offset)
        samples[start : start + len(values)] = values
    return samples
