"""What VSCapture's CSV files need beyond any other table."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from edgemon.recordings.names import Meaning, identify, plain
from edgemon.recordings.recording import Times
from edgemon.recordings.spellings import TIME
from edgemon.recordings.table.header import NUMERIC, Header, cells_of, labels_of
from edgemon.signals import WAVES

_CUFF = {"bp_sys": "nibp_sys", "bp_dia": "nibp_dia", "bp_mean": "nibp_mean"}
_BIS = ("bis", "bis_quality", "bis_emg", "bis_bsr")
_ENTROPY = ("state_entropy", "response_entropy", "entropy_bsr")
_WAVE_FILE = re.compile(r"DRI_WF_(ECG|INVP|PLETH|CO2|AWP)\d?WaveExport", re.IGNORECASE)
_OTHER_WAVE_FILE = re.compile(r"(NOM_\w+?)WaveExport|(\w+?)DrgWaveExport")
_WAVES = {
    "ECG": Meaning("ecg", "0.1 mV"),
    "INVP": Meaning("abp", "mmHg"),
    "PLETH": Meaning("pleth"),
    "CO2": Meaning("co2", "%"),
    "AWP": Meaning("awp", "cmH2O"),
}


def is_vscapture(header: Header) -> bool:
    """Its Datex layouts. PyCollect has one of the names too."""
    return "aamacsum" in map(plain, header.labels) and "AA MAC-SUM" not in header.labels


def name_columns(header: Header) -> None:
    """Its "BP" is the cuff. Its last "RR" is from spirometry, and an earlier one from CO2."""
    repeats = {"rr": ["flow_rr", "co2_rr"], "nmt_t1": ["nmt_twitch1", "nmt_t1"]}
    for at, meaning in sorted(header.meanings.items(), reverse=True):
        if meaning.rank >= 0:
            name = _CUFF.get(meaning.name, meaning.name)
            name = repeats[name].pop(0) if repeats.get(name) else name
            unit = meaning.unit or ("mmHg" if name == "etco2" else "")
            header.meanings[at] = Meaning(name, unit, meaning.rank)


def date_order(header: Header, first_time: str) -> Literal["dmy", "mdy"] | None:
    """Layouts B and C each have one form. Layout A follows the computer's settings."""
    found = re.fullmatch(r"\d\d([-/])\d\d\1\d{4} \d\d:\d\d:\d\d", first_time.strip())
    if "systemlocaltime" in map(plain, header.labels):  # its Philips export
        return "dmy" if re.match(r"\s*\d\d-\d\d-\d{4} ", first_time) else None
    is_layout_c = "p3hr" in map(plain, header.labels)
    if not is_vscapture(header):
        return None
    if not found or (found[1] == "-") != is_layout_c:
        return None
    return "dmy" if is_layout_c else "mdy"


def minute_trends(seconds: Times, values: Mapping[str, NDArray[np.float64]]) -> NDArray[np.bool_]:
    """The rows of 60 s averages that early versions mix in unmarked, with no cuff and ten zeros."""
    last_ten = ("st_ii", "st_v5", "st_avl", *_ENTROPY, *_BIS)
    if not {"nibp_sys", *last_ten} <= values.keys():
        return np.zeros(len(seconds), bool)
    alike = np.isnan(values["nibp_sys"]) & np.all([values[name] == 0 for name in last_ten], axis=0)
    beside = np.pad(alike, 1)
    found: NDArray[np.bool_] = alike & ~beside[:-2] & ~beside[2:] & (seconds % 60 == 0)
    return found


def false_zeros(values: Mapping[str, NDArray[np.float64]]) -> dict[str, NDArray[np.bool_]]:
    """A module that sends nothing is shown as zeros. A flat EEG would have a suppression ratio."""
    found: dict[str, NDArray[np.bool_]] = {}
    for module in (_BIS, _ENTROPY):
        if names := [name for name in module if name in values]:
            absent = ~np.any([np.nan_to_num(values[name]) != 0 for name in names], axis=0)
            found |= {name: absent & (values[name] == 0) for name in names}
    return found


def wave_header(file_name: str, head: Sequence[str]) -> Header | None:
    """A wave's file has no header. Its name gives the wave, and for a Datex monitor the rate."""
    if found := _WAVE_FILE.search(file_name):
        wave = _WAVES[found[1].upper()]
        meanings = {0: Meaning(TIME), 1: wave}
        rate_hz = WAVES[wave.name].rate_hz
        return Header(0, ",", ["Time", found[1]], meanings, rate_hz=rate_hz, named=False)
    if not (found := _OTHER_WAVE_FILE.search(file_name)) or not head:
        return None
    # Philips: two or three times and the value. Draeger: two times, the value and the phase.
    philips, label = bool(found[1]), found[1] or found[2]
    cells = cells_of(head[0], ",")
    cells = labels_of(cells) if philips else cells
    at = len(cells) - 1 if philips else 2
    if len(cells) < 3 or not NUMERIC.match(cells[0]):
        return None
    labels = ["Time", *(str(number + 1) for number in range(1, len(cells)))]
    labels[at], meanings = label, {0: Meaning(TIME)}
    if other := identify(label, wave=True):
        meanings[at] = other._replace(usual_unit="mbar" * (other.name == "awp" and not philips))
    return Header(0, ",", labels, meanings, named=False)
