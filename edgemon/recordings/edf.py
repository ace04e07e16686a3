"""EDF and EDF+ files, edgemon's own among them."""

import warnings
from datetime import UTC
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from edgemon.errors import UserError
from edgemon.recordings.channels import Channel, add_trends, converted_wave, fits
from edgemon.recordings.names import DATE, SKIP, TIME, Meaning, chosen, identify, unused_choices
from edgemon.recordings.recording import MAX_UNPACKED_BYTES, Recording, check_duration
from edgemon.recordings.units import says_nothing
from edgemon.signals import SIGNALS, WAVES
from edgemon.sources.source import ReadOptions

OWN_EQUIPMENT = "edgemon"
_SLOWEST_WAVE_HZ = 10


def read_edf(path: Path, options: ReadOptions, waves: bool = True) -> Recording:
    if path.stat().st_size > MAX_UNPACKED_BYTES:
        raise UserError(f"{path} is over 1 GB; cut it into shorter files")
    try:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            recording = _recording(path, edfio.read_edf(path), options, waves)
    except (ArithmeticError, LookupError, ValueError) as error:
        raise UserError(
            f"{path} is a damaged EDF file ({str(error)[:80]}); export it again"
        ) from None
    recording.notes += dict.fromkeys(" ".join(str(each.message).split()) for each in said)
    return recording


def _recording(path: Path, edf: edfio.Edf, options: ReadOptions, waves: bool) -> Recording:
    if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
        raise UserError(f"{path} is EDF+ with breaks in time; convert it to continuous EDF+")
    recording = Recording(path.name)
    if "Startdate X" not in edf.local_recording_identification:
        recording.start_epoch_s = edf.startdatetime.replace(tzinfo=UTC).timestamp()
    own = OWN_EQUIPMENT in edf.local_recording_identification.split()
    recording.notes += unused_choices(edf.labels, options.columns)
    channels = []
    known = [(found, each) for each in edf.signals if (found := _meaning(each, options, own))]
    if not known:
        raise UserError(
            f"{path} has no signal that edgemon knows (its signals: {', '.join(edf.labels[:8])}); "
            "name one with --column 'LABEL=SIGNAL'"
        )
    for meaning, signal in sorted(known, key=lambda each: each[0].rank):
        rate_hz = signal.sampling_frequency
        check_duration(path.name, edf.duration, waves=meaning.name in WAVES and waves)
        if meaning.name not in WAVES:
            stride = max(int(rate_hz), 1)
            values = np.round(_samples(signal)[::stride], 3)
            rows = np.column_stack([np.arange(len(values)) * stride / rate_hz, values])
            channels.append(Channel(signal.label, meaning, rows))
        elif waves and meaning.name not in recording.waves:
            wave = converted_wave(path.name, signal.label, meaning, _samples(signal), rate_hz)
            recording.waves[meaning.name] = wave
    add_trends(recording, channels, trusted=own)
    return recording


def _meaning(signal: edfio.EdfSignal, options: ReadOptions, own: bool) -> Meaning | None:
    label = signal.label
    meaning = chosen(label, options.columns)
    if own and not meaning:
        # A label is too short for some names.
        name = signal.transducer_type
        return Meaning(name) if name in SIGNALS or name in WAVES else None
    if not meaning and signal.sampling_frequency >= _SLOWEST_WAVE_HZ:
        # EDF+ puts the kind of signal before its name, as in "ECG V2".
        meaning = identify(label, wave=True) or identify(label.partition(" ")[0], wave=True)
    if not (meaning := meaning or identify(label)) or meaning.name in (SKIP, TIME, DATE):
        return None
    if not (meaning.unit or says_nothing(signal.physical_dimension)):
        meaning = meaning._replace(unit=signal.physical_dimension)
    return meaning if meaning.rank < 0 or fits(meaning) else None


def _samples(signal: edfio.EdfSignal) -> NDArray[np.float64]:
    """EDF has no mark for a gap, so the lowest count stands for one, as off the scale."""
    return np.where(signal.digital == signal.digital_min, np.nan, signal.data)
