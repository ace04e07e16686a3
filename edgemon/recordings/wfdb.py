"""PhysioNet's WFDB records, read with the wfdb package. A record is named by its .hea file."""

import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from edgemon.errors import UserError
from edgemon.recordings.ledger import Ledger
from edgemon.recordings.part import Part
from edgemon.recordings.recording import MAX_UNPACKED_BYTES, check_duration
from edgemon.recordings.sampled import add_signal, meaning_of
from edgemon.sources.source import ReadOptions


def read_wfdb(path: Path, options: ReadOptions, waves: bool = True) -> Part:
    record = _record(path)
    check_duration(path.name, record.sig_len / record.fs)
    part = Part(Ledger(path.name))
    if clock := record.base_time:
        part.start_at(clock)
        if record.base_date:
            part.start_epoch_s = datetime.combine(record.base_date, clock, UTC).timestamp()
    for at, samples in enumerate(record.e_p_signal):
        label = (record.sig_name[at] or f"signal {at + 1}").strip(" ,")
        rate_hz, unit = (
            record.fs * record.samps_per_frame[at],
            (record.units or [""] * (at + 1))[at],
        )
        meaning = meaning_of(label, unit or "", rate_hz, options)
        if meaning and meaning.unit == "mV" and meaning.name != "ecg":
            meaning = meaning._replace(unit="")  # the format's default, for a header that has none
        account = part.ledger.open(label, "samples")
        if part.admits(account, meaning, waves, "signals") and meaning:
            add_signal(part, account, meaning, np.asarray(samples), rate_hz)
    return part


def _record(path: Path) -> Any:
    import wfdb

    name = str(path.resolve().with_suffix(""))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = wfdb.rdheader(name)
            if (header.sig_len or 0) * header.n_sig * 4 > MAX_UNPACKED_BYTES:
                raise UserError(f"{path} holds more than 1 GB of samples; cut it shorter")
            record = wfdb.rdrecord(name, smooth_frames=False, return_res=32)
            if not (record.fs > 0 and record.e_p_signal):
                raise ValueError("it has no signal")
            return record
    except UserError:
        raise
    except FileNotFoundError as error:
        absent = Path(error.filename or "").name
        raise UserError(f"{path} needs {absent}; put that file beside it") from None
    except Exception as error:  # wfdb has no error class of its own
        raise UserError(
            f"{path} is a damaged WFDB record ({str(error)[:80]}); copy its files again"
        ) from None
