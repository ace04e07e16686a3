"""EDF and EDF+ files, edgemon's own among them."""

import warnings
from datetime import UTC, time
from pathlib import Path

import edfio
import numpy as np

from edgemon.errors import UserError
from edgemon.recordings.ledger import Aside, Ledger
from edgemon.recordings.names import Meaning, chosen
from edgemon.recordings.opening import is_packed, open_bytes
from edgemon.recordings.own import FINDINGS_PREFIX, MISSING_MARK_NOTICE, OWN_DEVICE
from edgemon.recordings.part import Part
from edgemon.recordings.recording import MAX_UNPACKED_BYTES, check_duration
from edgemon.recordings.sampled import add_signal, meaning_of
from edgemon.signals import SIGNALS, WAVES
from edgemon.sources.source import ReadOptions


def read_edf(path: Path, options: ReadOptions, waves: bool = True) -> Part:
    content: Path | bytes = path
    if is_packed(path):
        with open_bytes(path) as file:
            content = b"".join(iter(lambda: file.read(1 << 20 if _fits(file.tell()) else 0), b""))
    if not _fits(path.stat().st_size if isinstance(content, Path) else len(content)):
        raise UserError(f"{path} is over 1 GB; cut it into shorter files")
    try:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            part = _part(path, edfio.read_edf(content), options, waves)
    except (ArithmeticError, LookupError, ValueError, UnboundLocalError) as error:
        raise UserError(
            f"{path} is a damaged EDF file ({str(error)[:80]}); export it again"
        ) from None
    for each in said:
        part.ledger.note(" ".join(str(each.message).split()))
    return part


def _fits(size_bytes: int) -> bool:
    return size_bytes <= MAX_UNPACKED_BYTES


def _part(path: Path, edf: edfio.Edf, options: ReadOptions, waves: bool) -> Part:
    if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
        raise UserError(f"{path} is EDF+ with breaks in time; convert it to continuous EDF+")
    check_duration(path.name, edf.duration)
    part = Part(Ledger(path.name))
    if "Startdate X" not in edf.local_recording_identification:
        part.start_epoch_s = edf.startdatetime.replace(tzinfo=UTC).timestamp()
    elif edf.starttime != time():  # midnight stands for a time that was taken out
        part.start_at(edf.starttime)
    own = OWN_DEVICE in edf.local_recording_identification.split()
    for signal in edf.signals:
        account, rate_hz = part.ledger.open(signal.label, "samples"), signal.sampling_frequency
        name = signal.transducer_type  # a label is too short for some of edgemon's names
        if not own or chosen(signal.label, options.columns):
            meaning = meaning_of(signal.label, signal.physical_dimension, rate_hz, options)
        elif name.startswith(FINDINGS_PREFIX):
            part.ledger.pass_over(account, Aside.FINDINGS)
            continue
        else:
            meaning = Meaning(name) if name in SIGNALS or name in WAVES else None
        if not (part.admits(account, meaning, waves, "signals") and meaning):
            continue
        if not rate_hz > 0:
            raise ValueError(f"{signal.label!r} has no rate")
        samples = signal.data.astype(np.float32 if meaning.name in WAVES else np.float64)
        # EDF has no mark for a gap. Most programs take the range from the data, so that the lowest
        # count is the worst reading.
        if own or signal.prefiltering == MISSING_MARK_NOTICE:
            samples[signal.digital == signal.digital_min] = np.nan
        channel = add_signal(part, account, meaning, samples, rate_hz)
        channel.trusted, channel.marks_dropouts = own, not own
    if not own and (count := len(edf.annotations)):
        account = part.ledger.open("annotations", "remarks", count)
        part.ledger.drop(account, "text", f"annotations are not read: {count}")
    return part
