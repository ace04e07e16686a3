"""Vital Recorder's .vital files, read with the vitaldb package."""

import contextlib
import gzip
import io
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from edgemon.errors import UserError
from edgemon.recordings.ledger import Account, Aside, Ledger
from edgemon.recordings.names import NOT_SIGNALS, Meaning, chosen, identify
from edgemon.recordings.own import FINDINGS_PREFIX, OWN_DEVICE
from edgemon.recordings.part import LARGEST_VALUE, Channel, Part, count_values
from edgemon.recordings.recording import MAX_UNPACKED_BYTES, check_duration
from edgemon.recordings.waves import lay
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions

_WAVE, _NUMBER = 1, 2
# A packed file fills the gaps in a wave of integers with these, by the track's format.
_GAP_MARKS = {3: -128, 4: 255, 5: -32768, 6: 65535, 7: -(2**31), 8: 2**32 - 1}


def read_vital(path: Path, options: ReadOptions, waves: bool = True) -> Part:
    part = Part(ledger := Ledger(path.name))
    if not _is_whole(path):
        ledger.note("the file is cut short; what comes before the cut is read")
    listed = _load(path, header_only=True).trks
    own = {track.dname for label, track in listed.items() if label != "EVENT"} == {OWN_DEVICE}
    wanted: dict[str, tuple[Account, Meaning]] = {}
    for label, track in listed.items():
        account = ledger.open(label, "samples" if track.type == _WAVE else "values")
        if own and track.name.startswith((FINDINGS_PREFIX, "EVENT")):
            ledger.pass_over(account, Aside.FINDINGS)
        elif track.type not in (_WAVE, _NUMBER):
            ledger.list_unread(account, "text", "tracks of text are not read: {}")
        else:
            meaning = _meaning(label, track, options, ledger)
            if part.admits(account, meaning, waves, "tracks") and meaning:
                wanted[label] = account, meaning
    file = _load(path, track_names=list(wanted)) if wanted else None
    tracks = {label: file.trks[label] for label in wanted if file and file.trks[label].recs}
    for label in wanted.keys() - tracks.keys():
        ledger.pass_over(wanted[label][0], Aside.EMPTY)
    if not (file and tracks):
        return part

    stamps_s = np.array([record["dt"] for track in tracks.values() for record in track.recs])
    first_s = float(stamps_s.min())
    # The header's start keeps times as other tools show them, unless it is far from the data.
    start_s = file.dtstart if 0 <= first_s - file.dtstart < 3600 else first_s
    has_waves = any(track.type == _WAVE for track in tracks.values())
    check_duration(path.name, float(stamps_s.max()) - start_s, has_waves)
    if start_s >= 86400:
        part.start_epoch_s = start_s - 60 * file.dgmt
        part.zone_s = -60 * file.dgmt or None  # 0 also stands for a zone that is not known
    for label, track in tracks.items():
        account, meaning = wanted[label]
        if track.type == _NUMBER:
            part.channels.append(_trend(track, account, meaning, start_s))
        else:
            part.channels.append(_wave(track, account, meaning, start_s, ledger))
            if "IBP1" in label.upper() and not meaning.chosen:
                ledger.note(f"{label!r} is read as the arterial line")
        part.channels[-1].trusted = own
    return part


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


def _meaning(label: str, track: Any, options: ReadOptions, ledger: Ledger) -> Meaning | None:
    is_wave = track.type == _WAVE
    meaning = chosen(label, options.columns) or identify(label, is_wave)
    if not meaning or meaning.name in NOT_SIGNALS:
        return meaning
    if (meaning.name in WAVES) != is_wave:
        kind = "a wave" if is_wave else "not a wave"
        ledger.refuse(f"the track {label!r} is {kind}, so --column cannot make it {meaning.name}")
        return None
    return meaning._replace(unit=meaning.unit or track.unit)


def _trend(track: Any, account: Account, meaning: Meaning, start_s: float) -> Channel:
    rows = np.array([(record["dt"] - start_s, record["val"]) for record in track.recs], float)
    # Times are doubles near 2e9 and values are singles, so further digits are noise.
    times, values = np.round(np.clip(rows, -1e12, 1e12), 4).T
    account.found = count_values(values)
    return Channel(account, meaning, values, times)


def _wave(
    track: Any, account: Account, meaning: Meaning, start_s: float, ledger: Ledger
) -> Channel:
    rate_hz = track.srate
    blocks = sorted(track.recs, key=lambda record: record["dt"])
    if not 0 <= (blocks[-1]["dt"] - start_s) * rate_hz < MAX_UNPACKED_BYTES / 4:
        raise UserError(f"{ledger.name}: the wave {account.label!r} is too long; cut it shorter")
    starts: list[int] = []
    end = 0
    for block in blocks:
        start = round((block["dt"] - start_s) * rate_hz)
        # Blocks are stamped on arrival. Following that jitter would riddle the wave with gaps.
        starts.append(end if starts and abs(start - end) <= 0.25 * rate_hz else start)
        end = starts[-1] + len(block["val"])
    length = max(start + len(block["val"]) for start, block in zip(starts, blocks, strict=True))
    samples = np.full(length, np.nan, np.float32)
    note = f"blocks of {account.label!r} overlap; where they differ, both are left out"
    for start, block in zip(starts, blocks, strict=True):
        values = block["val"]
        if track.fmt in _GAP_MARKS:
            gaps = values == _GAP_MARKS[track.fmt]
            values = np.where(gaps, np.nan, values * track.gain + track.offset)
        account.found += count_values(values)
        repeats, clashes = lay(
            samples, start, np.clip(values, -2 * LARGEST_VALUE, 2 * LARGEST_VALUE)
        )
        ledger.set_aside(account, repeats, Aside.REPEATED)
        ledger.leave_out(account, clashes, "two values at one time", note)
    samples[np.isinf(samples)] = np.nan
    return Channel(account, meaning, samples, rate_hz=rate_hz)
