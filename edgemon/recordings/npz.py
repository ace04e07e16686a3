"""The .npz form: `trend_<name>` rows of [seconds, value], and `wave_<name>` at `fs_<name>` Hz."""

import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.ledger import Account, Ledger
from edgemon.recordings.names import NOT_SIGNALS, Meaning, chosen, identify
from edgemon.recordings.part import Channel, Part, count_values
from edgemon.recordings.recording import MAX_UNPACKED_BYTES
from edgemon.signals import SIGNALS, WAVES
from edgemon.sources.source import ReadOptions

_FORM_UNITS = {"awp": "mbar"}  # the one unit of this form that is not edgemon's
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, MemoryError),
    *(NotImplementedError, OSError, RuntimeError, SyntaxError, ValueError),
)


class _Misfit(Exception):
    """An array that is not of the form."""


def read_npz(path: Path, options: ReadOptions, waves: bool = True) -> Part:
    """A trend keeps its name even if it is not one of edgemon's signals."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            if sum(member.file_size for member in arrays.zip.infolist()) > MAX_UNPACKED_BYTES:
                raise UserError(f"{path} unpacks to more than 1 GB; cut it into shorter files")
            return _part(path, arrays, options, waves)
    except _DAMAGE as error:
        raise UserError(
            f"{path} cannot be read as .npz ({str(error)[:80]}); save plain numeric arrays again "
            "with numpy.savez"
        ) from None


def _part(path: Path, arrays: Any, options: ReadOptions, waves: bool) -> Part:
    if not any(key.startswith(("trend_", "wave_")) for key in arrays.files):
        if "mimetype" in arrays.files:
            raise UserError(f"{path} is a spreadsheet or a document; save the sheet as CSV")
        raise UserError(
            f"{path} is an archive with no trend_<name> or wave_<name> array; "
            "unpack it, or name its arrays so"
        )
    part = Part(Ledger(path.name))
    for key in arrays.files:
        kind, _, name = key.partition("_")
        if kind == "fs" and f"wave_{name}" in arrays.files:
            continue  # read with its wave
        account = part.ledger.open(key, "samples" if kind == "wave" else "values")
        meaning = _meaning(key, options) if kind in ("trend", "wave") else None
        if not (part.admits(account, meaning, waves, "arrays") and meaning):
            continue
        try:
            if (kind == "wave") != (meaning.name in WAVES):
                raise _Misfit(f"is a {kind}, so it cannot be {meaning.name}; name it otherwise")
            read = _wave if kind == "wave" else _trend
            part.channels.append(read(arrays, account, meaning, part.ledger))
        except _Misfit as problem:
            part.channels.append(Channel(account, meaning, np.empty(0), problem=f"{key} {problem}"))
    return part


def _meaning(key: str, options: ReadOptions) -> Meaning | None:
    kind, _, name = key.partition("_")
    if meaning := chosen(key, options.columns):
        return meaning
    if name in (WAVES if kind == "wave" else SIGNALS):
        return Meaning(name, _FORM_UNITS.get(name, ""))
    meaning = identify(name, wave=kind == "wave")
    if kind == "wave" or (meaning and meaning.name in SIGNALS):
        return meaning
    return None if name in WAVES or name in NOT_SIGNALS else Meaning(name)


def _numbers(arrays: Any, key: str) -> NDArray[Any]:
    array = np.asarray(arrays[key])
    if array.dtype.kind not in "fiu":
        raise _Misfit(f"holds {array.dtype.name}, not numbers; save it as float")
    return array.astype(np.float32) if array.dtype == np.float16 else array


def _wave(arrays: Any, account: Account, meaning: Meaning, ledger: Ledger) -> Channel:
    samples, rate_key = _numbers(arrays, account.label), account.label.replace("wave", "fs", 1)
    rate = _numbers(arrays, rate_key) if rate_key in arrays.files else np.zeros(1)
    if rate.size != 1 or not 0 < rate.item() < math.inf:
        raise _Misfit(f"has no usable rate; save it in Hz as {rate_key}")
    if sum(size > 1 for size in samples.shape) > 1:
        raise _Misfit(f"has the shape {samples.shape}; save one row")
    account.found = count_values(samples)
    return Channel(account, meaning, samples.ravel(), rate_hz=float(rate.item()), trusted=True)


def _trend(arrays: Any, account: Account, meaning: Meaning, ledger: Ledger) -> Channel:
    array = _numbers(arrays, account.label)
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise _Misfit(f"has the shape {array.shape}; save rows of [seconds, value]")
    times, values = np.ascontiguousarray(array.reshape(-1, 2).T, np.float64)
    account.found = count_values(values)
    if not (timed := np.isfinite(times)).all():
        count = count_values(values[~timed])
        note = f"values of {account.label!r} that have no time are left out: {count}"
        ledger.leave_out(account, count, "no time", note)
        times, values = times[timed], values[timed]
    if len(times) and not 0 <= times.min() <= 1e8:
        raise _Misfit(f"starts at {times.min():.0f} s; count times from the recording's start")
    return Channel(account, meaning, values, times, trusted=True)
