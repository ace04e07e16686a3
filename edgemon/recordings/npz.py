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
from edgemon.recordings.channels import LARGEST_VALUE, converted_wave
from edgemon.recordings.names import SKIP, Meaning, chosen
from edgemon.recordings.recording import MAX_UNPACKED_BYTES, Recording, Trend, check_duration
from edgemon.recordings.units import conversion
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions

_FORM_UNITS = {"awp": "mbar"}  # the one unit of this form that is not edgemon's
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, MemoryError),
    *(NotImplementedError, OSError, RuntimeError, SyntaxError, ValueError),
)


def read_npz(path: Path, options: ReadOptions | None = None, waves: bool = True) -> Recording:
    """A trend keeps its name even if it is not one of edgemon's signals."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            if sum(member.file_size for member in arrays.zip.infolist()) > MAX_UNPACKED_BYTES:
                raise UserError(f"{path} unpacks to more than 1 GB; cut it into shorter files")
            return _recording(path, arrays, options or ReadOptions(), waves)
    except _DAMAGE as error:
        raise UserError(
            f"{path} cannot be read as .npz ({str(error)[:80]}); save plain numeric arrays again "
            "with numpy.savez"
        ) from None


def _recording(path: Path, arrays: Any, options: ReadOptions, waves: bool) -> Recording:
    keys = [key for key in arrays.files if key.startswith(("trend_", "wave_"))]
    if not keys:
        if any(key.startswith("xl/") or key == "mimetype" for key in arrays.files):
            raise UserError(f"{path} is a spreadsheet or a document; save the sheet as CSV")
        raise UserError(
            f"{path} is an archive with no trend_<name> or wave_<name> array; "
            "unpack it, or name its arrays so"
        )
    recording = Recording(path.name)
    # The user's choices come last, so that they replace an array of the same name.
    for key in sorted(keys, key=lambda key: chosen(key, options.columns) is not None):
        kind, _, name = key.partition("_")
        meaning = chosen(key, options.columns) or Meaning(name, _FORM_UNITS.get(name, ""))
        if kind == "trend" and meaning.name != SKIP:
            if len(rows := _trend(path, key, _numbers(path, arrays, key), meaning)):
                recording.trends[meaning.name] = rows
        elif waves and meaning.name in WAVES:
            samples, rate_hz = _numbers(path, arrays, key), _rate_hz(path, arrays, name)
            if sum(size > 1 for size in samples.shape) > 1:
                raise UserError(f"{path}: {key} has the shape {samples.shape}; save one row")
            check_duration(path.name, samples.size / rate_hz, waves=True)
            wave = converted_wave(path.name, key, meaning, samples.ravel(), rate_hz)
            recording.waves[meaning.name] = wave
    return recording


def _numbers(path: Path, arrays: Any, key: str) -> NDArray[Any]:
    array = np.asarray(arrays[key])
    if array.dtype.kind not in "fiu":
        raise UserError(f"{path}: {key} holds {array.dtype.name}, not numbers; save it as float")
    return array


def _rate_hz(path: Path, arrays: Any, name: str) -> float:
    rate = _numbers(path, arrays, f"fs_{name}") if f"fs_{name}" in arrays.files else np.zeros(1)
    if rate.size != 1 or not 0 < rate.item() < math.inf:
        raise UserError(f"{path}: wave_{name} has no usable rate; save it in Hz as fs_{name}")
    return float(rate.item())


def _trend(path: Path, key: str, array: NDArray[Any], meaning: Meaning) -> Trend:
    if not array.size:
        return np.empty((0, 2))
    if array.ndim != 2 or array.shape[1] != 2:
        raise UserError(f"{path}: {key} has the shape {array.shape}; save rows of [seconds, value]")
    rows = array.astype(np.float64)
    rows = rows[np.isfinite(rows[:, 0]) & (np.abs(rows[:, 1]) < LARGEST_VALUE)]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if len(rows) and (rows[0, 0] < 0 or rows[0, 0] > 1e8):
        raise UserError(
            f"{path}: {key} starts at {rows[0, 0]:.0f} s; count times from the recording's start"
        )
    check_duration(path.name, rows[-1, 0] if len(rows) else 0)
    if meaning.unit:
        if not (change := conversion(meaning.name, meaning.unit)):
            raise UserError(f"--column: {meaning.name} cannot be in {meaning.unit}; check the unit")
        rows[:, 1] = rows[:, 1] * change.scale + change.offset
    return rows
