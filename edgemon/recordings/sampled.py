"""Formats in which every signal has a fixed rate, trends too: EDF and WFDB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.ledger import Account
from edgemon.recordings.names import Meaning, chosen, identify, plain
from edgemon.recordings.part import Channel, Part, count_values
from edgemon.recordings.spellings import ECG_LEADS
from edgemon.recordings.waves import MIN_WAVE_HZ
from edgemon.signals import WAVES
from edgemon.sources.source import ReadOptions


def meaning_of(label: str, unit: str, rate_hz: float, options: ReadOptions) -> Meaning | None:
    meaning = chosen(label, options.columns)
    if not meaning and rate_hz >= MIN_WAVE_HZ:
        meaning = identify(label, wave=True)
        if not meaning and plain(label) in ECG_LEADS:
            meaning = Meaning("ecg", rank=100 + ECG_LEADS.index(plain(label)))
        trend = identify(label)
        if not meaning and trend and trend.name == "rr" and plain(label) == "resp":
            return None  # the breathing's wave, not its rate
        # EDF+ puts the kind of signal before its name, as in "ECG V2".
        if not (meaning or trend) and (kind := identify(label.partition(" ")[0], wave=True)):
            meaning = kind._replace(rank=200)
    meaning = meaning or identify(label)
    return meaning and meaning._replace(unit=meaning.unit or unit)


def add_signal(
    part: Part, account: Account, meaning: Meaning, samples: NDArray[Any], rate_hz: float
) -> Channel:
    account.found = count_values(samples)
    if meaning.name in WAVES:
        channel = Channel(account, meaning, samples, rate_hz=rate_hz)
    else:
        stride = max(int(rate_hz), 1)
        values = np.round(samples[::stride].astype(np.float64), 3)
        note = f"the trends at {rate_hz:g} Hz are read once a second"
        part.ledger.leave_out(
            account, account.found - count_values(values), "within a second", note
        )
        channel = Channel(account, meaning, values, np.arange(len(values)) * stride / rate_hz)
    part.channels.append(channel)
    return channel
